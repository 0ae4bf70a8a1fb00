"""Where bytes come from, and how they become text."""

import gzip
import io
import pickle
import tarfile
import zipfile

import pytest

from lwm import InputError, Instance, read

TEXT = ",Sète,Köln\nSète,0,1\nKöln,2,0\n"
CLEAN = Instance([[0, 1], [2, 0]], ["Sète", "Köln"])


def zipped(name, text):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(zipfile.ZipInfo(name), text)
    return stream.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_usual_encoding_and_line_end_gives_the_same(parse, encoding, line_end):
    assert parse(TEXT.replace("\n", line_end).encode(encoding)) == CLEAN


def test_another_code_page_is_noted_and_can_be_named(parse):
    data = "Омск,Тула,1\n".encode("cp1251")
    assert "`encoding=" in parse(data).notes[0]
    assert parse(data, encoding="cp1251").stations == ("Омск", "Тула")


def test_gzip_is_unpacked_and_left_out_of_the_name(save):
    instance = read(save(gzip.compress(TEXT.encode()), "may.csv.gz"))
    assert (instance, instance.name) == (CLEAN, "may")


def test_a_dash_is_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(TEXT.encode()))))
    assert read("-") == CLEAN


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (b"0,1\n2,0\0\0", "line 2: holds binary data"),
        (TEXT.encode() + "Sète".encode("cp1252"), r"line 4: not valid utf-8.*`encoding="),
        (gzip.compress(TEXT.encode())[:-9], "damaged or cut short"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "save it as plain xlsx"),
        (b"\x89HDF\r\n\x1a\n\0\0", "an HDF5 file"),
        (b"MATLAB 5.0 MAT-file, Platform", "a MATLAB file"),
        (b"SQLite format 3\0", "an SQLite database"),
        (b"ARROW1\0\0", "Feather"),
        *((pickle.dumps([[0, 1], [2, 0]], protocol), "a Python pickle") for protocol in range(6)),
        (zipped("arr_0.npy", "0"), "a NumPy archive"),
        (zipped("mimetype", "application/vnd.oasis.opendocument.spreadsheet"), "OpenDocument"),
        (b"<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n2 : 5;", "a TNTP file"),
        (b"<!doctype html>\n<table>", "an HTML page"),
        (b'{"source": 1}\n{"source": 2}', "JSON Lines"),
        (tarfile.TarInfo("matrix.xml").tobuf(), "tar archive"),
    ],
)
def test_what_is_not_text_is_refused_by_name(parse, content, message):
    with pytest.raises(InputError, match=f"traffic.dat.*{message}"):
        parse(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"format": "yaml"}, "choose one of matrix"),
        ({"format": "totem"}, "not well-formed XML"),
        ({"decimal": "comma"}, "decimal mark must be"),
        ({"encoding": "hex"}, "encoding 'hex' is unknown"),
        ({"sheet": "May"}, "no workbook"),
    ],
)
def test_a_wrong_option_is_explained(parse, options, message):
    with pytest.raises(InputError, match=message):
        parse(TEXT, **options)


def test_a_missing_file_and_a_folder_are_explained(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: no such file"):
        read(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("support.inputs.MAX_BYTES", "0 " * 51),
        ("support.inputs.MAX_BYTES", gzip.compress(b"0 " * 51)),
        ("support.decoding.MAX_LINES", "\n" * 101),
        ("support.decoding.MAX_LINE_LENGTH", "0 " * 51),
        ("support.json_files.MAX_VALUES", str([0] * 101)),
        ("inputs.tables.numbers.MAX_NUMBERS", "0 1 2 0\n" * 26),
        ("inputs.formats.xml_tree.MAX_XML_TAGS", "<a>" + "<b/>" * 100),
    ],
)
def test_each_limit_is_enforced(parse, monkeypatch, limit, content):
    monkeypatch.setattr(f"lwm.{limit}", 100)
    with pytest.raises(InputError, match="which is the limit"):
        parse(content)
