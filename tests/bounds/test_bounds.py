from itertools import compress, islice, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import lwm
from lwm.bounds.box_program import BoxProgram
from lwm.bounds.counting import flow_tree_bound, idle_capacity, imbalance_bound, node_bound
from lwm.bounds.levels import Detail, level_bounds
from lwm.support.clock import Clock
from lwm.topologies.families import fitting_graphs
from tests.exact.proofs import enumerated
from tests.oracles import all_placements, brute_force, close_to, mean_load, optimum
from tests.strategies import SEEDS, instances, links_in, named, networks, problems


@settings(max_examples=25)
@given(problems(most=5))
def test_no_bound_is_above_the_optimum(problem):
    bounds = lwm.lower_bounds(*problem)
    assert {"node", "flow_tree", "imbalance", "flux_lp"} <= set(bounds)
    assert max(bounds.values()) <= brute_force(*problem) * (1 + 1e-7)


@settings(max_examples=12)
@given(instances(7, 7), st.integers(1, 2))
def test_no_bound_is_above_the_optimum_where_trees_are_deeper(instance, degree):
    # The proof starts from no bound, so that it cannot inherit an error from one.
    assert max(lwm.lower_bounds(instance, degree).values()) <= enumerated(instance, degree) * (
        1 + 1e-6
    )


@pytest.mark.parametrize("detail", Detail)
@settings(max_examples=15)
@given(networks(least=5, most=22, most_degree=3), SEEDS)
def test_every_topology_satisfies_the_level_inequalities(detail, network, seed):
    """With its links required, the LP has no slack to hide an invalid row in."""
    (instance, heads), links = network, links_in(network[1])
    (size, degree), traffic = heads.shape, instance.traffic
    others = sorted(set(permutations(range(size), 2)) - set(links))
    forbidden = list(compress(others, np.random.default_rng(seed).random(len(others)) < 0.3))
    rules = lwm.Rules(require=named(links), forbid=named(forbidden))
    problem = lwm.Problem(instance, degree, rules=rules).resolved
    bounds = level_bounds(problem, traffic, detail, Clock())
    ceiling = mean_load([traffic], links) + idle_capacity(traffic) / heads.size
    assert max(islice(bounds, 6), default=0) <= ceiling * (1 + 1e-9)


def test_more_detail_gives_a_higher_bound():
    problem = lwm.Problem(lwm.generate("quasiuniform", 12), 2).resolved
    counts, paths, walks = (
        max(level_bounds(problem, problem.traffic, detail, Clock())) for detail in Detail
    )
    assert counts * 1.002 < paths < walks / 1.002


@settings(max_examples=10)
@given(instances(4, 5), st.data())
def test_a_familys_bounds_are_below_its_optimum(instance, data):
    graph = data.draw(st.sampled_from(fitting_graphs(instance.size, 2)))
    best = optimum([instance.traffic], all_placements(instance.size, graph.topology.links))
    assert max(lwm.lower_bounds(instance, 2, topology=str(graph)).values()) <= best * (1 + 1e-7)


def ports(size, degree):
    return lwm.Problem(lwm.generate("uniform", size), degree).resolved.candidates


def test_counting_bounds_by_hand():
    # From each of 8 stations: 2 trips of one hop, 4 of two, 1 of three. Perfect Shuffle: 2, 3, 2.
    uniform = lwm.generate("uniform", 8)
    assert (
        node_bound(uniform.traffic, ports(8, 2)),
        flow_tree_bound(uniform.traffic, ports(8, 2)),
    ) == (3.5, 6.5)
    assert lwm.lower_bounds(uniform, 2, topology="shuffle")["placement"] == 7
    # 0→1, 0→2, 1→2 need 4 hops at p = 1; station 2 receives 2 more than it sends.
    assert imbalance_bound(np.triu(np.ones((3, 3)), 1), ports(3, 1)) == close_to((4 + 2) / 3)


@given(SEEDS)
def test_a_box_programs_bounds_rise_to_its_optimum_from_below(seed):
    random, program = np.random.default_rng(seed), BoxProgram()
    matrix, cost = random.random((4, 7)), random.normal(size=7)
    variables = program.variables(np.ones(7, dtype=bool))
    program.rows((4,), (matrix, variables[None]), at_least=0.2, at_most=1.5)
    exact = linprog(cost, np.r_[matrix, -matrix], [1.5] * 4 + [-0.2] * 4, bounds=(0, 1)).fun
    bounds = list(program.lower_bounds([(cost, variables)], Clock(), 0.5))
    assert bounds == sorted(bounds)
    assert exact - 0.02 <= bounds[-1] <= exact + 1e-12


def test_published_bounds_on_the_miplib_matrices(data):
    small, large = (
        lwm.read(data / "benchmarks" / f"{name}.txt") for name in ("danoint", "dano3mip")
    )
    assert flow_tree_bound(small.traffic, ports(8, 2)) == pytest.approx(59.06, abs=0.005)
    assert flow_tree_bound(large.traffic, ports(24, 2)) == pytest.approx(511.2, abs=0.05)
    rising = level_bounds(lwm.Problem(large, 2).resolved, large.traffic, Detail.WALKS, Clock())
    assert 585 < max(islice(rising, 6)) < 653.65
