"""Write a model as an LP or MPS file that any solver reads."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.opt import ProblemFormat

from lwm.designs.given import Links
from lwm.formulations.pieces import Model
from lwm.formulations.scaling import rescale_for_export
from lwm.models.builders import build_cp, build_fwa, build_qa, build_rfwa, build_rp
from lwm.problems.problem import Problem
from lwm.support.checks import check_choice
from lwm.support.errors import InputError
from lwm.support.files import PathLike, replacing

_BUILDERS: dict[str, Callable[[Problem], Model]] = {
    "fwa": build_fwa,
    "rfwa": build_rfwa,
    "cp": build_cp,
    "qa": build_qa,
}
_FORMATS = {".lp": ProblemFormat.cpxlp, ".mps": ProblemFormat.mps}


def export_model(name: str, problem: Problem, links: Links | None, path: PathLike) -> list[str]:
    """Write a .lp or .mps file, and return notes on how to read its solution.

    The model is built from the problem as it stands. Only its labels and units change afterwards.
    """
    if (check_choice("model", name, [*_BUILDERS, "rp"]) == "rp") == (links is None):
        raise InputError(
            "the model rp, and no other, routes on fixed `links=`; give both or neither"
        )
    model = _BUILDERS[name](problem) if links is None else build_rp(problem, links)
    numbers = {station: number for number, station in enumerate(model.stations)}
    notes = rescale_for_export(model)
    if any(station != str(number) for station, number in numbers.items()):
        notes.append("the file numbers the stations from 0, in the order of the traffic")
    options: dict[str, Any] = {"labeler": partial(_label, numbers)}
    if (format := _FORMATS[Path(path).suffix.lower()]) == ProblemFormat.mps:
        # GLPK refuses the section that asks for a maximum, and CBC ignores it.
        options["skip_objective_sense"] = True
        if not model.objective.is_minimizing():
            model.objective.set_value(-model.objective.expr)
            model.objective.sense = pyo.minimize
            notes.append("an MPS file minimises, so its objective is minus the one-hop traffic")
    with replacing(path) as draft:
        model.write(str(draft), format=format, io_options=options)
    return notes


def _label(numbers: Mapping[str, int], part: Any) -> str:
    """Name a variable or a row with stations by number, as few characters are allowed."""
    label, block, index = part.parent_component().local_name, part.parent_block(), part.index()
    if index is not None:
        keys = index if isinstance(index, tuple) else [index]
        label += f"({'_'.join(str(numbers.get(key, key)) for key in keys)})"
    return str(label) if block is part.model() else f"{_label(numbers, block)}_{label}"
