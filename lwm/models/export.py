"""Write a model as an LP or MPS file that any solver reads."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyomo.opt import ProblemFormat

from lwm.designs.given import Links, with_given_links
from lwm.inputs.formats.links import NamedLink
from lwm.inputs.formats.stations import Station
from lwm.inputs.instances.instance import Instance
from lwm.models.formulations import build_cp, build_fwa, build_qa, build_rfwa, build_rp
from lwm.models.scaling import traffic_unit
from lwm.problems.problem import Problem
from lwm.problems.rules.named import Rules, stated
from lwm.support.checks import check_choice
from lwm.support.errors import InputError
from lwm.support.files import PathLike, replacing

_BUILDERS: dict[str, Callable[[Problem], Any]] = {
    "fwa": build_fwa,
    "rfwa": build_rfwa,
    "cp": build_cp,
    "qa": build_qa,
}
_FORMATS = {".lp": ProblemFormat.cpxlp, ".mps": ProblemFormat.mps}


def export_model(name: str, problem: Problem, links: Links | None, path: PathLike) -> float:
    """Write a .lp or .mps file, and give the traffic that its flows and congestion count as 1.

    The objective is in traffic units whatever that is. Stations go by their numbers, from 0: these
    formats allow few characters in a name, and two names could become one.
    """
    if (check_choice("model", name, [*_BUILDERS, "rp"]) == "rp") == (links is None):
        raise InputError(
            "the model rp, and no other, routes on fixed `links=`; give both or neither"
        )
    if links is not None:
        problem, _ = with_given_links(problem, links)
    is_moderate = 1 <= max(each.traffic.max() for each in problem.scenarios) < 1e4
    unit, number = 1.0 if is_moderate else traffic_unit(problem), problem.names.index

    def restated(link: NamedLink) -> NamedLink:
        ends = str(number(link.source)), str(number(link.target))
        return NamedLink(*ends, link.number, link.capacity and link.capacity / unit)

    stations = [
        Station(str(number(row.name)), row.ports, row.speed and row.speed / unit)
        for row in problem.stations or ()
    ]
    numbered = replace(
        problem,
        instance=[Instance(each.traffic / unit) for each in problem.scenarios],
        capacity=problem.capacity and problem.capacity / unit,
        rules=Rules(**stated(problem.rules, restated)),
        stations=stations if any(row.ports is not None or row.speed for row in stations) else None,
        links=[restated(NamedLink(*each)) for each in problem.links],
    )
    model = _BUILDERS[name](numbered) if links is None else build_rp(numbered, numbered.links)
    model.objective.set_value(
        (unit if problem.hardware.speeds is None else 1) * model.objective.expr
    )
    with replacing(path) as draft:
        model.write(
            str(draft),
            format=_FORMATS[Path(path).suffix.lower()],
            io_options={"symbolic_solver_labels": True},
        )
    return unit
