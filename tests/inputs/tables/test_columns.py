"""Every filled cell of a list is used or noted, a doubt is refused, and `columns` settles it."""

import csv
import io
import itertools

import networkx as nx
import pandas as pd
import pytest

from lwm import InputError, Instance, read

DEMANDS = {("1", "2"): 10, ("2", "3"): 20, ("3", "1"): 30, ("1", "3"): 40}


def lines(text):
    return text.replace("|", "\n")


def demands(instance):
    return {pair: value for pair, value in instance.to_frame().stack().items() if value}


def listing(header, row, separator=","):
    """`DEMANDS` under `header`, with `row` as the pattern of each."""
    rows = [
        row.format(s=source, t=target, d=demand, n=number, time=1_900_000_000 + 60 * number)
        for number, ((source, target), demand) in enumerate(DEMANDS.items())
    ]
    return "\n".join(filter(None, [header, *rows])).replace(",", separator)


def frame(text):
    return pd.read_csv(io.StringIO(text))


def test_every_faulty_sample_is_read_right_or_may_be_refused(data):
    with (data / "faults" / "expected.csv").open() as file:
        samples = list(csv.DictReader(file))
    refusals = {}
    for sample in samples:
        try:
            instance = read(data / "faults" / sample["file"])
        except InputError as error:
            refusals[sample["file"]] = sample["may_refuse"], str(error).partition(": ")[2]
        else:
            expected = int(sample["stations"]), pytest.approx(float(sample["total"]))
            assert (instance.size, instance.total) == expected, sample["file"]
    assert len(refusals) < len(samples)
    for may_refuse, message in refusals.values():
        assert may_refuse == "yes"
        assert any(cause in message for cause in ("unit", "leading zeros", "TNTP"))


CLEAR = [
    ("srcaddr,dstaddr,srcport,dstport,bytes,start,end", "{s},{t},400{n},443,{d},{time},{time}9"),
    ("src_port,dst_port,sourceip,destip,bytes", "400{n},443,{s},{t},{d}"),
    ("o_zone_id,d_zone_id,period,volume", "{s},{t},1,{d}"),
    ("d_zone_id,o_zone_id,volume", "{t},{s},{d}"),
    ("rx node,tx node,Mbit/s", "{t},{s},{d}"),
    ("from,to,demand,kind,status", "{s},{t},{d},ip,up"),
    ("source_id,target_id,source_name,target_name,demand", "7{s},7{t},{s},{t},{d}"),
]


@pytest.mark.parametrize(("header", "row"), CLEAR)
def test_clear_headings_find_the_stations_in_a_file_or_a_frame(parse, header, row):
    text = listing(header, row)
    assert demands(parse(text)) == demands(Instance(frame(text))) == DEMANDS


@pytest.mark.parametrize("mark", ["#", "# ", "% ", "//"])
@pytest.mark.parametrize("separator", [",", " ", "\t"])
def test_a_header_may_be_a_comment(parse, mark, separator):
    text = mark + listing("id,dst,src,demand", "{n},{t},{s},{d}", separator)
    assert demands(parse(text)) == DEMANDS


def test_a_remark_with_a_word_for_each_column_is_no_header(parse):
    assert (
        parse(lines("# source target traffic matrix|0 1 2 3|1 0 2 3|1 2 0 3|1 2 3 0")).total == 24
    )


@pytest.mark.parametrize(
    ("header", "row", "columns"),
    [
        ("client,server,src_port,dst_port,bytes", "{s},{t},400{n},443,{d}", "client,server,bytes"),
        ("sa,da,start,end,bytes", "{s},{t},{time},{time}9,{d}", "sa,da,bytes"),
        ("from,to,a,b,traffic", "{time},{time}9,{s},{t},{d}", "a,b,traffic"),
        ("src_site,dst_site,src_host,dst_host,bytes", "X,Y,{s},{t},{d}", "3,4,5"),
        ("i,j,period,x", "{s},{t},1,{d}", "i,j,x"),
        ("o,d,period,volume", "{s},{t},1,{d}", "1,2,4"),
        ("", "{s},{t},1,{d}", "1,2,4"),
        ("D,O,trips", "{t},{s},{d}", "O,D,trips"),
        ("dtaz,otaz,trips", "{t},{s},{d}", "2,1,3"),
        ("volume,here,there", "{d},{s},{t}", "here,there,volume"),
        ("trips,here,there", "{d},{s},{t}", "2,3,1"),
        ("source,target,cost", "{s},{t},{d}", "source,target,cost"),
        ("#n,u,v,w,x", "{n},{s},{t},{d},1", "u,v,w"),
    ],
)
def test_a_doubt_is_refused_and_its_remedy_gives_the_right_demands(parse, header, row, columns):
    text = listing(header, row)
    with pytest.raises(InputError, match="`columns=") as refusal:
        parse(text)
    assert "trace" not in str(refusal.value)
    assert demands(parse(text, columns=columns)) == DEMANDS
    if header:
        with pytest.raises(InputError, match="source, target and demand"):
            Instance(frame(text))


