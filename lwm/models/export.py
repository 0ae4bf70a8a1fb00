"""Write a model as an LP or MPS file that any solver reads."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.opt import ProblemFormat

from lwm.designs.given import Links
from lwm.formulations.admitting import admit
from lwm.formulations.pieces import Model
from lwm.formulations.restating import only_objective
from lwm.formulations.scaling import rescale_for_export
from lwm.models.builders import build_cheapest, build_cp, build_fwa, build_qa, build_rfwa, build_rp
from lwm.models.extending import extension_in
from lwm.problems.problem import Problem
from lwm.support.checks import check_choice
from lwm.support.clock import Clock
from lwm.support.errors import InputError
from lwm.support.files import PathLike, replacing

_BUILDERS: dict[str, Callable[[Problem], Model]] = {
    "fwa": build_fwa,
    "rfwa": build_rfwa,
    "cp": build_cp,
    "qa": build_qa,
    "cheapest": build_cheapest,
}
_FORMATS = {".lp": ProblemFormat.cpxlp, ".mps": ProblemFormat.mps}
_LONGEST_LABEL = 80
"""CBC takes names of 100 characters, and Pyomo adds a few."""


class _File:
    """What a model file can hold, in the terms in which a solver says so."""

    name, takes_sets, most_degree = "a model file", True, 2


def export_model(
    name: str, problem: Problem, links: Links | None, path: PathLike, extension: str | None = None
) -> list[str]:
    """Write a .lp or .mps file, and return notes on how to read its solution.

    The model is built from the problem as it stands, and extended by the file `extension`. Only
    its labels and units change afterwards.
    """
    if (check_choice("model", name, [*_BUILDERS, "rp"]) == "rp") == (links is None):
        raise InputError(
            "the model rp, and no other, routes on fixed `links=`; give both or neither"
        )
    model = _BUILDERS[name](problem) if links is None else build_rp(problem, links)
    numbers = {station: number for number, station in enumerate(model.stations)}
    ours, notes = set(model.component_map()), []
    if extension is not None:
        model = extension_in(extension)(model)
        notes += admit(model, _File(), Clock())
    if doubt := getattr(model, "lwm_doubt", None):
        notes.append(f"{doubt}, so its optimum is no bound")
    if problem.wavelengths and not hasattr(model, "lwm_is_lit"):
        notes.append("the model only counts the links on each fibre, so some cannot be lit")
    notes += rescale_for_export(model)
    if any(station != str(number) for station, number in numbers.items()):
        notes.append("the file numbers the stations from 0, in the order of the traffic")
    options: dict[str, Any] = {"labeler": _Labeler(numbers, ours)}
    if (format := _FORMATS[Path(path).suffix.lower()]) == ProblemFormat.mps:
        # GLPK refuses the section that asks for a maximum, and CBC ignores it.
        options["skip_objective_sense"] = True
        if not (objective := only_objective(model)).is_minimizing():
            objective.set_value(-objective.expr)
            objective.sense = pyo.minimize
            maximised = "the one-hop traffic" if extension is None else "the model's"
            notes.append(f"an MPS file minimises, so its objective is minus {maximised}")
    with replacing(path) as draft:
        model.write(str(draft), format=format, io_options=options)
    return notes


class _Labeler:
    """Names variables and rows with stations by number, as a file allows few characters.

    A user's components begin with `own_`, so that none can be read as a keyword or a number.
    """

    def __init__(self, numbers: Mapping[str, int], ours: Collection[str]) -> None:
        self._numbers, self._ours, self._uses = numbers, ours, Counter[str]()

    def __call__(self, part: Any) -> str:
        label = re.sub(r"[^\w()]", "_", self._label(part), flags=re.ASCII)[:_LONGEST_LABEL]
        self._uses[label] += 1
        return label if self._uses[label] == 1 else f"{label}.{self._uses[label]}"

    def _label(self, part: Any) -> str:
        label, block, index = part.parent_component().local_name, part.parent_block(), part.index()
        if index is not None:
            keys = index if isinstance(index, tuple) else [index]
            label += f"({'_'.join(str(self._numbers.get(key, key)) for key in keys)})"
        if block is not part.model():
            return f"{self._label(block)}_{label}"
        return str(label) if part.parent_component().local_name in self._ours else f"own_{label}"
