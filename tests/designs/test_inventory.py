"""Designs that list their single links: how they are made, verified, saved and opened."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import lwm
from lwm.designs.loading import design_from
from lwm.designs.progress import Reporter
from lwm.designs.saving import design_text
from lwm.resolved.offers import bought
from lwm.solutions.solution import routed, stocked
from lwm.solving.confirming import confirm
from lwm.solving.starting import read_start, start_from
from lwm.support.clock import Clock

SAVED = Path(__file__).parent / "priced.json"
TRAFFIC = lwm.Instance(10 * (1 - np.eye(4)), list("ABCD"))
RING = [("A", "B"), ("B", "C"), ("C", "D"), ("A", "D")]
SPANS = [(*ends, 100) for ends in RING]
CATALOGUE = [
    {"name": "short", "capacity": 50, "cost": 3, "reach": 150},
    {"name": "long", "capacity": 80, "cost": 5, "cost_per_km": 0.01},
]
OLD = {"source": "A", "target": "C", "capacity": 20, "route": ["A", "D", "C"], "wavelength": 3}
PROBLEM = lwm.Problem(
    TRAFFIC,
    duplex=True,
    parallel=True,
    fibres=SPANS,
    catalogue=CATALOGUE,
    protect="spans,stations",
    installed=[OLD],
    max_utilisation=0.9,
    objective="cost",
)


def ring_of(*types):
    problem, links = PROBLEM.resolved, [(0, 1), (1, 2), (2, 3), (0, 3)]
    kinds = map(problem.link_types.get, types)
    new = [bought(problem, link, kind, None) for link, kind in zip(links, kinds, strict=True)]
    return stocked(problem, [*new, *problem.installed], clock=Clock())


def reporter(*solutions):
    run = Reporter(PROBLEM, Clock(), "test")
    for solution in solutions:
        run.offer(solution)
    return run


@pytest.fixture(scope="module")
def design():
    run = reporter(ring_of("short", "short", "short", "long"))
    run.raise_least(7)
    return run.design("done")


def test_a_design_has_its_cost_its_worst_congestion_and_its_inventory(design):
    assert (design.cost, design.cost_bound, design.status) == (15, 7, "feasible")
    assert design.worst_congestion == pytest.approx(0.8, rel=2e-3)
    assert design.congestion < 0.5
    assert design.gap < 3e-3
    assert design.inventory.iloc[-1].dropna().to_dict() == OLD | {
        "route": ("A", "D", "C"),
        "cost": 0,
        "km": 200,
        "installed": True,
    }


def test_a_run_that_buys_links_is_settled_by_the_bound_on_cost_alone():
    run = reporter(ring_of(*["long"] * 4))
    roomy = run.bound
    assert not run.settled
    assert run.offer(ring_of(*["short"] * 4))
    assert run.bound > roomy
    assert not run.settled
    run.raise_least(12 + 1e-9)
    assert run.settled
    assert (run.design("time").status, run.design("time").run.stop) == ("optimal", "proven")


@pytest.mark.parametrize("least", [0, math.inf])
def test_links_that_do_not_fit_prove_nothing_of_other_links(least):
    run = Reporter(tight := replace(PROBLEM, max_utilisation=0.1), Clock(), "test")
    run.offer(stocked(tight.resolved, ring_of(*["short"] * 4).inventory, clock=Clock()))
    run.raise_least(least)
    with pytest.raises(lwm.NoDesignError, match="after every failure") as refusal:
        run.design("time")
    assert run.settled == refusal.value.proven == bool(least)


def test_bare_links_get_the_fastest_type_and_keep_what_is_installed(design):
    solution = routed(PROBLEM.resolved, design._solution.topology, clock=Clock())
    assert reporter(solution).design("done").cost == 24


def test_a_start_keeps_its_types_though_the_stations_have_another_order(design):
    other = replace(PROBLEM, instance=lwm.Instance(TRAFFIC.traffic, list("DCBA")))
    run = Reporter(other, Clock(), "test")
    start_from(run, read_start(other, design, None), 1)
    assert sum(each.cost for each in run.start.inventory) == run.design("done").cost == 15


def test_outcomes_of_other_links_are_refused(design):
    solution = design._solution
    for outcomes in (solution.outcomes[1:], ring_of(*["long"] * 4).outcomes):
        with pytest.raises(lwm.VerificationError, match="failure"):
            replace(design, _solution=replace(solution, outcomes=outcomes), lower_bound=0)


@pytest.mark.parametrize("dropped", [None, "problem"])
def test_a_file_opens_whole_even_from_its_keys_alone(design, dropped):
    content = json.loads(design_text(design))
    assert content["format"] == "lwm-design/3"
    opened = design_from({key: each for key, each in content.items() if key != dropped}, "file")
    assert opened._solution.inventory == design._solution.inventory
    again = json.loads(design_text(opened))
    for key in content.keys() - {dropped}:
        assert again[key] == (pytest.approx(content[key]) if key == "gap" else content[key])


def test_a_worst_congestion_opens_if_it_is_exact_or_a_little_high():
    traffic = lwm.Instance(np.random.default_rng(1).random((8, 8)))
    links = [(str(i), str((i + step) % 8)) for i in range(8) for step in (1, 2, 5)]
    content = json.loads(design_text(lwm.route(traffic, links, protect="links")))
    evaluator, ends = lwm.Evaluator(traffic, 3), np.array(links, int)
    exact = max(evaluator.congestion(np.delete(ends, at, axis=0)) for at in range(len(ends)))

    def opened(factor):
        claims = {"worst_congestion": exact * factor, "lower_bound": 0, "gap": 1}
        return design_from(content | claims | {"status": "feasible"}, "file")

    assert content["status"] == "optimal"
    assert opened(1).worst_congestion == pytest.approx(exact)
    assert opened(1.0015).worst_congestion <= exact * 1.0015
    with pytest.raises(lwm.VerificationError, match="worst congestion"):
        opened(0.9999)


def test_a_saved_file_opens_and_its_bound_on_cost_is_derived_again():
    confirmed = confirm(lwm.load(SAVED))
    assert (confirmed.design.cost, confirmed.bounds["wavelength_bound"]) == (15, 3)
    assert 0 < confirmed.bounds["cost_bound"] <= 7


@pytest.mark.parametrize(
    ("place", "value", "fault"),
    [
        (["worst_congestion"], 0.79, "worst congestion is stated as 0.79"),
        (["worst_congestion"], 0.81, "worst congestion is stated as 0.81"),
        (["cost"], 14, "cost is stated as 14"),
        (["cost_bound"], 16, "bound on the cost"),
        (["status"], "optimal", "called optimal"),
        (["max_utilisation"], 0.7, "does not fit"),
        (["protect"], [], "lower bound"),
        (["inventory", 0, "cost"], 2, "has the cost 2"),
        (["inventory", 0, "km"], 2, "km of"),
        (["inventory", 0, "type"], "long", "has the capacity 50"),
        (["inventory", 0, "type"], "free", "no type that the catalogue offers"),
        (["inventory", 0, "installed"], True, "installed links"),
        (["inventory", 0, "target"], "D", "does not add up"),
        (["inventory", 4, "cost"], 1, "is installed, but has a cost"),
        (["catalogue", 0, "reach"], 50, "beyond the reach of the type"),
        (["lightpaths", 4, "route"], ["A", "B", "C"], "installed link .* was changed"),
        (["lightpaths", 4, "wavelength"], 4, "installed link .* was changed"),
        (["lightpaths", 0, "spans"], [1], "not its span"),
        (["lightpaths", 0, "spans"], [9], "not its route"),
        (["lightpaths"], [], "one link for each lightpath"),
    ],
)
def test_a_false_claim_in_a_file_is_refused(place, value, fault):
    entry = content = json.loads(SAVED.read_text("utf-8"))
    for key in place[:-1]:
        entry = entry[key]
    entry[place[-1]] = value
    with pytest.raises(lwm.VerificationError, match=fault):
        design_from(content, "file")


def test_a_design_that_is_routed_again_keeps_its_capacities_and_routes(design):
    again = lwm.route(TRAFFIC, design, protect="spans,stations")
    columns = ["source", "target", "capacity", "route"]
    ours, theirs = (sorted(each.inventory[columns].to_numpy().tolist()) for each in (again, design))
    assert ours == theirs
    assert again.worst_congestion == pytest.approx(design.worst_congestion, rel=2e-3)


@pytest.mark.parametrize("max_hops", [None, 3])
def test_routing_under_protection_counts_the_worst_failure(max_hops):
    problem = lwm.Problem(TRAFFIC, duplex=True, max_hops=max_hops, protect="links")
    design = design_from(json.loads(design_text(lwm.route(problem, RING))), "file")
    assert (design.congestion, design.worst_congestion) == pytest.approx((20, 40), rel=2e-3)


def test_routing_takes_a_detour_where_shortest_routes_would_be_cut_together():
    spans = [*SPANS[:3], ("A", "D", 900)]
    design = lwm.route(lwm.Problem(TRAFFIC, duplex=True, fibres=spans, protect="spans"), RING)
    assert ("A", "D") in design.inventory["route"].tolist()
    assert design.worst_congestion == pytest.approx(40, rel=2e-3)


def test_an_installed_link_stays_though_it_is_beyond_the_reach():
    problem = lwm.Problem(TRAFFIC, duplex=True, fibres=SPANS, reach=150, capacity=50)
    content = json.loads(design_text(lwm.route(replace(problem, installed=[OLD]), [*RING, OLD])))
    del content["problem"]
    opened = design_from(content, "file")
    assert (opened.problem.reach, opened.inventory["km"].max()) == (150, 200)


def test_two_spans_between_the_same_sites_stay_two():
    links = [{"source": "A", "target": "B", "count": 2}]
    traffic, spans = lwm.Instance([[0, 4], [4, 0]], ["A", "B"]), [("A", "B", 1), ("A", "B", 2)]
    problem = lwm.Problem(traffic, duplex=True, parallel=True, fibres=spans, protect="spans")
    content = json.loads(design_text(lwm.route(problem, links)))
    del content["problem"]
    assert sorted(each["spans"] for each in content["lightpaths"]) == [[0], [1]]
    opened = design_from(content, "file")
    assert (opened.worst_congestion, opened.wavelengths) == (pytest.approx(4), 1)


def test_routing_prices_links_by_their_types():
    links = [{"source": a, "target": b, "type": "long"} for a, b in RING]
    design = lwm.route(lwm.Problem(TRAFFIC, duplex=True, fibres=SPANS, catalogue=CATALOGUE), links)
    assert (design.cost, design.cost_bound, design.congestion) == (24, None, pytest.approx(0.25))


def test_a_stated_route_and_wavelength_need_no_inventory():
    design = lwm.route(lwm.Problem(TRAFFIC, duplex=True, fibres=SPANS, capacity=50), [*RING, OLD])
    content = json.loads(design_text(design))
    assert content["format"] == "lwm-design/2"
    lit = {"route": OLD["route"], "wavelength": 3, "pinned": ["route", "wavelength"]}
    assert lit in content["lightpaths"]
    assert confirm(design_from(content, "file")).bounds["wavelength_bound"] == 3


@pytest.mark.parametrize(
    ("links", "capacity", "fault"),
    [
        (RING[:3], None, "when the link 'A – B' fails, .* no path to 6 demands, first 'A' → 'B'"),
        (RING, 30, "when the link .* fails, the congestion is 40.*, above 30"),
    ],
)
def test_routing_names_the_failure_that_links_do_not_survive(links, capacity, fault):
    problem = lwm.Problem(TRAFFIC, duplex=True, capacity=capacity, protect="links")
    with pytest.raises(lwm.NoDesignError, match=fault) as refusal:
        lwm.route(problem, links)
    assert refusal.value.proven


def test_an_evaluator_refuses_protection():
    with pytest.raises(lwm.InputError, match="cannot be combined with protection"):
        lwm.Evaluator(lwm.Problem(TRAFFIC, 2, protect="links"))
