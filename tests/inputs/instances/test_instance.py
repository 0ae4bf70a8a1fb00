import copy
import pickle
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from lwm import InputError, Instance

MATRIX = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
NAMED = Instance(MATRIX, ["A", "B", "C"])


@pytest.mark.parametrize(
    "wrap", [list, np.array, np.asfortranarray, sparse.csr_array, pd.DataFrame]
)
def test_any_square_of_numbers_makes_the_same_instance(wrap):
    assert Instance(wrap(MATRIX), ["A", "B", "C"]) == NAMED
    assert Instance(wrap(MATRIX)).stations == ("0", "1", "2")


def test_the_diagonal_is_dropped_with_a_note_and_the_callers_array_is_untouched():
    given = np.array([[7.0, 1], [2, 0]])
    instance = Instance(given)
    assert instance.total == 3
    assert "diagonal" in instance.notes[0]
    assert given[0, 0] == 7


@pytest.mark.parametrize(
    ("traffic", "message"),
    [
        ([[0, -1], [1, 0]], r"traffic\[0, 1\].*negative"),
        ([[0, 1], [np.nan, 0]], r"traffic\[1, 0\].*NaN"),
        ([[0, np.inf], [1, 0]], r"traffic\[0, 1\].*infinite"),
        ([[0, 10**400], [1, 0]], r"traffic\[0, 1\].*infinite"),
        ([[0, "1"], [1, 0]], r"traffic\[0, 1\].*not a number"),
        ([[0, 1], [None, 0]], r"traffic\[1, 0\].*not a number"),
        ([[0, [1]], [1, 0]], r"traffic\[0, 1\].*not a number"),
        (np.array([[0, 1j], [1, 0]]), "not a number"),
        (np.ma.masked_equal([[0, 9], [1, 0]], 9), r"traffic\[0, 1\].*NaN"),
        ([[0, 1], [1]], "row 2: 1 value, expected 2"),
        ([1, 2], "row 1: not a list"),
        (np.ones((2, 3)), "not square"),
        ([[0]], "at least 2 stations"),
        (np.broadcast_to(1.0, (10**6, 10**6)), "more than 4,096 stations"),
        ([[0, 1e308], [1e308, 0]], "larger unit"),
        ("traffic.csv", "lwm.read"),
    ],
)
def test_unusable_traffic_is_refused_by_cell(traffic, message):
    with pytest.raises(InputError, match=message):
        Instance(traffic)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"stations": ["A", "B"]}, "2 names for 3 stations"),
        ({"stations": [1, "1", 2]}, "duplicate station name '1'"),
        ({"stations": ["A", " ", "C"]}, "station 2 has a blank name"),
        ({"stations": ["A", "\ud800", "C"]}, "not valid Unicode"),
        ({"stations": {"A", "B", "C"}}, "list of names"),
        ({"coordinates": [[0, 0]]}, "shape"),
        ({"coordinates": [[0, np.nan]] * 3}, "finite"),
        ({"coordinates": [[0, 100]] * 3, "geographic": True}, "latitude"),
    ],
)
def test_unusable_names_and_coordinates_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Instance(MATRIX, **arguments)


def test_a_square_frame_has_its_rows_matched_to_its_columns_by_name():
    assert Instance(NAMED.to_frame().iloc[::-1]) == NAMED


@pytest.mark.parametrize("summary", [None, "sum", "mean"])
@pytest.mark.parametrize("axes", [("source", "target"), ("target", "source")])
def test_a_pivot_of_demands_is_their_matrix(axes, summary):
    rows = [(a, b, 1 + ord(a) % 3 + 3 * (ord(b) % 3)) for a in "ABC" for b in "ABC" if a != b]
    demands = pd.DataFrame(rows, columns=["source", "target", "demand"])
    pivot = demands.pivot_table("demand", *axes, aggfunc=summary or "sum", margins=bool(summary))
    assert Instance(pivot) == Instance(demands)


