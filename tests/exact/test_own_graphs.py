"""On any graph, each exact method equals brute force, and no search or bound crosses it."""

from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lwm
from lwm.topologies.symmetry import orbit_leaders
from tests.exact.proofs import enumerated
from tests.oracles import all_placements, assert_sound, close_to, connects, links_of, optimum
from tests.strategies import SCALES, SEEDS, examples, instances

SIZE = 6
SHAPES = [
    nx.star_graph(5),
    nx.path_graph(6),
    nx.path_graph(6, nx.DiGraph),
    nx.lollipop_graph(4, 2),
    nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(3)),
    nx.disjoint_union(nx.cycle_graph(5), nx.empty_graph(1)),
    nx.disjoint_union(nx.path_graph(4), nx.path_graph(2)),
]
graphs = st.sampled_from(SHAPES) | st.builds(
    nx.gnm_random_graph, st.just(SIZE), st.integers(2, 13), SEEDS, st.booleans()
)


@st.composite
def cases(draw):
    """Draw traffic and a graph. Mostly, the demands that one placement strands are taken out."""
    graph, matrices = draw(graphs), []
    order = np.random.default_rng(draw(SEEDS)).permutation(SIZE)
    has_path = np.isfinite(nx.floyd_warshall_numpy(graph))[np.ix_(order, order)]
    kept, scale = has_path | (draw(SEEDS) % 5 == 1), st.just(draw(SCALES))
    for _ in range(1 + (draw(SEEDS) % 4 == 1)):
        matrices.append(draw(instances(SIZE, SIZE, scale)).traffic * kept)
    best = optimum(matrices, all_placements(SIZE, list(graph.to_directed().edges)))
    options = {
        "degree": draw(st.sampled_from([None, None, SIZE - 1])),
        "duplex": not graph.is_directed() and draw(st.booleans()),
    }
    return list(map(lwm.Instance, matrices)), graph, options, best


def assert_on_the_graph(design, graph, best):
    assert_sound(design)
    at = list(map(int, design.placement))
    assert set(links_of(design)) == {(at[i], at[j]) for i, j in graph.to_directed().edges}
    assert design.lower_bound <= best * (1 + 1e-6)
    assert design.congestion >= best * (1 - 1e-6)


@settings(max_examples=examples(25))
@given(cases())
def test_enumeration_equals_brute_force_and_no_search_or_bound_crosses_it(case):
    traffic, graph, options, best = case
    problem = lwm.Problem(traffic, topology=graph, **options)
    if np.isinf(best):
        for solve in (lwm.solve_exact, lwm.solve_heuristic):
            with pytest.raises(lwm.NoDesignError) as refusal:
                solve(problem)
            assert refusal.value.proven
        return
    assert enumerated(traffic, topology=graph, **options) == close_to(best)
    assert max(lwm.lower_bounds(problem, time_limit=0.05).values()) <= best * (1 + 1e-6)
    for search in ({"iterations": 2000}, {"strategy": "regular", "iterations": 20}):
        assert_on_the_graph(lwm.solve_heuristic(problem, workers=1, **search), graph, best)


@settings(max_examples=examples(6))
@given(cases().filter(lambda case: np.isfinite(case[-1])))
@pytest.mark.parametrize("formulation", ["strong", "paper"])
def test_rfwa_equals_brute_force(formulation, case):
    traffic, graph, options, best = case
    problem = lwm.Problem(traffic, topology=graph, **options)
    design = lwm.solve_exact(problem, formulation=formulation, workers=1)
    assert_on_the_graph(design, graph, best)
    assert (design.status, design.congestion) == ("optimal", close_to(best))


@settings(max_examples=examples(6))
@given(cases().filter(lambda case: np.isfinite(case[-1]) and case[0][0].total))
def test_qa_carries_the_most_in_one_hop_of_all_placements_that_strand_nothing(case):
    [instance, *_], graph, *_ = case

    def one_hop(links):
        return sum(instance.traffic[link] for link in links)

    placements = all_placements(SIZE, list(graph.to_directed().edges))
    most = max(one_hop(links) for links in placements if connects(instance.traffic, links))
    design = lwm.solve_exact(instance, topology=graph, method="qa-rp", workers=1)
    assert one_hop(links_of(design)) == close_to(most)


@given(graphs)
def test_an_automorphism_moves_every_location_to_a_leader(graph):
    topology = lwm.Problem(lwm.generate("ring", SIZE), topology=graph).resolved.graph.topology
    links, leaders = set(topology.links), orbit_leaders(topology)
    symmetries = [
        at for at in permutations(range(SIZE)) if all((at[i], at[j]) in links for i, j in links)
    ]
    assert {at[leader] for at in symmetries for leader in leaders} == set(range(SIZE))


def test_a_tiny_demand_gets_its_path_in_rfwa():
    traffic = np.zeros((SIZE, SIZE))
    traffic[[0, 2, 4, 1], [1, 3, 5, 2]] = 1, 1, 1, 1e-10
    model = lwm.models.build_rfwa(lwm.Instance(traffic), topology=SHAPES[-1])
    assert connects(traffic, links_of(lwm.solve_model(model)))


def test_islands_that_fit_no_part_of_the_graph_are_proven_to_have_no_design():
    traffic = lwm.Instance(np.kron(np.eye(2), np.eye(3, k=1)))
    with pytest.raises(lwm.NoDesignError, match="keeps a path for every demand") as refusal:
        lwm.solve_heuristic(traffic, topology=SHAPES[-1])
    assert refusal.value.proven


def test_annealing_meets_the_bound_on_a_graph_whose_hub_leaves_most_ports_idle():
    traffic = lwm.generate("gravity", 24)
    design = lwm.solve_heuristic(traffic, topology=nx.wheel_graph(24), iterations=25_000, workers=1)
    assert design.status == "optimal"


def test_a_checkpoint_belongs_to_one_graph(tmp_path):
    traffic, path = lwm.generate("quasiuniform", SIZE), tmp_path / "proof.json"
    first, again = (lwm.solve_exact(traffic, 3, topology=SHAPES[1], checkpoint=path) for _ in "12")
    assert (again.status, again.congestion) == ("optimal", close_to(first.congestion))
    with pytest.raises(lwm.InputError, match="another problem"):
        lwm.solve_exact(traffic, 3, topology=nx.ladder_graph(3), checkpoint=path)
