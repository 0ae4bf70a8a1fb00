import pyomo.environ as pyo
import pytest
from hypothesis import given, settings

import lwm
from lwm.formulations.reading_back import decisions
from lwm.formulations.solvers import find_solver
from lwm.models import build_cp, build_fwa, build_qa, build_rfwa, build_rp
from lwm.support.clock import Clock
from lwm.topologies.families import regular_graph
from tests.oracles import all_placements, all_topologies, assert_sound, close_to, links_of, optimum
from tests.strategies import instances, links_in, named, networks

FIVE = lwm.generate("quasiuniform", 5)


def one_hop(instance, links):
    return sum(instance.traffic[link] for link in links)


@settings(max_examples=15)
@given(networks())
def test_rp_equals_the_fast_routing_lp(solver, network):
    instance, links = network[0], named(links_in(network[1]))
    design, fast = (
        lwm.solve_model(build_rp(instance, links), solver=solver),
        lwm.route(instance, links),
    )
    assert_sound(design)
    assert (design.congestion, design.mean_hops) == close_to((fast.congestion, fast.mean_hops))
    assert design.status == "optimal"


@settings(max_examples=15)
@given(instances(3, 5))
def test_cp_is_integral_and_equals_brute_force(solver, instance):
    model = build_cp(instance, 2)
    assert find_solver(solver).solve(model, Clock()).solved
    assert all(min(z.value, 1 - z.value) < 1e-9 for z in decisions(model))
    links = [(int(i), int(j)) for (i, j), z in model.link.items() if z.value > 0.5]
    best = max(one_hop(instance, each) for each in all_topologies(instance.size, 2))
    assert one_hop(instance, links) == close_to(best)


@settings(max_examples=8)
@given(instances(4, 6))
def test_qa_equals_brute_force(solver, instance):
    design = lwm.solve_model(build_qa(instance, 2, "kautz"), solver=solver)
    placements = all_placements(
        instance.size, regular_graph("kautz", instance.size, 2).topology.links
    )
    assert one_hop(instance, links_of(design)) == close_to(
        max(one_hop(instance, p) for p in placements)
    )


@pytest.mark.parametrize("scale", [1, 1e-6, 1e12])
def test_a_users_constraints_hold_in_traffic_units_at_any_scale(solver, scale):
    instance = lwm.Instance(FIVE.traffic * scale, list("ABCDE"))
    model = build_fwa(instance, degree=2)
    model.keep = pyo.Constraint(expr=model.link["A", "B"] == 1)
    model.thin = pyo.Constraint(expr=model.link_load["A", "B"] <= 3 * scale)
    design = lwm.solve_model(model, solver=solver)
    assert_sound(design)
    assert design.links.set_index(["source", "target"])["load"]["A", "B"] <= 3 * scale * (1 + 1e-6)
    assert design.status == "optimal"
    assert design.congestion > 1.1 * lwm.solve_exact(instance, 2).congestion


def test_a_constraint_on_links_gives_the_brute_force_optimum(solver):
    model = build_fwa(FIVE, 2)
    model.one_way = pyo.Constraint(
        model.pairs, rule=lambda m, i, j: m.link[i, j] + m.link[j, i] <= 1
    )
    allowed = [each for each in all_topologies(5, 2) if not {(j, i) for i, j in each} & set(each)]
    assert lwm.solve_model(model, solver=solver).congestion == close_to(
        optimum([FIVE.traffic], allowed)
    )


def test_rfwa_breaks_no_symmetry_so_any_station_can_go_anywhere(solver):
    model = build_rfwa(lwm.generate("uniform", 6), 2, "kautz")
    model.there = pyo.Constraint(expr=model.place[5, "0"] + model.place[0, "5"] == 2)
    design = lwm.solve_model(model, solver=solver)
    assert (design.placement[5], design.placement[0], design.status) == ("0", "5", "optimal")


def test_solving_leaves_the_model_as_it_was(solver):
    model = build_fwa(lwm.Instance(FIVE.traffic[:4, :4] * 1e9), 2)
    before = [str(row.expr) for row in model.component_data_objects(pyo.Constraint)]
    lwm.solve_model(model, solver=solver)
    assert [str(row.expr) for row in model.component_data_objects(pyo.Constraint)] == before


def test_another_objective_gives_no_claim_of_optimality(solver):
    model = build_fwa(FIVE, 2)
    model.objective.set_value(model.congestion + 1000 * sum(model.link_load.values()))
    design = lwm.solve_model(model, solver=solver)
    assert design.lower_bound <= lwm.solve_exact(FIVE, 2).congestion


def test_contradictory_constraints_are_proven_infeasible(solver):
    model = build_fwa(FIVE, 2)
    model.too_little = pyo.Constraint(expr=model.congestion <= 1)
    with pytest.raises(lwm.NoDesignError, match="no design meets") as caught:
        lwm.solve_model(model, solver=solver)
    assert caught.value.proven
