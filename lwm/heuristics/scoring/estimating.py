"""Score a state's topology, spending on each candidate no more than it takes to reject it."""

from typing import NamedTuple

import numpy as np

from lwm.heuristics.layouts.exchanges import fingerprint
from lwm.heuristics.layouts.first_fit import Routes, unlit_links
from lwm.heuristics.layouts.layout import Layout
from lwm.heuristics.layouts.restrictions import layer_of
from lwm.heuristics.scoring.charging import charge, last_charge, own_rank, relax_with_rows
from lwm.heuristics.scoring.state import (
    Queues,
    State,
    recall,
    remember,
    scenario_point,
    scenario_work,
)
from lwm.routing.delay_estimate import relax_delay
from lwm.routing.distances import find_distances, inner_product, reach_one_hop_further, traffic_hops
from lwm.routing.estimate import Iterate, Workspace, copy_iterate, relax
from lwm.support.arrays import Integers, Singles
from lwm.support.compiling import kernel, kernel_part
from lwm.support.simd import LANES, load, splat, total

ROUNDS = 6
STRANDED = 1e9
"""A hop load above this leaves some demand without a path, or some link without a wavelength."""
_FIRST_ROUND_ERROR = 0.01
"""The error of an estimate falls about as this, divided by the number of rounds."""
BOUND_SLACK = 3e-4
"""An estimate this close to the lower bound may be meeting it."""
_HOPS_IN_RANK = 0.01


class Scoring(NamedTuple):
    """What the kernels need to know of a problem in order to score a layout."""

    steps: int
    """The steps that `relax` takes in each round."""
    bound: float
    """A lower bound on the score of every topology."""
    queues: Queues
    total_capacity: float
    """An upper limit on the capacity of all links together, with the slowest link as 1."""
    inverse_capacity: Singles
    """[n, source, target]: see `Workspace.inverse_capacity`. Empty without speeds."""
    max_hops: int
    """The hop limit, or 0 for none. The estimate ignores it, but no layout may break it."""
    routes: Routes
    degrees_vary: bool


