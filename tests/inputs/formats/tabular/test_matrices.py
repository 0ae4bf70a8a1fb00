"""Matrices and traces in text, as people save them."""

import pytest

from lwm import InputError, Instance
from lwm.inputs.formats.reading import read_all

MATRIX = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]


def lines(text):
    return text.replace("|", "\n")


@pytest.mark.parametrize(
    "text",
    [
        "0 1 2|3 0 4|5 6 0",
        "  0   1\t2 |  3   0\t4 |  5   6\t0 ",
        "0,1,2,|3,0,4,|5,6,0,|,,,",
        "\t0\t1\t2|\t3\t0\t4|\t5\t6\t0",
        ",1,2|3,,4|5,6,",
        "-;1;2|3;-;4|5;6;-",
        "# a comment|0 1 2 # first||3 0 4|% another|5 6 0",
        "3|0 1 2|3 0 4|5 6 0",
        "DEMANDS 2024|0 1 2|3 0 4|5 6 0",
        "My traffic|0 1 2|3 0 4|5 6 0",
        "Traffic matrix for 2024|0 1 2|3 0 4|5 6 0",
        "Traffic from east to west|0 1 2|3 0 4|5 6 0",
        "Year,2024,|0,1,2|3,0,4|5,6,0",
        "0,1,2|0,1,2|3,0,4|5,6,0",
        "0,0,1,2|1,3,0,4|2,5,6,0",
        ",0,1,2|0,0,1,2|1,3,0,4|2,5,6,0",
        "0,1,2,3|3,0,4,7|5,6,0,11|8,7,6,21",
        "0,1,2,3|3,0,4,7|5,6,0,11|8,7,6,",
        "0,1,2|3,0,4|5,6,0|8,7,6",
        "0 1 2 3 0 4 5 6 0",
        "2024-01-01,0,1,2,3,0,4,5,6,0|2024-01-02,0,9,9,9,0,9,9,9,0",
        "900 0 1 2 3 0 4 5 6 0|1800 0 9 9 9 0 9 9 9 0",
        "t,0,1,2,3,4,5,6,7,8|Mon,0,1,2,3,0,4,5,6,0|Tue,0,9,9,9,0,9,9,9,0",
        "V1,V2,V3,V4,V5,V6,V7,V8,V9,V10|Mon,0,1,2,3,0,4,5,6,0|Tue,0,9,9,9,0,9,9,9,0",
        "t,0,1,2,3,4,5,6,7,8" + "|Mon,0,1,2,3,0,4,5,6,0" * 9,
        "0 1 2|3 0 4|5 6 0||0 9 9|9 0 9|9 9 0",
    ],
)
def test_untidy_plain_numbers_give_the_clean_matrix(parse, text):
    assert parse(lines(text)) == Instance(MATRIX)


