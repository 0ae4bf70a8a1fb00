"""Graphs and maps, in any form, stand for the tables of links, stations and spans."""

import json
import math

import networkx as nx
import pytest

import lwm
from lwm.fibres.plant import Span
from lwm.inputs.formats.links import read_links
from lwm.inputs.formats.spans import read_spans
from lwm.inputs.formats.stations import read_stations
from lwm.inputs.rows import NamedLink, Station
from lwm.inputs.tables.renaming import Renaming
from lwm.reports import export_design
from tests.oracles import close_to
from tests.traffic_files import in_traffics_unit

DEGREE = 6371 * math.pi / 180
NAMES = ["Sète", "Metz", "Hub (2)", "Hub (3)"]


def zoo():
    """Like the Topology Zoo: labels repeat, nodes lack places, and edges repeat or loop."""
    graph = nx.MultiGraph()
    graph.add_node(0, label="Sète", Latitude=43.5, Longitude=3.0, Internal=1)
    graph.add_node(1, label="Metz", Latitude=44.5, Longitude=3.0, Internal=1)
    graph.add_nodes_from([2, 3], label="Hub", Internal=0)
    graph.add_edge(0, 1, LinkSpeed="10", LinkSpeedUnits="G", LinkSpeedRaw=1e10, LinkLabel="10GE")
    graph.add_edge(0, 1, LinkSpeed="622", LinkSpeedUnits="M")
    graph.add_edges_from([(1, 2), (2, 3), (3, 3)])
    return graph


def zoo_gml():
    lines = nx.generate_gml(nx.relabel_nodes(zoo(), {0: "Sète", 1: "Metz", 2: "Hub2", 3: "Hub3"}))
    text = "\n".join(line for line in lines if line.split()[0] not in ("multigraph", "key"))
    return text.replace("Hub2", "Hub").replace("Hub3", "Hub").replace("&#232;", "è")


@pytest.fixture(params=["networkx", "GraphML", "GML", "node-link"])
def given(request, save):
    return {
        "networkx": zoo,
        "GraphML": lambda: save("\n".join(nx.generate_graphml(zoo()))),
        "GML": lambda: save(zoo_gml()),
        "node-link": lambda: save(json.dumps(nx.node_link_data(zoo(), edges="edges"))),
    }[request.param]()


def test_a_graph_gives_links_both_ways_with_their_speeds(given):
    links, notes = in_traffics_unit(*read_links(given, NAMES), "Mbit/s")
    assert [link.capacity for link in links if link.source == "Sète"] == [10_000, 622]
    assert len(links) == 8
    assert any("left out 1 edge from a node to itself" in note for note in notes)


def test_a_graph_gives_stations_with_their_places(given):
    assert read_stations(given, NAMES)[0] == (
        Station("Sète", latitude=43.5, longitude=3),
        Station("Metz", latitude=44.5, longitude=3),
        *map(Station, NAMES[2:]),
    )


@pytest.mark.parametrize("names", [NAMES, list("0123")])
def test_a_graph_gives_spans_under_the_names_that_the_traffic_uses(given, names):
    spans, _ = read_spans(given, names)
    assert spans == (Span(*names[:2], close_to(DEGREE)), Span(*names[1:3]), Span(*names[2:]))


def test_graphml_is_parsed_safely_and_has_its_defaults(save):
    key = '<key id="k" for="edge" attr.name="km" attr.type="int"><default>7</default></key>'
    edge = '<node id="A"/><node id="B"/><edge source="A" target="B"/>'
    text = f"<graphml>{key}<graph>{edge}</graph></graphml>"
    assert read_spans(save(text))[0] == (Span("A", "B", 7),)
    with pytest.raises(lwm.InputError, match="never expanded"):
        read_spans(save(f'<!DOCTYPE a [<!ENTITY x "y">]>{text}'))


def test_nodes_whose_names_differ_in_case_stay_apart():
    assert read_stations(nx.path_graph(["FI", "Fi"]), ())[0] == (Station("FI"), Station("Fi"))


def test_a_layout_gives_no_lengths():
    graph = nx.path_graph("AB")
    nx.set_node_attributes(graph, nx.circular_layout(graph, scale=0.9), "pos")
    assert read_spans(graph)[0] == (Span("A", "B"),)


def test_repetitas_graph_has_capacities_and_its_weights_are_no_lengths(save):
    nodes = "NODES 3\nlabel x y\n0_A 3.5 1\n1_B 3.5 2\n2_C 0.0 0.0\n"
    edges = "EDGES 2\nlabel src dest weight bw delay\ne0 0 1 9 2500 4\ne1 1 2 8 1000 4\n"
    path = save(f"{nodes}\n{edges}")
    links, _ = in_traffics_unit(*read_links(path, "012"), "Mbit/s")
    assert links == [NamedLink(*"01", None, 2.5, metric=9), NamedLink(*"12", None, 1, metric=8)]
    assert read_spans(path)[0] == (Span("0_A", "1_B", close_to(DEGREE)), Span("1_B", "2_C"))


