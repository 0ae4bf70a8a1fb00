import pytest

from lwm import InputError, Instance, read

CLEAN = Instance([[0, 5, 0], [3, 0, 2], [0, 0, 0]], ["A", "B", "C"])


def lines(text):
    return text.replace("|", "\n")


@pytest.mark.parametrize(
    "text",
    [
        "source,target,demand|A,B,5|B,A,3|B,C,2",
        "A B 5|B A 3|B C 2",
        "one,other,much|A,B,5|B,A,3|B,C,2",
        " DEMAND ;Destination node;sourceNode|5;B;A|3;A;B|2;C;B",
        ",from,to,km,traffic|0,A,B,90,5|1,B,A,90,3|2,B,C,70,2",
        "Demand ID,src,dst,2024,note|1,A,B,5,new|2,B,A,3,|3,B,C,2,",
        "# target source demand|B A 5|A B 3|C B 2",
        "From:,2024-01,To:,2024-02|source,target,demand|,,-|A,B,5||B,A,3|B,C,2|Draft",
        "source,target,demand|A,B,5|B,A,3|B,C,2|Total,,10",
        "source,target,demand|A,B,5|B,A,3|B,C,2|,,10",
        "source target demand|A B 5|B A 3|B C 2|Total 10",
        "Destination Address,Source Address,Bytes|B,A,5|A,B,3|C,B,2",
        "dst_port,src_port,dst,src,bytes|80,9,B,A,5|80,9,A,B,3|80,9,C,B,2",
        "To location,From location,n|B,A,5|A,B,3|C,B,2",
        "From Node,From Port,To Node,To Port,demand|A,1,B,2,5|B,1,A,2,3|B,2,C,1,2",
        "A end,Z end,Traffic,Source region,Target region|A,B,5,n,s|B,A,3,s,n|B,C,2,s,s",
        "Target region,Source region,n|B,A,5|A,B,3|C,B,2",
        "source,target,Traffic 95%,Capacity,Number of demands|A,B,5,9,1|B,A,3,9,1|B,C,2,9,1",
        "Demand matrix from start to end|A B 5|B A 3|B C 2",
        "Traffic from A to Z|A B 5|B A 3|B C 2",
        "From,From Port,To,To Port,demand|A,1,B,2,5|B,1,A,2,3|B,2,C,1,2",
        "Z end,A end,demand|B,A,5|A,B,3|C,B,2",
        "From January,To January|A,B,5|B,A,3|B,C,2",
        "from,demand,to|A,5,B|B,3,A|B,2,C",
        "Site A,Site B,demand,From,To|A,B,5,2026-01-01,2026-12-31|B,A,3,1.3.2026,|B,C,2,,",
        "A,Z,demand,Start,End|A,B,5,08:00,09:00|B,A,3,08:00,09:00|B,C,2,08:00,09:00",
        '"","Var1","Var2","Freq"|"1","A","B",5|"2","B","A",3|"3","B","C",2',
        "source,target,No. of wavelengths,Distance (km)|A,B,5,470|B,A,3,470|B,C,2,90",
        "source,target,Gbit,load %,Rate ($/month)|A,B,5,9,7|B,A,3,9,7|B,C,2,9,7",
        "source,target,demand|A,B,5|B,A,3|B,C,2|(blank),(blank),",
        "source,target,demand|A,B,4|B,A,3|A,B,1|B,C,2|C,C,9|C,A,",
    ],
)
def test_untidy_lists_give_the_clean_one(parse, text):
    assert parse(lines(text)) == CLEAN


def test_names_stay_as_they_are_written(parse):
    text = 'from,to,demand|NA,nan,1|#1,007,1|Site 10 North,"Paris, TX",1'
    assert parse(lines(text)).stations == ("NA", "nan", "#1", "007", "Site 10 North", "Paris, TX")


def test_numbered_stations_are_in_numerical_order(parse):
    assert parse(lines("10 2 5|2.0 1 3|1 10 2|10 1 4|2 10 1")).stations == ("1", "2", "10")


def test_a_space_that_does_not_break_is_a_space(parse):
    assert parse(lines("New York,B,1|B,New\u00a0York,2")).stations == ("New York", "B")


