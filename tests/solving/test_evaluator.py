import math
import pickle

import numpy as np
import pytest

import lwm

RING = np.array([(i, (i + 1) % 8) for i in range(8)])
TRAFFIC = lwm.generate("quasiuniform", 8)
KINDS = {
    "plain": lwm.Problem(TRAFFIC, 2),
    "regular": lwm.Problem(TRAFFIC, 2, topology="debruijn"),
    "composite": lwm.Problem(TRAFFIC, 2, clusters=2),
    "matrices": lwm.Problem([TRAFFIC, lwm.generate("ring", 8)], 2),
    "duplex": lwm.Problem(TRAFFIC, 3, duplex=True),
    "parallel": lwm.Problem(lwm.generate("clusters", 8), 6, parallel=True),
    "speeds": lwm.Problem(TRAFFIC, 3, capacity=100, stations={"0": {"speed": 40}}),
    "budget": lwm.Problem(TRAFFIC, budget=19),
    "hops": lwm.Problem(TRAFFIC, 3, max_hops=2),
}


def links_of(design):
    table = design.links
    rows = table[["source", "target"]].map(design.problem.names.index).to_numpy()
    return rows.repeat(table.get("count", 1), axis=0)


@pytest.mark.parametrize("kind", KINDS)
def test_scores_agree_with_a_verified_design(kind):
    design = lwm.solve_heuristic(KINDS[kind], iterations=200, workers=1)
    evaluator = lwm.Evaluator(KINDS[kind])
    links = np.random.default_rng(0).permutation(links_of(design))
    assert evaluator.breach(links) is None
    assert evaluator.congestion(links) == pytest.approx(design.congestion, rel=1e-6)
    assert 0 < evaluator.hop_load(links) <= design.congestion * (1 + 1e-5)
    error = 0.15 if kind == "hops" else 0.03
    assert evaluator.estimate(links) == pytest.approx(design.congestion, rel=error)
    if kind not in ("speeds", "duplex"):
        loads, weights = evaluator.loads(links), evaluator.weights(links)
        assert weights.sum() == pytest.approx(1)
        assert loads.max() == pytest.approx(design.congestion, rel=1e-6)
        assert loads @ weights == pytest.approx(design.congestion, rel=1e-6)


def test_congestion_is_exact_on_sparse_and_lopsided_traffic():
    random = np.random.default_rng(1)
    for _ in range(15):
        traffic = 10.0 ** random.integers(-3, 4, (8, 8)) * (random.random((8, 8)) < 0.3)
        problem = lwm.Problem(lwm.Instance(traffic * (1 - np.eye(8))), 7)
        links = np.unique(np.vstack([RING, random.integers(8, size=(9, 2))]), axis=0)
        routed = lwm.route(problem, links[links[:, 0] != links[:, 1]].tolist())
        assert lwm.Evaluator(problem).congestion(links) == pytest.approx(routed.congestion, 1e-6)


def test_an_estimate_does_not_depend_on_earlier_ones_or_on_a_copy():
    evaluator, wide = lwm.Evaluator(TRAFFIC, 2), np.vstack([RING, RING[:, ::-1]])
    first = evaluator.estimate(wide)
    evaluator.estimate(np.vstack([RING, RING * 3 % 8]))
    assert evaluator.estimate(wide) == first == pickle.loads(pickle.dumps(evaluator)).estimate(wide)


def test_a_demand_without_a_path_scores_infinity():
    for problem, links in (KINDS["plain"], RING[1:]), (KINDS["plain"], []), (KINDS["hops"], RING):
        evaluator = lwm.Evaluator(problem)
        scores = evaluator.hop_load(links), evaluator.estimate(links), evaluator.congestion(links)
        assert scores == (math.inf,) * 3
        with pytest.raises(lwm.InputError, match="has no path"):
            evaluator.loads(links)


def test_a_duplex_link_may_be_listed_once_or_both_ways():
    evaluator = lwm.Evaluator(KINDS["duplex"])
    assert evaluator.congestion(RING) == evaluator.congestion(np.vstack([RING, RING[:, ::-1]]))
    assert evaluator.weights(RING).sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("problem", "why"),
    [
        (KINDS["plain"], "has 1 outgoing links"),
        (KINDS["regular"], "no placement"),
        (KINDS["hops"], "no path within 2 hops"),
        (lwm.Problem(TRAFFIC, 1, rules=lwm.Rules(forbid=[("0", "1")])), "forbid"),
    ],
)
def test_a_breach_says_why(problem, why):
    evaluator = lwm.Evaluator(problem)
    assert why in evaluator.breach(RING)
    assert not evaluator.obeys(RING)


@pytest.mark.parametrize(
    ("links", "message"),
    [
        (RING.T, r"shape \(2, 8\)"),
        (RING * 1.0, "float64"),
        (RING - 1, r"row 0 of the links is \[-1, 0\]"),
        (RING + 1, "row 6"),
        ([(0, 1), (2,)], "unequal length"),
        ([("0", "1")], "station positions"),
        (None, "NoneType"),
    ],
)
def test_a_bad_array_is_refused(links, message):
    with pytest.raises(lwm.InputError, match=message):
        lwm.Evaluator(TRAFFIC, 2).estimate(links)
