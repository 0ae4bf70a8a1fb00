"""No two lightpaths clash, and no bound on wavelengths is above brute force."""

import json
from functools import partial
from itertools import combinations, pairwise, permutations, product
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lwm
from tests.oracles import close_to, optimum
from tests.strategies import SEEDS, examples, instances

LINE = [("A", "B", 100), ("B", "hut", 50), ("hut", "C", 50), ("C", "D", 100)]
RING = [*LINE, ("D", "A", 400)]
TRAFFIC = lwm.Instance(1 - np.eye(4), list("ABCD"))


def plant_of(spans):
    graph = nx.Graph()
    graph.add_weighted_edges_from(spans, "km")
    return graph


def fibres_of(route, duplex):
    return {tuple(sorted(step)) if duplex else step for step in pairwise(route)}


def assert_lit(result, links, spans, duplex, reach):
    """By the public table alone."""
    graph, taken = plant_of(spans), set()
    for row in result.lightpaths.itertuples():
        assert (row.route[0], row.route[-1]) == (row.source, row.target)
        assert row.km == pytest.approx(nx.path_weight(graph, row.route, "km"))
        assert row.km <= (reach or np.inf)
        assert 1 <= row.wavelength <= result.wavelengths
        own = set(product(fibres_of(row.route, duplex), [row.wavelength]))
        assert not own & taken
        taken |= own
    ends = sorted if duplex else list
    lit = result.lightpaths[["source", "target"]].to_numpy().tolist()
    assert sorted(map(ends, lit)) == sorted(map(ends, links))


def fewest_wavelengths(links, spans, duplex, reach):
    graph = plant_of(spans)
    options = [
        [
            fibres_of(route, duplex)
            for route in nx.all_simple_paths(graph, *link)
            if nx.path_weight(graph, route, "km") <= (reach or np.inf)
        ]
        for link in links
    ]

    def fits(left, lit):
        return not left or any(
            fits(left[1:], [*lit[:index], taken | route, *lit[index + 1 :]])
            for index, taken in enumerate(lit[: sum(map(bool, lit)) + 1])
            for route in left[0]
            if not taken & route
        )

    return next((n for n in range(len(links) + 1) if fits(options, [set()] * n)), None)


@st.composite
def plants(draw, stations):
    """Connected, perhaps with a site that is no station, and with some spans of no length."""
    sites = draw(st.permutations([*map(str, range(stations)), *["hut"] * draw(st.booleans())]))
    tree = {
        tuple(sorted((draw(st.sampled_from(sites[:n])), sites[n]))) for n in range(1, len(sites))
    }
    more = draw(st.sets(st.sampled_from(list(combinations(sorted(sites), 2))), max_size=3))
    return [(*pair, draw(st.sampled_from([0, 1, 2, 3, 5]))) for pair in sorted(tree | more)]


@settings(max_examples=examples(60))
@given(st.data(), st.integers(4, 5), st.booleans(), st.none() | st.integers(2, 9))
def test_given_links_get_the_fewest_wavelengths(data, stations, duplex, reach):
    spans, names = data.draw(plants(stations)), map(str, range(stations))
    pairs = list((combinations if duplex else permutations)(names, 2))
    links = data.draw(st.lists(st.sampled_from(pairs), min_size=1, max_size=8))
    least, options = fewest_wavelengths(links, spans, duplex, reach), {"duplex": duplex}
    if least is None:
        with pytest.raises(lwm.InputError, match="beyond the reach"):
            lwm.assign_wavelengths(links, spans, reach=reach, **options)
        return
    plan = lwm.assign_wavelengths(links, spans, reach=reach, time_limit=0.2, workers=1, **options)
    assert_lit(plan, links, spans, duplex, reach)
    assert plan.wavelength_bound <= least == plan.wavelengths


@settings(max_examples=examples(6))
@given(instances(4, 4), plants(4), st.integers(1, 2), SEEDS)
def test_no_method_crosses_brute_force_under_a_limit_on_wavelengths(traffic, spans, limit, seed):
    pairs = list(combinations(traffic.stations, 2))
    choices = (links for count in range(1, 7) for links in combinations(pairs, count))
    lawful = [
        [(int(i), int(j)) for link in links for i, j in (link, link[::-1])]
        for links in choices
        if fewest_wavelengths(links, spans, True, None) <= limit
    ]
    best = optimum([traffic.traffic], lawful)
    problem = lwm.Problem(traffic, 3, duplex=True, fibres=spans, wavelengths=limit)
    for solve in (lwm.solve_exact, partial(lwm.solve_heuristic, iterations=3000, seed=seed)):
        if best == np.inf:
            with pytest.raises(lwm.NoDesignError):
                solve(problem)
            continue
        design = solve(problem)
        assert design.wavelengths <= limit
        assert design.lower_bound * (1 - 1e-6) <= best <= design.congestion * (1 + 1e-6)


def test_a_tight_limit_on_wavelengths_steers_the_search():
    """With one wavelength, a link for each span is all that there can be, and it is found."""
    traffic = lwm.read("sndlib:polska", mirror=True)
    problem = lwm.Problem(traffic, 5, duplex=True, fibres="sndlib:polska", wavelengths=1)
    design = lwm.solve_heuristic(problem, iterations=30_000, workers=1)
    on_spans = lwm.route(problem, [span[:2] for span in problem.fibres])
    assert design.wavelengths == 1
    assert design.congestion <= on_spans.congestion * 1.05


