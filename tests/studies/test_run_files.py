import csv
import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import lwm
from lwm.reports import read_runs, write_runs
from lwm.support.text_tables import latex, markdown

FIRST_FORMAT = Path(__file__).parents[1] / "released" / "316b2ae" / "runs.csv"
"""Saved by the first release. Never save it again."""


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".xlsx"])
def test_runs_come_back_as_they_were_saved(tmp_path, odd_runs, suffix):
    runs = odd_runs.copy()
    runs.loc[0:2, "instance"] = ["NA", "007", "'=quoted"]
    write_runs(runs, tmp_path / f"runs{suffix}")
    pd.testing.assert_frame_equal(read_runs(tmp_path / f"runs{suffix}"), runs, rtol=1e-14)


def test_a_file_of_the_first_format_opens_and_resumes(tmp_path):
    out = tmp_path / "runs.csv"
    out.write_bytes(FIRST_FORMAT.read_bytes())
    saved, counts = read_runs(out), []
    lwm.compare(
        lwm.generate("uniform", 6),
        2,
        seeds=2,
        iterations=5,
        workers=1,
        out=out,
        progress=lambda *count: counts.append(count),
    )
    assert list(saved["status"] == "failed") == [False] * 4 + [True] * 4
    assert counts == [(4, 4)]
    assert saved[["cpu_seconds", "primal_integral", "trace", "links"]].isna().all(axis=None)


def test_a_users_column_in_a_released_file_is_not_taken_for_one_of_ours(tmp_path):
    pd.read_csv(FIRST_FORMAT).assign(objective=7).to_csv(tmp_path / "runs.csv", index=False)
    runs = read_runs(tmp_path / "runs.csv")
    assert set(runs["own_objective"]) == {"7"}
    assert runs["objective"].isna().all()


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".xlsx"])
def test_links_too_long_for_a_cell_come_back_whole(tmp_path, odd_runs, suffix):
    runs, path = odd_runs.copy(), tmp_path / f"runs{suffix}"
    runs.loc[1, "links"] = json.dumps([["=" * 40_000, " " * 30_000], ["東京", "007"]])
    write_runs(runs, path)
    pd.testing.assert_frame_equal(read_runs(path), runs, rtol=1e-14)
    if suffix == ".csv":
        cells = [cell for row in csv.reader(path.read_text().splitlines()) for cell in row]
        assert max(map(len, cells)) <= 32_767
        assert not any(cell.startswith("=") for cell in cells)


def test_no_name_becomes_a_formula(tmp_path, odd_runs):
    write_runs(odd_runs, tmp_path / "runs.xlsx")
    write_runs(odd_runs, tmp_path / "runs.csv")
    column = openpyxl.load_workbook(tmp_path / "runs.xlsx").active["A"]
    assert ("=1+1", "s") in {(cell.value, cell.data_type) for cell in column}
    assert "'=1+1" in set(pd.read_csv(tmp_path / "runs.csv")["instance"])


@pytest.mark.parametrize(
    ("show", "name", "shown"),
    [
        (markdown, "<b>x</b>", r"\<b\>x\</b\>"),
        (markdown, "a_b & $x$|", r"a\_b \& \$x\$\|"),
        (latex, "<b>x</b>", r"\textless{}b\textgreater{}x\textless{}/b\textgreater{}"),
        (latex, "a_b & 50% $x$", r"a\_b \& 50\% \$x\$"),
        (latex, r"[1]\input", r"{[}1{]}\textbackslash{}input"),
        (markdown, "\x1b1e3", r"\\x1b1e3"),
    ],
)
def test_names_stay_text_in_tables(show, name, shown):
    assert shown in show(pd.DataFrame({"instance": [name]}))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("lwm-runs/1", "lwm-runs/9", "upgrade lwm"),
        ('"uniform:6",6', '"uniform:6",six', "column stations holds a cell that is not a whole"),
        ('"congestion"', '"flow"', "run 1 has no congestion"),
        ('"format"', '"form', "not a table of runs"),
    ],
)
def test_a_damaged_file_is_refused_by_name(tmp_path, old, new, message):
    path = tmp_path / "runs.csv"
    path.write_text(FIRST_FORMAT.read_text().replace(old, new))
    with pytest.raises(lwm.InputError, match=rf"runs\.csv: .*{message}"):
        read_runs(path)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda book: book.create_sheet("notes", 0), "move the others out"),
        (lambda book: book.active.cell(2, 40, "=G2*2"), "formula or comment in AN2"),
    ],
)
def test_a_workbook_with_a_users_own_work_is_read_but_not_rewritten(
    tmp_path, odd_runs, edit, message
):
    out = tmp_path / "runs.xlsx"
    write_runs(odd_runs, out)
    workbook = openpyxl.load_workbook(out)
    edit(workbook)
    workbook.save(out)
    assert len(read_runs(out)) == len(odd_runs)
    with pytest.raises(lwm.InputError, match=message):
        lwm.compare(lwm.generate("ring", 5), 2, out=out)


@pytest.mark.parametrize("name", ["notes.md", "paper.tex"])
def test_a_users_own_document_is_not_overwritten(tmp_path, name):
    (out := tmp_path / name).write_text("My notes")
    with pytest.raises(lwm.InputError, match="has no runs beside it"):
        lwm.compare(lwm.generate("ring", 5), 2, out=out)
    assert out.read_text() == "My notes"


def test_a_users_own_column_is_saved_as_it_was(tmp_path):
    own, out = ["-1.5", "007", "1.10", "mine"] * 2, tmp_path / "runs.csv"
    pd.read_csv(FIRST_FORMAT).assign(own=own).to_csv(out, index=False)
    write_runs(read_runs(out), out)
    assert list(pd.read_csv(out, dtype=str)["own"]) == own


def test_runs_saved_again_by_a_european_spreadsheet_are_the_same(tmp_path):
    runs = read_runs(FIRST_FORMAT).assign(instance="Köln")
    runs.to_csv(tmp_path / "runs.csv", sep=";", decimal=",", encoding="cp1252", index=False)
    pd.testing.assert_frame_equal(read_runs(tmp_path / "runs.csv"), runs, check_dtype=False)
