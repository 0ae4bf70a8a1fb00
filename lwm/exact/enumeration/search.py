"""Prove an optimum by refuting every other topology, on all cores."""

import math
import threading
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from itertools import product

import numpy as np

from lwm.bounds.best import hardest_scenario
from lwm.designs.incumbent import PROOF_MARGIN, Incumbent
from lwm.designs.solution import routed
from lwm.exact.enumeration.cursor import EXHAUSTED, SURVIVOR
from lwm.exact.enumeration.placement_tree import PlacementTree
from lwm.exact.enumeration.refuting import new_refuter, refuted
from lwm.exact.enumeration.topology_tree import (
    MOST_CHOICES,
    MOST_STATIONS,
    TopologyTree,
    count_topologies,
)
from lwm.heuristics.layout import Layout
from lwm.problems.problem import Problem
from lwm.routing.estimate import demand_unit
from lwm.routing.linear_program import least_congestion
from lwm.routing.routing import weighted_bound
from lwm.support.arrays import Floats
from lwm.support.errors import InputError
from lwm.topologies.symmetry import previous_twins
from lwm.topologies.topology import Topology

_STEPS_BETWEEN_CHECKS = 50_000
_MOST_SUBTREES = 30_000


def obstacle(problem: Problem) -> InputError | None:
    """Why this problem cannot be enumerated, if it cannot."""
    choices = problem.size if problem.graph else math.comb(problem.size, problem.max_degree)
    if problem.size > MOST_STATIONS or choices > MOST_CHOICES:
        return InputError(
            f"enumeration is limited to {MOST_STATIONS} stations and {MOST_CHOICES:,} choices of "
            'links for each; use `method="mip"`, or `solve_heuristic()`'
        )
    return None


def tree_size(problem: Problem) -> float:
    """About how many topologies are left to tell apart, once symmetry and rules are used."""
    size, degree, changes = problem.size, problem.max_degree, problem.rules.max_changes
    count = float(math.factorial(size)) if problem.graph else count_topologies(size, degree)
    if changes is not None and changes < size * degree:
        # Any K links may go, and be joined up again in any order.
        return min(count, float(min(math.perm(size * degree, changes), 10**300)))
    rank = np.ones(size)  # of each station among its twins; their product counts their orders
    for station, twin in enumerate(previous_twins([each.traffic for each in problem.scenarios])):
        rank[station] += rank[twin] * (twin >= 0 and not problem.rule_set.names_links)
    return count / float(rank.prod())


class Enumeration:
    """The workers take subtrees from one queue and share the incumbent."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._problem = incumbent, incumbent.problem
        self._guide = hardest_scenario(incumbent.problem)
        self._lock = threading.Lock()
        self._failed = threading.Event()
        self._finished = 0
        self._weakest_proof = math.inf

    def run(self, workers: int) -> bool:
        """Tell whether the whole tree was searched. If so, the incumbent has its bound."""
        problem, incumbent, guide = self._problem, self._incumbent, self._guide.traffic
        trees = [
            PlacementTree(problem, guide, problem.graph)
            if problem.graph
            else TopologyTree(problem, guide)
            for _ in range(workers)
        ]
        choices = trees[0].choices
        depth = max(min(int(math.log(_MOST_SUBTREES, choices)), problem.size // 3), 1)
        self._prefixes, subtrees = product(range(choices), repeat=depth), int(choices**depth)
        with ThreadPoolExecutor(workers) as pool:
            jobs = [pool.submit(self._work, tree) for tree in trees]
            try:
                while wait(jobs, 0.1, FIRST_EXCEPTION).not_done:
                    if any(job.done() and job.exception() for job in jobs):
                        break
                    incumbent.tick(f"enumerating, {self._finished / subtrees:.1%} done")
            finally:
                self._failed.set()
        for job in jobs:
            job.result()
        incumbent.candidates += sum(int(tree.cursor.at.leaves) for tree in trees)
        if self._finished == subtrees:
            incumbent.raise_bound(min(incumbent.cutoff, self._weakest_proof))
        return self._finished == subtrees

    def _work(self, tree: TopologyTree | PlacementTree) -> None:
        incumbent, unit = self._incumbent, demand_unit(self._guide.traffic)
        others = [each.traffic for each in self._problem.scenarios if each is not self._guide]
        while True:
            with self._lock:
                prefix = next(self._prefixes, None)
            if prefix is None:
                return
            tree.cursor.restart(prefix)
            while (
                event := tree.advance(incumbent.cutoff / unit, _STEPS_BETWEEN_CHECKS)
            ) != EXHAUSTED:
                if event == SURVIVOR and not self._refuted_by_another(tree.survivor(), others):
                    self._settle(tree.survivor(), tree)
                if incumbent.clock.expired or incumbent.settled or self._failed.is_set():
                    return
            with self._lock:
                self._finished += 1
            if incumbent.clock.expired:
                return

    def _refuted_by_another(self, layout: Layout, matrices: list[Floats]) -> bool:
        """The tree prunes by one matrix. Of the others, the last to refute comes first."""
        for index, traffic in enumerate(matrices):
            refuter = new_refuter(
                traffic[np.ix_(layout.placement, layout.placement)], layout.heads.shape[1]
            )
            if traffic.any() and refuted(
                layout.heads, refuter, self._incumbent.cutoff / demand_unit(traffic)
            ):
                matrices.insert(0, matrices.pop(index))
                return True
        return False

    def _settle(self, layout: Layout, tree: TopologyTree | PlacementTree) -> None:
        """Route a survivor. Either it is the new incumbent, or its dual refutes it after all."""
        problem, topology = self._problem, Topology.from_heads(*layout)
        if problem.rule_set.breach(topology):  # the tree knows only the first of its limits
            return
        optima = [(*least_congestion(each.traffic, topology), each) for each in problem.scenarios]
        congestion, weights, worst = max(optima, key=lambda optimum: optimum[0])
        if congestion < self._incumbent.cutoff * (1 + PROOF_MARGIN / 2):
            self._incumbent.offer(routed(problem, topology, layout.placement))
        with self._lock:
            proof = weighted_bound(worst.traffic, topology, weights)
            self._weakest_proof = min(self._weakest_proof, proof)
        # Its neighbours in the tree often tie with it, and fall to the same weights.
        by_pair = np.zeros_like(problem.traffic)
        by_pair[topology.sources, topology.targets] = weights
        heads, placement = layout
        tree.refuter.last_proof[: heads.size] = by_pair[
            placement[:, None], placement[heads]
        ].ravel()
