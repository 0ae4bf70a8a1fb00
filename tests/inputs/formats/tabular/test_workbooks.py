import datetime
import io
import zipfile

import pytest

from lwm import InputError, Instance

ROWS = [[None, "A", "B"], ["A", 0, 1.125], ["B", 2, None]]
CLEAN = Instance([[0, 1.125], [2, 0]], ["A", "B"])


def edited(data, old, new):
    """The workbook in `data` with its sheet's XML changed, as another program would write it."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(stream, "w") as target:
        assert old in source.read("xl/worksheets/sheet1.xml")
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return stream.getvalue()


def test_a_table_may_stand_anywhere_between_sheets_of_notes(parse, workbook):
    shifted = [["Forecast"], [], *([None, *row] for row in ROWS)]
    data = workbook(About=[["Version", 2], ["By", "planning"]], Data=shifted, End=[["Bye"]])
    assert parse(data) == CLEAN


def test_a_stored_number_is_never_taken_for_thousands(parse, workbook):
    instance = parse(workbook(Data=[[0, 1.125], ["2,5", 0]]))
    assert instance.traffic.tolist() == [[0, 1.125], [2.5, 0]]


def test_a_list_of_numbered_stations_is_read(parse, workbook):
    instance = parse(workbook(Data=[["From", "To", "Demand"], [7, 8.0, 3], [8, 7, None]]))
    assert instance == Instance([[0, 3], [0, 0]], [7, 8])


def test_each_sheet_of_data_is_a_matrix_and_one_called_traffic_comes_first(parse, workbook):
    data = workbook(Distances=[[0, 90], [90, 0]], Traffic=ROWS)
    assert parse(data) == CLEAN
    assert "took sheet 'Traffic'" in parse(data).notes[0]
    assert parse(data, matrix=1).total == parse(data, sheet="distances").total == 180
    with pytest.raises(InputError, match="one of 'Distances', 'Traffic'"):
        parse(data, sheet="Loads")


def test_a_broken_sheet_is_not_passed_over_for_the_next(parse, workbook):
    with pytest.raises(InputError, match=r"sheet 'May' cell B1.*negative.*`sheet="):
        parse(workbook(May=[[0, -1], [2, 0]], June=ROWS))


@pytest.mark.parametrize("value", [True, datetime.date(2024, 1, 5), "#DIV/0!", "=1+1"])
def test_a_cell_that_is_no_number_is_refused_by_its_address(parse, workbook, value):
    with pytest.raises(InputError, match=r"sheet 'Data' cell C2: .* is not a number"):
        parse(workbook(Data=[ROWS[0], ["A", 0, value], ROWS[2]]))


def test_a_formula_gives_its_saved_result(parse, workbook):
    data = workbook(Data=[ROWS[0], ["A", 0, "=9/8"], ROWS[2]])
    assert parse(edited(data, b"<v />", b"<v>1.125</v>")) == CLEAN


def test_a_wrong_record_of_the_used_range_loses_nothing(parse, workbook):
    assert parse(edited(workbook(Data=ROWS), b'ref="A1:C3"', b'ref="A1:A1"')) == CLEAN


def test_a_damaged_workbook_is_refused(parse, workbook):
    for data in (workbook(Data=ROWS)[:-40], edited(workbook(Data=ROWS), b"</sheetData>", b"<")):
        with pytest.raises(InputError, match="not a readable xlsx"):
            parse(data)


def test_the_size_limit_holds_for_what_a_workbook_unpacks_to(parse, workbook, monkeypatch):
    data = workbook(Data=ROWS)
    monkeypatch.setattr("lwm.support.inputs.MAX_BYTES", len(data))
    with pytest.raises(InputError, match="after unpacking"):
        parse(data)


def test_a_pivot_names_each_source_once(parse, workbook):
    rows = [["source", "target", "demand"], ["A", "B", 1], [None, "C", 2], ["B", "A", 3]]
    assert parse(workbook(Data=rows)).traffic.tolist() == [[0, 1, 2], [3, 0, 0], [0, 0, 0]]
    with pytest.raises(InputError, match="row 3: a demand lacks its source"):
        parse(workbook(Data=[*rows, ["B", "C", 4]]))


def test_a_sheet_of_distances_is_not_taken_for_traffic(parse, workbook):
    assert parse(workbook(Distances=[[0, 90], [90, 0]], Data=ROWS)) == CLEAN
