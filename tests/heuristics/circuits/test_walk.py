"""The kernels of the search over single links, against slow and obvious versions."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import linprog

from lwm.heuristics.circuits import schedule
from lwm.heuristics.circuits.drafts import Draft
from lwm.heuristics.circuits.energy import NEGLIGIBLE, STRANDED
from lwm.heuristics.circuits.finds import Finds
from lwm.heuristics.circuits.metropolis import refine
from lwm.heuristics.circuits.states import FAILED_EDGE
from lwm.resolved.failures import LINKS, fixed_failures
from lwm.resolved.inventory import topology_of
from lwm.routing.ecmp import NextHops
from lwm.routing.policies.policy import Ecmp
from lwm.solutions.incumbent import Incumbent
from lwm.support.clock import Clock
from tests.circuit_cases import cases, resolved
from tests.oracles import close_to
from tests.strategies import examples


def walked(problem, moves):
    """Return a walker after some hot moves, which leave overflow in many states."""
    finds = Finds(Incumbent(problem, Clock()), workers=1)
    walker = finds.new_walker(Draft(problem.installed), penalty=0.5)
    walker.advance(schedule.Stage(0.3, penalties=(0.5, 0.5)), moves, Clock())
    return walker


def left_in_each_state(problem, links):
    """Yield the topology and the first matrix, intact and after each fixed failure."""
    yield topology_of(problem.hardware, links), problem.matrices[0]
    for failure in fixed_failures(problem, problem.protect):
        left = [link for link in links if not failure.hits(link)]
        counts = True if failure.exempt is None else ~failure.exempt
        yield topology_of(problem.hardware, left), problem.matrices[0] * counts


def least_overflow(topology, traffic):
    """Solve the LP for the least total load above capacity, in units of the mean size."""
    size, links = topology.size, len(topology.links)
    incidence = np.zeros((size, links))
    incidence[topology.targets, range(links)], incidence[topology.sources, range(links)] = 1, -1
    unit = topology.sizes.mean()
    result = linprog(
        np.r_[np.zeros(size * links), np.ones(links)],
        A_ub=np.c_[np.tile(np.eye(links), size), -np.eye(links)],
        b_ub=topology.sizes / unit,
        A_eq=np.c_[np.kron(np.eye(size), incidence), np.zeros((size * size, links))],
        b_eq=(traffic - np.diag(traffic.sum(axis=1))).ravel() / unit,
    )
    return result.fun * unit


@settings(max_examples=examples(25))
@given(cases("cost"))
def test_the_estimates_settle_at_the_least_overflow(case):
    problem = resolved(replace(case, matrices=case.matrices[:1]), "cost")
    walker = walked(problem, 60)
    walk, total = walker._walk, problem.matrices[0].sum() / problem.ceiling
    unit = total / walk.states.supplies[0].clip(0).sum()  # It is doubled if half is routed.
    for state, (topology, traffic) in enumerate(left_in_each_state(problem, walker.draft().links)):
        estimate = refine(walk, state, math.inf, 0.0, 2000.0)
        if topology.stranded(traffic).any():
            assert estimate >= STRANDED
        elif topology.links:
            right = least_overflow(topology, traffic / problem.ceiling)
            assert estimate * unit == pytest.approx(right, abs=2e-3 * total)


@settings(max_examples=examples(25))
@given(cases("cost"))
def test_moves_keep_the_books_true_and_the_network_lawful(case):
    problem = resolved(case, "cost")
    walker = walked(problem, 500)
    links, walk = walker.draft().links, walker._walk
    topology = topology_of(problem.hardware, links)
    assert links[: len(problem.installed)] == problem.installed
    assert problem.breach(topology) is None
    assert np.array_equal(walk.network.counts, topology.by_pair())
    cost = sum(link.cost for link in links)
    assert walker._knobs.cost * walker._cost_unit == pytest.approx(
        cost, rel=1e-6, abs=0.01 * walker._cost_unit
    )
    if problem.wavelengths and problem.hardware.duplex:
        crossing = Counter(span for link in links for span in link.spans)
        assert max(crossing.values(), default=0) <= problem.wavelengths
    if LINKS in problem.protect:
        edges = walk.states.table[:, FAILED_EDGE]
        in_use = (edges >= 0) & (walk.network.users[edges] > 0)
        assert (walk.energy.overflows[in_use] >= 0).all()


@settings(max_examples=examples(15))
@given(cases("cost"))
def test_a_walk_under_ecmp_is_clear_just_where_the_loads_fit(case):
    protect = tuple(kind for kind in case.protect if kind == "stations" or case.fibres)
    case = replace(case, matrices=case.matrices[:1], protect=tuple(set(protect) - {LINKS}))
    problem = replace(resolved(case, "cost"), policy=Ecmp())
    walker = walked(problem, 300)
    (links, metrics), worst = walker.draft(), 0.0
    for topology, traffic in left_in_each_state(problem, links):
        if topology.stranded(traffic).any():
            worst = math.inf
        elif topology.links:
            loads = NextHops(topology, metrics[topology.sources, topology.targets]).loads(traffic)
            worst = max(worst, (loads / topology.sizes).max())
    is_clear = walker._walk.energy.overflows.max() <= NEGLIGIBLE
    assert is_clear == (worst <= problem.ceiling) or worst == close_to(problem.ceiling)
