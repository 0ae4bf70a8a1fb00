"""What a proof has earned so far, and the file that keeps it."""

import hashlib
import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from lwm.exact.enumeration.parts import Part
from lwm.solutions.incumbent import Incumbent
from lwm.solutions.solution import routed
from lwm.solutions.verification import TOLERANCE
from lwm.support.arrays import Integers
from lwm.support.errors import InputError
from lwm.support.files import PathLike, check_writable, is_stream, write_text
from lwm.support.inputs import read_bytes
from lwm.support.json_files import json_object_in
from lwm.topologies.topology import Topology

FORMAT = "lwm-checkpoint/1"


@dataclass
class Sweep:
    """Progress through all parts of a tree."""

    done: set[int] = field(default_factory=set)
    bound: float = math.inf
    """A bound on the congestion of every topology in the parts that are done."""
    seconds: float = 0.0


class Checkpoint:
    def __init__(self, path: PathLike, incumbent: Incumbent, *names: str | None) -> None:
        """Open a checkpoint. If the file exists, `incumbent` gets its design and its bound.

        `names` are the problem's fingerprint, and any name that an earlier release gave it.
        """
        self._path, self._incumbent, problem = path, incumbent, incumbent.problem
        self._name, self._division, self._sweep = names[0], "", Sweep()
        check_writable(path)
        if is_stream(file := Path(path).expanduser()):
            raise InputError(f"{path} cannot be read back; name a file for `checkpoint=`")
        if not file.exists() or not file.stat().st_size:
            return
        saved, remedy = json_object_in(read_bytes(path), path) or {}, "name another file"
        if saved.get("format") != FORMAT:
            raise InputError(f"{path} exists, and is no checkpoint; {remedy} for `checkpoint=`")
        if saved.pop("checksum", None) != _digest(saved):
            raise InputError(f"the checkpoint {path} is damaged; restore it, or {remedy}")
        if saved["problem"] not in filter(None, names):
            raise InputError(
                f"the checkpoint {path} is of another problem; give the same traffic and options "
                f"as before, or {remedy}"
            )
        self._division = saved["division"]
        self._sweep = Sweep(set(saved["done"]), float(saved["done_bound"]), saved["seconds"])
        if saved["links"] is not None:
            topology = Topology.of(problem.size, saved["links"])
            placement = np.array(saved["placement"] or ())
            incumbent.offer(routed(problem, topology, placement, clock=incumbent.clock))
        incumbent.raise_bound(float(saved["bound"]))

    def resume(self, parts: list[Part], order: Integers) -> Sweep:
        """Return the saved progress, if it is for these parts and this `order` of the stations."""
        graphs = [_digest([each.tolist() for each in part.graphs or ()]) for part in parts]
        division = _digest([order.tolist(), [part.prefixes for part in parts], graphs])
        if self._division not in ("", division):
            self._incumbent.note(
                "this release divides the proof otherwise, so only the checkpoint's design and "
                "bound are kept"
            )
            self._sweep = Sweep()
        elif self._sweep.bound < self._incumbent.cutoff * (1 - TOLERANCE):
            self._incumbent.note("the checkpoint's proof is for a wider gap, so it starts again")
            self._sweep = Sweep()
        self._division = division
        return self._sweep

    def save(self) -> None:
        solution = self._incumbent.solution
        content = {
            "format": FORMAT,
            "problem": self._name,
            "bound": repr(self._incumbent.bound),  # as text, since it may be infinite
            "links": solution and solution.topology.links,
            "placement": solution and solution.placement,
            "division": self._division,
            "seconds": self._sweep.seconds,
            "done_bound": repr(float(self._sweep.bound)),
            "done": sorted(self._sweep.done),
        }
        try:
            write_text(self._path, json.dumps(content | {"checksum": _digest(content)}) + "\n")
        except InputError as error:  # the disk may have room again later
            self._incumbent.note(str(error))


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:32]
