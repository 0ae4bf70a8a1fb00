import json
import math

import pandas as pd
import pytest

from lwm import InputError
from lwm.fibres.plant import Span
from lwm.inputs.formats.spans import read_spans
from lwm.inputs.instances.catalogue import networks

SPANS = (Span("Lyon", "Hut", 1.5), Span("Hut", "Nice"))
DEGREE = 6371 * math.pi / 180


@pytest.fixture
def spans(save):
    def read(content, stations=("Lyon", "Nice")):
        content = content if isinstance(content, str | bytes) else json.dumps(content)
        found, notes = read_spans(save(content), stations)
        return found, "\n".join(notes + found.notes)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "source,target,km\nLyon,Hut,1.5\nHut,Nice,",
        "lyon,Hut,1.5\nHUT,NICE",
        "Lyon Hut 1.5\nHut Nice -",
        "Spans of 2024\n\nSite A;Site B;Length\nLyon;Hut;1,5\nHut;Nice;\nTotal;;1,5",
        "distance (m),to,from\n1500,Hut,Lyon\n,Nice,Hut",
        "from,to,lengthM\nLyon,Hut,1500\nHut,Nice,",
        "from,to,length\n,,m\nLyon,Hut,1500\nHut,Nice,",
        "Lengths in metres\nfrom,to,length\nLyon,Hut,1500\nHut,Nice,",
        "from,to,length,unit\nLyon,Hut,1500,m\nHut,Nice,,",
        "Lyon,Hut,1500 m\nHut,Nice,",
        "from,to,km,source\nLyon,Hut,1.5,survey\nHut,Nice,,plan",
        "source,target,weight\nLyon,Hut,1.5\nHut,Nice,",
        "# id src dst km\n0\tLyon\tHut\t1.5\n1\tHut\tNice\t",
        "from,to,Distance (10 km)\nLyon,Hut,0.15\nHut,Nice,",
        "from,to,length,status,unit\nLyon,Hut,1500,lit,m\nHut,Nice,,lit,m",
        "# all of the lengths below are in metres\nLyon,Hut,1500\nHut,Nice,",
        "Node A,Node Z,Distance (km),Cable id\nLyon,Hut,1.5,k1\nHut,Nice,,k2",
        "a_device,a_name,b_device,b_name,km\nLyon,p1,Hut,p2,1.5\nHut,p1,Nice,p2,",
        "from  to  km\n\tLyon \t\t Hut\t 1.5\n\tHut\t Nice\t -",
        "here,there,km\nLyon,Hut,1.5\nHut,Nice,",
        "from,to,loss per km,km,cost (EUR/km)\nLyon,Hut,0.2,1.5,9\nHut,Nice,0.2,,9",
        '{"fibres": [{"source": "Lyon", "target": "Hut", "km": 1.5}, ["Hut", "Nice"]]}',
    ],
)
def test_spans_are_read_as_people_save_them(spans, text):
    assert spans(text)[0] == SPANS


@pytest.mark.parametrize(
    "given",
    [
        [("lyon", "Hut", 1.5), ("Hut", "Nice")],
        [{"source": "Lyon", "target": "Hut", "km": 1.5}, {"source": "Hut", "target": "Nice"}],
        pd.DataFrame(SPANS),
        pd.DataFrame(list(map(tuple, SPANS))),
        SPANS,
    ],
)
def test_python_values_need_no_notes(given):
    assert read_spans(given, ["Lyon", "Nice"]) == (SPANS, [])


def test_the_sheet_with_spans_is_found(spans, workbook):
    assert spans(workbook(About=[["Plan"]], Fibres=SPANS))[0] == SPANS


@pytest.mark.parametrize(
    ("text", "count"),
    [("A,B", 1), ("Site A,Site B,5", 1), ("Site A,Site B\nSite B,Site C", 2), ("1,2\n2,3", 2)],
)
def test_a_first_span_is_no_header(spans, text, count):
    assert len(spans(text, ())[0]) == count


def test_conversions_and_unused_columns_are_noted(spans):
    found, notes = spans("from,to,fibres,miles\nLyon,Nice,24,100")
    assert found[0].km == pytest.approx(160.9344)
    assert "traffic.dat: converted miles" in notes
    assert "ignored the column 'fibres'" in notes


