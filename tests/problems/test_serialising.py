"""No field of a problem is forgotten by its fingerprint, its design file or `replace`."""

import json
import pickle
from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lwm
from lwm import Delay, Instance, Problem, Rules
from lwm.studies.jobs import Settings, plan
from tests.oracles import close_to

NAMES = list("ABCDEF")
MATRIX = lwm.generate("quasiuniform", 6).traffic
TRAFFIC = Instance(MATRIX, NAMES, unit="Gbit/s")
RING = list(zip(NAMES, NAMES[1:] + NAMES[:1], strict=True))
SPANS = [(*pair, 100) for pair in RING]
KM = 100 * (1 - np.eye(6))
DELAY = {"capacity": 999, "delay": Delay(packet_size=1000, distances=KM)}
METRICS = [{"source": source, "target": target, "metric": 5} for source, target in RING]
OLD = Rules(old_links=RING, max_changes=11)
LINK = {"source": "A", "target": "B"}
LEASE = LINK | {"cost": 7.5}

# For each field: the other keywords that it needs, and its changed value.
CHANGES = {
    "instance": ({}, Instance(MATRIX.T, NAMES, unit="Gbit/s")),
    "degree": ({}, 3),
    "topology": ({}, "kautz"),
    "clusters": ({"degree": 3}, [list("ABC"), list("DEF")]),
    "capacity": ({}, 999),
    "objective": (DELAY, "delay"),
    "duplex": ({}, True),
    "parallel": ({}, True),
    "stations": ({"capacity": 400}, {"A": {"ports": 3, "speed": "0.8T"}, "Hut": 2}),
    "max_hops": ({}, 4),
    "budget": ({}, 10),
    "fibres": ({}, SPANS),
    "reach": ({"fibres": SPANS}, 200),
    "wavelengths": ({"fibres": SPANS}, 40),
    "distances": ({}, pd.DataFrame(KM, NAMES[::-1], NAMES[::-1])),
    "links": ({"degree": None, "topology": "given", "links": RING}, [*RING, ("A", "C")]),
    "catalogue": ({}, [("slow", "0.4T", 10), {"name": "leased", "capacity": "1T", **LEASE}]),
    "protect": ({}, "stations"),
    "max_utilisation": ({"capacity": 999}, 0.9),
    "installed": ({"fibres": SPANS}, [{**LINK, "route": "A > F > E > D > C > B", "wavelength": 3}]),
    "growth": ({}, 1.5),
    "fibres with risks": ({"fibres": SPANS}, [(*span, span[0] + ";duct") for span in SPANS]),
    "fibres repeated": ({"fibres": SPANS, "protect": "spans"}, SPANS + SPANS),
    "routing": ({}, "ecmp"),
    "keep_metrics": (
        {"degree": None, "topology": "given", "links": METRICS, "routing": "ecmp"},
        True,
    ),
    "topology graph": ({"topology": RING}, [*RING, ("A", "C")]),
    "duplex graph": ({"topology": RING, "degree": None}, True),
    "rules.require": ({}, [("A", "B")]),
    "rules.forbid": ({}, [("A", "B")]),
    "rules.survivable": ({}, True),
    "rules.old_links": ({"rules": OLD}, [{"source": "A", "target": "C", "capacity": 400}]),
    "rules.max_changes": ({"rules": OLD}, 7),
    "delay.packet_size": (DELAY, 500),
    "delay.unit": (DELAY, "Mbit/s"),
    "delay.distances": (DELAY, 2 * KM),
}


def changed(name):
    others, value = CHANGES[name]
    before = Problem(TRAFFIC, **{"degree": 2} | others)
    part, _, inner = name.split()[0].partition(".")
    value = replace(getattr(before, part), **{inner: value}) if inner else value
    return before, replace(before, **{part: value})


def test_every_field_has_a_case():
    parts = {"rules": Rules, "delay": Delay}
    names = {each.name for each in fields(Problem)} - {"notes", *parts}
    names |= {f"{part}.{each.name}" for part, kind in parts.items() for each in fields(kind)}
    assert names == {name.split()[0] for name in CHANGES}


