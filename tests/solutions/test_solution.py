from dataclasses import replace

import numpy as np
import pytest

import lwm
from lwm.routing.path_program import PathProgram
from lwm.solutions.solution import routed
from lwm.solutions.verification import check_solution
from lwm.support.clock import Clock
from lwm.topologies.starts import random_heads
from lwm.topologies.topology import Topology
from tests.oracles import close_to, least_congestion


def links(size, degree):
    return Topology.from_heads(random_heads(size, degree, np.random.default_rng(0)))


@pytest.fixture
def spent(monkeypatch):
    """A clock that is past its overtime, and on which all work takes seconds."""
    clock = Clock(1)
    monkeypatch.setattr(clock.stopwatch, "read", iter(range(10, 10**9)).__next__)
    return clock


@pytest.mark.parametrize("seeds", [range(30), [4] * 5])
def test_without_time_for_all_matrices_the_worst_gets_its_best_routing(spent, seeds):
    matrices, notes = [lwm.generate("quasiuniform", 7, seed) for seed in seeds], []
    problem, topology = lwm.Problem(matrices, 2).resolved, links(7, 2)
    solution = routed(problem, topology, clock=spent, note=notes.append)
    check_solution(problem, solution, 0)
    best = max(least_congestion(each.traffic, topology.links) for each in matrices)
    assert solution.congestion == close_to(best)
    assert "matrices takes about" in notes[0]


def test_a_routing_that_is_not_needed_is_given_up_after_the_overtime(spent):
    with pytest.raises(TimeoutError):
        routed(
            lwm.Problem(lwm.generate("ring", 7), 2).resolved, links(7, 2), clock=spent, needed=False
        )


def test_without_time_a_large_hop_limited_network_takes_shortest_paths(spent):
    problem = lwm.Problem(lwm.generate("uniform", 60), 6, max_hops=4).resolved
    solution = routed(problem, topology := links(60, 6), clock=spent)
    check_solution(problem, solution, 0)
    assert solution.routings[0].loads.sum() == close_to(topology.hops.sum())


def test_without_time_a_design_for_delay_keeps_its_routing_of_least_congestion(spent):
    delay = lwm.Delay(packet_size=1500, unit="Mbit/s", distances=100 * (1 - np.eye(7)))
    problem = lwm.Problem(lwm.generate("quasiuniform", 7), 2, capacity=999, delay=delay)
    problem = replace(problem, objective="delay").resolved
    solution = routed(problem, links(7, 2), clock=spent)
    assert solution.congestion == close_to(least_congestion(problem.traffic, links(7, 2).links))


def test_without_time_many_matrices_under_a_hop_limit_take_shortest_paths(spent):
    matrices, notes = [lwm.generate("quasiuniform", 12, seed) for seed in range(5)], []
    problem = lwm.Problem(matrices, 4, max_hops=4).resolved
    solution = routed(problem, links(12, 4), clock=spent, note=notes.append)
    check_solution(problem, solution, 0)
    assert "they take shortest paths" in notes[0]


@pytest.mark.parametrize("size", [11, 16])
def test_a_hop_limited_lp_that_runs_out_of_time_still_gives_a_routing(monkeypatch, size):
    def time_out(program):
        raise TimeoutError

    monkeypatch.setattr(PathProgram, "solve", time_out)
    sparse = np.triu(lwm.generate("quasiuniform", size).traffic)
    problem = lwm.Problem(lwm.Instance(sparse), 4, max_hops=4).resolved
    check_solution(problem, routed(problem, links(size, 4), clock=Clock(60)), 0)
