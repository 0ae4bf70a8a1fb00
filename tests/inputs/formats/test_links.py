import pytest

from lwm import InputError
from lwm.inputs.formats.headed.sources import Document
from lwm.inputs.formats.links import read_links
from lwm.inputs.rows import BareLink
from tests.traffic_files import in_traffics_unit

STATIONS = ["New York", "Köln", "7"]
LINKS = [("New York", "Köln", None, None), ("Köln", "7", None, None)]


def parsed(content, stations="ABC", unit=None, **options):
    data = content.encode() if isinstance(content, str) else content
    links, notes = read_links(Document("net", data), list(stations), **options)
    links, notes = (links, notes) if unit is None else in_traffics_unit(links, notes, unit)
    return [link if any(link[4:]) else BareLink(*link[:4]) for link in links], notes


def links_in(path, stations):
    return parsed(path.read_bytes(), stations)[0]


@pytest.mark.parametrize(
    "text",
    [
        "source,target\nNew York,Köln\nKöln,7",
        "New York,Köln\nKöln,7",
        "new york\tKÖLN\t12.5\nKöln\t7.0\t3",
        "Links for 2024\n\nload;To;From\n1,5;Köln;New York\n2;7;Köln",
        '"New York" Köln\n# next\nKöln 7',
        "A end,Z end\nNew York,Köln\nKöln,7",
        "from,km,to\nNew York,6000,Köln\nKöln,20,7",
        ",source,target\n0,New York,Köln\n1,Köln,7",
    ],
)
def test_links_are_read_as_people_save_them(save, text):
    assert links_in(save(text), STATIONS) == LINKS


def test_the_sheet_with_links_is_found(save, workbook):
    data = workbook(
        About=[["Plan"]], Plan=[["Source", "Target"], ["New York", "Köln"], ["Köln", 7]]
    )
    assert links_in(save(data), STATIONS) == LINKS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,target\nKöln,Bonn", "line 2: no station is called 'Bonn'"),
        ("Bonn,Ulm\nKöln,7", "line 1: no station is called 'Bonn'"),
        ("Köln\nKöln,7", "line 1: a link lacks an end"),
        ("Köln,7\n7,7", "line 2: links '7' to itself"),
        ("Köln,7\n7,Köln\nKöln,7", "line 3: repeats the link from 'Köln' to '7' of line 1"),
        ("# nothing", "holds no links"),
    ],
)
def test_a_bad_link_is_refused_at_its_line(save, text, message):
    with pytest.raises(InputError, match=message):
        links_in(save(text), STATIONS)


@pytest.mark.parametrize("heading", ["count", "Links", "No. of links", "# lambdas", "link_count"])
def test_a_blank_count_is_one_and_a_zero_is_left_out(heading):
    links, notes = parsed(f"from,to,{heading},speed\nA,B,2,5\nA,B,,\nB,C,0,0")
    assert links == [("A", "B", 2, 5), ("A", "B", 1, None)]
    assert notes == ["net: left out line 4, where the count is 0"]


@pytest.mark.parametrize(
    ("text", "unit", "capacities", "note"),
    [
        ("capacity\nA;B;100GE\nB;C;1,6T", "Gbit/s", [100, 1600], "capacity in T to GE"),
        ("speed\nA;B;100 Gbps\nB;C;1.6T", None, [100, 1600], "in T to Gbps"),
        ("Capacity (Gbit/s)\nA;B;2,5\nB;C;1.000", "MBITPERSEC", [2500, 1e6], "decimal marks"),
        ("capacityMbps\nA;B;100\nB;C;1G", "Gbps", [0.1, 1], "in G to Mbps"),
        ("Gbit/s\nA;B;10\nB;C;-", "Tb/s", [0.01, None], "converted"),
        ("rate;unit\nA;B;10;Gbps\nB;C;100;Mbps", "Mbps", [1e4, 100], "converted"),
        ("rate\n;;Gbps\nA;B;10\nTotal;;10", "Mbps", [1e4], "skipped line 2"),
        ("count;rate\n;;-;[Gbps]\nA;B;1;10", "Mbps", [1e4], "skipped line 2"),
        ("rate\uff08Gbps\uff09\nA;B;10", "Mbps", [1e4], "converted"),
        ("total capacity\nA;B;7", "Erlang", [7], "the traffic's unit, Erlang"),
        ("bw;load (Gbps)\nA;B;7 GB/s;1", "GBps", [7], "ignored the column 'load (Gbps)'"),
    ],
)
def test_capacities_come_in_the_traffics_unit(text, unit, capacities, note):
    links, notes = parsed(f"source;target;{text}", unit=unit)
    assert [link.capacity for link in links] == capacities
    assert note in "\n".join(notes)


