"""Kernels and their cache, on a tiny package that is imported anew as each run would."""

import importlib
import sys

import numpy as np
import pytest

from lwm.support import kernel_inputs
from lwm.support.compiling import kernel

PACKAGE = {
    "__init__": "",
    "base": "UNIT = 1",
    "constants": "from tiny.base import UNIT\nSTEP = 10 * UNIT\nEXTRA = 0",
    "shapes": "from typing import NamedTuple\nclass Pair(NamedTuple):\n    a: int\n    b: int",
    "unused": "WIDTH = 80",
    "inner": """
from lwm.support.compiling import kernel
from tiny import constants
from tiny.constants import STEP
@kernel
def stepped(number): return number + STEP + constants.EXTRA
""",
    "outer": """
from lwm.support.compiling import kernel
from tiny.inner import stepped
from tiny.unused import WIDTH
@kernel
def answer(pair): return stepped(pair.a)
""",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Gives the kernel's answer, and whether it had to be compiled."""
    (tmp_path / "tiny").mkdir()
    for name, source in PACKAGE.items():
        (tmp_path / "tiny" / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(kernel_inputs, "_source_digests", kernel_inputs._source_digests.__wrapped__)

    def anew():
        try:
            answer = importlib.import_module("tiny.outer").answer
            pair = importlib.import_module("tiny.shapes").Pair(1, 2)
            return answer(pair), bool(answer.stats.cache_misses)
        finally:
            for name in [name for name in sys.modules if name.partition(".")[0] == "tiny"]:
                del sys.modules[name]

    assert anew() == (11, True)
    return anew


@pytest.mark.parametrize(
    ("module", "old", "new", "outcome"),
    [
        ("unused", "80", "100", (11, False)),
        ("base", "1", "2", (21, True)),
        ("constants", "EXTRA = 0", "EXTRA = 5", (16, True)),
        ("inner", "number +", "-number +", (9, True)),
        ("shapes", "a: int\n    b: int", "b: int\n    a: int", (12, True)),
    ],
)
def test_a_kernel_is_compiled_again_when_what_it_uses_changes(
    run, tmp_path, module, old, new, outcome
):
    (tmp_path / "tiny" / f"{module}.py").write_text(PACKAGE[module].replace(old, new))
    assert run() == outcome


def with_a_bit_of_code_flipped(content):
    at = len(content) // 4
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


@pytest.mark.parametrize(
    "damage",
    [
        lambda own, other: b"",
        lambda own, other: own[: len(own) // 2],
        lambda own, other: np.random.default_rng(0).bytes(len(own)),
        lambda own, other: with_a_bit_of_code_flipped(own),
        lambda own, other: other,
    ],
)
def test_a_damaged_cache_is_healed(run, tmp_path, damage):
    first, second = (tmp_path / "cache").rglob("*.nbc")
    contents = first.read_bytes(), second.read_bytes()
    first.write_bytes(damage(*contents))
    second.write_bytes(damage(*reversed(contents)))
    assert [run(), run()] == [(11, True), (11, False)]


def test_a_kernel_runs_though_its_file_can_be_neither_read_nor_replaced(run, tmp_path):
    for path in list((tmp_path / "cache").rglob("*.nbc")):
        path.unlink()
        path.mkdir()
    assert run() == (11, True)


def test_a_callee_is_compiled_once_for_all_constants(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))

    @kernel
    def doubled(number):
        return 2 * number

    @kernel
    def both():
        return doubled(1) + doubled(2)

    assert (both(), len(doubled.signatures)) == (6, 1)