@pytest.mark.parametrize(
    "text",
    [
        ",A,B,C|A,0,1,2|B,3,0,4|C,5,6,0",
        "A B C|A 0 1 2|B 3 0 4|C 5 6 0",
        "A,B,C|0,1,2|3,0,4|5,6,0",
        "A,0,1,2|B,3,0,4|C,5,6,0",
        ",A,B,C|0,0,1,2|1,3,0,4|2,5,6,0",
        ",0,1,2|A,0,1,2|B,3,0,4|C,5,6,0",
        "FROM , a , b , c | A ,0,1,2|B,3,0,4|C,5,6,0",
        ",A,B,C|C,5,6,0|A,0,1,2|B,3,0,4",
        "C,B,A,Station|2,1,0,A|4,0,3,B|0,6,5,C",
        'sep=;|"";"A" ;"B";"C"|"A";"0";"1";"2"|B;3;0;4|C;5;6;0',
        "Report,,,|Exported,2024,,|,,,|From,To,,|,A,B,C|,-,-,-|A,0,1,2|B,3,0,4|C,5,6,0|Draft,,,",
        ",,,,|,,A,B,C|,A,0,1,2|,B,3,0,4|,C,5,6,0",
        ",A,B,C,Remarks,Empty|A,0,1,2,new,|B,3,0,4,,|C,5,6,0,old,",
        ",A,B,C,Total|A,0,1,2,3|B,3,0,4,7|C,5,6,0,11|Total,8,7,6,21",
        ",A,B,C,Total out|A,0,1,2,3|B,3,0,4,7|C,5,6,0,11|Total in,8,7,6,",
        ",A,B,C,Yhteensä|A,0,1,2,3|B,3,0,4,7|C,5,6,0,11|Yhteensä,8,7,6,21",
        ",A,B,C|A,0,1,2|B,3,0,4|C,5,6,0|,8,7,6",
        "target,A,B,C|A,0,3,5|B,1,0,6|C,2,4,0",
        "Sum,Source,,|Destination node,A,B,C|A,,3,5|B,1,,6|C,2,4,",
        "source,A,B,C|target,,,|A,0,3,5|B,1,0,6|C,2,4,0",
        "target,A,B,C|source,,,|A,0,1,2|B,3,0,4|C,5,6,0",
        ",A,B,C|A,0,1,2|B,3,0,4|C,5,6,0|END",
        "dst_host,A,B,C|A,0,3,5|B,1,0,6|C,2,4,0",
        "To →,A,B,C|A,0,1,2|B,3,0,4|C,5,6,0",
        ",To,A,B,C|From,A,0,1,2|,B,3,0,4|,C,5,6,0",
        ",A,B,C|A,X,1,2|B,3,NA,4|C,5,6,n/a",
        ",A,B,C,Average|A,0,1,2,1|B,3,0,4,2.3|C,5,6,0,3.7|Average,2.7,2.3,2,2.3",
        ",A,B,C,(blank),Total|A,,1,2,,3|B,3,,4,,7|C,5,6,,,11|(blank),,,,,|Total,8,7,6,,21",
        ",name,A,B,C|0,A,0,1,2|1,B,3,0,4|2,C,5,6,0",
        "name,id,A,B,C|A,7,0,1,2|B,8,3,0,4|C,9,5,6,0",
        "```csv|,A,B,C|A,0,1,2|B,3,0,4|C,5,6,0|```",
    ],
)
def test_untidy_labelled_matrices_give_the_clean_one(parse, text):
    assert parse(lines(text)) == Instance(MATRIX, ["A", "B", "C"])


@pytest.mark.parametrize("corner", ["", "Source"])
def test_numbers_that_head_rows_and_columns_are_names(parse, corner):
    text = f"{corner},10,20,30|10,,1,2|20,3,,4|30,5,6,"
    assert parse(lines(text)) == Instance(MATRIX, [10, 20, 30])


def test_rows_without_any_number_are_idle_stations(parse):
    instance = parse(lines(",A,B,C|A,,,|B,,,|C,1,2,"))
    assert instance.traffic.tolist() == [[0, 0, 0], [0, 0, 0], [1, 2, 0]]


@pytest.mark.parametrize("name", ["Total", "AVG"])
def test_a_station_may_be_called_like_a_summary(parse, name):
    instance = parse(lines(f",A,B,{name}|A,0,1,2|B,3,0,4|{name},5,6,0"))
    assert instance == Instance(MATRIX, ["A", "B", name])


@pytest.mark.parametrize("names", ["K,L,M", "US,Asia,EUR", "NW,BY,BW", "Site A,Site B,Mile End"])
def test_names_that_read_like_headings_of_a_list_head_a_matrix(parse, names):
    assert parse(lines(f"{names}|0,1,2|3,0,4|5,6,0")) == Instance(MATRIX, names.split(","))


