"""What a user states of prices, protection, growth and the links that are lit already."""

import json
from dataclasses import replace

import numpy as np
import pytest

import lwm
from lwm import InputError, Instance, Problem, Rules
from lwm.reports import export_design
from lwm.resolved.inventory import Circuit

TRAFFIC = Instance(10 * (1 - np.eye(4)), list("ABCD"), unit="Gbit/s")
RING = [("A", "B"), ("B", "C"), ("C", "D"), ("D", "A")]
SPANS = [(*pair, 100) for pair in RING]
TWINS = [*SPANS, ("A", "B", 150, "duct;bridge")]
TYPES = [("100G", "100G", 10, 400, 0.01), ("400G", "400G", 20, 100)]
PLAN = {"fibres": SPANS, "catalogue": TYPES, "duplex": True}


def table(save, *rows):
    return save("\n".join(["source,target,type,route,wavelength", *rows]))


def notes_of(problem):
    return "\n".join(problem.notes)


@pytest.mark.parametrize("given", ["spans,links", "Links, spans", ["spans", "links", "spans"]])
def test_the_kinds_of_failure_have_one_order(given):
    problem = Problem(TRAFFIC, 2, protect=given)
    assert problem.protect == problem.resolved.protect == ("links", "spans")
    assert problem.resolved.uses_all


def test_only_a_price_frees_the_ports_and_a_utilisation_lowers_the_ceiling():
    priced = Problem(TRAFFIC, **PLAN, objective="cost", max_utilisation=0.8).resolved
    assert (priced.ceiling, priced.hardware.has_free_ports) == (0.8, True)
    assert priced.hardware.speeds.max() == 400
    assert not Problem(TRAFFIC, **PLAN).resolved.hardware.has_free_ports
    assert Problem(TRAFFIC, 2, capacity=50, max_utilisation=0.8).resolved.ceiling == 40


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"protect": "fibres"}, "choose one of links, spans, stations"),
        ({"protect": "none,links"}, "unknown kind of failure 'none'"),
        ({"protect": True}, "give any of links"),
        ({"max_utilisation": 80, "capacity": 9}, "as 0.8 for 80%"),
        ({"max_utilisation": 0.8}, "needs capacities"),
        ({"growth": 0}, "the growth is 0"),
        ({"objective": "cost"}, "needs prices"),
        ({"catalogue": TYPES}, "no lengths are known"),
        ({**PLAN, "capacity": 100}, "gives each new link its capacity"),
        ({**PLAN, "installed": RING}, "has no capacity"),
        ({"installed": 7}, "the list of links"),
    ],
)
def test_what_cannot_be_meant_is_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        Problem(TRAFFIC, 2, **keywords)


def test_growth_is_applied_once(tmp_path, save):
    problem = Problem(TRAFFIC, growth=1.5, duplex=True)
    assert "multiplied the traffic by 1.5" in problem.notes
    assert replace(problem, growth=2).resolved.traffic.max() == 20
    lwm.route(replace(problem, degree=2), RING).save(path := tmp_path / "grown.json")
    assert np.max(json.loads(path.read_text("utf-8"))["traffic"]) == 15
    assert replace(lwm.load(path).problem, degree=3).resolved.traffic.max() == 15
    assert lwm.read(path, growth=2).traffic.max() == 30


@pytest.mark.parametrize("route", ["C > D > A", "c-d-a", "A → D → C", "\"('C', 'D', 'A')\""])
def test_an_installed_link_is_kept_as_it_is_lit(save, route):
    links = table(save, f"C,A,400g,{route},7", "A,B,100G,,")
    problem = Problem(TRAFFIC, **PLAN, reach=100, installed=links)
    assert problem.resolved.installed == (
        Circuit(0, 1, 100, "100G", 0, (0,), None, True),
        Circuit(0, 2, 400, "400G", 0, (3, 2), 7, True),
    )
    rules = problem.resolved.rule_set
    assert (rules.required[2, 0], rules.forbidden[2, 0], rules.forbidden[1, 3]) == (1, False, True)
    assert "a shortest route for 1 installed link" in notes_of(problem)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["A,C,100G,A > X > C,"], "passes 'X', which is not on the fibre map"),
        (["A,C,100G,A > C,"], "needs the span 'A' – 'C', which is not on the fibre map"),
        (["A,C,100G,A > B,"], "must lead from the source to the target"),
        (["A,C,100G,A > B > A > D > C,"], "pass no site twice"),
        (["A,C,100G,north,"], "line 2, column 4: 'north' is no route"),
        (["A,C,100G,A > B > C,2", "C,B,100G,,2"], "both have wavelength 2 on the span 'B' – 'C'"),
        (["A,B,100G,,9"], "wavelength 9, above the limit of 8"),
        (["A,B,100G,,1550.12"], "line 2, column 5: the wavelength is '1550.12'"),
        (["A,B,100G,,1", "B,A,100G,,2"], "is listed both ways"),
    ],
)
def test_links_that_cannot_be_lit_so_are_refused(save, rows, message):
    with pytest.raises(InputError, match=message):
        Problem(TRAFFIC, **PLAN, wavelengths=8, installed=table(save, *rows))


def test_opposite_one_way_links_may_share_a_wavelength(save):
    problem = Problem(TRAFFIC, 2, fibres=SPANS, installed=table(save, "A,B,,,1", "B,A,,,1"))
    assert [each.wavelength for each in problem.resolved.installed] == [1, 1]


def test_a_route_without_fibres_is_refused_only_where_a_cut_depends_on_it(save):
    links = table(save, "A,C,,A > B > C,")
    assert "routes and wavelengths are not used" in notes_of(Problem(TRAFFIC, 2, installed=links))
    with pytest.raises(InputError, match="there is no fibre map"):
        Problem(TRAFFIC, 2, installed=links, protect="spans")


