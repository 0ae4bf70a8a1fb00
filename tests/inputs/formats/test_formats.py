"""What is peculiar to each format with a grammar. `test_round_trips` has the plain cases."""

import csv
import io
import json

import numpy as np
import pytest

from lwm import InputError, read

NATIVE = """?SNDlib native format; type: network; version: 1.0
META (
  origin = made up (for tests
  unit = MBITPERSEC
)
NODES (
  A ( 1.5 50.5 )  # a comment
  B (-2.5 40.5)
)
LINKS ()
DEMANDS (
  D1 ( A B ) 1 10.00 UNLIMITED
)
ADMISSIBLE_PATHS (
  D1 (
    P0 ( L1 )
  )
)
"""
SNDLIB_XML = """<network xmlns="http://sndlib.zib.de/network">
<networkStructure><nodes coordinatesType="pixel">
<node id="Sète"><coordinates><x>1.5</x><y>2</y></coordinates></node>
<node id="B"><coordinates><x>3</x><y>4</y></coordinates></node>
</nodes><links><link><source>B</source><target>Sète</target></link></links></networkStructure>
<demands><demand><source>Sète</source><target>B</target><demandValue> 4 </demandValue></demand>
</demands></network>"""
DESIGN = {"format": "lwm-design/1", "stations": ["A", "B"], "traffic": [[0, 1], [2, 0]]}


def net2plan(layers, nodes='<node id="1" name="A"/><node id="2" name="B"/>'):
    return f'<network version="5">{nodes}{layers}</network>'


def layer(number, name, traffic, ends=(1, 2)):
    demand = f'id="{number}0" ingressNodeId="{ends[0]}" egressNodeId="{ends[1]}"'
    return (
        f'<layer id="{number}" name="{name}"><demand {demand} offeredTraffic="{traffic}"/></layer>'
    )


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def test_every_sample_gives_its_expected_result(data):
    with (data / "formats" / "expected.csv").open() as file:
        samples = list(csv.DictReader(file))
    assert samples
    for sample in samples:
        path = data / "formats" / sample["file"]
        if sample["stations"]:
            instance = read(path)
            expected = int(sample["stations"]), pytest.approx(float(sample["total"]), rel=1e-12)
            assert (instance.size, instance.total) == expected, path.name
        else:
            with pytest.raises(InputError, match="line 2"):
                read(path)


def test_sndlib_native_keeps_unit_and_coordinates(parse):
    instance = parse(NATIVE)
    assert (instance.total, instance.unit, instance.geographic) == (10, "MBITPERSEC", True)
    assert instance.coordinates.tolist() == [[1.5, 50.5], [-2.5, 40.5]]


def test_an_sndlib_demand_counts_routing_units(parse):
    assert parse(NATIVE.replace(") 1 10", ") 4 10")).total == 40
    assert parse(SNDLIB_XML.replace("<demandV", "<routingUnit>3</routingUnit><demandV")).total == 12


def test_an_sndlib_hop_limit_is_noted_with_the_option_that_sets_one(parse):
    assert "`max_hops=" in parse(NATIVE.replace("UNLIMITED", "2")).notes[0]
    assert "`max_hops=" not in parse(NATIVE).notes[0]


def test_an_sndlib_node_may_have_its_optional_lists(parse):
    assert parse(NATIVE.replace("40.5)", "40.5) () ()")) == parse(NATIVE)


def test_sndlib_xml_tells_links_from_demands_and_pixels_from_places(parse):
    instance = parse(SNDLIB_XML)
    assert instance.traffic.tolist() == [[0, 4], [0, 0]]
    assert not instance.geographic


@pytest.mark.parametrize(
    ("declared", "actual"), [("gbk", "gbk"), ("ISO-8859-1", "latin-1"), ("ISO-8859-1", "utf-8")]
)
def test_xml_is_decoded_as_it_declares_unless_it_is_utf8(parse, declared, actual):
    text = f'<?xml version="1.0" encoding="{declared}"?>{SNDLIB_XML}'
    assert parse(text.encode(actual)).stations[0] == "Sète"


def test_each_totem_matrix_can_be_chosen(parse):
    matrices = (f'<IntraTM><src id="1"><dst id="2">{n}</dst></src></IntraTM>' for n in (5, 7))
    assert parse(f"<TrafficMatrixFile>{''.join(matrices)}</TrafficMatrixFile>", matrix=2).total == 7


def test_a_repetita_node_without_demands_is_an_idle_station(parse):
    assert parse("DEMANDS\nlabel src dest bw\nd 3 1 5\n").stations == ("0", "1", "2", "3")


