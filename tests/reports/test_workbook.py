"""openpyxl writes the workbook. These tests read it with calamine, or as `lwm route` does."""

import io
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from python_calamine import CalamineWorkbook

import lwm
from lwm.reports import export_design
from tests.oracles import close_to

NAMES = list("ABCD")
TRAFFIC = lwm.Instance(lwm.generate("quasiuniform", 4).traffic, NAMES, unit="Gbit/s")
RING = [("A", "B"), ("B", "C"), ("C", "D"), ("D", "A")]
FIBRES = [("A", "B", 10), ("B", "C", 20), ("C", "hut", 5), ("hut", "D", 5), ("D", "A", 40)]
MIXED = [
    {"source": source, "target": target, "count": count, "capacity": capacity}
    for source, target, count, capacity in [
        ("A", "B", 2, 100),
        ("A", "B", 1, 400),
        ("B", "C", 1, 100),
        ("C", "D", 3, 10),
    ]
]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TRAFFIC.to_frame().to_csv("traffic.csv")


def exported(links=RING, traffic=TRAFFIC, **hardware):
    design = lwm.route(lwm.Problem(traffic, **hardware), links)
    export_design(design, "design.xlsx")
    return design


def sheets():
    workbook = CalamineWorkbook.from_path("design.xlsx")
    return {title: workbook.get_sheet_by_name(title).to_python() for title in workbook.sheet_names}


def set_in_summary(label, value):
    workbook = openpyxl.load_workbook("design.xlsx")
    next(row for row in workbook["summary"] if row[0].value == label)[1].value = value
    workbook.save("design.xlsx")


def test_each_table_has_a_sheet_with_its_numbers_as_numbers():
    design = exported(fibres=FIBRES, duplex=True)
    found = sheets()
    assert list(found) == ["summary", "stations", "links", "paths", "lightpaths", "fibres"]
    summary = dict(found["summary"])
    assert summary["Congestion"] == close_to(design.congestion)
    assert (summary["Unit"], summary["Links"], summary["Duplex"]) == ("Gbit/s", 4, "yes")
    assert [row[2] for row in found["links"][1:]] == close_to(list(design.links["load"]))
    assert sum(row[2] for row in found["paths"][1:]) == close_to(TRAFFIC.total)
    assert ["C", "D", 1, 10, "C > hut > D"] in found["lightpaths"]
    assert found["fibres"][1] == ["A", "B", 10, 1, "1"]


def test_what_is_empty_is_left_out():
    exported(traffic=lwm.Instance(np.zeros((4, 4)), NAMES))
    assert list(sheets()) == ["summary", "stations", "links"]
    assert not {"Unit", "Hop limit", "Wavelengths"} & set(dict(sheets()["summary"]))


def test_names_stay_text_and_come_back(odd_names):
    names = [*odd_names, "007", "7", "NA", "TRUE", "1e3", "2024-01-02", "#N/A", "Total", "東京"]
    names += ["a_x0041_", "b_x000D_"]
    traffic = lwm.Instance(lwm.generate("ring", len(names)).traffic, names, name="=A1")
    design = exported(list(zip(names, names[1:] + names[:1], strict=True)), traffic)
    assert [row[0] for row in sheets()["stations"][1:]] == names
    assert dict(sheets()["summary"])["Traffic"] == "=A1"
    assert lwm.route(traffic, "design.xlsx").links.equals(design.links)


def test_headers_stay_in_view_and_columns_fit_their_text():
    name = "Frankfurt am Main Hanauer Landstrasse"
    exported([(name, "B")], lwm.Instance([[0, 1], [0, 0]], [name, "B"]))
    workbook = openpyxl.load_workbook("design.xlsx")
    assert {sheet.freeze_panes for sheet in workbook} == {"A2"}
    widths = workbook["links"].column_dimensions
    assert widths["A"].width > len(name) > widths["B"].width


@pytest.mark.parametrize(
    ("links", "hardware"),
    [
        (RING, {}),
        (RING, {"budget": 4}),
        (RING + RING[:2], {"parallel": True}),
        (MIXED, {"duplex": True}),
        (RING, {"stations": {"A": {"speed": 40, "ports": 3}}, "capacity": 100}),
        ([*RING, ("A", "C"), ("B", "D")], {"duplex": True, "max_hops": 1}),
        ([(name, "X") for name in NAMES], {"duplex": True, "stations": {"X": 4}}),
        (RING, {"fibres": FIBRES, "reach": 45.5, "wavelengths": 2}),
        (RING, {"fibres": [span[:2] for span in FIBRES]}),
    ],
)
def test_routing_takes_the_workbook_back_whole(links, hardware):
    design = exported(links, **hardware)
    again = lwm.route(TRAFFIC, "design.xlsx")
    assert again.congestion == close_to(design.congestion)
    assert (again.link_count, again.ports.equals(design.ports)) == (design.link_count, True)
    for key in ("duplex", "max_hops", "fibres", "reach", "wavelengths"):
        assert getattr(again.problem, key) == getattr(design.problem, key)


