import pytest

from lwm import InputError
from lwm.formats.links import parse_links

STATIONS = ["New York", "Köln", "7"]
LINKS = [(0, 1), (1, 2)]


def read_links(path, stations):
    return parse_links(path.read_bytes(), path, stations)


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
    assert read_links(save(text), STATIONS) == LINKS


def test_the_sheet_with_links_is_found(save, workbook):
    data = workbook(
        About=[["Plan"]], Plan=[["Source", "Target"], ["New York", "Köln"], ["Köln", 7]]
    )
    assert read_links(save(data), STATIONS) == LINKS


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
        read_links(save(text), STATIONS)
