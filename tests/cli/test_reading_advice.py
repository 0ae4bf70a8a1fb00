"""Advice on reading a file names keywords in Python, and flags on the command line."""

import pytest

import lwm
from lwm.cli.wording import with_flags


def test_notes_name_flags_wherever_info_shows_them(cli, save):
    path = save("0 1\n0 0")
    assert "`mirror=True` adds them" in lwm.read(path).notes[0]
    shown = cli("info", path)
    for text in (shown.out, shown.err, cli("info", path, "--json").json["notes"][0]):
        assert "; --mirror adds them" in text


@pytest.mark.parametrize(
    ("text", "python", "terminal"),
    [
        ("D,O,trips\nA,B,1\nB,C,2", '`columns="SOURCE,TARGET,DEMAND"`', "--columns SOURCE,TARGET,"),
        ("0;1,250\n2,500;0", '`decimal="."` or `decimal=","`', "--decimal . or --decimal ,"),
        ("from,to,May,June\nA,B,1,2\nB,A,3,4", "`matrix=K`", "with --matrix K"),
        ('{"a": 1}', "`Design.save()` wrote", "that --out wrote"),
    ],
)
def test_a_refusal_speaks_to_whoever_asked(cli, save, text, python, terminal):
    with pytest.raises(lwm.InputError) as refusal:
        lwm.read(path := save(text))
    assert python in str(refusal.value)
    assert terminal in cli("info", path).err


def test_a_title_with_spaces_is_offered_as_a_shell_takes_it(cli, save, workbook):
    path = save(workbook(**{"May 2030": [[0, 1], [2, 0]]}))
    assert "give --sheet one of 'May 2030'" in cli("info", path, "--sheet", "June").err
    assert with_flags('`sheet="May 2030"`') == '--sheet "May 2030"'
