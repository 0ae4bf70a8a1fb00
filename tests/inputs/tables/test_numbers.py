import pytest

from lwm import InputError


@pytest.fixture
def demands(parse):
    """Read two cells as the demands of a two-station matrix."""

    def read(first, second, separator=";", **options):
        rows = [f'0{separator}"{first}"', f'"{second}"{separator}0']
        traffic = parse("\n".join(rows), **options).traffic
        return traffic[0, 1], traffic[1, 0]

    return read


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("1,250", "2,5", (1.25, 2.5)),
        ("1,250", "2.5", (1250, 2.5)),
        ("1.250", "0,125", (1250, 0.125)),
        ("1,001", "1,234,567", (1001, 1234567)),
        ("1.234,5", "1.250", (1234.5, 1250)),
        ("1\u202f234,5", "12\u00a0000", (1234.5, 12000)),
        ("1'234.5", "12,34,567", (1234.5, 1234567)),
        ("1,5E+03", "+2", (1500, 2)),
        ("\uff11\uff12", ".5", (12, 0.5)),
    ],
)
def test_any_one_cell_can_show_the_decimal_mark(demands, first, second, expected):
    assert demands(first, second) == expected


@pytest.mark.parametrize(("cell", "separator"), [("1,250", ";"), ("1,250", ","), ("1.250", ";")])
def test_a_mark_that_could_be_either_needs_the_option(demands, cell, separator):
    with pytest.raises(InputError, match=r"line 1, column 2.*`decimal="):
        demands(cell, "3", separator)
    readings = {demands(cell, "3", separator, decimal=mark)[0] for mark in ".,"}
    assert readings == {1.25, 1250}


def test_a_point_is_a_decimal_mark_outside_semicolon_files(parse):
    instance = parse("0 1.250\n3 0")
    assert instance.total == 4.25
    assert "`decimal=" in instance.notes[0]


def test_both_decimal_marks_in_one_table_are_refused(demands):
    with pytest.raises(InputError, match=r"line 2, column 1: '2.5'.*'1,5' at line 1, column 2"):
        demands("1,5", "2.5")


@pytest.mark.parametrize("cell", ["10²", "1,2,3", "12 5", "5%", "(5)", "0x10", "1e"])
def test_near_numbers_are_refused(demands, cell):
    with pytest.raises(InputError, match="not a number"):
        demands(cell, "3")