@kernel
def hop_load(now: Layout, work: Workspace, scoring: Scoring) -> float:
    """Return a quick lower bound on the estimate, which is huge if some demand has no path.

    For delay it is the delay in an empty network, and it also sets the tolls of these links. With
    speeds, it sets their inverse capacities. It includes any surcharge, as the estimate does.
    """
    (heads, placement), queues, degree = now, scoring.queues, now.heads.shape[1]
    for link in range(heads.size if len(scoring.inverse_capacity) or queues.capacity else 0):
        source, target = placement[link // degree], placement[heads.flat[link]]
        if len(scoring.inverse_capacity):
            layer = layer_of(heads, link // degree, link % degree, len(scoring.inverse_capacity))
            work.inverse_capacity[link] = scoring.inverse_capacity[layer, source, target]
        if queues.capacity:
            work.tolls[link] = flight = queues.flight[source, target]
            sending = queues.packet / queues.capacity * work.inverse_capacity[link]
            work.lengths[link] = flight + sending
    routes, extra = scoring.routes, charge(work.surcharge, now)
    faults = unlit_links(now, routes, work.unreached[0]) if routes.wavelengths else 0
    if scoring.max_hops:
        beyond = _hops_beyond(heads, work, scoring.max_hops)
        if beyond:
            return STRANDED * (beyond + faults)
    if queues.capacity == 0:
        hops = traffic_hops(heads, work.demands, work.unreached)
        return STRANDED * faults + hops / scoring.total_capacity + extra
    find_distances(heads, work.lengths, work.distances)
    return STRANDED * faults + inner_product(work.demands, work.distances) / heads.size


@kernel
def _hops_beyond(heads: Integers, work: Workspace, max_hops: int) -> int:
    """Count the demands with no path within the limit, so that a search can reduce them."""
    size, beyond, now, after = len(heads), 0, work.unreached[0], work.unreached[1]
    for block in range(0, size, 64):
        for station in range(size):
            now[station] = ~(1 << (station - block)) if 0 <= station - block < 64 else -1
        for _ in range(min(max_hops, size)):
            reach_one_hop_further(heads, now, after)
            now, after = after, now
        for station in range(size):
            for bit in range(min(64, size - block)):
                beyond += now[station] >> bit & (work.demands[station, block + bit] > 0)
    return beyond


@kernel
def _suit_degrees(heads: Integers, work: Workspace) -> float:
    """Scale each station's steps by the links that it has, and give their node bound."""
    (size, degree), entering, busiest = heads.shape, work.distances[0], np.float32(0)
    for station in range(size):
        entering[station] = work.step_scale[station] = 0
    for tail in range(size):
        leaving, sent = np.float32(0), splat(0)
        for slot in range(degree):
            if heads[tail, slot] != tail:
                leaving += 1 / work.inverse_capacity[tail * degree + slot]
                entering[heads[tail, slot]] += 1 / work.inverse_capacity[tail * degree + slot]
                work.step_scale[tail] += 1
                work.step_scale[heads[tail, slot]] += 1
        for block in range(0, work.demands.shape[1], LANES):
            sent = sent + load(work.demands, tail * work.demands.shape[1] + block)
        busiest = max(busiest, total(sent) / max(leaving, np.float32(1)))
    for station in range(size):
        busiest = max(busiest, work.arrivals[station] / max(entering[station], np.float32(1)))
        work.step_scale[station] = 2 * degree / max(work.step_scale[station], np.float32(1))
    return np.float64(busiest)


@kernel_part
def _floor(state: State, scoring: Scoring, hops: float) -> float:
    """Return a value that the estimate cannot be below, without making the estimate."""
    busiest = _suit_degrees(state.now.heads, state.work) if scoring.degrees_vary else 0.0
    return max(hops, scoring.bound, 0.0 if scoring.queues.capacity else busiest)


@kernel_part
def _refine(state: State, points: Iterate, scenario: int, steps: int, queues: Queues) -> float:
    work = scenario_work(state.traffic, state.work, scenario)
    point = scenario_point(points, scenario)
    if state.work.surcharge is not None:
        return relax_with_rows(state.work.surcharge, state.now, work, point, steps)
    if queues.capacity == 0:
        return relax(state.now.heads, work, point, steps)
    return relax_delay(state.now.heads, work, point, steps, queues.capacity, queues.packet)


@kernel
def rescore(state: State, scoring: Scoring, rounds: int) -> None:
    """Score the current topology again, from where its last estimate stopped."""
    state.scores.hop_load = hop_load(state.now, state.work, scoring)
    extra = last_charge(state.work.surcharge)
    estimate = _floor(state, scoring, state.scores.hop_load - extra)
    for scenario in range(len(state.points.flows) if estimate < STRANDED else 0):
        value = _refine(state, state.points, scenario, rounds * scoring.steps, scoring.queues)
        estimate = max(estimate, value)
    state.scores.estimate = estimate + extra


@kernel_part
def adopt_if_below(state: State, scoring: Scoring, hops: float, limit: float) -> bool:
    """Take the topology now in the state as its current one, if its estimate is below `limit`.

    The limit is known first, so most candidates are rejected after a round or two.
    """
    extra = last_charge(state.work.surcharge)
    estimate, limit = _floor(state, scoring, hops - extra), limit - extra
    name = fingerprint(state.now.heads, state.now.placement)
    if max(estimate, recall(state.rejected, name)) > limit:
        return False
    scenarios = len(state.points.flows)
    for scenario in range(scenarios):
        copy_iterate(scenario_point(state.points, scenario), scenario_point(state.trials, scenario))
        for done in range(1, ROUNDS + 1):
            value = _refine(state, state.trials, scenario, scoring.steps, scoring.queues)
            floor = value / (1 + _FIRST_ROUND_ERROR * (1 / done - 1 / ROUNDS))
            if not floor <= limit:
                remember(state.rejected, name, floor)
                return False
        estimate = max(estimate, value)
    for scenario in range(scenarios):
        copy_iterate(scenario_point(state.trials, scenario), scenario_point(state.points, scenario))
    state.scores.hop_load, state.scores.estimate = hops, estimate + extra
    keep_if_best(state, scoring)
    return True


@kernel
def rank(estimate: float, hops: float, bound: float) -> float:
    """Return what `State.best` minimises: the estimate, with ties at the bound broken by hops."""
    level = bound * (1 + BOUND_SLACK)
    return estimate if estimate > level else level - _HOPS_IN_RANK * (level - hops)


@kernel_part
def current_rank(state: State, scoring: Scoring) -> float:
    """Rank the layout that was scored last. A user's own cost takes the place of `rank`."""
    if state.work.surcharge is not None:
        return own_rank(state.work.surcharge, state.scores.estimate)
    return rank(state.scores.estimate, state.scores.hop_load, scoring.bound)


@kernel
def keep_if_best(state: State, scoring: Scoring) -> None:
    """Keep the current layout if it is the best so far.

    A longer estimate checks it first, because the lowest of many estimates are the luckiest.
    """
    scores = state.scores
    if current_rank(state, scoring) < scores.best:
        rescore(state, scoring, 3 * ROUNDS)
        ranked = current_rank(state, scoring)
        if ranked < scores.best:
            scores.best = ranked
            for link in range(state.now.heads.size):
                state.best.heads.flat[link] = state.now.heads.flat[link]
            for location in range(len(state.now.placement)):
                state.best.placement[location] = state.now.placement[location]
