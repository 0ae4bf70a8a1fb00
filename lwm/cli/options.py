"""Options that several solving commands share."""

from dataclasses import dataclass, field
from typing import Annotated, Any

import typer

HARDWARE, FIBRES, MODEL = "Hardware", "Fibres", "Model and solver"


def option(flag: str, metavar: str | None, help: str, panel: str | None = None) -> Any:
    return typer.Option(
        *flag.split(), metavar=metavar, help=help, show_default=False, rich_help_panel=panel
    )


def argument(metavar: str, help: str) -> Any:
    return typer.Argument(metavar=metavar, help=help, show_default=False)


def option_field(metavar: str | None, help: str, panel: str | None = None) -> Any:
    """Declare a field of a group as the option of the same name. A switch has no `metavar`."""
    return field(default=None if metavar else False, metadata={"option": (metavar, help, panel)})


Degree = Annotated[
    int | None, option("-p --degree", "P", "Ports at each station, unless a table gives them.")
]
_STRATEGIES = "auto (default), or tabu: arbitrary, regular-start, regular-restarts, regular."
StrategyName = Annotated[str | None, option("--strategy", "NAME", _STRATEGIES)]
Start = Annotated[str | None, option("--start", "FILE", "Begin at this design or table of links.")]
_EXTEND = "Add to the Pyomo model with this file's extend(model)."
Extend = Annotated[str | None, option("--extend", "FILE.py", _EXTEND, MODEL)]
Seed = Annotated[int, option("--seed", "N", "Seeds the search, never a generator. Default: 0.")]
Exact = Annotated[bool, option("--exact", None, "Prove the result.")]
SearchSeconds = Annotated[
    float | None,
    option("--time-limit", "SECONDS", "Default: 10. Meeting the bound ends it sooner."),
]
Gap = Annotated[
    float | None, option("--gap", "SHARE", "Stop once proven this near the optimum: 0.02 is 2%.")
]
Workers = Annotated[int | None, option("--workers", "N", "Threads. Default: all usable cores.")]
Shorten = Annotated[
    float | None,
    option("--shorten", "SECONDS", "For fewer kilometres once the bound is met. Default: 1."),
]
Duplex = Annotated[bool, option("--duplex", None, "Each link carries traffic both ways.", HARDWARE)]
Fibres = Annotated[
    str | None, option("--fibres", "FILE", "Spans: source,target,km; or sndlib:NAME.", FIBRES)
]
Reach = Annotated[float | None, option("--reach", "KM", "No link's route is longer.", FIBRES)]
_RENAME = "Give a column of any table another heading. OLD may be FILE:POSITION; - drops it."
Renames = Annotated[list[str] | None, option("--rename", "OLD=NEW", _RENAME)]
LinksFile = Annotated[str, argument("LINKS", "A design, a table of source,target, or a graph.")]
Scheduler = Annotated[str | None, option("--scheduler", "ADDRESS", "Work on this Dask cluster.")]
AsJson = Annotated[bool, option("--json", None, "Print the result alone, as JSON.")]
DesignFile = Annotated[str, argument("DESIGN.json", "A design file.")]


@dataclass(frozen=True)
class Searching:
    """The options that every search takes, named as the library's keywords are."""

    iterations: int | None = option_field(
        "N", "Work for each worker, in place of a time: it repeats exactly."
    )
    seed: Seed = 0
    workers: Workers = None
