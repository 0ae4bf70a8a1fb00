"""Estimate the congestion of any links with the searches' kernels, one topology at a time."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from lwm.heuristics.layouts.layout import Layout
from lwm.heuristics.scoring.estimating import STRANDED, Scoring, hop_load, rescore
from lwm.heuristics.scoring.space import SearchSpace
from lwm.heuristics.scoring.state import State
from lwm.resolved.problem import Resolved
from lwm.support.arrays import Floats, Integers
from lwm.topologies.topology import Topology, summed

_ROUNDS, _ROUNDS_FOR_FLOWS = 8, 60
_STRIDE = 0.25
"""An estimate that starts from nothing settles sooner with shorter steps than a search takes."""


class Estimator:
    """Scores `counts[source, target]` links. Each score starts afresh, so order does not matter."""

    def __init__(self, problem: Resolved) -> None:
        unlimited = replace(problem.for_congestion(), wavelengths=None, structure=None, rules=())
        self._space = SearchSpace(unlimited, active=range(len(problem.matrices)))
        self._stations = np.arange(problem.size)
        self._by_width: dict[int, tuple[State, Floats]] = {}

    def hop_load(self, counts: Integers) -> float:
        state, scoring = self._state_at(counts)
        return self._in_traffic_units(hop_load(state.now, state.work, scoring))

    def estimate(self, counts: Integers) -> float:
        return self._in_traffic_units(float(self._settled(counts, _ROUNDS).scores.estimate))

    def flows(self, topology: Topology) -> Floats:
        """Return rough flows on `topology`, as [matrix, origin, link]."""
        state = self._backwards._settled(topology.by_pair().T, _ROUNDS_FOR_FLOWS)
        slots = np.flatnonzero(state.now.heads != self._stations[:, None])
        number = topology.by_pair(np.arange(len(topology.links)))
        links = number[state.now.heads.ravel()[slots], slots // state.now.heads.shape[1]]
        flows = np.zeros((len(topology.links), len(state.points.flows), topology.size))
        np.add.at(flows, links, state.points.flows[:, slots, : topology.size].swapaxes(0, 1))
        return flows.transpose(1, 2, 0)

    @cached_property
    def _backwards(self) -> "Estimator":
        """The kernels hold flows by destination, which is the origin if all runs backwards."""
        problem = self._space.problem
        if (speeds := problem.hardware.speeds) is not None:
            problem = problem.with_hardware(speeds=np.ascontiguousarray(speeds.swapaxes(1, 2)))
        return Estimator(replace(problem, matrices=tuple(each.T for each in problem.matrices)))

    def _settled(self, counts: Integers, rounds: int) -> State:
        state, scoring = self._state_at(counts)
        flows, potentials, weights = state.points
        flows.fill(0)
        potentials.fill(0)
        weights[:, : state.now.heads.size] = 1
        rescore(state, scoring, rounds)
        return state

    def _state_at(self, counts: Integers) -> tuple[State, Scoring]:
        space, stations, leaving = self._space, self._stations, counts.sum(axis=1)
        if (width := max(int(leaving.max()), 1)) not in self._by_width:
            idle = Layout(np.repeat(stations[:, None], width, axis=1), stations)
            state = space.state(idle, np.random.default_rng(0))
            all_in_use = state.traffic.scales * (space.slots / space.links if space.links else 1)
            self._by_width[width] = state, _STRIDE * all_in_use
        state, scales = self._by_width[width]
        heads, targets = state.now.heads, np.arange(counts.size).repeat(counts.ravel())
        heads[:] = stations[:, None]
        heads[np.arange(width) < leaving[:, None]] = targets % len(stations)
        size = float(len(targets))
        # Weights sum to the slots. Idle ones raise the rest, so flows need a shorter stride.
        state.traffic.scales[:] = scales * (max(size, 1) / heads.size)
        if (speeds := space.problem.hardware.speeds) is not None:
            size = float(summed(speeds, counts).sum() / speeds.min())
        return state, space.scoring._replace(total_capacity=size or 1.0, degrees_vary=True)

    def _in_traffic_units(self, score: float) -> float:
        return score * self._space.rank_unit if score < STRANDED else math.inf
