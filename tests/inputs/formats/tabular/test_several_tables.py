"""The traffic is found among the sheets of a workbook and the sections of a text."""

import io
import itertools

import pytest
from openpyxl import load_workbook

from lwm import InputError, Instance

CLEAN = Instance([[0, 5, 0], [0, 0, 3], [1, 0, 0]], ["A", "B", "C"])
LIST = [["source", "target", "demand"], ["A", "B", 5], ["B", "C", 3], ["C", "A", 1]]
MATRIX = [[None, "A", "B", "C"], ["A", 0, 5, 0], ["B", 0, 0, 3], ["C", 1, 0, 0]]
NODES = [["name", "x", "y"], ["A", 1, 2], ["B", 3, 4], ["C", 5, 6]]
SPANS = [["A end", "Z end", "Length (km)"], ["A", "B", 80], ["B", "C", 60]]


def text(rows, separator=","):
    return "\n".join(separator.join(str("" if c is None else c) for c in row) for row in rows)


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
@pytest.mark.parametrize("traffic", [LIST, MATRIX], ids=["list", "matrix"])
def test_traffic_is_found_by_its_content_in_any_order(parse, workbook, traffic, order):
    tables = [[traffic, NODES, SPANS][index] for index in order]
    stacked = [row for table in tables for row in (*table, [])]
    sheets = {f"Sheet{number}": table for number, table in enumerate(tables)}
    for content in (workbook(**sheets), workbook(All=stacked), text(stacked), text(stacked, "\t")):
        instance = parse(content)
        assert instance == CLEAN
        assert "1: " in instance.notes[0]
        assert "3: " in instance.notes[0]


@pytest.mark.parametrize("title", ["{}", "# {}", "[{}]", "{}_TABLE"])
@pytest.mark.parametrize("step", [1, -1])
def test_titles_tell_tables_without_headers_apart(parse, title, step):
    tables = [[[title.format("LINKS")], *SPANS[1:]], [[title.format("DEMANDS")], *LIST[1:]]]
    assert parse(text([row for table in tables[::step] for row in table], " ")) == CLEAN


def test_traffic_is_found_below_a_long_table(parse):
    nodes = [NODES[0], *([f"N{number}", 1, 2] for number in range(500))]
    assert parse(text([*nodes, [], *LIST])) == CLEAN


def test_subtitles_and_gaps_do_not_cut_a_list(parse):
    rows = [*LIST[:2], [], ["Fibre customers"], LIST[2], [], LIST[3]]
    assert parse(text(rows)) == CLEAN
    with pytest.raises(InputError, match="'tbd' is not a number"):
        parse(text([*rows, [], ["South"], ["D", "A", "tbd"], ["A", "C", 1]]))


def test_links_with_a_bandwidth_are_not_the_traffic(parse, workbook):
    links = [["source", "target", "bandwidth"], ["A", "B", 400]]
    assert parse(workbook(Links=links, Services=LIST)) == CLEAN


def test_two_plausible_tables_need_a_choice(parse, workbook):
    data = workbook(One=[["from", "to", "Gbit/s"], ["A", "B", 400]], Two=LIST)
    with pytest.raises(InputError, match=r"1: sheet 'One', 2: sheet 'Two'.*`matrix="):
        parse(data)
    assert parse(data, matrix=2) == parse(data, columns="source,target,demand") == CLEAN


@pytest.mark.parametrize("header", [["source", "target", "n"], ["Kunde", "Ort", "Menge"]])
def test_a_list_with_unknown_headings_is_not_passed_over(parse, workbook, header):
    data = workbook(One=[header, *LIST[1:]], Two=[["from", "to", "bandwidth"], ["A", "B", 400]])
    with pytest.raises(InputError, match="`matrix="):
        parse(data)
    assert parse(data, matrix=1) == CLEAN


def test_a_workbook_without_traffic_lists_its_sheets(parse, workbook):
    with pytest.raises(InputError, match=r"no traffic \(1: sheet 'Nodes', 2: sheet 'Plan'"):
        parse(workbook(Nodes=NODES, Plan=SPANS))


def test_two_lists_side_by_side_need_their_columns(parse, workbook):
    data = workbook(Data=[[*row, None, *row] for row in LIST])
    with pytest.raises(InputError, match="`columns="):
        parse(data)
    assert parse(data, columns="5,6,7") == CLEAN


def test_sheets_that_are_not_read_are_named(parse, workbook):
    book = load_workbook(io.BytesIO(workbook(About=[["Draft"]], Data=LIST, Old=MATRIX)))
    book["Old"].sheet_state = "hidden"
    book.save(stream := io.BytesIO())
    notes = parse(stream.getvalue()).notes
    assert notes[:2] == ("ignored the hidden sheet 'Old'", "ignored sheet 'About'")


def test_each_titled_table_is_named(parse):
    rows = [["NODES"], *NODES[1:], ["LINKS"], *SPANS[1:], ["DEMANDS"], *LIST[1:]]
    instance = parse(text(rows, " "))
    assert instance == CLEAN
    assert "2: table 'LINKS'" in instance.notes[0]


def test_corners_tell_stacked_matrices_apart(parse):
    lengths = [["km", "A", "B", "C"], ["A", 0, 8, 9], ["B", 8, 0, 7], ["C", 9, 7, 0]]
    assert parse(text([*lengths, [], ["traffic", "A", "B", "C"], *MATRIX[1:]])) == CLEAN


def test_content_decides_where_a_title_names_traffic_and_something_else(parse, workbook):
    assert parse(workbook(**{"Demand nodes": NODES, "OD": LIST})) == CLEAN
    assert parse(workbook(**{"Nodes": NODES, "Cities traffic": MATRIX})) == CLEAN
