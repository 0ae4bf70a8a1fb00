"""The proofs that each release left half done resume, and serve no other problem."""

import shutil
import threading
from dataclasses import replace
from pathlib import Path

import pytest

import lwm
from tests.released.releases import each_entry, program

pytestmark = each_entry(program, "PROOFS")


@pytest.fixture
def proof(release, name):
    return program(release)["PROOFS"][name]


@pytest.fixture
def checkpoint(release, name):
    return Path(shutil.copy(release / "checkpoints" / f"{name}.json", "proof.json"))


def test_a_released_checkpoint_keeps_its_parts(proof, checkpoint):
    """The run stops at its first save, when a proof begun afresh has done only a part or two."""
    saved, stop = checkpoint.read_bytes(), threading.Event()
    stop.is_set = lambda: checkpoint.read_bytes() != saved
    design = lwm.solve_exact(proof["problem"], checkpoint=checkpoint, workers=1, stop=stop)
    assert proof["share done"] <= design.run.share_done < 1


def test_a_released_checkpoint_leads_to_the_optimum(proof, checkpoint):
    design = lwm.solve_exact(proof["problem"], checkpoint=checkpoint, workers=1)
    assert (design.status, design.congestion) == ("optimal", pytest.approx(proof["optimum"]))


def test_a_released_checkpoint_is_refused_for_another_problem(proof, checkpoint):
    saved = checkpoint.read_bytes()
    for change in proof["refused with"]:
        with pytest.raises(lwm.InputError, match="another problem"):
            lwm.solve_exact(replace(proof["problem"], **change), checkpoint=checkpoint)
    assert checkpoint.read_bytes() == saved
