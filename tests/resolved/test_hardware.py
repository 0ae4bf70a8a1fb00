"""With any hardware, each exact method equals brute force, and no bound or search crosses it."""

from dataclasses import replace
from functools import cache
from itertools import combinations, count, pairwise, permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import lwm
from lwm.bounds.budget import Refutation
from lwm.support.clock import Clock
from tests.oracles import close_to
from tests.strategies import SEEDS, examples, instances


@cache
def all_counts(ports, duplex, parallel):
    """Every matrix of counts within the ports."""
    size = len(ports)
    found = [np.zeros((size, size), dtype=int)]
    for i, j in (combinations if duplex else permutations)(range(size), 2):
        for counts in list(found):
            for _ in range(max(ports) if parallel else 1):
                counts = counts.copy()
                counts[i, j] += 1
                counts[j, i] += duplex
                if max(counts[i].sum() - ports[i], counts[:, j].sum() - ports[j]) > 0:
                    break
                found.append(counts)
    return found


def congestion_on(traffic, sizes, max_hops):
    """The routing LP over every path, written densely."""
    graph, links = nx.DiGraph(sizes), list(map(tuple, np.argwhere(sizes).tolist()))
    demands = list(map(tuple, np.argwhere(traffic).tolist()))
    paths = [list(nx.all_simple_paths(graph, *demand, max_hops)) for demand in demands]
    if not demands or not all(paths):
        return np.inf if demands else 0.0
    steps = [set(pairwise(path)) for own in paths for path in own]
    loads = np.array([[link in path for path in steps] for link in links], dtype=float)
    whose = np.repeat(np.eye(len(demands)), list(map(len, paths)), axis=1)
    result = linprog(
        np.r_[np.zeros(len(steps)), 1],
        np.c_[loads, -sizes[sizes > 0] / sizes.max()],
        np.zeros(len(links)),
        np.c_[whose, np.zeros(len(demands))],
        traffic[traffic > 0] / traffic.max() * 1000,
    )
    return result.fun * traffic.max() / 1000 / sizes.max()


def survives(counts, duplex):
    for i, j in np.argwhere(counts):
        left = counts.copy()
        left[i, j] -= 1
        left[j, i] -= duplex
        if not nx.is_strongly_connected(nx.DiGraph(left)):
            return False
    return bool(counts.any())


@st.composite
def networks(draw):
    """A problem, and a function that gives its optimum within a budget by brute force."""
    duplex, parallel, has_speeds = (draw(st.booleans()) for _ in range(3))
    size = draw(st.integers(4, 4 + duplex))
    most = 2 + duplex + (duplex and size == 4) * 2
    ports = tuple(draw(st.lists(st.integers(1, most), min_size=size, max_size=size)))
    scales = st.just(draw(st.sampled_from([1.0, 1e-6, 1e9])))
    matrices = draw(st.lists(instances(size, size, scales), min_size=1, max_size=2))
    speeds = np.array([draw(st.sampled_from([100, 400])) if has_speeds else 1 for _ in ports])
    max_hops, rule = draw(st.sampled_from([None, None, 1, 2, 3])), draw(st.integers(0, 6))
    is_free = duplex and not parallel and draw(st.booleans())
    ports = (size - 1,) * size if is_free else ports
    lawful = all_counts(ports, duplex, parallel)
    old, changes = lawful[draw(st.integers(0, len(lawful) - 1))], draw(st.integers(0, 3))
    old_links = [(i, j) for i, j in np.argwhere(old).tolist() for _ in range(old[i, j])]
    rules, obeys = [
        ({"require": [(0, 1)], "forbid": [(2, 0)]}, lambda c: c[0, 1] and not c[2, 0]),
        ({"survivable": True}, lambda c: survives(c, duplex)),
        (
            {"old_links": old_links, "max_changes": changes},
            lambda c: np.maximum(c - old, 0).sum() <= changes * (1 + duplex),
        ),
        ({}, lambda c: True),
    ][min(rule, 3)]
    table = {
        str(station): {"ports": each, "speed": int(speeds[station]) if has_speeds else None}
        for station, each in enumerate(ports)
    }
    hardware = {"duplex": duplex, "parallel": parallel, "stations": table, "max_hops": max_hops}
    places = np.array(draw(st.lists(st.integers(0, 9), min_size=size, max_size=size)))
    too_far = abs(places[:, None] - places) > (reach := draw(st.sampled_from([9, 9, 5])))
    if reach < 9:
        line = pairwise(np.argsort(places).tolist())
        hardware |= {"fibres": [(str(i), str(j), places[j] - places[i]) for i, j in line]}
        hardware |= {"reach": reach}
    problem = lwm.Problem(matrices, rules=lwm.Rules(**rules), **hardware)
    lawful = [each for each in lawful if obeys(each) and not each[too_far].any()]
    steps = np.eye(size * size, dtype=int).reshape(-1, size, size)
    steps = [step + step.T * duplex for step in steps]

    def optimum(budget):
        within = [each for each in lawful if each.sum() <= budget * (1 + duplex)]
        # One more link never hurts, so only those to which none can be added need routing.
        keys, best = {each.tobytes() for each in within}, np.inf
        full = [c for c in within if not any((c + step).tobytes() in keys for step in steps)]
        sizes = [counts * np.minimum.outer(speeds, speeds) for counts in full]
        for each in sorted(sizes, key=lambda each: busiest_station(matrices, each)):
            if busiest_station(matrices, each) < best:
                best = min(best, max(congestion_on(m.traffic, each, max_hops) for m in matrices))
        return best

    return problem, optimum


