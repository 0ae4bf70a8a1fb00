"""Written in any format and read back, an instance keeps all that the format can hold."""

import gzip
import json
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from lwm import InputError, Instance, generate, read
from lwm.inputs.formats.writing import write_matrix
from lwm.inputs.tables.headings import names_total
from lwm.inputs.tables.names import tidied
from lwm.support.spreadsheets import csv_text, escaped, unescaped

WORDS = st.from_regex(r"[A-Za-zé0-9][A-Za-zé0-9_.-]{0,6}", fullmatch=True)
AWKWARD = ["=1+1", "-", "'=x", "@a", "#x", "% y", "1,5", "7", "NA", "nan", 'a"b', "a;b", "a\nb"]
NAMES = st.sampled_from(AWKWARD) | st.text(st.characters(exclude_categories="C"), max_size=6)


@st.composite
def instances(draw, names=NAMES):
    usable = names.map(tidied).filter(lambda name: name and not names_total(name))
    stations = draw(st.lists(usable, min_size=2, max_size=5, unique=True))
    demands = st.just(0.0) | st.integers(1, 2000).map(float) | st.floats(1e-6, 1e12)
    return Instance(draw(arrays(float, (len(stations),) * 2, elements=demands)), stations)


def pairs(instance):
    return [(*index, demand.item()) for index, demand in np.ndenumerate(instance.traffic)]


def demand_list(instance):
    names = instance.stations
    rows = [(names[source], names[target], demand) for source, target, demand in pairs(instance)]
    return csv_text([("source", "target", "demand"), *rows])


def sndlib_native(instance):
    names = instance.stations
    demands = [
        f"D ( {names[s]} {names[t]} ) 1 {demand} UNLIMITED" for s, t, demand in pairs(instance)
    ]
    return "\n".join(["?SNDlib; type: network", "NODES (", *names, ")", "DEMANDS (", *demands, ")"])


def sndlib_xml(instance):
    names = [escape(name) for name in instance.stations]
    nodes = "".join(f"<node id={quoteattr(name)}/>" for name in instance.stations)
    demands = "".join(
        f"<demand><source>{names[source]}</source><target>{names[target]}</target>"
        f"<demandValue>{demand}</demandValue></demand>\n"
        for source, target, demand in pairs(instance)
    )
    structure = f"<networkStructure><nodes>{nodes}</nodes></networkStructure>"
    return f"<network>{structure}<demands>{demands}</demands></network>"


def totem(instance):
    ids = [quoteattr(name) for name in instance.stations]
    cells = (
        f"<src id={ids[s]}><dst id={ids[t]}>{demand}</dst></src>\n"
        for s, t, demand in pairs(instance)
    )
    return f"<TrafficMatrixFile><IntraTM>{''.join(cells)}</IntraTM></TrafficMatrixFile>"


def net2plan(instance):
    nodes = "".join(f"<node name={quoteattr(name)}/>" for name in instance.stations)
    demands = "".join(
        f'<demandEntry ingressNodeId="{s}" egressNodeId="{t}" offeredTrafficInErlangs="{demand}"/>'
        for s, t, demand in pairs(instance)
    )
    topology = f"<physicalTopology>{nodes}</physicalTopology>"
    return f"<network>{topology}<demandSet>{demands}</demandSet></network>"


def design(instance):
    traffic = {"stations": instance.stations, "traffic": instance.traffic.tolist()}
    return json.dumps({"format": "lwm-design/1"} | traffic)


def repetita(instance):
    demands = [f"d {source} {target} {demand}" for source, target, demand in pairs(instance)]
    return "\n".join([f"DEMANDS {len(demands)}", "label src dest bw", *demands])


def trace(instance):
    return (" ".join(map(str, instance.traffic.ravel())) + "\n") * 2


def labelled(instance):
    return instance.to_frame().to_csv()


def json_rows(instance):
    names = instance.stations
    rows = [
        {"from": names[s], "to": names[t], "demand": demand} for s, t, demand in pairs(instance)
    ]
    return json.dumps(rows)


def node_link(instance):
    nodes = [{"id": number, "name": name} for number, name in enumerate(instance.stations)]
    links = [{"source": s, "target": t, "demand": demand} for s, t, demand in pairs(instance)]
    return json.dumps({"directed": True, "nodes": nodes, "links": links})


def matrix_market(instance):
    entries = [f"{source + 1} {target + 1} {demand}" for source, target, demand in pairs(instance)]
    size = f"{instance.size} {instance.size} {len(entries)}"
    return "\n".join(["%%MatrixMarket matrix coordinate real general", size, *entries])


def by_name(instance):
    return instance.to_frame().stack().to_dict()


@pytest.mark.parametrize(
    "write", [demand_list, sndlib_xml, totem, net2plan, design, json_rows, node_link]
)
@given(instance=instances())
def test_formats_with_names_keep_any_names(parse, write, instance):
    assert by_name(parse(write(instance))) == by_name(instance)


@pytest.mark.parametrize("write", [sndlib_native, labelled])
@given(instance=instances(WORDS))
def test_formats_without_quoting_keep_words(parse, write, instance):
    assert parse(gzip.compress(write(instance).encode())) == instance


@pytest.mark.parametrize("write", [repetita, trace])
@given(instance=instances())
def test_formats_without_names_keep_the_demands(parse, write, instance):
    assert parse(write(instance)) == Instance(instance.traffic)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "txt", "npy"])
@given(instance=instances())
def test_what_lwm_writes_it_reads_back(tmp_path, suffix, instance):
    write_matrix(instance, tmp_path / f"out.{suffix}")
    again = read(tmp_path / f"out.{suffix}")
    # A workbook holds 16 digits.
    assert again.traffic == pytest.approx(instance.traffic, rel=1e-15 * (suffix == "xlsx"), abs=0)
    assert suffix in ("txt", "npy") or again.stations == instance.stations


@given(text=NAMES | st.text("'=+-@ \tx"))
def test_escaped_text_is_no_formula_and_comes_back(text):
    assert not escaped(text).lstrip().startswith(tuple("=+-@"))
    assert unescaped(escaped(text)) == text


SAMPLE = Instance(generate("ring", 3).traffic, ["A", "B", "Ç"])
INSERTS = st.binary(max_size=3) | st.sampled_from([bytes([byte]) for byte in b',;\n\t "-.#<(0e'])
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 8), INSERTS), min_size=1, max_size=4)
WRITERS = [
    demand_list,
    sndlib_native,
    sndlib_xml,
    totem,
    net2plan,
    design,
    repetita,
    trace,
    labelled,
    json_rows,
    node_link,
    matrix_market,
]


@pytest.mark.parametrize("kind", [*WRITERS, "txt", "npy", "xlsx"])
@given(edits=EDITS)
def test_a_mutated_file_gives_an_instance_or_our_error(tmp_path, parse, kind, edits):
    if isinstance(kind, str):
        write_matrix(SAMPLE, tmp_path / f"sample.{kind}")
        data = (tmp_path / f"sample.{kind}").read_bytes()
    else:
        data = kind(SAMPLE).encode()
    for share, removed, inserted in edits:
        position = int(share * len(data))
        data = data[:position] + inserted + data[position + removed :]
    try:
        outcome = repr(parse(data))
    except InputError as error:
        outcome = str(error)
    assert outcome.startswith(("<Instance", str(tmp_path)))