@pytest.mark.parametrize(
    ("rows", "km", "note"),
    [
        ([("A", "B", 5), ("B", "A", 7)], 7, "took the longer"),
        ([("A", "B", 7), ("A", "B", 5), ("A", "B")], 5, "only the shortest"),
        ([("A", "B"), ("B", "A", 0)], 0, None),
        ([("A", "B", 0.3), ("B", "A", 0.1 + 0.2)], 0.1 + 0.2, None),
    ],
)
def test_a_pair_has_one_span(rows, km, note):
    found, notes = read_spans(rows)
    assert found == (Span("A", "B", km),)
    assert [note in each for each in notes + found.notes] == [True] * bool(note)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Lyon,Nice\nNice,nice", "line 2: the span joins 'Nice' to itself"),
        ("Lyon,Nice,-1", "line 1: the length is -1"),
        ("Lyon,Nice,1e999", "line 1: the length is inf"),
        ("Lyon,Nice,far", "line 1, column 3: 'far' is no length"),
        ("Lyon,Nice,5 dB", "no unit of length"),
        ("Lyon,Nice,12,5", "4 values, expected 3"),
        ("Lyon;Nice;1,250", "decimal mark"),
        ("Lyon,80\nNice,90", "cannot tell the two ends"),
        ("target,km\nLyon,80", "cannot tell the two ends"),
        ("from,to\nLyon,", "line 2: a span lacks an end"),
        ("from,to,length (cm)\nLyon,Nice,5", "no known unit"),
        ("from,to,km,miles\nLyon,Nice,8,5", "could each hold the km"),
        ("from,to,km", "holds no spans"),
        ('{"fibres": 3}', "a list with"),
        ('{"fibres": [3]}', "item 1: '3' is no span"),
        ('{"fibres": [{"source": [], "target": "B"}]}', "item 1: an end is no name"),
        ('{"fibres": [{"source": "A", "km": 3}]}', "cannot tell the two ends"),
        ('{"nodes": [{"id": 0}], "edges": [{"source": 0, "target": 1}]}', "edge 1: no node"),
        ('{"nodes": [{"id": 0}], "edges": 7}', "no list of objects"),
        ("{}", 'under "fibres"'),
    ],
)
def test_a_bad_file_is_refused_with_its_place(spans, text, message):
    with pytest.raises(InputError, match=message):
        spans(text)


@pytest.mark.parametrize(
    "given", [None, 3, [], ["AB"], [("A",)], [("", "")], [Span("A", "B", math.nan)], pd.DataFrame()]
)
def test_a_bad_value_is_refused(given):
    with pytest.raises(InputError, match=r"^fibres"):
        read_spans(given)


@pytest.mark.parametrize(
    "name",
    [
        *(f"sndlib:{name}" for name in networks("sndlib")),
        "topozoo:ABILENE",
        "TopoHub:backbone/europe",
        "gabriel:25/0",
        "caida:2024-08/5384",
    ],
)
def test_a_named_network_is_read_and_reads_again_the_same(name):
    found, notes = read_spans(name)
    is_drawn = any("drawing" in note for note in notes)
    assert {span.km is None for span in found} == {is_drawn}
    assert read_spans(found) == (found, [])


def test_only_true_lengths_are_taken_from_topohub():
    assert read_spans("sndlib:ta1")[0][0].km is None
    assert read_spans("sndlib:polska")[0][0].km > 0
    assert read_spans("gabriel:25/0")[0][0].km > 0


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("topozoo:abilen", "try abilene"),
        ("topozoo:../sndlib/polska", "has no network"),
        ("topohub:../data/sndlib/polska", "GROUP is one of"),
    ],
)
def test_an_unknown_name_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        read_spans(name)


@pytest.mark.parametrize(
    ("x", "key", "km"), [(4.5, "dist", 9), (400, "dist", None), (400, "km", 9)]
)
def test_node_link_lengths_never_come_from_a_drawing(spans, x, key, km):
    nodes = [{"id": id, "name": "Hut", "pos": [x, id]} for id in (1, 2)]
    graph = {"nodes": nodes, "links": [{"source": 1, "target": 2, key: 9}]}
    assert spans(graph)[0] == (Span("Hut (1)", "Hut (2)", km),)