def feature(kind, coordinates, **properties):
    return {"geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}


def test_a_line_without_names_ends_at_points_or_stations_and_has_its_drawn_length(save):
    line = feature("LineString", [[0, 0, 12], [1, 0], [1, 1]])
    points = [feature("Point", [0, 0.001], name="A"), feature("Point", [1, 1], name="B")]
    expected = (Span("A", "B", close_to(2 * DEGREE)),)
    path = save(json.dumps({"type": "FeatureCollection", "features": [line, *points]}))
    assert read_spans(path)[0] == expected
    path = save(json.dumps({"type": "FeatureCollection", "features": [line]}))
    with pytest.raises(lwm.InputError, match="give `stations=`"):
        read_spans(path)
    assert read_spans(path, "AB", {"A": (0, 0), "B": (1, 1)})[0] == expected


def line_through_b(save, **properties):
    points = [feature("Point", [0, y], name=name) for name, y in zip("ABC", (0, 1, 4), strict=True)]
    near = feature("Point", [0.005, 2], name="Near")
    line = feature("LineString", [[0, 0], [0, 1], [0, 1], [0, 2], [0, 4]], **properties)
    return save(json.dumps({"type": "FeatureCollection", "features": [line, near, *points]}))


@pytest.mark.parametrize(
    ("properties", "km"),
    [({}, DEGREE), ({"source": "C", "target": "A"}, DEGREE), ({"km": 600}, 150)],
)
def test_a_line_of_fibre_is_split_at_the_sites_on_it(save, properties, km):
    spans, _ = read_spans(line_through_b(save, **properties))
    assert spans == (Span("A", "B", close_to(km)), Span("B", "C", close_to(3 * km)))


def test_a_line_is_not_split_at_a_station_if_that_would_lose_the_name_of_an_end(save):
    line = feature("LineString", [[0, 0], [0, 1], [0, 2]], source="A", target="Hut")
    path = save(json.dumps({"type": "FeatureCollection", "features": [line]}))
    with pytest.raises(lwm.InputError, match="add a named point"):
        read_spans(path, "AB", {"A": (0, 0), "B": (0, 1)})


def test_a_link_through_a_site_must_name_its_ends(save):
    with pytest.raises(lwm.InputError, match="name its source and target"):
        read_links(line_through_b(save))
    assert read_links(line_through_b(save, source="A", target="C"))[0] == [NamedLink("A", "C")]


def two_nodes(first, second, **edge):
    graph = nx.Graph([("A", "B", edge)])
    graph.add_nodes_from([("A", first), ("B", second)])
    return graph


def test_coordinates_off_the_globe_are_refused_only_where_they_would_give_a_length():
    places = {"lat": 5_000_000, "lon": 300_000}, {"lat": 5_100_000, "lon": 300_000}
    with pytest.raises(lwm.InputError, match=r"'A'.*is no latitude"):
        read_spans(two_nodes(*places))
    assert read_spans(two_nodes(*places, km=120))[0] == (Span("A", "B", 120),)


def test_a_node_is_placed_like_a_station():
    graph = two_nodes({"lat dms": 0.3, "lon": "1 W"}, {"lat dms": 2, "lon": -1})
    assert read_spans(graph)[0] == (Span("A", "B", close_to(1.5 * DEGREE)),)


def test_the_weight_of_an_edge_is_a_length_only_if_the_user_says_so():
    places, metric = {"A": (0, 0), "B": (0, 1)}, two_nodes({}, {}, weight=10)
    assert read_spans(metric)[0] == read_spans(metric, "AB", places)[0] == (Span("A", "B"),)
    with pytest.raises(lwm.InputError, match='rename="weight=km"'):
        read_spans(graph := two_nodes({}, {}, weight=150), "AB", places)
    assert read_spans(graph, "AB", places, Renaming({"weight": "km"}))[0][0].km == 150


def test_the_links_and_stations_of_a_design_keep_their_unit_when_exported(tmp_path):
    traffic = lwm.Instance([[0, 50], [50, 0]], ["A", "B"], unit="Gbit/s")
    problem = lwm.Problem(traffic, stations={name: {"speed": 100} for name in "AB"})
    design = lwm.route(problem, [("A", "B"), ("B", "A")])
    export_design(design, links := tmp_path / "links.csv")
    megabits = lwm.Instance(traffic.traffic * 1000, ["A", "B"], unit="Mbit/s")
    assert lwm.route(megabits, links).congestion == close_to(0.5)
    design.save(path := tmp_path / "design.json")
    with pytest.raises(lwm.InputError, match=r"as a workbook .* with lwm export"):
        read_stations(path, "AB")
    export_design(design, workbook := tmp_path / "design.xlsx")
    assert read_stations(workbook, "AB")[0][0] == Station("A", 1, 100)


def test_a_designs_own_graph_and_map_are_taken_back(tmp_path):
    places = {"coordinates": [[3, 43], [3, 44], [4, 44]], "geographic": True}
    traffic = lwm.Instance(lwm.generate("ring", 3).traffic, list("ABC"), **places)
    problem = lwm.Problem(traffic, fibres=[("A", "B", 150), ("B", "C", 90)])
    links = [{"source": i, "target": j, "count": 2, "capacity": 90} for i, j in ("AB", "BC", "CA")]
    design = lwm.route(problem, links)
    export_design(design, path := tmp_path / "design.geojson")
    for again in (design.to_networkx(), path):
        assert lwm.route(problem, again).links.equals(design.links)
    assert lwm.Problem(traffic, fibres=path).fibres == problem.fibres
    assert read_stations(path, "ABC")[0][2].longitude == 4
    assert len(lwm.Rules(forbid=nx.path_graph("AB")).forbid) == 2


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('<?xml version="1.0"?>\n<kml/>', "a KML map"),
        ("<gexf><graph/></gexf>", "the root <gexf>"),
        ("digraph net {\nA -> B\n}", "a Graphviz graph"),
        ("*Vertices 2\n*Edges\n1 2", "a Pajek graph"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 5", "Matrix Market"),
        ("graph [ node [ id 0 ]", "broken GML"),
    ],
)
def test_any_other_format_is_named(save, text, name):
    with pytest.raises(lwm.InputError, match=name):
        read_spans(save(text))
