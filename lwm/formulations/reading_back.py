"""Turn the values of a model's variables into links, placements and flows, and back."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lwm.formulations.pieces import Model
from lwm.support.arrays import Integers
from lwm.topologies.topology import Topology

Choice = tuple[Topology, Integers | None]
"""The links between stations, and on a regular graph the station at each location."""


def decisions(model: Model) -> list[Any]:
    """The variables that settle the topology. RP has none."""
    if model.formulation == "RP":
        return []
    return list((model.place if model.lwm_problem.graph else model.link).values())


def choice_of(model: Model, values: Sequence[float]) -> Choice:
    """Round the `values` of `decisions(model)` into a topology and any placement."""
    problem = model.lwm_problem
    if problem.graph is not None:
        placement = np.reshape(values, (problem.size, problem.size)).argmax(axis=1)
        return problem.graph.placed(placement), placement
    pairs = station_pairs(model, None)
    if not values:
        return problem.candidates.equip(problem.given_links), None
    counts = np.zeros((problem.size, problem.size), dtype=np.int64)
    counts[tuple(pairs.T)] = np.round(values)
    return problem.candidates.build(counts), None


def values_of(model: Model, choice: Choice) -> list[float]:
    """Return the values of `decisions(model)` that stand for `choice`."""
    topology, placement = choice
    if placement is not None:
        return list(np.eye(topology.size)[placement].ravel().tolist())
    return list(topology.by_pair()[tuple(station_pairs(model, None).T)].astype(float).tolist())


def station_pairs(model: Model, placement: Integers | None) -> Integers:
    """Return `model.pairs` as a (pairs, 2) array of station positions."""
    if placement is not None:
        return placement[np.array(list(model.pairs), dtype=np.int64)]
    position = {name: index for index, name in enumerate(model.stations)}
    return np.array([(position[i], position[j]) for i, j in model.pairs])


def flow_variables(block: Model, choice: Choice) -> Any:
    """An array [origin, link] of one scenario's flows on the chosen links."""
    topology, placement = choice
    pairs = station_pairs(block.model(), placement).tolist()
    column = {(i, j): index for index, (i, j) in enumerate(pairs)}
    every = np.fromiter(block.flow.values(), dtype=object).reshape(topology.size, -1)
    return every[:, [column[link] for link in topology.links]]
