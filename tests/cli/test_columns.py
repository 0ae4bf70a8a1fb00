"""All that a command prints for a person fits the terminal, and no word is broken."""

import re
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

import lwm
from lwm.cli import console
from lwm.cli.app import COMMANDS
from lwm.cli.columns import table

NAMES = [
    "Frankfurt am Main Hanauer Landstrasse",
    "Muenchen-Unterschleissheim-Rechenzentrum-2",
    "Berlin Alboinstrasse",
    "東京大手町データセンター",
    "Hamburg",
]
HARDWARE = "--duplex --stations stations.csv --fibres spans.csv"
QUICK = "--iterations 3 --workers 1"


@pytest.fixture
def network(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    traffic = lwm.Instance(lwm.generate("quasiuniform", 5).traffic * 12345.678, NAMES)
    traffic.to_frame().to_csv("traffic.csv")
    ring = list(zip(NAMES, NAMES[1:] + NAMES[:1], strict=True))
    files = {
        "stations.csv": ["station,ports,speed", *(f"{name},4,100000" for name in NAMES)],
        "spans.csv": ["source,target,km", *(f"{a},{b},1200" for a, b in ring)],
        "links.csv": ["source,target,count", *(f"{a},{b},2" for a, b in ring)],
    }
    for name, lines in files.items():
        Path(name).write_text("\n".join(lines), encoding="utf-8")
    assert cli(*f"route traffic.csv links.csv {HARDWARE} --out design.json".split()).code == 0


def widest(text):
    return max(map(cell_len, text.splitlines()))


@pytest.mark.usefixtures("network")
@pytest.mark.parametrize(
    "command",
    [
        f"route traffic.csv links.csv {HARDWARE}",
        f"heuristic traffic.csv -p 2 {QUICK}",
        f"dimension traffic.csv --duplex --capacity 2e6 {QUICK}",
        f"dimension traffic.csv --duplex --budgets 5,7 {QUICK}",
        f"reconfigure traffic.csv --from links.csv {HARDWARE} --max-changes 3 {QUICK}",
        f"compare traffic.csv -p 2 --methods auto,regular-restarts {QUICK}",
        f"study --sizes 8 {QUICK}",
        "bound traffic.csv -p 2",
        "failures design.json",
        "verify design.json",
        "wavelengths design.json",
        "info traffic.csv",
    ],
)
def test_a_command_fits_and_keeps_every_word(cli, monkeypatch, command):
    def words(text):
        return {word.rstrip(":") for word in text.split() if re.search(r"[^\W\d_]{2}", word)}

    narrow = cli(*command.split())
    assert narrow.code == 0
    assert widest(narrow.out) <= 80
    monkeypatch.setenv("COLUMNS", "1000")
    assert words(narrow.out) == words(cli(*command.split()).out)


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_fits_with_no_word_cut_short_and_each_example_on_one_line(cli, command):
    shown = cli(*command.split(), "--help").out
    assert widest(shown) <= 80
    assert "…" not in shown
    examples = re.search(r"Examples?: *\n(.*?)\n *\n", shown, re.S)[1]
    assert all(line.split()[0] == "lwm" for line in examples.splitlines())


def test_a_matrix_for_other_programs_is_not_wrapped(cli):
    assert len(cli("generate", "uniform:60").out.splitlines()) == 60


def test_a_list_breaks_between_its_items(monkeypatch):
    monkeypatch.setenv("COLUMNS", "30")
    assert table([("Near", "Bad Homburg, Bad Vilbel, Ulm, Bad Soden", "7")]).splitlines() == [
        "Near  Bad Homburg,           7",
        "      Bad Vilbel, Ulm,",
        "      Bad Soden",
    ]


def test_headings_wrap_before_cells_do(monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    assert table([("Bad Homburg", "7")], ["Site", "Lost traffic"], right=[1]).splitlines() == [
        "                Lost",
        "Site         traffic",
        "Bad Homburg        7",
    ]


def test_words_too_long_for_columns_are_listed():
    row = "a" * 50, "b" * 50
    assert table([row], ["From", "To"]).splitlines() == [f"From: {row[0]}", f"  To: {row[1]}"]


CELLS = st.lists(st.text("ab東,", min_size=1, max_size=35), max_size=6).map(" ".join)


@given(st.lists(st.tuples(CELLS, CELLS, CELLS), min_size=1, max_size=4))
def test_any_table_fits_and_loses_no_word(capsys, rows):
    console.show(table(rows, right=[1], indent="  "))
    shown = capsys.readouterr().out
    assert widest(shown) <= 80
    assert Counter(shown.split()) == Counter(" ".join(map(" ".join, rows)).split())