def test_a_frame_of_demands_notes_the_columns_that_it_ignores():
    frame = pd.DataFrame([["A", "B", 9, 1]], columns=["source", "target", "size", "weight"])
    assert Instance(frame).notes == ("ignored the column 'size'",)


def test_an_instances_own_frame_may_be_transposed():
    assert Instance(NAMED.to_frame().T) == Instance(NAMED.traffic.T, NAMED.stations)


def test_numbered_columns_of_a_frame_name_its_rows_too():
    assert Instance(pd.DataFrame(MATRIX, columns=[1, 2, 3])) == Instance(MATRIX, [1, 2, 3])


def test_a_frame_of_demands_keeps_its_unit():
    frame = pd.DataFrame([["A", "B", 1]], columns=["source", "target", "Traffic (Gbit/s)"])
    assert Instance(frame).unit == "Gbit/s"


def test_a_frame_whose_rows_and_columns_differ_is_refused():
    with pytest.raises(InputError, match="column 'C' has no row"):
        Instance(NAMED.to_frame().rename(index={"C": "D"}))


def test_a_frame_of_demands_is_summed_and_may_be_given_idle_stations():
    frame = pd.DataFrame(
        {"Target": ["B", "B", "A"], "Source": ["A", "A", "B"], "demand": [1, 2, 4]}
    )
    instance = Instance(frame, ["C", "B", "A"])
    assert instance.traffic.tolist() == [[0, 0, 0], [0, 0, 4], [0, 3, 0]]
    assert "repeated" in instance.notes[0]


@pytest.mark.parametrize("row", [[None, "B", 1], ["A", "B", None], ["A", "B", -1]])
def test_a_gap_in_a_frame_of_demands_is_refused_by_row(row):
    frame = pd.DataFrame([["B", "A", 1], row], columns=["source", "target", "demand"])
    with pytest.raises(InputError, match="row 1"):
        Instance(frame)


def test_a_directed_graph_keeps_its_idle_nodes_and_positions():
    graph = nx.MultiDiGraph()
    graph.add_nodes_from((name, {"pos": (x, 0)}) for x, name in enumerate("ABC"))
    graph.add_edges_from([("A", "B", {"demand": 1}), ("A", "B", {"demand": 2})])
    instance = Instance(graph)
    assert instance.traffic.tolist() == [[0, 3, 0], [0, 0, 0], [0, 0, 0]]
    assert instance.coordinates.tolist() == [[0, 0], [1, 0], [2, 0]]


def test_an_undirected_edge_is_a_demand_each_way():
    instance = Instance(nx.Graph([("A", "B", {"weight": 2})]))
    assert instance.traffic.tolist() == [[0, 2], [2, 0]]
    assert any("undirected" in note for note in instance.notes)


def test_an_edge_without_a_demand_is_refused():
    with pytest.raises(InputError, match="from 'A' to 'B': no 'demand'"):
        Instance(nx.DiGraph([("A", "B")]))


def test_equality_is_by_stations_traffic_and_unit():
    assert len({NAMED, Instance(MATRIX, list("ABC"), name="other", notes=["a note"])}) == 1
    assert NAMED not in (Instance(MATRIX), Instance(MATRIX, list("ABC"), unit="Gbit/s"))
    assert Instance(np.transpose(MATRIX), list("ABC")) != NAMED


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_a_copy_is_equal_and_still_read_only(duplicate):
    twin = duplicate(NAMED)
    assert twin == NAMED
    assert not twin.traffic.flags.writeable


def test_the_repr_summarises():
    instance = Instance(MATRIX, name="metro", unit="Gbit/s")
    assert repr(instance) == "<Instance 'metro': 3 stations, 6 demands, total 21 Gbit/s>"


def test_a_plain_matrix_needs_no_heavy_import(save):
    program = "import sys, lwm; lwm.read(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", program, save("0 1\n2 0\n")]
    modules = subprocess.check_output(command, text=True).split()
    assert {"pandas", "networkx", "openpyxl", "scipy"}.isdisjoint(modules)