@pytest.mark.parametrize(
    ("unit", "other", "factor"), [("Gbit/s", "Mbit/s", 1000), ("sheep", "sheep", 1)]
)
def test_capacities_keep_their_meaning_in_any_unit(unit, other, factor):
    design = exported(MIXED, lwm.Instance(TRAFFIC.traffic, NAMES, unit=unit), duplex=True)
    again = lwm.route(lwm.Instance(TRAFFIC.traffic * factor, NAMES, unit=other), "design.xlsx")
    assert again.congestion == close_to(design.congestion)


def test_an_option_overrides_the_workbook_and_a_note_says_what_was_taken(cli):
    exported(duplex=True, max_hops=2)
    outcome = cli("route", "traffic.csv", "design.xlsx", "--max-hops", 3)
    assert "at most 3 hops" in outcome.out
    assert "design.xlsx: took --duplex, --stations design.xlsx from it too" in outcome.err


def test_retuning_says_which_options_keep_the_rest(cli):
    exported(duplex=True, max_hops=2, fibres=FIBRES)
    command = ["reconfigure", "traffic.csv", "--from", "design.xlsx", "--max-changes", 0]
    command += ["--iterations", 1, "--workers", 1]
    options = "--duplex, --max-hops 2, --stations design.xlsx, --fibres design.xlsx"
    assert f"its design also had {options}" in cli(*command).err
    whole = cli(*command, *options.replace(",", "").split())
    assert "duplex, at most 2 hops" in whole.out
    assert "also had" not in whole.err


def test_wavelengths_are_assigned_on_the_workbooks_own_fibres(cli):
    exported(duplex=True, fibres=FIBRES, reach=50)
    plan = cli("wavelengths", "design.xlsx", "--json").json
    assert (plan["duplex"], plan["reach"], len(plan["lightpaths"])) == (True, 50, 4)


@pytest.mark.parametrize(("cell", "limit"), [(3, 3), (" 3 ", 3), (None, None)])
def test_a_limit_can_be_edited_or_cleared(cell, limit):
    exported(duplex=True, max_hops=2)
    set_in_summary("Hop limit", cell)
    assert lwm.route(TRAFFIC, "design.xlsx").problem.max_hops == limit


@pytest.mark.parametrize(
    ("label", "cell", "remedy"),
    [("Duplex", "half", "yes or no"), ("Hop limit", 2.5, "whole"), ("Hop limit", "few", "whole")],
)
def test_a_setting_that_cannot_be_read_is_refused_by_its_place(label, cell, remedy):
    exported(duplex=True, max_hops=2)
    set_in_summary(label, cell)
    with pytest.raises(lwm.InputError, match=rf"design.xlsx sheet 'summary' cell B\d+: .*{remedy}"):
        lwm.route(TRAFFIC, "design.xlsx")


def test_the_summarys_columns_may_be_moved():
    exported(duplex=True, max_hops=2)
    workbook = openpyxl.load_workbook("design.xlsx")
    workbook["summary"].move_range("A1:A40", cols=3)
    workbook.save("design.xlsx")
    problem = lwm.route(TRAFFIC, "design.xlsx").problem
    assert (problem.duplex, problem.max_hops) == (True, 2)


def test_without_its_summary_the_other_sheets_are_noted_as_ignored(cli):
    exported(duplex=True)
    set_in_summary("Format", None)
    outcome = cli("route", "traffic.csv", "design.xlsx")
    assert "ignored 'summary', 'stations', 'paths'" in outcome.err


def test_a_workbook_is_opened_once_so_that_it_may_be_piped(monkeypatch, cli):
    exported(fibres=FIBRES, duplex=True)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(Path("design.xlsx").read_bytes())))
    outcome = cli("route", "traffic.csv", "-", "--json")
    assert len(outcome.json["fibres"]) == len(FIBRES)
    assert "ignored" not in outcome.err


@pytest.mark.parametrize("limit", ["ROWS_IN_EXCEL", "_CHARACTERS_IN_A_CELL"])
def test_what_excel_cannot_hold_is_refused_and_the_old_file_stays(monkeypatch, limit):
    Path("design.xlsx").write_text("old")
    monkeypatch.setattr(f"lwm.support.spreadsheets.{limit}", 5)
    with pytest.raises(lwm.InputError, match=r"write a \.csv file"):
        exported()
    assert Path("design.xlsx").read_text() == "old"


@pytest.mark.parametrize("saved", [None, 45])
def test_a_reach_given_beside_the_workbook_applies_to_its_fibres(cli, saved):
    exported(fibres=FIBRES, reach=saved)
    result = cli("route", "traffic.csv", "design.xlsx", "--reach", 60, "--json")
    assert result.json["reach"] == 60
    notes = result.err.splitlines()
    assert len(set(notes)) == len(notes)
    assert "--reach" not in result.err
    assert cli("route", "traffic.csv", "design.xlsx", "--reach", 30).code != 0


def test_a_workbook_of_format_1_is_taken_back():
    released = Path(__file__).parents[1] / "released" / "260b051"
    design = lwm.route(TRAFFIC, released / "workbooks" / "reach.xlsx")
    assert (design.problem.duplex, design.problem.reach, design.wavelengths) == (True, 50, 1)
    assert design.congestion == close_to(exported(duplex=True).congestion)