def busiest_station(matrices, sizes):
    """All that a station sends or receives crosses its own links."""
    return max(
        (m.traffic.sum(axis) / np.maximum(sizes.sum(axis), 1e-200)).max()
        for m in matrices
        for axis in (0, 1)
    )


@st.composite
def cases(draw):
    """A problem, perhaps with a budget, and its optimum."""
    problem, optimum = draw(networks())
    budget = draw(st.none() | st.integers(3, 7))
    return replace(problem, budget=budget), optimum(budget or np.inf)


def outcome(solve, best, tmp_path):
    """The design, which must also open again; or None if rightly there is none."""
    if best == np.inf:
        with pytest.raises(lwm.NoDesignError) as caught:
            solve()
        assert caught.value.proven
        return None
    design = solve()
    assert design.lower_bound * (1 - 1e-6) <= best <= design.congestion * (1 + 1e-6)
    design.save(tmp_path / "design.json")
    assert lwm.load(tmp_path / "design.json").links.equals(design.links)
    return design


@settings(max_examples=examples(20))
@given(cases(), st.sampled_from(["paper", "strong"]))
def test_an_exact_method_equals_brute_force(solver, tmp_path, case, formulation):
    problem, best = case
    with pytest.MonkeyPatch.context() as patch:
        for search in (
            "annealing.search.Annealing",
            "rounding",
        ):  # so that the solver has work to do
            patch.setattr(f"lwm.heuristics.{search}.search", lambda *_: None)
        options = {"solver": solver, "formulation": formulation}
        design = outcome(lambda: lwm.solve_exact(problem, **options), best, tmp_path)
    assert design is None or (design.congestion, design.status) == (close_to(best), "optimal")


@settings(max_examples=examples(15))
@given(cases().filter(lambda case: not case[0].rules.survivable))
def test_the_model_for_users_equals_brute_force(tmp_path, case):
    problem, best = case
    design = outcome(lambda: lwm.solve_model(lwm.models.build_fwa(problem)), best, tmp_path)
    assert design is None or (design.congestion, design.status) == (close_to(best), "optimal")


@settings(max_examples=examples(30))
@given(cases(), SEEDS)
def test_no_bound_or_search_crosses_brute_force(tmp_path, case, seed):
    problem, best = case
    assert best == np.inf or max(lwm.lower_bounds(problem).values()) <= best * (1 + 1e-7)
    for options in ({"iterations": 3000}, {"strategy": "arbitrary", "iterations": 8}):
        options |= {"seed": seed, "workers": 1}
        design = outcome(lambda o=options: lwm.solve_heuristic(problem, **o), best, tmp_path)
    if design is not None and len(design.links):
        free = replace(problem, rules=lwm.Rules())
        assert lwm.route(free, design).congestion == close_to(design.congestion)
        by_model = lwm.solve_model(lwm.models.build_rp(free, design))
        assert by_model.congestion == close_to(design.congestion)


@settings(max_examples=examples(20))
@given(networks(), st.integers(3, 8), st.sampled_from([0.999, 1, 1.001, 1.3]))
def test_the_fewest_links_equal_brute_force(tmp_path, network, budget, slack):
    problem, optimum = network
    capacity = optimum(budget) * slack
    capacity = capacity if 0 < capacity < np.inf else 1.0
    problem = replace(problem, capacity=capacity)
    if problem.resolved.hardware.speeds is not None:  # it is then a utilisation
        capacity = min(capacity, 1)
    if optimum(np.inf) > capacity * (1 + 1e-7):
        outcome(lambda: lwm.dimension(problem, exact=True), np.inf, tmp_path)
        return
    fewest = next(n for n in count() if optimum(n) <= capacity * (1 + 1e-7))
    exact = lwm.dimension(problem, exact=True)
    assert (exact.link_count, exact.link_bound, exact.status) == (fewest, fewest, "optimal")
    searched = lwm.dimension(problem, iterations=3000, workers=1)
    assert searched.link_bound <= fewest <= searched.link_count
    assert searched.lower_bound <= optimum(searched.link_count) * (1 + 1e-6)