def test_two_ways_to_store_an_accent_are_one_name(parse):
    assert parse(lines("S\u00e8te,B,1|B,Se\u0300te,2")).stations == ("Sète", "B")


@pytest.mark.parametrize(
    "text",
    [
        "from,to,Traffic (Gbit/s)|A,B,1",
        "from,to,demand|,,Gbit/s|A,B,1",
        "from,to,demand,unit|A,B,1,Gbit/s",
    ],
)
def test_the_unit_is_kept(parse, text):
    assert parse(lines(text)).unit == "Gbit/s"


@pytest.mark.parametrize("header", ["node1,node2,demand", "u,v,demand"])
def test_three_numbered_demands_are_no_matrix(parse, header):
    instance = parse(lines(f"{header}|1,2,5|2,1,3|2,3,2"))
    assert instance == Instance(CLEAN.traffic, [1, 2, 3])


@pytest.mark.parametrize("names", [("Site A", "Site B"), ("src1", "dst1"), ("DE", "TO")])
def test_stations_with_names_like_headings_are_no_header(parse, names):
    instance = parse(lines("{0},{1},5|{1},{0},3".format(*names)))
    assert instance == Instance([[0, 5], [3, 0]], names)


def test_classes_of_traffic_need_a_choice(parse):
    with pytest.raises(InputError, match="1: column 'Traffic class 1'"):
        parse(lines("source,target,Traffic class 1,Traffic class 2,weight|A,B,5,6,1"))


def test_several_columns_of_demands_need_a_choice(parse):
    text = lines("source,target,2024,2025|A,B,5,6")
    with pytest.raises(InputError, match=r"2: column '2025'.*`matrix="):
        parse(text)
    assert parse(text, matrix=2).total == 6


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        ("A,B,1|A,B,2", "summed 1 repeated demand"),
        ("A,B,1|#B,A,2", "skipped line 3"),
        ("A,B,1|B,a,2", "'A' and 'a' were taken as two stations"),
        ("A,B,1|B,A.,2", "'A' and 'A.' were taken as two stations"),
        ("A,B,1|B,\uff21,2", "'A' and '\uff21' were taken as two stations"),
        ("A,B,1|Total,,7", "add up to 1, but line 3 has 7"),
        ("A,B,1|A,Total,1", "took 'Total' as a station"),
    ],
)
def test_each_assumption_is_noted(parse, rows, note):
    assert note in "\n".join(parse(lines(f"source,target,demand|{rows}")).notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,target,demand|A,B,1,250", "line 2: 4 values, expected 3"),
        ("source,target,demand|A,B,1|B,A", "line 3: 2 values, expected 3"),
        ("source,target,demand|A,B,1|B", "line 3: an incomplete demand"),
        ("source,target,demand|A,B,1|,B,2", "line 3: a demand lacks its source"),
        ("source,target,demand|A,B,1|,,2", "line 3: a demand without its stations"),
        ("source,target,demand|A,B,n/a", "line 2, column 3: 'n/a' is not a number"),
        ("X,Y,n/a|A,B,1|B,A,2", "line 1, column 3: 'n/a' is not a number"),
        ("A,B|B,C,3|C,A,2", "line 1: an incomplete demand"),
        ("source,target,demand,unit|A,B,1,Gbit/s|B,A,1,Mbit/s", "line 3, column 4: the unit"),
        ("source,target|A,B", "no column holds demands"),
        ("source,target,demand", "no demands"),
        ("A,B,5,7|B,C,3,7|C,A,2,7", "cannot tell the columns apart.*`columns="),
        ("A,B,1e308|A,B,1e308", "larger unit"),
    ],
)
def test_a_broken_list_is_refused_at_its_place(parse, text, message):
    with pytest.raises(InputError, match=message):
        parse(lines(text))


def test_too_many_stations_are_refused_before_the_rest_is_read(parse):
    rows = "".join(f"a{number},b{number},1\n" for number in range(3000))
    with pytest.raises(InputError, match="more than 4,096 stations"):
        parse(rows + '"never closed')


def test_bits_and_bytes_are_not_summed(tmp_path):
    (path := tmp_path / "list.csv").write_text("from,to,rate,unit\nA,B,8,bit/s\nB,A,1,bytes/s\n")
    with pytest.raises(InputError, match="the unit changes"):
        read(path)
