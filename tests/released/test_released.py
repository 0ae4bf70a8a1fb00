"""What the release offered still works. `surface.json` and `manual/` are as it had them."""

import inspect
import json
import pkgutil
from pathlib import Path

import pytest
import typer

import lwm
from lwm.cli.app import app

HERE = Path(__file__).parent
SURFACE = json.loads((HERE / "surface.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", SURFACE["python"])
def test_every_released_call_still_binds_with_its_defaults(name):
    module, _, short = name.rpartition(".")
    assert short in pkgutil.resolve_name(module).__all__
    value = pkgutil.resolve_name(name)
    known = {*dir(value), *getattr(value, "__dataclass_fields__", ())}
    assert set(SURFACE["attributes"].get(name, "").split()) <= known
    if not (released := SURFACE["python"][name]):
        return
    now = dict(inspect.signature(value).parameters)
    for position, text in enumerate(released.replace("('auto', ", "('auto',").split(", ")):
        keyword, _, default = text.removesuffix(" *").partition("=")
        assert text.endswith(" *") or list(inspect.signature(value).parameters)[position] == keyword
        parameter = now.pop(keyword)
        assert text.endswith(" *") or parameter.kind != parameter.KEYWORD_ONLY
        assert not default or repr(parameter.default).replace(", ", ",") == default
    assert all(each.default is not each.empty for each in now.values())


@pytest.mark.parametrize("command", SURFACE["commands"])
def test_every_released_flag_is_still_there(command):
    options = typer.main.get_command(app).commands[command].params
    flags = {flag for option in options for flag in (*option.opts, *option.secondary_opts)}
    assert set(SURFACE["commands"][command].split()) <= flags


def keys_in(value, prefix=""):
    if isinstance(value, dict):
        inner = (keys_in(each, f"{prefix}{key}.") for key, each in value.items())
        return {prefix + key for key in value}.union(*inner)
    if isinstance(value, list):
        return set().union(*(keys_in(each, prefix) for each in value))
    return set()


def test_every_released_json_key_and_exit_code_is_still_there(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command, keys in SURFACE["json"].items():
        outcome = cli(*command.split(), "--json")
        assert outcome.code == 0
        assert set(keys.split()) <= keys_in(outcome.json)
    design = json.loads(Path("today.json").read_text(encoding="utf-8"))
    Path("false.json").write_text(json.dumps(design | {"congestion": 1.0}), encoding="utf-8")
    failing = "verify false.json", "exact ring:5 -p 9", "exact ring:5 -p 2 --capacity 1"
    assert [cli(*command.split()).code for command in failing] == [1, 2, 3]


@pytest.mark.parametrize("page", sorted(HERE.glob("manual/*.txt")), ids=lambda page: page.stem)
def test_the_released_manuals_examples_still_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    exec(page.read_text(encoding="utf-8"), namespace)
    assert namespace["lwm"] is lwm