@pytest.mark.parametrize(
    ("text", "totals"), [("1,2,5|2,3,3|3,1,2", (10, 16)), ("11,12,5|12,13,3|13,11,2", (10, 56))]
)
def test_a_square_that_may_be_a_list_is_either_as_told(parse, text, totals):
    text = lines(text)
    with pytest.raises(InputError, match=r'`columns=.*`format="matrix"`'):
        parse(text)
    assert (parse(text, columns="1,2,3").total, parse(text, format="matrix").total) == totals


def numbered(size, *, above=True, beside=False):
    """Stations 101, 102… with a demand of i + 1 from the i-th to each other, and 0 as a corner."""
    names = range(101, 101 + size)
    rows = [[name] * beside + [(name - 100) * (name != to) for to in names] for name in names]
    return "\n".join(",".join(map(str, row)) for row in [[0] * beside + [*names]] * above + rows)


@pytest.mark.parametrize("size", [3, 4, 9, 16])
@pytest.mark.parametrize("beside", [False, True])
def test_bare_numbers_as_names_are_not_taken_for_demands(parse, size, beside):
    text = numbered(size, beside=beside)
    with pytest.raises(InputError, match="`header=True` or `header=False`"):
        parse(text)
    instance = parse(text, header=True)
    assert (instance.stations[0], instance.total) == ("101", (size**3 - size) / 2)


def test_bare_numbers_as_names_make_no_trace_and_no_list(parse):
    with pytest.raises(InputError, match="no square matrix"):
        parse(numbered(9, above=False, beside=True))
    text = lines("101,205,307|2,5,6|7,3,8|9,1,4")
    with pytest.raises(InputError, match="`header=True` or `header=False`"):
        parse(text)
    assert parse(text, header=True).total == 36


@pytest.mark.parametrize("order", list(itertools.permutations("stdn")), ids="".join)
def test_columns_are_named_or_counted_in_any_order(parse, workbook, order):
    row = ",".join(f"{{{letter}}}" for letter in order)
    headed = listing(",".join(order), row)
    sheet = workbook(Data=[["Plan"], *csv.reader(headed.splitlines())])
    positions = [order.index(letter) + 1 for letter in "std"]
    for content in (headed, sheet):
        assert demands(parse(content, columns=" S, t,d")) == DEMANDS
    for content in (headed, sheet, listing("", row)):
        assert demands(parse(content, columns=positions)) == DEMANDS


@pytest.mark.parametrize("columns", [None, "1,2,3"])
def test_a_first_row_that_may_be_a_header_needs_the_option(parse, columns):
    text = lines("here,there,2030|A,B,5|B,A,3")
    with pytest.raises(InputError, match="`header=True` or `header=False`"):
        parse(text, columns=columns)
    assert [parse(text, columns=columns, header=has).total for has in (True, False)] == [8, 2038]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "u,v"}, "give three"),
        ({"columns": 3}, "give three"),
        ({"columns": "u,v,z"}, "'z' names none of the 4 columns .*2: 'v'"),
        ({"columns": "1,2,5"}, "'5' names none"),
        ({"columns": "0,1,2"}, "'0' names none"),
        ({"columns": "u,1,w"}, "one column twice"),
        ({"columns": "u,v,3"}, "'3' names 2"),
        ({"columns": "u,v,w", "format": "matrix"}, "is for a list"),
    ],
)
def test_wrong_columns_are_explained(parse, options, message):
    with pytest.raises(InputError, match=message):
        parse(lines("u,v,w,3|A,B,1,2"), **options)


def test_options_for_tables_are_not_dropped_for_other_traffic():
    with pytest.raises(InputError, match="leave out `columns="):
        read("ring:4", columns="1,2,3")
    assert "apply only to tables" in read("ring:4", decimal=",").notes[0]


def test_every_unused_column_is_named_however_late_it_is_filled(parse):
    extras = [f"note {letter}" for letter in "abcdefghij"]
    rows = [f",source,target,demand,{','.join(extras)}", *["0,A,B,1" + "," * 10] * 100]
    notes = "\n".join(parse("\n".join([*rows, "1,B,A,1" + "," * 11 + "late"])).notes)
    assert all(name in notes for name in ["1 ('0'", *extras, "15 ('late'"])


