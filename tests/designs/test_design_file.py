import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import lwm
from lwm import Problem
from lwm.designs.figures import Run, parts_of
from lwm.designs.saving import design_text
from lwm.routing.first_order import shortest_routing
from lwm.routing.router import route
from lwm.solutions.solution import Solution
from lwm.support.clock import Clock
from lwm.topologies.starts import random_heads
from lwm.topologies.topology import Topology
from tests.oracles import assert_sound, close_to

RELEASED = Path(__file__).parents[1] / "released"
FIXTURES = RELEASED / "316b2ae" / "format-1"
FOLDERS = {1: FIXTURES, 2: RELEASED / "260b051" / "format-2"}
NAMES = ["<b>x</b>", "=1+1", 'a "b" \\', "Nîmes", "東京", "NA"]
INSTANCE = lwm.Instance(
    lwm.generate("quasiuniform", 6).traffic,
    NAMES,
    name="six",
    unit="Mbit/s",
    coordinates=np.arange(12).reshape(6, 2) ** 1.5,
    geographic=True,
)


def search(instance=INSTANCE, **options):
    return lwm.solve_heuristic(instance, 2, iterations=500, workers=1, **options)


KINDS = {
    "arbitrary": search,
    "tabu": lambda: search(strategy="arbitrary", tabu=lwm.Tabu(max_iter=3, restarts=0)),
    "family": lambda: search(topology="gemnet:2x3", capacity=200),
    "composite": lambda: search(clusters=2),
    "given": lambda: lwm.route(INSTANCE, search()),
    "rules": lambda: search(
        rules=lwm.Rules(require=[NAMES[:2]], forbid=[NAMES[2:4]], survivable=True)
    ),
    "retuned": lambda: lwm.reconfigure(INSTANCE, search(topology="kautz"), 4, exact=True),
    "scenarios": lambda: search([INSTANCE, lwm.Instance(INSTANCE.traffic.T * 1.1, NAMES)]),
    "delay": lambda: search(capacity=90, delay=lwm.Delay(packet_size=1500), objective="delay"),
    "custom": lambda: lwm.solve_model(lwm.models.build_rp(INSTANCE, search())),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_saved_design_opens_whole(kind, tmp_path):
    design, first, second = KINDS[kind](), tmp_path / "first.json", tmp_path / "second.json"
    design.save(first)
    opened = lwm.load(first)
    opened.save(second)
    assert first.read_text(encoding="utf-8") == second.read_text(encoding="utf-8")
    assert (opened.instance, opened.run, opened.placement) == (
        design.instance,
        design.run,
        design.placement,
    )
    assert_frame_equal(opened.flows, design.flows)


@pytest.mark.parametrize(
    ("version", "kind"),
    [(1, kind) for kind in KINDS] + [(2, path.stem) for path in sorted(FOLDERS[2].iterdir())],
)
def test_files_of_each_format_keep_opening_and_lose_nothing(version, kind, tmp_path):
    saved = FOLDERS[version] / f"{kind}.json"
    design = lwm.load(saved)
    if version == 1:  # the oracle knows only the paper's hardware
        assert_sound(design)
    design.save(tmp_path / "again.json")
    before, after = (
        json.loads(path.read_text(encoding="utf-8"), parse_float=lambda text: round(float(text), 7))
        for path in (saved, tmp_path / "again.json")
    )
    assert before["format"] == f"lwm-design/{version}"
    assert {key: after[key] for key in before} == before


def opened(tmp_path, kind, change):
    content = json.loads((FIXTURES / f"{kind}.json").read_text(encoding="utf-8"))
    change(content)
    (tmp_path / "design.json").write_text(json.dumps(content))
    return lwm.load(tmp_path / "design.json")


def test_a_file_with_only_the_required_keys_opens(tmp_path):
    def strip(file):
        for key in ("name", "unit", "weights", "routing_gap", "coordinates", "geographic"):
            del file[key]
        file["links"].reverse()
        file["run"] = {"method": "by hand", "seed": None, "seconds": 0, "stop": "done"}

    expected = lwm.load(FIXTURES / "arbitrary.json").congestion
    assert opened(tmp_path, "arbitrary", strip).congestion == close_to(expected)


def scaled(entry, key, factor):
    entry[key] *= factor


def add_circulation(file):
    """More on every link keeps every balance, so only the check on optimality can object."""
    for link in file["links"]:
        file["flows"].append({"origin": NAMES[0], **link, "amount": 5.0})
        link["load"] += 5
    file["congestion"] += 5


def rule(file, **rules):
    file["rules"] = file.get("rules", {}) | rules


@pytest.mark.parametrize(
    ("kind", "change", "message"),
    [
        ("arbitrary", lambda f: scaled(f, "congestion", 0.99), "congestion is stated as"),
        ("arbitrary", lambda f: scaled(f["links"][0], "load", 0.9), "load of .* is stated"),
        ("arbitrary", lambda f: f["traffic"][0].__setitem__(1, 99), "is 99, but .* arrives"),
        ("arbitrary", lambda f: f["flows"].pop(), "arrives|congestion is stated"),
        ("arbitrary", lambda f: scaled(f["flows"][0], "amount", -1), "is negative"),
        ("arbitrary", lambda f: f["links"].pop(), "uses a link that it lacks"),
        ("arbitrary", lambda f: f["links"].append(f["links"][0]), "listed twice"),
        ("arbitrary", lambda f: f["links"][0].update(target="Oz"), "'Oz', which is not one"),
        ("arbitrary", lambda f: f.update(degree=3), "has 2 outgoing links, but the degree is 3"),
        ("arbitrary", lambda f: scaled(f, "lower_bound", 2), "lower bound .* is not between"),
        ("arbitrary", lambda f: f.update(gap=0.0), "gap is stated as 0"),
        ("arbitrary", lambda f: f.update(status="optimal"), "called optimal"),
        ("arbitrary", add_circulation, "can carry the traffic at congestion"),
        ("arbitrary", lambda f: rule(f, forbid=f["links"][:1]), "is forbidden"),
        ("family", lambda f: f["placement"].append(f["placement"].pop(0)), "does not agree"),
        ("family", lambda f: f.update(capacity=10), "does not fit the capacity"),
        ("family", lambda f: scaled(f, "growth_factor", 2), "growth_factor is stated"),
        ("composite", lambda f: f["placement"].reverse(), "outside its cluster"),
        ("rules", lambda f: rule(f, require=f["rules"]["forbid"]), "required link .* is missing"),
        ("retuned", lambda f: rule(f, max_changes=1), "but at most 1 may be"),
        ("scenarios", lambda f: f["scenarios"][0]["flows"].pop(), "arrives|congestion is stated"),
        ("scenarios", lambda f: f["scenarios"].pop(), "lower bound|top level"),
        ("delay", lambda f: scaled(f["delay"], "queueing_ms", 0.5), "queueing_ms is stated"),
    ],
)
def test_a_tampered_design_is_rejected(tmp_path, kind, change, message):
    with pytest.raises(lwm.VerificationError, match=message):
        opened(tmp_path, kind, change)


def test_a_placement_without_a_graph_is_rejected(tmp_path):
    with pytest.raises(lwm.VerificationError, match="it has a placement"):
        opened(tmp_path, "arbitrary", lambda file: file.update(placement=NAMES[:2]))


def roughly_routed(matrices=1):
    """A design by shortest paths, with a bound of 0 and the weights 1."""
    scenarios = [lwm.generate("gravity", 65, seed=seed) for seed in range(matrices)]
    topology = Topology.from_heads(random_heads(65, 3, np.random.default_rng(0)))
    routings = tuple(shortest_routing(each.traffic, topology) for each in scenarios)
    return lwm.Design(Problem(scenarios, 3), Solution(routings), 0.0, Run("rough", None, 0, "done"))


def least_congestion_on_links_of(design):
    problem, solution = parts_of(design)
    return max(
        route(each, solution.topology, Clock(), gap=0).congestion for each in problem.matrices
    )


def claiming(path, design, bound, change=lambda entry: None):
    """Save `design` with another bound, and with `change` made to each matrix's entry."""
    file = json.loads(design_text(replace(design, lower_bound=bound)))
    del file["routing_gap"]
    for entry in (file, *file.get("scenarios", ())):
        change(entry)
    path.write_text(json.dumps(file))
    return path


@pytest.mark.parametrize("matrices", [1, 2])
@pytest.mark.parametrize(
    "change",
    [
        lambda entry: None,
        lambda entry: entry.pop("weights"),
        lambda entry: entry.update(weights=[0.0] * len(entry["weights"])),
        lambda entry: entry["weights"].__setitem__(0, 1e100),
    ],
)
def test_verify_rejects_a_bound_that_the_designs_own_links_beat(cli, tmp_path, matrices, change):
    design = roughly_routed(matrices)
    outcome = cli("verify", claiming(tmp_path / "d.json", design, design.congestion, change))
    assert outcome.code == 1
    assert "is false" in outcome.err


def test_verify_tells_a_bound_just_too_high_from_one_that_may_hold(cli, tmp_path):
    design = roughly_routed()
    best = least_congestion_on_links_of(design)
    for bound, code in ((best * 1.00001, 1), (best, 0)):
        assert cli("verify", claiming(tmp_path / "d.json", design, bound)).code == code


def test_verify_routes_a_design_for_delay_for_congestion(cli, tmp_path):
    design = lwm.load(FIXTURES / "delay.json")
    best = least_congestion_on_links_of(design)
    for bound, code in ((best * 1.00001, 1), (best, 0)):
        assert cli("verify", claiming(tmp_path / "d.json", design, bound)).code == code


def test_verify_says_when_a_bound_rests_on_a_users_own_constraints(cli, tmp_path):
    design = roughly_routed()
    path = claiming(tmp_path / "d.json", design, design.congestion, lambda f: rule(f, custom=True))
    outcome = cli("verify", path)
    assert outcome.code == 0
    assert "can hold only under the constraints of a user's own model" in outcome.err


def test_the_routing_gap_is_at_most_the_gap_and_the_weights_own_figure_opens(tmp_path):
    rough, path = roughly_routed(), tmp_path / "d.json"
    design = replace(rough, lower_bound=rough.congestion * (1 - rough.routing_gap / 2))
    assert design.routing_gap == design.gap == close_to(rough.routing_gap / 2)

    def stating(gap):
        path.write_text(json.dumps(json.loads(design_text(design)) | {"routing_gap": gap}))
        return lwm.load(path).routing_gap

    assert stating(design.gap) == stating(rough.routing_gap) == design.gap
    for wrong in (0.0, 0.999):
        with pytest.raises(lwm.VerificationError, match="routing_gap is stated"):
            stating(wrong)


def test_a_ring_that_claims_to_be_survivable_is_rejected(tmp_path):
    path = tmp_path / "ring.json"
    lwm.solve_heuristic(INSTANCE, 1, iterations=10).save(path)
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"rules": {"survivable": True}}))
    with pytest.raises(lwm.VerificationError, match="one link can disconnect"):
        lwm.load(path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: f.update(format="lwm-design/4"), "upgrade lwm"),
        (lambda f: f.pop("format"), "no design"),
        (lambda f: f.pop("flows"), "bad flows: field required"),
        (lambda f: f["links"][3].update(load="7"), r"bad links\[3\].load"),
    ],
)
def test_a_broken_file_names_the_place(tmp_path, change, message):
    with pytest.raises(lwm.InputError, match=f"design.json.*{message}"):
        opened(tmp_path, "arbitrary", change)


@settings(max_examples=300)
@given(st.sampled_from(list(KINDS)), st.data())
def test_any_damage_gives_a_sound_design_or_our_own_error(tmp_path, kind, data):
    def damage(part):
        key = data.draw(st.sampled_from(list(part) if isinstance(part, dict) else range(len(part))))
        if isinstance(part[key], dict | list) and part[key] and data.draw(st.booleans()):
            damage(part[key])
        elif data.draw(st.booleans()):
            del part[key]
        else:
            part[key] = data.draw(
                st.sampled_from([None, 0, -1, 3, 1e308, 10**30, "x", "kautz", [], [[]], {}])
            )

    try:
        design = opened(tmp_path, kind, damage)
    except (lwm.InputError, lwm.VerificationError):
        return
    assert_sound(design)


def test_the_graph_keeps_names_loads_and_coordinates():
    design = lwm.load(FIXTURES / "arbitrary.json")
    graph = design.to_networkx()
    assert list(graph) == NAMES
    assert max(load for *_, load in graph.edges(data="load")) == design.congestion
    assert graph.nodes["<b>x</b>"] == {"x": 0, "y": 1}
