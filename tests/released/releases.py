"""The folders of the releases, each named after its commit, and the cases that they hold."""

import json
import runpy
from functools import cache
from pathlib import Path

import pytest

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def read_json(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


@cache
def surface(release):
    return read_json(release / "surface.json")


@cache
def program(release):
    """Return the names that a release's `program.py` defines. Today's lwm builds their values."""
    return runpy.run_path(str(release / "program.py"))


def each_entry(source, section):
    """Run a test for each `release`, and each `name` in a section of its surface or program."""
    cases = [
        pytest.param(release, name, id=f"{release.name}-{name}")
        for release in RELEASES
        for name in source(release)[section]
    ]
    return pytest.mark.parametrize(("release", "name"), cases)


def each_file(pattern):
    """Run a test for each `path` that matches `pattern` in the folder of a release."""
    cases = [
        pytest.param(path, id=f"{release.name}-{path.stem}")
        for release in RELEASES
        for path in sorted(release.glob(pattern))
    ]
    assert cases, f"no release has a file like {pattern}"
    return pytest.mark.parametrize("path", cases)
