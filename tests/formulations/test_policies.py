import pyomo.environ as pyo
import pytest
from hypothesis import given, settings

import lwm
from lwm.models import build_rp
from tests.policy_oracles import best_ecmp, best_single_paths, small_networks, stated
from tests.solving.test_policies import ACROSS, SQUARE, square
from tests.strategies import examples


@settings(max_examples=examples(10))
@given(small_networks(most_extra=2))
def test_the_models_equal_brute_force(network):
    matrices, topology, duplex = network
    design = lwm.solve_model(build_rp(*stated(*network, routing="single-path")), workers=1)
    assert design.congestion == pytest.approx(best_single_paths(matrices, topology))
    assert design.status == "optimal"
    model = build_rp(*stated(*network, routing="ecmp"), most_metric=2)
    design = lwm.solve_exact(model, workers=1)
    assert design.congestion == pytest.approx(best_ecmp(matrices, topology, 2, duplex))
    assert design.model_result.proven
    assert design.model_result.objective == pytest.approx(design.congestion)


def test_a_proof_for_few_metrics_does_not_make_the_design_optimal():
    links = [("A", "D"), ("A", "B"), ("B", "D")]
    problem = lwm.Problem(ACROSS, routing="ecmp")
    narrow, wide = (lwm.solve_model(build_rp(problem, links, most_metric=n)) for n in (1, 2))
    assert narrow.model_result.proven
    assert (narrow.congestion, narrow.lower_bound, narrow.status) == (8, 4, "feasible")
    assert (wide.congestion, wide.status) == (4, "optimal")


def test_a_users_rows_hold_for_metrics_and_paths():
    model = build_rp(lwm.Problem(ACROSS, duplex=True, routing="ecmp"), SQUARE)
    model.slow = pyo.Constraint(expr=model.metric["A", "B"] >= 7 + model.metric["A", "C"])
    design = lwm.solve_model(model)
    assert (design.metrics["metric"].tolist(), design.congestion) == ([8, 1, 1, 8], 0.4)
    model = build_rp(lwm.Problem(ACROSS, routing="single-path"), SQUARE)
    model.spared = pyo.Constraint(expr=model.link_load["A", "B"] == 0)
    assert lwm.solve_model(model).paths["path"].tolist() == [("A", "C", "D")]


@pytest.mark.parametrize("keywords", [{"protect": "links,stations"}, {"keep_metrics": True}])
def test_the_model_agrees_with_route_after_failures_and_with_kept_metrics(keywords):
    problem = lwm.Problem(ACROSS, duplex=True, routing="ecmp", **keywords)
    design, routed = lwm.solve_model(build_rp(problem, SQUARE)), square(**keywords)
    assert design.model_result.objective == pytest.approx(0.8)
    assert design.worst_congestion == routed.worst_congestion