def test_a_rule_says_that_it_keeps_no_lightpath():
    link = {"source": "A", "target": "B", "count": 1, "wavelength": 3, "metric": 10}
    problem = Problem(TRAFFIC, 2, rules=Rules(require=[link]))
    assert problem.rules.require == (("A", "B", 1, None),)
    assert "did not use the wavelength, metric" in notes_of(problem)


def test_spans_share_risks_and_stay_apart_only_under_protection(save):
    rows = ["A;B;100;Duct;bridge", "B;A;100;", "B;C;1;duct", "C;D;1;n/a", "D;A;1;n/a", "A;B;190"]
    problem = Problem(TRAFFIC, 2, fibres=save("\n".join(["from;to;km;SRLG", *rows])))
    assert [km for _, _, km in problem.fibres] == [100, 1, 1, 1]
    assert "kept only the shortest" in notes_of(problem)
    protected = replace(problem, protect="spans")
    assert len(protected.fibres) == 5
    assert protected.resolved.plant.cuts[5:] == [("Duct", {0, 1})]
    assert "kept only the shortest" not in notes_of(protected)


def test_a_map_that_lists_both_directions_is_not_doubled():
    both_ways = [*SPANS, *((b, a, km) for a, b, km in SPANS)]
    assert Problem(TRAFFIC, 2, fibres=both_ways, protect="spans").fibres == tuple(SPANS)


@pytest.fixture(scope="module")
def design():
    """This is a protected ring, whose link from A to B lies on the longer of two spans."""
    links = [{"source": a, "target": b, "type": "100G"} for a, b in RING]
    links[0] |= {"spans": [4], "wavelength": 5}
    keywords = PLAN | {"fibres": TWINS, "protect": "spans", "max_utilisation": 0.9}
    return lwm.route(Problem(TRAFFIC, 3, **keywords), links)


@pytest.mark.parametrize("suffix", [None, "json", "xlsx"])
def test_an_installed_design_brings_its_settings(design, suffix, tmp_path):
    path = tmp_path / f"today.{suffix}"
    if suffix:
        design.save(path) if suffix == "json" else export_design(design, path)
    problem = Problem(TRAFFIC, installed=path if suffix else design, growth=1.3)
    assert (problem.protect, problem.max_utilisation, problem.duplex) == (("spans",), 0.9, True)
    assert problem.resolved.catalogue == design.problem.resolved.catalogue
    assert problem.resolved.installed[0] == Circuit(0, 1, 100, "100G", 0, (4,), 5, True)
    assert len(problem.resolved.installed) == 4
    assert not problem.resolved.hardware.own_ports
    assert problem.resolved.plant.risks[4] == ("duct", "bridge")
    assert "`protect=spans`" in notes_of(problem)
    assert replace(problem, notes=()) == problem


def test_options_overrule_an_installed_design(design):
    problem = Problem(TRAFFIC, installed=design, protect="none", fibres=[*SPANS[1:], *TWINS[::4]])
    assert (problem.protect, problem.resolved.installed[0].spans) == ((), (4,))
    with pytest.raises(InputError, match="needs a span from 'A' to 'B' that the fibres lack"):
        Problem(TRAFFIC, installed=design, fibres=SPANS)


def test_installed_links_keep_their_capacity_and_bring_rules_but_no_budget_that_was_found():
    first = Problem(TRAFFIC, capacity=100, duplex=True, rules=Rules(forbid=[("A", "C")]))
    fewest = lwm.dimension(first, iterations=1, workers=1)
    problem = Problem(TRAFFIC, installed=fewest, capacity=400, objective="links")
    assert (problem.budget, problem.degree, problem.rules) == (None, None, first.rules)
    assert {each.capacity for each in problem.resolved.installed} == {100}
    assert problem.resolved.hardware.speeds[-1].min() == 400
    in_megabits = Instance(1000 * TRAFFIC.traffic, list("ABCD"), unit="Mbit/s")
    assert Problem(in_megabits, installed=fewest).capacity == 100_000


def test_a_workbook_without_an_inventory_gives_its_lightpaths(tmp_path):
    links = [{"source": a, "target": b, "wavelength": ord(a)} for a, b in RING]
    lit = lwm.route(Problem(TRAFFIC, fibres=SPANS, duplex=True), links)
    export_design(lit, path := tmp_path / "today.xlsx")
    installed = Problem(TRAFFIC, 3, installed=path).resolved.installed
    assert sorted(each.wavelength for each in installed) == list(map(ord, "ABCD"))


def test_routing_keeps_a_designs_lightpaths_on_its_own_fibres(design):
    again = lwm.route(TRAFFIC, design)
    assert again.lightpaths.equals(design.lightpaths)
    assert again.cost == design.cost
    heard = []
    lwm.route(Problem(TRAFFIC, fibres=SPANS), design, progress=lambda each: heard.append(each.note))
    assert "the design: its links were lit again, because the fibres are not its own" in heard


def test_routing_tells_a_designs_installed_links_from_its_new_ones():
    old = [{"source": "A", "target": "B", "capacity": 155}]
    links = old + [{"source": a, "target": b, "capacity": 100} for a, b in RING]
    design = lwm.route(Problem(TRAFFIC, **PLAN, parallel=True, installed=old), links)
    assert design.cost == lwm.route(TRAFFIC, design).cost == 44
    with pytest.raises(InputError, match="does not offer a type with the capacity"):
        lwm.route(Problem(TRAFFIC, **PLAN), old)
