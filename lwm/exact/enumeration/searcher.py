"""Search one part of a tree, in a thread here or on a cluster's worker."""

import math
import threading
import time
from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from lwm.bounds.best import hardest_matrix
from lwm.exact.enumeration.parts import Part
from lwm.exact.enumeration.placement_tree import PlacementTree
from lwm.exact.enumeration.refuting import EXHAUSTED, SURVIVOR, Refuter, refuted
from lwm.exact.enumeration.topology_tree import TopologyTree
from lwm.heuristics.layouts.layout import Layout
from lwm.resolved.problem import Resolved
from lwm.routing.estimate import demand_unit
from lwm.routing.router import least_congestion
from lwm.routing.routing import weighted_bound
from lwm.solutions.incumbent import PROOF_MARGIN, Incumbent
from lwm.solutions.solution import Solution, routed
from lwm.support.arrays import Floats
from lwm.support.clock import Clock
from lwm.topologies.topology import Topology

_WORK_BETWEEN_CHECKS = 50_000_000
"""The clock is read after this much work: the steps of a tree, times the stations cubed."""
_SECONDS_BETWEEN_CHECKS = 0.1
Tree = TopologyTree | PlacementTree


class Stop(Protocol):
    """An event of threads, or of Dask."""

    def is_set(self) -> bool: ...

    def set(self) -> None: ...


class Outcome(NamedTuple):
    bound: float | None
    """A bound on every topology of the part, or None if the search was stopped."""
    solution: Solution | None
    """The best solution that was found below the cutoff."""
    leaves: int


class Searcher:
    def __init__(self, problem: Resolved) -> None:
        self._problem, self._guide = problem, hardest_matrix(problem)
        self._of_thread = threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        return Searcher, (self._problem,)

    def tree_for(self, part: Part) -> Tree:
        if not hasattr(self._of_thread, "tree"):
            kind = PlacementTree if part.graphs else TopologyTree
            self._of_thread.tree = kind(self._problem, self._guide)
        tree: Tree = self._of_thread.tree
        return tree

    def search(self, part: Part, cutoff: float, stop: Stop) -> Outcome:
        tree, finds = self.tree_for(part), Incumbent(self._problem, Clock(), "enumerate")
        others = [each for each in self._problem.matrices if each is not self._guide]
        unit, weakest_proof, before = demand_unit(self._guide), math.inf, tree.leaves
        next_check = time.monotonic() + _SECONDS_BETWEEN_CHECKS
        for _ in _subtrees(tree, part):
            event = None
            while event != EXHAUSTED:
                if time.monotonic() > next_check:
                    if stop.is_set():
                        return Outcome(None, finds.solution, tree.leaves - before)
                    next_check = time.monotonic() + _SECONDS_BETWEEN_CHECKS
                event = tree.advance(cutoff / unit, _WORK_BETWEEN_CHECKS // self._problem.size**3)
                if event == SURVIVOR and not _refuted_by_any(others, tree.survivor(), cutoff):
                    weakest_proof = min(weakest_proof, _settle(tree, finds, cutoff))
                    cutoff = min(cutoff, finds.cutoff)
        return Outcome(min(cutoff, weakest_proof), finds.solution, tree.leaves - before)


def _subtrees(tree: Tree, part: Part) -> Iterator[None]:
    """Start `tree` on each subtree of the part in turn."""
    for prefix in part.prefixes:
        if isinstance(tree, TopologyTree):
            tree.start(prefix)
            yield
        elif part.graphs is not None:
            for heads, leaders in zip(*part.graphs, strict=True):
                tree.start(heads, leaders, prefix)
                yield


def _refuted_by_any(matrices: list[Floats], layout: Layout, cutoff: float) -> bool:
    """Try the matrices that the tree does not prune by. One that refutes moves to the front."""
    for index, traffic in enumerate(matrices):
        placed = traffic[np.ix_(layout.placement, layout.placement)]
        refuter = Refuter.of(placed, layout.heads.shape[1])
        if traffic.any() and refuted(layout.heads, refuter, cutoff / demand_unit(traffic)):
            matrices.insert(0, matrices.pop(index))
            return True
    return False


def _settle(tree: Tree, finds: Incumbent, cutoff: float) -> float:
    """Route a survivor: it is a find, or its dual refutes it after all. Give a bound on it."""
    problem, (heads, placement) = finds.problem, tree.survivor()
    topology = Topology.from_heads(heads, placement)
    # The tree knows only the first of the limits, and only one matrix.
    if problem.rule_set.breach(topology) or topology.stranded(problem.traffic).any():
        return math.inf
    optima = [(*least_congestion(each, topology, finds.clock), each) for each in problem.matrices]
    congestion, weights, worst = max(optima, key=lambda optimum: optimum[0])
    if congestion < cutoff * (1 + PROOF_MARGIN / 2):
        finds.offer(routed(problem, topology, placement, clock=finds.clock))
    # Its neighbours in the tree often tie with it, and fall to the same weights.
    by_slot = topology.by_pair(weights)[placement[:, None], placement[heads]]
    tree.refuter.last_proof[: heads.size] = by_slot.ravel()
    return weighted_bound(worst, topology, weights)
