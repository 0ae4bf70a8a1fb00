import math
import threading
from dataclasses import replace

import numpy as np
import pytest

from lwm.resolved.failures import KINDS
from lwm.resolved.hardware import Hardware
from lwm.resolved.inventory import Circuit, topology_of
from lwm.resolved.problem import Resolved
from lwm.routing import rerouting
from lwm.routing.router import least_congestion
from lwm.routing.routing import Routing
from lwm.solutions.survey import misfit, survey
from lwm.support.clock import Clock


def network(size, duplex=True, max_hops=None):
    """Make two rings of mixed speeds, with two sparse matrices of very unequal demands."""
    random = np.random.default_rng(size)
    amounts = random.choice([0, 1e-9, 1, 30], (2, size, size)) * (1 - np.eye(size))
    names, speeds = tuple(map(str, range(size))), np.full((1, size, size), 400.0)
    hardware = Hardware(names, 9, duplex=duplex, parallel=True, speeds=speeds, max_hops=max_hops)
    ends = [(i, (i + step) % size) for step in (1, 1, -2) for i in range(size)]
    ends = [sorted(link) if duplex else link for link in ends]
    inventory = tuple(Circuit(*link, float(random.choice([10, 100, 400]))) for link in ends)
    return Resolved(tuple(amounts), hardware, protect=KINDS), inventory


def by_lp(problem, inventory, failure):
    down = failure.down(inventory)
    left = topology_of(problem.hardware, [c for at, c in enumerate(inventory) if at not in down])
    counted = 1 if failure.exempt is None else ~failure.exempt
    if any(left.stranded(each * counted).any() for each in problem.matrices):
        return math.inf
    return max(least_congestion(each * counted, left, Clock())[0] for each in problem.matrices)


@pytest.mark.parametrize("shape", [(5,), (6, True, 2), (11,), (11, False)])
def test_each_outcome_encloses_the_optimum_of_the_lp(shape):
    problem, inventory = network(*shape)
    outcomes = survey(problem, inventory, Clock(), workers=2)
    for failure, congestion, bound in outcomes[::2]:
        assert bound * (1 - 1e-7) <= by_lp(problem, inventory, failure) <= congestion * (1 + 1e-7)
    assert max(each.congestion for each in outcomes) <= 1.002 * max(each.bound for each in outcomes)


@pytest.mark.parametrize("steps", [100, 8000])
def test_a_design_that_is_exactly_full_fits_and_no_fuller_one_does(monkeypatch, steps):
    monkeypatch.setattr(rerouting, "_MOST_STEPS", steps)  # after so few, the LP must decide
    problem, inventory = network(11)
    problem = replace(problem, protect=("stations",))
    failures = [each.failure for each in survey(problem, inventory, Clock())]
    worst = max(by_lp(problem, inventory, failure) for failure in failures)
    full, fuller = replace(problem, ceiling=worst), replace(problem, ceiling=worst * (1 - 1e-6))
    assert misfit(full, inventory, Clock()) is None
    assert all(full.fits(each.congestion) for each in survey(full, inventory, Clock()))
    failure, _ = misfit(fuller, inventory, Clock())
    assert by_lp(problem, inventory, failure) == pytest.approx(worst)


def test_a_demand_without_a_path_never_fits():
    problem, inventory = network(11)
    chain = tuple(Circuit(i, i + 1) for i in range(10))
    assert misfit(problem, chain[1:], Clock()) == (None, 0)
    assert misfit(problem, chain, Clock())[0].name == "0 – 1"
    assert misfit(problem, inventory, Clock()) is None


@pytest.mark.parametrize("size", [5, 11])
def test_a_survey_ends_with_its_clock(size):
    (stop := threading.Event()).set()
    with pytest.raises(TimeoutError):
        survey(*network(size), Clock(stop=stop))


def test_flows_that_deliver_too_little_prove_no_congestion_below_the_optimum():
    problem, inventory = network(5)
    traffic, topology = problem.traffic, topology_of(problem.hardware, inventory)
    best, random = least_congestion(traffic, topology, Clock())[0], np.random.default_rng(0)
    for scale in (0, 0.01, 0.1):
        rough = Routing(topology, scale * random.random((5, len(topology.links))))
        assert rough.congestion < best <= rerouting.proven_congestion(traffic, rough)