@settings(max_examples=examples(20))
@given(networks(), st.integers(3, 7), SEEDS)
def test_no_prices_refute_a_congestion_that_is_reached(network, budget, seed):
    problem, optimum = network
    random, size, best = np.random.default_rng(seed), problem.resolved.size, optimum(budget)
    for _ in range(10 if 0 < best < np.inf else 0):
        shapes = [(size, size)] * 2 + [(size, size, size)] * 2
        prices = (random.random(shape) ** random.integers(9) * random.random() for shape in shapes)
        refutation = Refutation(problem.resolved.matrices[0], *prices)
        assert not refutation.refutes(
            replace(problem, budget=budget).resolved, best * (1 + 1e-7), Clock()
        )


def test_the_bounds_for_a_budget_are_strong():
    problem = lwm.Problem(lwm.read("sndlib:nobel-us", mirror=True), duplex=True, budget=28)
    bounds = lwm.lower_bounds(problem)
    assert bounds["flow_tree"] < bounds["budget"] < 0.97 * bounds["budget_lp"]
    found = lwm.solve_heuristic(problem, iterations=200_000, workers=1)
    assert bounds["budget_lp"] < found.congestion < 1.12 * bounds["budget_lp"]


@pytest.mark.parametrize(("stations", "optimum"), [(10, 5), (14, 9)])
def test_the_petersen_and_heawood_graphs_are_found_and_proven(stations, optimum):
    design = lwm.solve_exact(lwm.Problem(lwm.generate("uniform", stations), 3, duplex=True))
    assert (design.congestion, design.status) == (close_to(optimum), "optimal")


def test_a_duplex_torus_is_a_torus():
    problem = lwm.Problem(lwm.generate("gravity", 12), 4, topology="torus", duplex=True)
    design = lwm.solve_heuristic(problem, iterations=200)
    assert nx.is_isomorphic(design.to_networkx(), nx.grid_graph((3, 4), True).to_directed())
    with pytest.raises(lwm.InputError, match="duplex links cannot be combined with the topology"):
        replace(problem, topology="kautz")


def test_an_odd_port_is_left_idle():
    design = lwm.solve_exact(lwm.Problem(lwm.generate("uniform", 5), 3, duplex=True))
    assert (len(design.links), design.status) == (14, "optimal")


@pytest.mark.parametrize(
    ("hardware", "message"),
    [
        ({"degree": 1, "duplex": True}, "need 38 ports to connect 20 stations, and there are 20"),
        ({"degree": 3, "duplex": True, "max_hops": 2}, "reach at most 9 within 2 hops"),
        ({"degree": 2, "stations": {"7": 0}}, "'7' has traffic, but no port"),
    ],
)
def test_impossible_hardware_says_why(hardware, message):
    for solve in (lwm.solve_heuristic, lwm.solve_exact, lwm.lower_bounds):
        with pytest.raises(lwm.NoDesignError, match=message) as caught:
            solve(lwm.Problem(lwm.generate("ring", 20), **hardware))
        assert caught.value.proven


@pytest.mark.parametrize("max_hops", [2, None])
def test_with_many_ports_rounding_comes_near_the_fractional_bound(max_hops):
    problem = lwm.Problem(lwm.generate("quasiuniform", 12), 24, duplex=True, parallel=True)
    design = lwm.solve_heuristic(replace(problem, max_hops=max_hops), iterations=60_000, workers=1)
    assert design.gap < 0.03
    assert design.paths["hops"].max() <= (max_hops or 11)


@pytest.mark.parametrize("hardware", [{"max_hops": 4}, {"parallel": True}])
def test_a_large_network_is_routed_within_its_certified_gap(hardware):
    problem = lwm.Problem(lwm.generate("gravity", 66), 8, duplex=True, **hardware)
    design = lwm.solve_heuristic(problem, iterations=2000, workers=1)
    assert design.routing_gap < 0.01


def test_symmetric_starts_come_near_the_shortest_distances():
    problem = lwm.Problem(lwm.generate("uniform", 36), 3, duplex=True)
    assert lwm.solve_heuristic(problem, iterations=400_000, workers=2).gap < 0.07


@pytest.mark.parametrize("max_hops", [None, 2])
def test_delay_has_a_queue_for_each_parallel_link(max_hops):
    """Two stations, 60 each way on two links of 100: each queue waits 12,000 bits / 70 Mbit/s."""
    delay = lwm.Delay(packet_size=1500, unit="Mbit/s", distances=[[0, 200], [200, 0]])
    hardware = {"duplex": True, "parallel": True, "max_hops": max_hops, "objective": "delay"}
    for speed in ({"capacity": 100}, {"stations": {name: {"speed": 100} for name in "01"}}):
        problem = lwm.Problem(lwm.Instance([[0, 60], [60, 0]]), 2, delay=delay, **hardware, **speed)
        design = lwm.solve_heuristic(problem, iterations=50)
        assert design.delay["total_ms"] == close_to(1 + 12 / 70)