@pytest.mark.parametrize("name", CHANGES)
def test_a_changed_field_changes_the_fingerprint_and_comes_back_from_the_file(name, tmp_path):
    before, after = changed(name)
    assert before.fingerprint != after.fingerprint
    if after.keep_metrics:
        design = lwm.route(after, METRICS)
    elif after.links or after.resolved.has_inventory:
        links = after.links or [*RING, *(pair[::-1] for pair in RING)]
        rows = [{"source": a, "target": b, "type": after.catalogue and "slow"} for a, b in links]
        design = lwm.route(after, rows)
    else:
        design = lwm.solve_heuristic(after, iterations=1, workers=1, shorten=0)
        assert design.problem is after
    design.save(tmp_path / "design.json")
    assert lwm.load(tmp_path / "design.json").problem == design.problem != before
    assert pickle.loads(pickle.dumps(design)).problem == design.problem


@pytest.mark.parametrize("name", CHANGES)
def test_a_changed_field_is_another_run(name):
    jobs = plan(changed(name), None, "arbitrary", "auto", 1, Settings(None, None, 1, 1))
    assert len({job.run_id for job in jobs}) == 2


def test_notes_are_no_part_of_the_question_and_a_variant_derives_its_own():
    short = Problem(TRAFFIC, 3, fibres=SPANS, reach=100, notes=("mine",))
    assert short == Problem(TRAFFIC, 3, fibres=SPANS, reach=100)
    assert any("some idle" in note for note in short.notes)
    far = replace(short, reach=300).notes
    assert "mine" in far
    assert not any("some idle" in note for note in far)


@pytest.mark.parametrize(
    "stated",
    [
        {"degree": 3},
        {"topology": "ring.csv"},
        {"fibres": "spans.csv"},
        {"stations": 7},
        {"later": 1},
    ],
)
def test_the_files_other_keys_decide_where_the_stated_problem_differs(stated, tmp_path):
    path = tmp_path / "design.json"
    lwm.solve_heuristic(TRAFFIC, 2, iterations=1, workers=1).save(path)
    content = json.loads(path.read_text("utf-8"))
    content["problem"] |= stated
    path.write_text(json.dumps(content), "utf-8")
    assert lwm.load(path).problem == Problem(TRAFFIC, 2)


SCALES = {None: 1, "Mbit/s": 1000, "Gbit/s": 1, "Tbit/s": 1e-3}
keywords = st.fixed_dictionaries(
    {
        "instance": st.builds(
            lambda unit, step: Instance(MATRIX * SCALES[unit], NAMES[::step], unit=unit),
            st.sampled_from(list(SCALES)),
            st.sampled_from([1, -1]),
        ),
        "degree": st.integers(2, 3),
        "capacity": st.sampled_from([100, 400]),
        "duplex": st.booleans(),
        "stations": st.sampled_from(
            [None, {"a": {"speed": "100G"}, "B": {"speed": "0.4T"}}, {"A": {"speed": 100}}]
        ),
        "rules": st.sampled_from(
            [None, Rules(require=[{"source": "A", "target": "B", "count": 2}])]
        ),
        "fibres": st.sampled_from([None, SPANS]),
    }
)


@given(keywords, keywords, st.data())
def test_replace_equals_building_afresh(first, second, data):
    changes = {key: second[key] for key in data.draw(st.sets(st.sampled_from(list(second))))}
    variant, fresh = replace(Problem(**first), **changes), Problem(**first | changes)
    assert variant == fresh
    assert variant.resolved.features == fresh.resolved.features
    for column in ("capacity", "most", "least", "kilometres"):
        values = (getattr(each.resolved.candidates, column) for each in (variant, fresh))
        assert np.array_equal(*values)


@pytest.mark.parametrize("is_saved", [False, True])
def test_speeds_keep_their_unit_when_the_traffic_changes_its_own(is_saved, tmp_path):
    problem = Problem(TRAFFIC, 2, stations={name: {"speed": "100G"} for name in NAMES})
    design = lwm.route(problem, RING)
    if is_saved:
        design.save(tmp_path / "design.json")
        problem = lwm.load(tmp_path / "design.json").problem
    in_megabits = replace(problem, instance=Instance(1000 * MATRIX, NAMES, unit="Mbit/s"))
    assert lwm.route(in_megabits, RING).congestion == close_to(design.congestion)
    assert design.congestion == close_to(lwm.route(TRAFFIC, RING).congestion / 100)
