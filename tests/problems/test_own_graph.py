"""The user's own graph: how it is read, compared and saved."""

import json
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import lwm
from lwm import InputError, Problem
from tests.oracles import close_to

TRAFFIC = lwm.generate("quasiuniform", 4)
RING = [(0, 1), (1, 2), (2, 3), (3, 0)]
STAR = nx.star_graph(3)
SAVED = Path(__file__).with_name("format-3.json")


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def test_every_form_of_a_graph_states_the_same_problem():
    both_ways = list(STAR.to_directed().edges)
    frame = pd.DataFrame(both_ways, columns=["source", "target"])
    nx.write_graphml(STAR, "Star.graphml")
    nx.write_gml(STAR, "star.gml")
    write("star.json", json.dumps(nx.node_link_data(STAR, edges="edges")))
    frame.to_csv("star.csv", index=False)
    np.savetxt("matrix.txt", nx.to_numpy_array(STAR), "%d")
    files = "Star.graphml", Path("star.gml"), "star.json", "star.csv", "matrix.txt"
    values = both_ways[::-1], iter(both_ways), np.array(both_ways), frame, nx.MultiGraph(STAR)
    for form in (*files, *values):
        assert Problem(TRAFFIC, topology=form) == Problem(TRAFFIC, topology=STAR), form


@pytest.mark.parametrize(
    ("nodes", "names"),
    [
        ([(0, 0), (0, 1), frozenset(), 2.5], ("(0, 0)", "(0, 1)", "frozenset()", "2.5")),
        ([1, "1", "a", "A"], ("1 (0)", "1 (1)", "a", "A")),
        ([10, 9, -1, 40], ("-1", "9", "10", "40")),
    ],
)
def test_nodes_of_any_type_name_the_locations(nodes, names):
    problem = Problem(TRAFFIC, topology=nx.path_graph(nodes))
    assert problem.topology.locations == names
    assert nx.is_isomorphic(nx.Graph(problem.topology.links), nx.path_graph(4))


def with_capacities(*capacities):
    return nx.DiGraph([(*link, {"capacity": c}) for link, c in zip(RING, capacities, strict=True)])


@pytest.mark.parametrize(
    ("keywords", "note"),
    [
        ({"topology": [*RING[:2], (3, 3)]}, "1 link from a location to itself"),
        ({"topology": nx.Graph([*RING, (3, 3)])}, "1 edge from a node to itself"),
        ({"topology": nx.Graph([(*link, {"weight": 7}) for link in RING])}, "weight"),
        ({"topology": with_capacities(5, 5, 5, 5)}, "capacity is not used"),
        ({"topology": RING, "degree": 3}, "ports stay idle"),
        ({"topology": RING, "duplex": True}, "in both directions"),
    ],
)
def test_what_is_not_used_or_is_assumed_gets_a_note(keywords, note):
    assert note in "\n".join(Problem(TRAFFIC, **keywords).notes)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"topology": RING[:2]}, "3 locations, but there are 4 stations"),
        ({"topology": nx.path_graph(5)}, "5 locations, but there are 4 stations"),
        ({"topology": STAR, "degree": 2}, "location '0' needs 3 ports"),
        ({"topology": [(1, 0), (2, 0), (3, 0)], "degree": 2}, "needs 3 ports"),
        ({"topology": [*RING, (0, 1)]}, "item 5.*several links"),
        ({"topology": nx.MultiGraph([*RING, (1, 0)])}, "several links"),
        ({"topology": [{"source": 0, "target": 1, "count": 2}]}, "several links"),
        ({"topology": with_capacities(5, 5, 9, 5)}, 'rename="capacity=-"'),
        ({"topology": nx.empty_graph(4)}, "no links"),
        ({"topology": []}, "no links"),
        ({"topology": [(0, 1, 2)]}, "item 1"),
        ({"topology": [(0, None)]}, "lacks an end"),
        ({"topology": "missing.csv"}, "missing.csv"),
        ({"topology": RING, "clusters": 2}, "clusters cannot be combined with a fixed graph"),
        ({"topology": RING, "max_hops": 3}, "hop limit cannot be combined with a fixed graph"),
    ],
)
def test_a_graph_that_cannot_be_honoured_is_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        Problem(TRAFFIC, **keywords)


