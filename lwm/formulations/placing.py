"""The pieces that place stations on a regular graph, which RFWA and QA share."""

from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from lwm.formulations.pieces import Model, demands
from lwm.support.arrays import Floats


def place_stations(model: Model, links: Iterable[tuple[int, int]]) -> None:
    """`place[i, k]` puts station k at location i, as a permutation: (14), (15). `pairs` is β."""
    stations = model.stations
    model.locations = locations = pyo.RangeSet(0, len(stations) - 1)
    model.pairs = pyo.Set(initialize=list(links))
    model.place = place = pyo.Var(locations, stations, domain=pyo.Binary)
    one_station = {i: sum(place[i, k] for k in stations) == 1 for i in locations}
    one_location = {k: sum(place[i, k] for i in locations) == 1 for k in stations}
    model.one_station = pyo.Constraint(locations, rule=one_station)
    model.one_location = pyo.Constraint(stations, rule=one_location)


def keep_within_reach(model: Model) -> None:
    """A station at the tail of a link bars those beyond its reach from the head."""
    problem, place = model.lwm_problem, model.place
    forbidden, names = problem.rule_set.forbidden, problem.names
    if forbidden.any():
        model.rules = pyo.ConstraintList()
    for (i, j), k in product(model.pairs, np.flatnonzero(forbidden.any(axis=1)).tolist()):
        far = sum(place[j, names[n]] for n in np.flatnonzero(forbidden[k]).tolist())
        model.rules.add(place[i, names[k]] + far <= 1)


def placed_arrivals(model: Model, traffic: Floats) -> dict[tuple[str, int], Any]:
    """The right side of (13): what k sends to location j, less all it sends if it is there."""
    demand, place = demands(model, traffic), model.place
    return {
        (k, j): pyo.quicksum(
            demand[k, other] * (place[j, other] - place[j, k])
            for other in model.stations
            if other != k and demand[k, other]
        )
        for k in model.stations
        for j in model.locations
    }


def linearise_placement(model: Model) -> None:
    """`pair[i, j, k, l]` stands for place[i, k]·place[j, l] on each link (Adams and Johnson, 1994).

    Summing a product over one of its stations gives the other factor. With binary placements that
    leaves a single 1 per link, in the right place.
    """
    stations = model.stations
    model.station_pairs = pyo.Set(initialize=[(k, n) for k in stations for n in stations if k != n])
    model.pair = pair = pyo.Var(model.pairs, model.station_pairs, bounds=(0, 1))
    at_tail, at_head = {}, {}
    for i, j, k in model.pairs * stations:
        others = [n for n in stations if n != k]
        at_tail[i, j, k] = sum(pair[i, j, k, n] for n in others) == model.place[i, k]
        at_head[i, j, k] = sum(pair[i, j, n, k] for n in others) == model.place[j, k]
    model.at_tail = pyo.Constraint(model.pairs, stations, rule=at_tail)
    model.at_head = pyo.Constraint(model.pairs, stations, rule=at_head)