def test_a_design_has_lightpaths_and_a_stretch_and_its_file_keeps_them(tmp_path):
    links = [("A", "B"), ("B", "C"), ("C", "D"), ("A", "C")]
    design = lwm.route(lwm.Problem(TRAFFIC, duplex=True, fibres=RING, reach=250), links)
    assert_lit(design, links, RING, True, 250)
    assert (design.wavelengths, design.wavelength_bound, design.stretch) == (2, 2, close_to(1))
    design.save(tmp_path / "design.json")
    assert lwm.load(tmp_path / "design.json").lightpaths.equals(design.lightpaths)


def test_stretch_counts_the_detour_that_a_wavelength_takes():
    traffic = lwm.Instance([[0, 0, 3], [0, 0, 1], [0, 0, 0]], list("ABC"))
    spans = [("A", "B", 10), ("B", "C", 10), ("A", "C", 50)]
    design = lwm.route(lwm.Problem(traffic, fibres=spans), [("A", "C"), ("B", "C")])
    assert (design.wavelengths, design.stretch) == (1, close_to((3 * 50 + 10) / (3 * 20 + 10)))


def test_a_cut_span_takes_down_every_link_that_crosses_it():
    links = [("A", "B"), ("A", "C"), ("C", "D"), ("B", "D")]
    table = lwm.failures(lwm.route(lwm.Problem(TRAFFIC, duplex=True, fibres=LINE), links))
    lost = table.groupby("kind").get_group("span").set_index("failed")["lost_traffic"].to_dict()
    assert lost == {"A – B": 6, "B – hut": 8, "hut – C": 8, "C – D": 6}
    assert not table.query("kind == 'link'")["lost_traffic"].any()


def clash(file):
    for each in file["lightpaths"]:
        each["wavelength"] = 1
    file["wavelengths"] = file["wavelength_bound"] = 1


def overstate(file):
    file["lightpaths"][0]["wavelength"] = file["wavelengths"] = file["wavelength_bound"] = 3


@pytest.mark.parametrize(
    ("forge", "fault"),
    [
        (clash, "two lightpaths have wavelength 1"),
        (overstate, "3 wavelengths is false: 2 are enough"),
        (lambda file: file["lightpaths"].pop(), "but 0 lightpaths"),
        (lambda file: file["lightpaths"][1].update(route=["A", "C"]), "does not exist"),
        (lambda file: file.update(reach=150), "beyond the reach"),
        (lambda file: file.update(wavelengths=1), "wavelengths is stated as 1"),
        (lambda file: file.update(wavelength_limit=1), "a fibre has 1"),
        (lambda file: file.update(stretch=0.5), "stretch is stated"),
    ],
)
def test_verify_refutes_a_forged_lighting(cli, tmp_path, forge, fault):
    links = [("A", "B"), ("B", "C"), ("C", "D"), ("A", "C")]
    path = tmp_path / "design.json"
    lwm.route(lwm.Problem(TRAFFIC, duplex=True, fibres=LINE), links).save(path)
    assert cli("verify", path, "--json").json["confirmed_wavelength_bound"] == 2
    forge(file := json.loads(path.read_text("utf-8")))
    path.write_text(json.dumps(file))
    outcome = cli("verify", path)
    assert (outcome.code, fault in outcome.err) == (1, True), outcome.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fibres": LINE[:-1]}, "no span reaches the station 'D'"),
        ({"fibres": [LINE[0], LINE[-1]]}, "separate parts: no route leads from 'A' to 'C'"),
        ({"fibres": [*LINE, ("D", "A")], "reach": 500}, r"none is known for 1 span \('D' – 'A'"),
        ({"reach": 500}, "a reach needs lengths"),
        ({"wavelengths": 4}, "needs the fibres"),
    ],
)
def test_a_plant_that_cannot_serve_says_why(options, message):
    with pytest.raises(lwm.InputError, match=message):
        lwm.Problem(TRAFFIC, 2, **options)


def test_drawing_positions_are_never_lengths():
    drawn = lwm.Instance(TRAFFIC.traffic, TRAFFIC.stations, coordinates=np.eye(4, 2))
    problem = lwm.Problem(drawn, 3, fibres=list(pairwise("ABCD")))
    design = lwm.solve_heuristic(problem, iterations=1)
    assert (design.stretch, "km" in design.lightpaths) == (None, False)


def test_delay_follows_the_fibres():
    delay = lwm.Delay(packet_size=1500, unit="Mbit/s")
    problem = lwm.Problem(TRAFFIC, duplex=True, fibres=RING, capacity=100, delay=delay)
    design = lwm.route(problem, list(combinations("ABCD", 2)))
    assert design.delay["propagation_ms"] == close_to((3 * 100 + 2 * 200 + 300) / 6 / 200)
    assert design.lightpaths["km"].max() == 300


def test_the_command_lights_a_table_or_a_design(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(RING, columns=["source", "target", "km"]).to_csv("spans.csv", index=False)
    Path("links.csv").write_text("source,target,count\nA,C,3\nB,D,1\n")
    arguments = "wavelengths", "links.csv", "--fibres", "spans.csv"
    found = cli(*arguments, "--json", "--out", "lit.csv").json
    assert (found["wavelengths"], found["wavelength_bound"], len(found["lightpaths"])) == (2, 2, 4)
    assert "A > B > hut > C" in set(pd.read_csv("lit.csv")["route"])
    assert "4; proven fewest" in cli(*arguments, "--reach", 300).out
    lwm.route(lwm.Problem(TRAFFIC, duplex=True, fibres=LINE), list(pairwise("ABCD"))).save("d.json")
    found = cli("wavelengths", "d.json", "--json").json
    assert (found["duplex"], found["wavelengths"], len(found["lightpaths"])) == (True, 1, 3)
    assert "give --fibres" in cli("wavelengths", "links.csv").err