def test_a_matrix_larger_than_the_sample_is_matched_by_name(parse):
    numbers = range(80)
    rows = [f"s{k}," + ",".join(str(100 * k + j) for j in numbers) for k in reversed(numbers)]
    instance = parse("\n".join(["," + ",".join(f"s{j}" for j in numbers), *rows]))
    assert (instance.stations[2], instance.traffic[2, 71]) == ("s2", 271)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("9 1|2 9", "dropped the diagonal"),
        ("0 1|0 0", "`mirror=True`"),
        ("0 0|0 0", "no traffic"),
        ("0,,1|2,0,3|4,-,0", "2 blank or dashed cells"),
        ("Draft|0 1|2 0", "skipped line 1 ('Draft')"),
        ("North South|0 1|2 0", "took line 1 as the header"),
        ("1,2,5|4,3,3|6,7,2", '`format="list"`'),
        ("1 2 3 4|5 6 7 8|1 2 3 4|5 6 7 8", '`format="trace"`'),
        ("0,1,2,3|1,0,1,2|2,1,0,1|3,2,1,0", "`header=True`"),
        ("To / From,A,B|A,0,1|B,2,0", "rows were read as sources"),
        (",A,B|A,0,1|B,2,0|Total,2,5", "differ from the sums"),
    ],
)
def test_each_assumption_is_noted(parse, text, note):
    assert note in "\n".join(parse(lines(text)).notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1,2|3,0|5,6,0", "traffic.dat line 2: 2 values, expected 3"),
        ("0,1|3,0,4|5,6,0", "line 1: 2 values, expected 3"),
        (",A,B,C|A,0,1,2,9|B,3,0,4|C,5,6,0", "line 2: 5 values, expected 4"),
        ("0,1,2|3,0,-4|5,6,0", "line 2, column 3: the demand -4 is negative"),
        ("0,1,2|3,0,nan|5,6,0", "line 2, column 3: the demand is NaN"),
        ("0,1,2|3,0,1e999|5,6,0", "line 2, column 3: the demand is infinite"),
        ("0,1,2|3,0,1_0|5,6,0", "line 2, column 3: '1_0' is not a number"),
        ("x,1,2|3,0,4|5,6,0", "line 1"),
        ("0,1,2|3,0,4", "2 rows of 3 values is no square matrix"),
        ("0,1,2,9|3,0,4,9|5,6,0,9", "3 rows of 4 values is no square matrix"),
        (",A,A|A,0,1|A,3,0", "line 1, column 3: duplicate label 'A'"),
        (",A,B,C|A,0,1,2|B,3,0,4", "column 'C' has no row"),
        (",A,B|A,0,1|B,3,0|C,1,1", "line 4: the row 'C' has no column"),
        (",1,2|,,3|,,", "write 0 on the diagonal"),
        (",0,1,2|10,0,1,2|11,3,0,4|12,5,6,0", "`header=True` or `header=False`"),
        (',A,B,Note|A,0,1,"open|B,2,0,', "line 2: a quote is not closed"),
        ("just some words", "found no demands"),
        ("0 " * 5000, "more than 4,096 stations"),
    ],
)
def test_a_broken_matrix_is_refused_at_its_place(parse, text, message):
    with pytest.raises(InputError, match=message):
        parse(lines(text))


def test_the_header_option_settles_names_or_demands(parse):
    text = lines(",7,8|7,,3|8,3,")
    with pytest.raises(InputError, match="`header=True` or `header=False`"):
        parse(text)
    assert parse(text, header=True) == Instance([[0, 3], [3, 0]], [7, 8])
    assert parse(text, header=False) == Instance([[0, 7, 8], [7, 0, 3], [8, 3, 0]])


def test_three_numbers_above_a_matrix_need_the_header_option(parse):
    text = lines("101,205,310|0,1,2|3,0,4|5,6,0")
    with pytest.raises(InputError, match="`header=True` or `header=False`"):
        parse(text)
    assert parse(text, header=True) == Instance(MATRIX, [101, 205, 310])


def test_the_format_option_settles_the_layout(parse):
    assert parse(lines("1,2,5|2,3,3|3,1,2"), format="list").total == 10
    assert parse(lines("1 2 3 4|5 6 7 8|1 2 3 4|5 6 7 8"), format="trace").total == 5
    assert parse(lines("0,1,2,3|1,0,1,2|2,3,0,4|3,5,6,0"), header=True).total == 21


def test_matrices_of_a_trace_count_from_one(parse, save):
    text = lines("0 1 2 0|0 3 4 0|0 5 6 0")
    assert [instance.total for instance in read_all(save(text))] == [3, 7, 11]
    assert parse(text, matrix=3).notes[0].startswith("took matrix 3 of 3")
    for number in (0, 4):
        with pytest.raises(InputError, match="from 1 to 3"):
            parse(text, matrix=number)


def test_an_abilene_trace_gives_its_measurements_and_not_its_estimates(parse):
    instance = parse(" ".join(f"{pair} 9 9 9 9" for pair in range(144)))
    assert (instance.size, instance.traffic[1, 2]) == (12, 14)
