"""`rename` reaches every table, and the advice that names it leads to the right value."""

import re
from pathlib import Path

import pandas as pd
import pytest

import lwm
from lwm.inputs.formats.links import read_links
from lwm.inputs.formats.spans import read_spans
from lwm.inputs.formats.stations import read_stations
from lwm.inputs.rows import NamedLink, Station
from lwm.inputs.tables.renaming import renaming

READERS = {
    "links": lambda path, rename: read_links(path, "AB", rename=rename),
    "stations": lambda path, rename: read_stations(path, "AB", rename),
    "spans": lambda path, rename: read_spans(path, "AB", {"A": (0, 0), "B": (0, 1)}, rename),
}
NODE_LINK = '{"nodes": [{"id": "A"}, {"id": "B"}], "links": [{"src": "A", "dst": "B", "w": 200}]}'


@pytest.mark.parametrize(
    ("kind", "text", "choice", "right"),
    [
        ("links", "from,to,members,speed|A,B,4,100G", 0, ("A", "B", 4, 100)),
        ("links", "from,to,uplink_bw_mbps|A,B,400", 0, ("A", "B", None, 400)),
        ("links", "from,to,capacity,speed|A,B,1,2", 0, ("A", "B", None, 2)),
        ("links", "source,target,from,to|A,B,B,A", 1, ("A", "B", None, None)),
        ("links", "A,B,3", 0, ("A", "B", 3, None)),
        ("links", ",A,B|A,0,2|B,0,0", 0, ("A", "B", 2, None)),
        ("spans", "source,target,cost|A,B,200", 0, ("A", "B", 200)),
        ("spans", "source,target,length|A,B,200000", 1, ("A", "B", 200)),
        ("spans", "source,target,thousand km|A,B,0.2", 1, ("A", "B", 200)),
        ("spans", "source,target,length (air)|A,B,200", 0, ("A", "B", 200)),
        ("spans", NODE_LINK, 0, ("A", "B", 200)),
        ("stations", "Ort,ports|A,3", 0, Station("A", 3)),
        ("stations", "site,speed,line ports|A,10,3", 0, Station("A", 3, 10)),
        ("stations", "site,lat,Long (W)|A,1,-2", 0, Station("A", latitude=1, longitude=-2)),
    ],
)
def test_following_the_advice_gives_the_right_value(save, kind, text, choice, right):
    path = save(text.replace("|", "\n"))
    try:
        advice = "\n".join(READERS[kind](path, None)[1])
    except lwm.InputError as refusal:
        advice = str(refusal)
    with renaming(
        re.findall('"(.*?)"', re.findall("(?:`rename=.*?` ?)+", advice)[choice])
    ) as rename:
        found = READERS[kind](path, rename)[0][0]
    assert found == (NamedLink(*right) if kind == "links" else right)


@pytest.mark.parametrize(
    ("text", "rename"),
    [
        ("Plan|u,v,w,x|A,B,5,9", {"U": "source", "v": "target", "w": "demand"}),
        ("# u v w x|A B 5 9", ["u=source", "v=target", "w=demand"]),
        ("from,to,May,June|A,B,5,9", "June=-"),
        ("from,to,2030,2031|A,B,5,9", "2031=-"),
        ("9,A,B,5", "traffic.dat:1=-"),
        ("B,A,5", ["traffic.dat:1=target", "traffic.dat:2=source", "traffic.dat:3=demand"]),
        ('[{"from": "A", "to": "B", "cost": 5}]', "cost=demand"),
    ],
)
def test_a_list_of_demands_takes_new_headings(parse, text, rename):
    instance = parse(text.replace("|", "\n"), rename=rename)
    assert (instance.to_frame().loc["A", "B"], instance.total) == (5, 5)


@pytest.mark.parametrize("rename", ["kn=km", "other.dat:1=-", "traffic.dat:4=-", "km", "=km", 3])
def test_a_rename_that_finds_no_column_is_refused(parse, rename):
    with pytest.raises(lwm.InputError, match="`rename=`"):
        parse("from,to,demand\nA,B,5", rename=rename)


def test_each_function_that_reads_a_table_takes_it():
    traffic = lwm.Instance([[0, 6], [0, 0]], ["A", "B"])
    table = pd.DataFrame({"source": ["A"], "target": ["B"], "x": [3]})
    assert lwm.route(traffic, table, rename="x=count").congestion == 2
    assert lwm.Problem(traffic, fibres=table, rename="x=km").fibres == (("A", "B", 3),)
    plan = lwm.assign_wavelengths(table, [("A", "B")], rename="x=count", workers=1)
    assert plan.wavelengths == 3


def test_a_command_looks_for_the_column_in_all_its_tables(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text("from,to,demand\nA,B,6\n")
    Path("l.csv").write_text("from,to,members\nA,B,3\n")
    command = "route", "t.csv", "l.csv", "--json"
    assert "--rename l.csv:3=count" in cli(*command).err
    assert cli(*command, "--rename", "l.csv:3=count").json["congestion"] == 2
    outcome = cli(*command, "--rename", "members=count", "--rename", "km=-")
    assert (outcome.code, "names 'km', but no table" in outcome.err) == (2, True)