def test_a_graph_is_no_start_family_and_no_shorthand_beside_a_problem():
    with pytest.raises(InputError, match="only a family's name"):
        lwm.solve_heuristic(TRAFFIC, 2, start_family=np.array(RING))
    with pytest.raises(InputError, match="beside a Problem"):
        lwm.solve_exact(Problem(TRAFFIC, 2), topology=np.array(RING))


def test_compare_keeps_graphs_apart_under_their_names():
    runs = lwm.compare(TRAFFIC, methods="exact", topologies={"ring": RING, "star": STAR})
    assert [label.split()[0] for label in runs["shape"]] == ["ring", "star"]
    assert runs[["degree", "gap_to_optimum"]].values.tolist() == [[1, 0], [3, 0]]
    runs = lwm.compare(TRAFFIC, 3, methods="exact", topologies=[RING, STAR, "arbitrary"])
    assert runs["optimum"].nunique() == 3
    [label] = lwm.compare(TRAFFIC, methods="exact", topologies=RING)["shape"]
    assert label.startswith("4 links #")


def test_commands_take_a_file_with_renamed_columns(cli):
    write("hub.csv", "up,down,capacity\nhub,a,1\nhub,b,2\nhub,c,3\n")
    renames = "--rename", "up=source", "--rename", "down=target", "--rename", "capacity=-"
    question = "quasiuniform:4", "--duplex", *renames
    design = cli("exact", *question, "--topology", "hub.csv", "--out", "d.json", "--json").json
    assert design["congestion"] == close_to(lwm.solve_exact(TRAFFIC, topology=STAR).congestion)
    assert design["locations"] == ["hub", "a", "b", "c"]
    assert cli("verify", "d.json").code == cli("report", "d.json", "--out", "d.html").code == 0
    assert "hub" in Path("d.html").read_text("utf-8")
    assert cli("export", *question, "--topology", "hub.csv", "--out", "rfwa.lp").code == 0
    assert "place(3_0)" in Path("rfwa.lp").read_text("utf-8")
    table = cli("compare", *question, "--topologies", "hub.csv,d.json", "--methods", "exact").out
    assert "graph:hub #" in table
    assert "graph:d #" in table


@pytest.mark.parametrize("is_stated", [True, False])
def test_a_saved_design_of_format_3_opens_whole(is_stated):
    content = json.loads(SAVED.read_text("utf-8"))
    content = {key: value for key, value in content.items() if is_stated or key != "problem"}
    design = lwm.load(write("saved.json", json.dumps(content)))
    links = [("in", "hub"), ("hub", "a"), ("a", "hub"), ("hub", "out")]
    assert design.problem == Problem(design.instance, 2, topology=links)
    assert (design.topology, design.status) == ("graph", "optimal")
    assert replace(design.problem, degree=None).resolved.max_degree == 2


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"graph": [[0, 1], [1, 2], [2, 1], [2, 3]]}, "does not agree with the fixed graph"),
        ({"graph": [[0, 1], [1, 9]]}, "between two of its locations"),
        ({"topology": "kautz"}, "only one of"),
    ],
)
def test_an_edited_graph_is_caught(edit, message):
    with pytest.raises(lwm.VerificationError, match=message):
        lwm.load(write("edited.json", json.dumps(json.loads(SAVED.read_text("utf-8")) | edit)))


def test_a_design_file_cannot_name_another_file_as_its_topology():
    write("ring.csv", "source,target\n0,1\n1,2\n2,3\n3,0\n")
    lwm.solve_exact(TRAFFIC, 1, topology="shuffle").save("d.json")
    content = json.loads(Path("d.json").read_text("utf-8")) | {"topology": "ring.csv", "shape": []}
    with pytest.raises(lwm.VerificationError, match="unknown topology"):
        lwm.load(write("d.json", json.dumps(content)))
