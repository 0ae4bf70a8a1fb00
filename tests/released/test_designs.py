"""The design files and workbooks that each release saved open whole."""

import json
from pathlib import Path

import openpyxl
import pytest
from pandas.testing import assert_frame_equal

import lwm
from tests.released.releases import each_file, read_json


def rounded(path):
    text = Path(path).read_text(encoding="utf-8")
    return json.loads(text, parse_float=lambda number: round(float(number), 7))


@each_file("format-*/*.json")
def test_a_released_design_verifies_and_is_saved_again_without_loss(path, cli):
    assert cli("verify", path).code == 0
    lwm.load(path).save("again.json")
    before, after = rounded(path), rounded("again.json")
    assert {key: after[key] for key in before} == before


@each_file("format-*/*.json")
def test_the_problem_of_a_released_design_states_what_its_file_does(path):
    saved, problem = read_json(path), lwm.load(path).problem
    hardware, rules = saved.get("hardware", {}), saved.get("rules", {})
    expected = {
        "objective": saved["objective"],
        "capacity": saved.get("capacity"),
        "reach": saved.get("reach"),
        "wavelengths": saved.get("wavelength_limit"),
        "duplex": hardware.get("duplex", False),
        "parallel": hardware.get("parallel", False),
        "max_hops": hardware.get("max_hops"),
        "budget": hardware.get("budget"),
    }
    assert {name: getattr(problem, name) for name in expected} == expected
    assert problem.rules.survivable == rules.get("survivable", False)
    assert problem.rules.max_changes == rules.get("max_changes")


def design_behind(workbook):
    return lwm.load(workbook.parents[1] / "format-2" / f"{workbook.stem}.json")


@each_file("workbooks/*.xlsx")
def test_a_released_workbook_is_routed_with_its_hardware_and_fibres(path):
    design = design_behind(path)
    again = lwm.route(design.instance, path)
    assert again.congestion == pytest.approx(design.congestion)
    assert again.wavelengths == design.wavelengths
    for name in ("duplex", "parallel", "max_hops", "reach", "wavelengths"):
        assert getattr(again.problem, name) == getattr(design.problem, name)
    by_flow = ["load", "utilisation"]  # Another routing may be just as good.
    assert_frame_equal(
        *(each.links.drop(columns=by_flow, errors="ignore") for each in (again, design))
    )


def labels_in(workbook):
    """Return the headings of each sheet, and the names of the summary's figures."""
    sheets = openpyxl.load_workbook(workbook)
    headings = {(sheet.title, cell.value) for sheet in sheets for cell in sheet[1]}
    return headings | {("summary", cell.value) for cell in sheets["summary"]["A"]}


@each_file("workbooks/*.xlsx")
def test_a_workbook_still_has_the_released_sheets_and_labels(path):
    lwm.reports.export_design(design_behind(path), "again.xlsx")
    assert labels_in(path) <= labels_in("again.xlsx")