@pytest.mark.parametrize(
    "text",
    [
        "source,target,demand|A,B,500,kbps|B,A,2,Mbps",
        "source,target,demand|A,B,500,MB/s|B,A,2,Mb/s",
        "source,target,demand|A,B,500|B,A,2,Tbit/s",
        "source,target,Gbit/s|A,B,500,Mbit/s|B,A,2,Mbit/s",
        "source,target,demand,note,measure|A,B,500,x,MiB|B,A,2,y,GiB",
        "source,target,demand,unit|A,B,500,|B,A,2,k",
        "source,target,demand|Mbps|A,B,500|Gbps|B,A,2",
        "source,target,demand|# Mbps|A,B,500|# Gbps|B,A,2",
        "source,target,Gbit/s|% unit: Mbit/s|A,B,500|B,A,2",
        "source,target,demand,note|A,B,500,in Mbps|B,A,2,in Gbps",
        "source,target,demand,km,unit|A,B,500,7,Mbps|B,A,2,9,Gbps",
        "Mbps|A,B,500|Traffic in Gbps|B,A,2",
        "A B 500 # Mbps|B A 2 # Gbps",
        "source target bytes flows|A B 500 1|B A 2 Ki 1",
        "source,target,demand|A,B,500|B,A,2G",
        "A B 500|B A 2 million",
        "A,B,500,GB|B,A,2,TB",
        "source,target,demand|" + "A,B,5|" * 99 + "B,A,2,T",
    ],
    ids=lambda text: text[-40:],
)
@pytest.mark.parametrize("columns", [None, "1,2,3"])
def test_numbers_in_different_units_are_never_added(parse, text, columns):
    with pytest.raises(InputError, match=r"line \d+, column \d.*(one|same) unit"):
        parse(lines(text), columns=columns)


@pytest.mark.parametrize("text", [",A,B,|A,0,1,Gbps|B,2,0,Mbps", ",A,B|,Gbps,Mbps|A,0,1|B,2,0"])
def test_a_matrix_has_one_unit_too(parse, text):
    with pytest.raises(InputError, match="the unit changes"):
        parse(lines(text))


@pytest.mark.parametrize("heading", ["unit", ""])
def test_a_frame_or_a_graph_has_one_unit_too(heading):
    mixed = frame(lines(f"source,target,demand,{heading}|A,B,500,Mbps|B,A,2,Gbps"))
    graph = nx.from_pandas_edgelist(
        mixed.set_axis(["source", "target", "demand", "unit"], axis=1),
        edge_attr=True,
        create_using=nx.DiGraph,
    )
    for traffic in (mixed, graph):
        with pytest.raises(InputError, match="the unit changes from 'Mbps' to 'Gbps'"):
            Instance(traffic)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("source,target,demand|A,B,5,Gbps|B,A,2,gbit/s|B,C,0", "Gbps"),
        ("A B 5 Erl|B A 2 Erl", "Erl"),
        ("# traffic in Gbit/s|A B 5|B A 2", "Gbit/s"),
        ("# unit: Gbps|0 5|2 0", "Gbps"),
        ("source,target,Gbps,length,unit|A,B,5,1,km|B,A,2,900,m", "Gbps"),
        ("source,target,demand,length,|A,B,5,1,km|B,A,2,9,km", None),
        ("source,target,demand,cost,unit|A,B,5,1,EUR|B,A,2,9,EUR", None),
        ("source,target,demand,capacity,capacity unit|A,B,5,1,Gbps|B,A,2,9,Mbps", None),
        ("source,target,demand,country|A,B,5,GB|B,A,2,GB", None),
    ],
)
def test_one_unit_beside_each_number_is_kept(parse, text, unit):
    instance = parse(lines(text))
    assert (instance.total, instance.unit) == (7, unit)


def test_codes_that_read_like_units_are_only_noted_under_another_heading(parse):
    text = lines("source,target,demand,country|A,B,5,GB|B,A,2,MO|B,C,1,GB|C,A,1,FR")
    for instance in (parse(text), Instance(frame(text))):
        assert (instance.total, instance.unit) == (9, None)
        assert instance.notes == ("ignored the column 'country'",)
    with pytest.raises(InputError, match="the unit changes"):
        parse(text.replace("country", "unit"))


@pytest.mark.parametrize(
    ("padded", "bare"), [("007", "7"), ("R01", "R1"), ("10.0.0.01", "10.0.0.1")]
)
def test_only_a_demand_between_them_makes_padded_names_two_stations(parse, padded, bare):
    text = lines(f"source,target,demand|{padded},9,1|9,{bare},2")
    with pytest.raises(InputError, match="leading zeros"):
        parse(text)
    assert parse(text.replace(padded, bare)).size == 2
    assert parse(f"{text}\n{padded},{bare},4").size == 3


def test_frames_as_pandas_leaves_them_are_read():
    listed = frame(listing("source,target,demand", "{s},{t},{d}"))
    assert demands(Instance(listed.groupby(["source", "target"]).sum())) == DEMANDS
    assert demands(Instance(Instance(listed).to_frame().reset_index())) == DEMANDS


@pytest.mark.parametrize("heading", ["Gbit/s", "n"])
@pytest.mark.parametrize("last", ["1,2,0.5", "3,3,1", "Total,Total,100", "Total,,100", "9,Sum,1"])
def test_a_frame_of_numbers_is_read_as_one_of_text(heading, last):
    text = listing(f"source,target,{heading}", "{s},{t},{d}") + f"\n{last}"
    numbers, texts = (Instance(pd.read_csv(io.StringIO(text), dtype=kind)) for kind in (None, str))
    assert (numbers, numbers.notes, numbers.unit) == (texts, texts.notes, texts.unit)


def test_a_graph_notes_the_attributes_that_it_ignores():
    graph = nx.DiGraph([("A", "B", {"demand": 1, "weight": 9})])
    assert Instance(graph).notes == ("ignored the edge attribute 'weight'",)
