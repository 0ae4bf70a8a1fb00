"""`lwm export`"""

from pathlib import Path
from typing import Annotated

import lwm
from lwm.cli import console
from lwm.cli.groups import Without
from lwm.cli.options import Extend, argument, option
from lwm.cli.output import check_destination
from lwm.cli.question import DELAY_OPTIONS, Question
from lwm.cli.traffic import Reading
from lwm.support.errors import InputError

_OUT = "A model: .lp or .mps. A design: .xlsx, .geojson, .csv or .graphml."
_MODEL = "fwa, rfwa, cp, qa, rp or cheapest. Default: by the other options."
_LINKS = "For rp: a design file or a table of links."
_TABLE = (
    "As CSV: links (default), stations, ports, metrics, paths, lightpaths, fibres, inventory, "
    "order, catalogue or failures."
)


def export(
    source: Annotated[str, argument("TRAFFIC|DESIGN", "Traffic for a model, or a design file.")],
    out: Annotated[str, option("--out", "FILE", _OUT)],
    question: Annotated[Question, Without({"clusters", "survivable", *DELAY_OPTIONS})],
    model: Annotated[str | None, option("--model", "NAME", _MODEL)] = None,
    degree: Annotated[int | None, option("-p --degree", "P", "For every model but rp.")] = None,
    links: Annotated[str | None, option("--links", "LINKS", _LINKS)] = None,
    table: Annotated[str | None, option("--table", "NAME", _TABLE)] = None,
    extend: Extend = None,
) -> None:
    """Write a model for another solver, or a design for another tool.

    \b
    Examples:
      lwm export quasiuniform:8 -p 2 --out fwa.mps
      lwm export quasiuniform:8 -p 2 --model qa --topology shuffle --out qa.lp
      lwm export geant.json --out geant.xlsx
      lwm export geant.json --out geant.geojson
      lwm export geant.json --table paths --out paths.csv
    """
    check_destination(out, [source, links, extend, *question.files])
    suffix = Path(out).suffix.lower()
    if suffix in (".xlsx", ".geojson", ".csv", ".graphml"):
        from lwm.reports.exports import export_design

        if {model, degree, links, extend} != {None} or question != Question(reading=Reading()):
            raise InputError(f"{out} gets a design as it is; drop the options that are for a model")
        for note in export_design(lwm.load(source), out, table):
            console.note(note)
        return
    if suffix not in (".lp", ".mps"):
        raise InputError(
            f"cannot tell what {out} should hold; end it in .lp or .mps for a model, "
            "or in .xlsx, .geojson, .csv or .graphml for a design"
        )
    if table is not None:
        raise InputError(f"{out} gets a model, which has no tables; drop --table")
    from lwm.models.export import export_model

    problem = question.problem([source], degree, links)
    usual = "rfwa" if problem.resolved.graph else "cheapest" if problem.catalogue else "fwa"
    usual = usual if links is None else "rp"
    name = (model or usual).lower()
    for note in export_model(name, problem, links and problem.links, out, extend):
        console.note(note)