@pytest.mark.parametrize(("x", "km"), [(0.5, DEGREE), (300, None)])
def test_sndlib_native_has_great_circles(spans, x, km):
    links = "LINKS (\nL1 ( A B ) 0 0 0 0 ( )\nL2 ( A B ) 0 0 0 0 ( )\n)"
    found, notes = spans(f"NODES (\nA ( {x} 1 )\nB ( {x} 2 )\n)\n{links}")
    assert found == (Span("A", "B", pytest.approx(km)),)
    assert "1 repeated span" in notes


@pytest.mark.parametrize(("kind", "km"), [("geographical", DEGREE), ("pixel", None)])
def test_sndlib_xml_says_what_its_coordinates_are(spans, kind, km):
    nodes = "".join(f'<node id="N{y}"><x>0.5</x><y>{y}</y></node>' for y in (1, 2))
    found, _ = spans(
        f'<network><networkStructure><nodes coordinatesType="{kind}">{nodes}</nodes><links><link>'
        "<source>N1</source><target>N2</target></link></links></networkStructure></network>"
    )
    assert found == (Span("N1", "N2", pytest.approx(km)),)


def test_net2plan_gives_its_lowest_layer(spans):
    link = '<link id="{}" originNodeId="{}" destinationNodeId="{}" lengthInKm="{}"/>'.format
    found, notes = spans(
        '<network version="5"><node id="1" name="Lyon"/><node id="2" name="Hut"/>'
        f'<node id="3" name="Nice"/><layer name="top">{link(7, 1, 3, 9)}</layer>'
        f'<layer name="glass">{link(8, 1, 2, 1.5)}{link(9, 2, 3, 0)}</layer>'
        '<layerCouplingDemand lowerLayerDemandId="4" upperLayerLinkId="7"/></network>'
    )
    assert found == SPANS
    assert "layer 'glass'" in notes


def test_an_unknown_header_of_two_columns_is_skipped_with_a_note(spans):
    found, notes = spans("Ici,Ailleurs\nLyon,Hut\nHut,Nice")
    assert found == (Span("Lyon", "Hut"), Span("Hut", "Nice"))
    assert "skipped line 1 ('Ici Ailleurs')" in notes


@pytest.mark.parametrize("text", ["Hut,Mast", "Hut,Mast\nLyon,Nice\nNice,mast"])
def test_a_first_span_between_other_sites_is_no_header(spans, text):
    assert spans(text)[0][0] == Span("Hut", "Mast")


@pytest.mark.parametrize("counts", ["3\t3\n", "3\n3\n", ""])
def test_an_edge_list_may_stand_under_its_counts(spans, counts):
    found, _ = spans(f"{counts}1\t2\t70\n2\t3\t80\n3\t1\t90", "123")
    assert found == (Span("1", "2", 70), Span("2", "3", 80), Span("3", "1", 90))


def test_counts_that_may_be_a_span_are_refused(spans):
    with pytest.raises(InputError, match="count the nodes and the edges"):
        spans("3 2\n1 2\n2 3", "123")
    assert len(spans("3 2\nsource target\n1 2\n2 3", "123")[0]) == 2


@pytest.mark.parametrize("text", [",A,B,C\nA,0,5,0\nB,5,0,7\nC,0,7,0", "0 5 0\n5 0 7\n0 7 0"])
def test_a_matrix_has_a_span_for_each_length(spans, text):
    assert spans(text, "ABC")[0] == (Span("A", "B", 5), Span("B", "C", 7))


def test_gnpys_workbook_gives_the_longer_way_of_each_link(spans, workbook):
    way = ["Distance (km)", "Fiber type", "lineic att", "Con_in", "Cable id"]
    links = [
        [None, None, "east cable (from a to z)", *[None] * 4, "west (from z to a"],
        ["Node A", "Node Z", *way, *way],
        ["Lyon", "Hut", 20, "SSMF", 0.2, 0.5, "F1", 21],
        ["Hut", "Nice", 30, "SSMF", 0.2, 0.5, "F2"],
    ]
    data = workbook(Nodes=[["City", "Type"], ["Lyon", "ROADM"]], Links=links, Eqpt=[links[1][:2]])
    assert spans(data)[0] == (Span("Lyon", "Hut", 21), Span("Hut", "Nice", 30))
