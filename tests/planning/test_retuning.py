import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lwm
from lwm.designs.figures import parts_of
from lwm.planning.steps import plan
from lwm.support.clock import Clock
from tests.oracles import (
    close_to,
    connects,
    least_congestion,
    links_of,
)
from tests.strategies import SEEDS, links_in, named, networks


def replayed(design, old):
    links = set(old)
    for step, after in plan(design, Clock()):
        assert set(step.removed) <= links
        assert not set(step.added) & links
        if step.action == "exchange":
            (a, b), (c, d) = step.removed
            assert step.added == ((a, d), (c, b))
        links = links - set(step.removed) | set(step.added)
        yield links, step, after


@settings(max_examples=25)
@given(networks(least=4, most=9, most_degree=4), st.integers(1, 3), SEEDS)
def test_replaying_a_plan_gives_its_design_and_each_steps_figures(network, degree, seed):
    instance, old = network[0], links_in(network[1])
    design = lwm.reconfigure(instance, named(old), 99, degree=degree, iterations=2000, seed=seed)
    links = set(old)
    for links, _, after in replayed(design, old):
        assert (after.lost_traffic == 0) == connects(instance.traffic, links)
        if not after.lost_traffic:
            assert after.congestion == close_to(least_congestion(instance.traffic, list(links)))
    assert links == set(links_of(design))


def test_a_plan_keeps_all_connected_by_exchanges_where_degrees_match():
    old = lwm.solve_heuristic(lwm.generate("ring", 12), 2, iterations=1000)
    design = lwm.reconfigure(lwm.generate("clusters", 12), old, 24, iterations=20_000)
    steps = lwm.retuning_steps(design)
    assert (set(steps["action"]), steps["lost_traffic"].max()) == ({"exchange"}, 0)
    assert steps["congestion"].iloc[-1] == close_to(design.congestion)


def test_two_neighbours_trade_places_by_exchanges_through_a_link_that_stays():
    old = [(i, (i + step) % 8) for i in range(8) for step in (1, 3)]
    new = set(old) - {(0, 1), (1, 2), (2, 3)} | {(0, 2), (2, 1), (1, 3)}
    traffic = [[1000 if (i, j) in new else 1 for j in range(8)] for i in range(8)]
    design = lwm.reconfigure(lwm.Instance(traffic), named(old), 3, exact=True)
    steps = lwm.retuning_steps(design)
    assert set(links_of(design)) == new
    assert (set(steps["action"]), steps["lost_traffic"].max()) == ({"exchange"}, 0)


def test_no_step_of_a_plan_breaks_a_link_rule():
    old = [(i, (i + step) % 6) for i in range(6) for step in (1, 2)]
    rules = lwm.Rules(require=named([(4, 5)]), forbid=named([(4, 3)]))
    design = lwm.reconfigure(
        lwm.generate("quasiuniform", 6), named(old), 6, rules=rules, exact=True
    )
    stages = [set(links) for links, _, _ in replayed(design, old)]
    assert all((4, 5) in links and (4, 3) not in links for links in stages)
    assert stages[-1] == set(links_of(design))


@pytest.mark.parametrize("exact", [False, True])
def test_no_change_to_a_large_network_is_its_best_routing(exact):
    instance = lwm.generate("gravity", 66)
    old = named([(i, (i + step) % 66) for i in range(66) for step in (1, 8)])
    design = lwm.reconfigure(instance, old, 0, exact=exact)
    assert design.congestion == close_to(lwm.route(instance, old).congestion, 1e-3)
    assert design.status == "optimal" or not exact


def test_a_ring_cannot_be_retuned_without_a_break_and_the_plan_says_so():
    backwards = [((i + 1) % 5, i) for i in range(5)]
    design = lwm.reconfigure(lwm.generate("ring", 5), named(backwards), 5, exact=True)
    assert lwm.retuning_steps(design)["lost_traffic"].max() > 0


@pytest.mark.parametrize("options", [{"exact": True}, {"iterations": 30_000}])
def test_the_curve_falls_from_the_old_links_to_the_free_optimum(options):
    instance, old = lwm.generate("clusters", 6), lwm.solve_exact(lwm.generate("ring", 6), 2)
    curve = lwm.trade_off(instance, old, **options)
    congestion = curve["congestion"]
    assert congestion.iloc[0] == close_to(lwm.route(instance, old).congestion)
    assert congestion.iloc[-1] == close_to(lwm.solve_exact(instance, 2).congestion)
    assert (congestion.diff().dropna() <= 1e-6 * congestion.max()).all()
    assert (curve["changes"] <= curve["max_changes"]).all()
    assert curve["status"].iloc[0] == "optimal"


@pytest.mark.parametrize("parallel", [False, True])
def test_steps_that_have_no_time_still_lead_to_the_design(parallel):
    problem = lwm.Problem(lwm.generate("quasiuniform", 7), 2, parallel=parallel)
    old = [(str(i), str((i + step) % 7)) for i in range(7) for step in (1, 2)]
    design, clock = lwm.reconfigure(problem, old, 8, iterations=500, workers=1), Clock()
    clock.stop.set()
    counts, steps = design.problem.resolved.rule_set.retuning.old, plan(design, clock)
    for step, _ in steps:
        counts = step.counts_after(counts, design.problem.resolved.candidates)
    assert (counts == parts_of(design)[1].topology.by_pair()).all()
    assert {math.isnan(after.congestion) for _, after in steps} == {True}