@pytest.mark.parametrize(
    "coupling",
    [
        '<layerCouplingDemand lowerLayerDemandId="10" upperLayerLinkId="9"/>',
        '<layerCoupling lowerLayerId="1" lowerLayerDemandId="20" upperLayerId="2"/>',
    ],
)
def test_net2plan_gives_its_top_layer_unless_told(parse, coupling):
    text = net2plan(layer(1, "optical", 40) + layer(2, "packet", 3) + coupling)
    assert (parse(text).total, parse(text, matrix=1).total) == (3, 40)
    assert "took layer 'packet'" in parse(text).notes[0]


def test_net2plan_nodes_that_share_a_name_stay_apart(parse):
    nodes = '<node id="1" name="X"/><node id="2" name="X"/><node id="3" name=""/>'
    assert parse(net2plan(layer(1, "", 3), nodes)).stations == ("X (1)", "X (2)", "3")


def test_net2plans_virtual_nodes_are_no_stations(parse):
    virtual = '<node id="0"><tag value="$$$TAGNODE_INDICATIONVIRTUALORIGINNODE"/></node>'
    instance = parse(net2plan(virtual + layer(1, "IP", 3)))
    assert instance.stations == ("A", "B")
    assert "virtual" in instance.notes[0]


def test_an_array_may_hold_several_matrices_in_any_memory_order(parse):
    stack = np.arange(18, dtype=">i4").reshape(2, 3, 3)
    for array in (stack, np.asfortranarray(stack), stack.reshape(2, 9)):
        assert parse(npy(array), matrix=2).traffic[0].tolist() == [0, 10, 11]


def test_a_design_file_keeps_all_that_describes_the_traffic(parse):
    extras = {"name": "metro", "unit": "Gb/s", "coordinates": [[1, 2], [3, 4]], "geographic": True}
    instance = parse(json.dumps(DESIGN | extras))
    assert (instance.name, instance.unit, instance.geographic) == ("metro", "Gb/s", True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (NATIVE.replace("( A B )", "( A Z )"), "line 12: no node has the id 'Z'"),
        (NATIVE.replace("10.00", "-10"), "line 12: the demand -10 is negative"),
        (NATIVE.replace(" 1 10.00", " 10.00"), "line 12: not a demand"),
        (NATIVE.replace("B (-", "A (-"), "line 8: duplicate node 'A'"),
        (NATIVE.partition("UNLIMITED")[0] + "3", "line 11: DEMANDS is never closed"),
        (NATIVE.partition("DEMANDS")[0], "no DEMANDS section"),
        (NATIVE.replace("type: network", "type: solution"), "solution has no demands"),
        (SNDLIB_XML.replace(" 4 ", "1,5"), "line 6: '1,5' is not a number"),
        (SNDLIB_XML.replace("demandValue", "value"), "line 6: <demand> has 0 <demandValue>"),
        ("\n" + SNDLIB_XML[:-5], "line 8: not well-formed"),
        ('<!DOCTYPE a [<!ENTITY x "y">]><a>&x;</a>', "never expanded"),
        ('<!DOCTYPE a SYSTEM "absent.dtd"><a/>', "never expanded"),
        ("<a>" * 65, "nested more than 64"),
        ("<graphml>\n</graphml>", "not SNDlib, TOTEM or Net2Plan"),
        ("<TrafficMatrixFile><InterTM/></TrafficMatrixFile>", "no <IntraTM>"),
        ("DEMANDS 2\nlabel src dest bw\nd 0 1 5\n", "announces 2 demands, but 1 follow"),
        ("DEMANDS 1\nlabel src dest bw\nd 0 999999999 5\n", "more than 4,096 stations"),
        ("NODES 2\nlabel x y\n", "not the .graph"),
        (net2plan(layer(1, "", 3, ends=(1, 9))), "no node has the id '9'"),
        (npy(np.ones((2, 3))), r"shape \(2, 3\)"),
        (npy(np.array([[None]])), "not numbers"),
        (npy(np.ones((2, 2)))[:-1], "not a whole .npy"),
        (json.dumps(DESIGN | {"format": "lwm-design/4"}), "upgrade lwm"),
        (json.dumps(DESIGN | {"traffic": [[0, True], [1, 0]]}), '"traffic" must be'),
        (json.dumps(DESIGN | {"stations": None}), '"stations" must be'),
        (json.dumps(DESIGN, indent=1)[:-1], "line 17, column 1: not valid JSON"),
        ('{"a":\nNaN}', "line 2: NaN"),
        ('{"a": 1, "a": 2}', "'a' appears twice"),
        ('{"[[":\n' + "[" * 64, "line 2: nested more than 64"),
        ('{"stations": ["A", "B"]}', "JSON but no traffic"),
    ],
)
def test_a_broken_file_is_refused_at_its_place(parse, content, message):
    with pytest.raises(InputError, match=message):
        parse(content)
