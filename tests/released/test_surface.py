"""The names, parameters, flags, JSON keys and exit codes of each release are still there."""

import inspect
import json
import pkgutil
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
import typer

import lwm
from lwm.cli.app import app
from tests.released.releases import each_entry, each_release, read_json, surface


@pytest.fixture
def _beside_its_designs(release):
    for path in release.glob("format-*/*.json"):
        shutil.copy(path, path.name)


def names_of(value):
    """Return the columns of a table, the keys of a dict, or the attributes of anything else."""
    if isinstance(value, pd.DataFrame | dict):
        return set(value)
    return {*dir(value), *getattr(value, "__dataclass_fields__", ())}


@each_entry(surface, "python")
def test_every_released_call_still_binds_with_its_defaults(release, name):
    """In `surface.json`, `*` marks a parameter that is passed by keyword, and `…` any default."""
    owner, _, short = name.rpartition(".")
    owner, value = pkgutil.resolve_name(owner), pkgutil.resolve_name(name)
    assert inspect.isclass(owner) or short in owner.__all__
    assert set(surface(release)["attributes"].get(name, "").split()) <= names_of(value)
    if not (released := surface(release)["python"][name]):
        return
    today = dict(inspect.signature(value).parameters)
    in_order = [each.name for each in today.values() if each.kind == each.POSITIONAL_OR_KEYWORD]
    for position, text in enumerate(re.split(r", (?![^(]*\))", released)):
        keyword, _, default = text.removesuffix(" *").partition("=")
        parameter = today.pop(keyword)
        assert text.endswith(" *") or in_order[position] == keyword
        assert not default or parameter.default is not parameter.empty
        assert default in ("", "…", repr(parameter.default))
    assert all(each.default is not each.empty for each in today.values())


@each_entry(surface, "results")
@pytest.mark.usefixtures("_beside_its_designs")
def test_every_released_result_still_has_its_attributes_or_columns(release, name):
    assert set(surface(release)["results"][name].split()) <= names_of(eval(name, {"lwm": lwm}))


def test_errors_are_still_caught_by_their_released_classes():
    for error in (lwm.InputError, lwm.NoDesignError, lwm.VerificationError):
        assert issubclass(error, lwm.LwmError)
    assert issubclass(lwm.InputError, ValueError)


@each_entry(surface, "commands")
def test_every_released_flag_is_still_there(release, name):
    options = typer.main.get_command(app).commands[name].params
    flags = {flag for option in options for flag in (*option.opts, *option.secondary_opts)}
    assert set(surface(release)["commands"][name].split()) <= flags


def keys_in(value, prefix=""):
    if isinstance(value, dict):
        inner = (keys_in(each, f"{prefix}{key}.") for key, each in value.items())
        return {prefix + key for key in value}.union(*inner)
    if isinstance(value, list):
        return set().union(*(keys_in(each, prefix) for each in value))
    return set()


@each_release
@pytest.mark.usefixtures("_beside_its_designs")
def test_every_released_json_key_and_exit_code_is_still_there(release, cli):
    """The commands run in order, since later ones read the `today.json` that the first writes."""
    for command, keys in surface(release)["json"].items():
        outcome = cli(*command.split(), "--json")
        assert outcome.code == 0, f"{command}: {outcome.err}"
        assert set(keys.split()) <= keys_in(outcome.json), command
    false_design = read_json("today.json") | {"congestion": 1.0}
    Path("false.json").write_text(json.dumps(false_design), encoding="utf-8")
    codes = surface(release)["exit codes"]
    assert {command: cli(*command.split()).code for command in codes} == codes
