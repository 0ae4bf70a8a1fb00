"""Matrix Market, Parquet and JSON, as their own libraries write them."""

import io
import json
from importlib.resources import files

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import mmwrite

from lwm import InputError, Instance, read

MATRIX = [[0, 1.125, 2], [3, 0, 4], [5, 6, 0]]
NAMED = Instance(MATRIX, ["A", "B", "C"])
LISTED = NAMED.to_frame().rename_axis(index="source", columns="target").stack().rename("demand")
BANNER = "%%MatrixMarket matrix coordinate"


@pytest.mark.parametrize("kind", [np.array, sparse.coo_array])
@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_matrix_market_keeps_direction_symmetry_and_idle_stations(parse, kind, symmetry):
    matrix = np.pad(MATRIX, (0, 1))
    matrix = matrix + matrix.T if symmetry == "symmetric" else matrix
    mmwrite(stream := io.BytesIO(), kind(matrix), comment="made up", symmetry=symmetry)
    assert parse(stream.getvalue()) == Instance(matrix, [1, 2, 3, 4])


def test_each_entry_of_a_pattern_is_a_demand_of_one(parse):
    instance = parse(f"{BANNER} pattern symmetric\n3 3 2\n2 1\n3 1")
    assert instance.traffic.tolist() == [[0, 1, 1], [1, 0, 0], [1, 0, 0]]
    assert "a demand of 1" in instance.notes[1]


def test_matrix_market_loses_no_fraction_and_no_repeat(parse):
    instance = parse(f"{BANNER} integer general\n2 2 2\n1 2 1.5\n\n1 2 1e+1")
    assert (instance.total, instance.notes[0]) == (11.5, "summed 1 repeated demand")


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("real general|2 2 1|1 2 1,5", "line 3: no Matrix Market entry"),
        ("real general|2 2 1|1 3 1", "Line 3"),
        ("real general|2 2 1|1 2 -1", "entry 1 2: the demand -1 is negative"),
        ("real general|2 2 60000000|1 2 1", "announces 60000000 entries, but 1 follow"),
        ("real general|2 3 1|1 2 1", "2 × 3"),
        ("real general|900000 900000 1|1 2 1", "more than 4,096 stations"),
        ("real symmetric|2 2 2|1 2 1|2 1 1", "list each pair once"),
        ("complex general|2 2 1|1 2 1 1", "no matrix of real numbers"),
    ],
)
def test_broken_matrix_market_is_refused(parse, rest, message):
    with pytest.raises(InputError, match=message):
        parse(f"{BANNER} {rest}".replace("|", "\n"))


@pytest.mark.parametrize(
    "frame",
    [
        NAMED.to_frame(),
        NAMED.to_frame().reset_index(names="name"),
        LISTED.to_frame(),
        LISTED.reset_index().iloc[:, ::-1].astype({"source": "category"}),
    ],
)
def test_parquet_and_json_hold_a_matrix_or_a_list(parse, frame):
    assert parse(frame.to_parquet()) == NAMED
    assert parse(frame.reset_index().to_json(orient="records")) == NAMED


def test_numbered_headings_of_parquet_are_no_demands(parse):
    assert parse(pd.DataFrame(MATRIX).to_parquet()) == Instance(MATRIX)


def test_parquet_takes_columns_and_notes_the_others(parse):
    frame = LISTED.reset_index().set_axis(["x", "y", "z"], axis=1).assign(path=[[1]] * 9)
    instance = parse(frame.to_parquet(), columns="x,y,z")
    assert (instance, instance.notes[0]) == (NAMED, "ignored the column 'path'")


def test_a_damaged_parquet_file_is_refused(parse):
    with pytest.raises(InputError, match="not a readable Parquet"):
        parse(NAMED.to_frame().to_parquet()[:-9])


@pytest.mark.parametrize(
    "limit", ["inputs.formats.parquet.MAX_SHEET_CELLS", "support.inputs.MAX_BYTES"]
)
def test_the_limits_hold_for_what_parquet_unpacks_to(parse, monkeypatch, limit):
    frame = pd.DataFrame({"source": "A", "target": "B", "demand": np.ones(20_000)})
    data = frame.to_parquet(use_dictionary=False, compression="gzip")
    monkeypatch.setattr(f"lwm.{limit}", len(data))
    with pytest.raises(InputError, match="which is the limit"):
        parse(data)


def test_json_rows_are_read_like_any_table(parse):
    assert parse(json.dumps(MATRIX, indent=1)) == Instance(MATRIX)
    assert parse(json.dumps([["A", "B", "C"], *MATRIX])) == NAMED
    assert parse("[[7, 8, 5], [8, 7, 3]]", format="list") == Instance([[0, 5], [3, 0]], [7, 8])
    with pytest.raises(InputError, match="row 1, column 2: 'True' is not a number"):
        parse("[[0, true], [1, 0]]")


def test_json_rows_may_stand_under_a_key(parse):
    rows = LISTED.reset_index().to_dict("records")
    instance = parse(json.dumps({"format": "plan", "demands": rows}))
    assert (instance, instance.notes[0]) == (NAMED, "ignored the key 'format'")


def test_json_rows_with_ever_new_keys_are_refused_before_they_are_filled_out(parse):
    with pytest.raises(InputError, match="20,000,000 cells"):
        parse(json.dumps([{f"key {number}": 1} for number in range(5000)]))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("edges", ["links", "edges"])
def test_node_link_json_reads_as_its_graph_does(parse, kind, edges):
    graph = kind([(3, 1, {"demand": 2, "km": 90}), (1, "B", {"demand": 5, "km": 70})])
    graph.add_node("idle")
    assert parse(json.dumps(nx.node_link_data(graph, edges=edges))) == Instance(graph)


def test_a_topohub_file_gives_its_demands_and_not_its_links():
    folder = files("topohub") / "data"
    instance, packaged = read(folder / "sndlib" / "polska.json"), read("sndlib:polska")
    assert instance == packaged
    assert instance.geographic
    assert instance.coordinates.tolist() == packaged.coordinates.tolist()
    with pytest.raises(InputError, match="without demands"):
        read(folder / "topozoo" / "Abilene.json")


@pytest.mark.parametrize(
    ("nodes", "edge", "message"),
    [
        ([1, 2], {"target": 9, "demand": 1}, "no node has the id '9'"),
        ([1, 1], {"target": 1, "demand": 1}, "the same id"),
        ([1, 2], {"target": 2, "dist": 80}, "no column holds demands"),
        (range(5000), {"target": 2, "demand": 1}, "more than 4,096 stations"),
    ],
)
def test_a_broken_node_link_graph_is_refused(parse, nodes, edge, message):
    graph = {"nodes": [{"id": node} for node in nodes], "links": [{"source": 1, **edge}]}
    with pytest.raises(InputError, match=message):
        parse(json.dumps(graph))


@pytest.mark.parametrize("comment", ["% exported", "# exported", ""])
def test_a_comment_above_the_banner_does_not_hide_matrix_market(parse, comment):
    banner = "%%MatrixMarket matrix coordinate real symmetric"
    instance = parse(f"{comment}\n{banner}\n4 4 3\n2 1 5\n3 1 1\n4 1 1\n")
    assert (instance.size, instance.total) == (4, 14)
