"""Write a model as an LP or MPS file that any solver reads."""

from dataclasses import replace
from pathlib import Path

from pyomo.opt import ProblemFormat

from lwm.designs.problem import Problem, unsupported
from lwm.instances.instance import Instance
from lwm.models import formulations
from lwm.models.scaling import traffic_unit
from lwm.support.checks import check_choice
from lwm.support.errors import InputError
from lwm.support.files import PathLike, replacing
from lwm.topologies.topology import Topology

_BUILDERS = {
    "fwa": formulations.fwa,
    "rfwa": formulations.rfwa,
    "cp": formulations.cp,
    "qa": formulations.qa,
}
_FORMATS = {".lp": ProblemFormat.cpxlp, ".mps": ProblemFormat.mps}


def export_model(name: str, problem: Problem, links: Topology | None, path: PathLike) -> float:
    """Write a .lp or .mps file, and give the traffic that its flows and congestion count as 1.

    The objective is in traffic units whatever that is. Stations go by their numbers, from 0: these
    formats allow few characters in a name, and two names could become one.
    """
    check_choice("model", name, [*_BUILDERS, "rp"])
    for wrong, feature in (
        (problem.graph and name not in ("rfwa", "qa"), "a regular topology"),
        (problem.rules and name != "fwa", "rules on links"),
        (links is not None and name != "rp", "given links"),
        (problem.capacity and name in ("cp", "qa"), "a capacity"),
        (len(problem.scenarios) > 1 and name in ("cp", "qa"), "several matrices"),
    ):
        if wrong:
            raise unsupported(f"the model {name}", feature)
    if name == "rp" and links is None:
        raise InputError("the model rp routes on fixed links; give them with --links")
    is_moderate = 1 <= max(each.traffic.max() for each in problem.scenarios) < 1e4
    unit = 1.0 if is_moderate else traffic_unit(problem)
    numbered = replace(
        problem,
        scenarios=tuple(Instance(each.traffic / unit) for each in problem.scenarios),
        capacity=problem.capacity and problem.capacity / unit,
    )
    model = _BUILDERS[name](numbered) if links is None else formulations.rp(numbered, links)
    model.objective.set_value(unit * model.objective.expr)
    with replacing(path) as draft:
        model.write(
            str(draft),
            format=_FORMATS[Path(path).suffix.lower()],
            io_options={"symbolic_solver_labels": True},
        )
    return unit