def test_a_title_may_give_the_unit():
    assert parsed("Links in Gbit/s\nfrom,to,rate\nA,B,2", unit="Mbps")[0][0].capacity == 2000


def test_spaces_never_shift_a_value_to_another_column():
    assert parsed("from to rate\nA B 2 Gbps", unit="Mbps")[0][0].capacity == 2000
    with pytest.raises(InputError, match="fewer values than headings"):
        parsed("from to rate (Gbps) count\nA B 100 2")


def test_unused_columns_are_named():
    text = "source,target,count,capacity,load,utilisation,km\nA,B,2,100.0,50.5,0.25,3"
    assert parsed(text) == (
        [("A", "B", 2, 100)],
        ["net: ignored the column 'load', 'utilisation', 'km'"],
    )
    links, (ignored, *_) = parsed("A,B,400")
    assert (links, ignored) == ([("A", "B", None, None)], "net: ignored the column 3 ('400'…)")


def test_a_pair_repeats_only_in_parallel():
    assert len(parsed("A,B\nA,B", parallel=True)[0]) == 2
    assert len(parsed("A,B\nB,A")[0]) == 2
    with pytest.raises(InputError, match=r"line 2: .* of line 1; give `parallel=True`"):
        parsed("A,B\nA,B")


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("km\nA,X,1", None, "only forwards goes in a table given with `stations=`"),
        ("capacity,speed\nA,B,1,2", None, "'capacity', 'speed' could each hold the capacity"),
        ("count,lambdas\nA,B,1,2", None, "could each hold the count"),
        ("from,to\nA,B,B,C", None, "'from' with 'to' could each hold"),
        ("number\nA,B,2", None, "may hold the count"),
        ("count,capacity\nA,B,3,2x100G", None, "a count of 3 and a bundle of 2"),
        ("count\nA,B,1.5", None, "line 2, column 3: '1.5' is no number of links"),
        ("capacity\nA,B,0", None, "above 0"),
        ("capacity\nA,B,1e999", None, "finite"),
        ("capacity\nA,B,fast", None, "is no capacity"),
        ("capacity\nA,B,1,6T", None, "4 values, expected 3"),
        ('capacity\nA,B,"1,250"', None, "decimal mark"),
        ("capacity\nA,B,1T\nB,C,400", "Gbps", "line 3, column 3: '400' has no unit"),
        ("capacity\nA,B,100G", "Erlang", "cannot convert 'G' to the traffic's unit, 'Erlang'"),
        ("capacity\nA,B,1 GB/s", "Gb/s", "cannot convert"),
        ("capacity\nA,B,1 Gb/s", "GB/s", "cannot convert"),
    ],
)
def test_what_is_unclear_is_refused(text, unit, message):
    with pytest.raises(InputError, match=message):
        parsed(f"source,target,{text}", unit=unit)


NATIVE = """META (
  unit = MBITPERSEC
)
LINKS (
  L1 ( A B ) 0.00 0.00 0.00 9.00 ( 155.00 9.00 )
  L2 ( B C ) 2500.00 0.00 1.00 0.00 ( )
)
"""
XML = """<network><meta><unit>MBITPERSEC</unit></meta><networkStructure><links>
<link><source>A</source><target>B</target>
<additionalModules><addModule><capacity>155</capacity></addModule></additionalModules></link>
<link><source>B</source><target>C</target>
<preInstalledModule><capacity>2500</capacity></preInstalledModule></link>
</links></networkStructure></network>"""


@pytest.mark.parametrize("text", [NATIVE, XML])
def test_sndlib_links_run_both_ways(text):
    links, notes = parsed(text, unit="Gbit/s")
    assert links == [
        ("A", "B", None, None),
        ("B", "A", None, None),
        ("B", "C", None, 2.5),
        ("C", "B", None, 2.5),
    ]
    assert "net: took 2 links, each in both directions, 1 with a capacity" in notes


def test_several_sndlib_links_of_a_pair_are_parallel():
    assert [link.number for link in parsed(NATIVE.replace("B C", "A B"))[0]] == [1] * 4


def test_an_sndlib_network_that_lists_every_way_back_is_directed():
    assert parsed(NATIVE.replace("B C", "B A"))[0] == [
        ("A", "B", None, None),
        ("B", "A", None, 2500),
    ]


@pytest.mark.parametrize("text", ["capacity\nA,B,4x100G", "count,total capacity\nA,B,4,400"])
def test_a_bundle_is_several_links(text):
    assert parsed(f"source,target,{text}", unit="Gbit/s")[0] == [("A", "B", 4, 100)]


@pytest.mark.parametrize("heading", ["No.", "link number", "hop count"])
def test_what_counts_no_links_is_only_noted(heading):
    assert parsed(f"from,to,{heading}\nA,B,1\nB,C,2")[0] == [
        (*"AB", None, None),
        (*"BC", None, None),
    ]


def test_a_net2plan_bundle_is_not_counted_beside_its_members():
    link = '<link id="{}" originNodeId="1" destinationNodeId="2" capacity="{}"/>'.format
    text = f"""<network version="6"><node id="1" name="A"/><node id="2" name="B"/>
    <layer>{link(3, 10)}{link(4, 10)}{link(5, 20)}</layer>
    <sameLayerCouplingDemand layerDemandId="6" layerLinkId="5"/></network>"""
    assert parsed(text)[0] == [("A", "B", 1, 10)] * 2


def test_net2plan_gives_the_links_of_the_layer_with_the_traffic():
    text = """<network version="5"><node id="1" name="A"/><node id="2" name="B"/>
    <layer name="WDM"><link originNodeId="1" destinationNodeId="2" capacity="80"/></layer>
    <layer name="IP" linkCapacityUnitsName="Gbps"><demand id="3"/>
    <link originNodeId="2" destinationNodeId="1" capacity="100"/></layer></network>"""
    links, notes = parsed(text, unit="Mbps")
    assert links == [("B", "A", None, 1e5)]
    assert "layer 'IP'" in notes[0]
    with pytest.raises(InputError, match="line 4: no station is called 'B'"):
        parsed(text, "AC")


def test_a_link_has_its_type_lightpath_and_metric():
    text = "from,to,Link type,Fibre route,Lambda,spans,IGP metric\nA,B,ZR,A > Hut > B,4,7 > 0,20"
    assert parsed(text) == ([("A", "B", None, None, "ZR", ("A", "Hut", "B"), 4, (7, 0), 20)], [])
    with pytest.raises(InputError, match="line 3, column 3: the metric is 65536"):
        parsed("from,to,metric\nA,B,1\nB,C,65536")


def test_columns_that_only_share_a_heading_with_a_lightpaths_are_noted():
    links, notes = parsed("from,to,route,wavelength,spans\nA,B,R-12,1550.12,3")
    assert links == [("A", "B", None, None)]
    assert notes[0] == "net: ignored the column 'route', 'wavelength', 'spans'"
