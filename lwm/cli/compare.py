"""`lwm compare`, and the options that `lwm study` shares with it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from lwm.cli import console
from lwm.cli.columns import grouped_table
from lwm.cli.options import Extend, argument, option, option_field
from lwm.cli.output import check_destination
from lwm.cli.question import Question
from lwm.cli.supervision import Supervisor
from lwm.inputs.tables.renaming import renaming
from lwm.support.errors import InputError
from lwm.support.text import counted

if TYPE_CHECKING:
    import pandas as pd

    from lwm.studies.jobs import Job, Settings


_Items = list[str] | None
_Tables = Callable[["pd.DataFrame"], str]
_SOURCES = "Files, real networks (sndlib:geant) or generators (ring:8)."
_METHODS = (
    "Of exact, cp-rp, qa-rp, auto, arbitrary, regular-start, regular-restarts and "
    "regular; or FILE.py:NAME. Default: auto,arbitrary."
)
_TOPOLOGIES = "arbitrary, the default, regular families, or files of links between locations."
_PRESET = "Run tabu search with the paper's parameters."


@dataclass(frozen=True)
class Running:
    out: Path | None = option_field(
        "FILE", "Save each run here, and resume: .csv .parquet .xlsx .md .tex"
    )
    summary: Path | None = option_field("FILE", "Save the summary, with the best in bold: .md .tex")
    seeds: Annotated[int, option("--seeds", "COUNT", "Runs of each search. Default: 1.")] = 1
    time_limit: float | None = option_field("SECONDS", "For each run.")
    iterations: int | None = option_field("COUNT", "A repeatable work budget for each search.")
    workers: int | None = option_field(
        "COUNT", "Threads of each run. Default: all cores; 1 on a cluster."
    )
    scheduler: str | None = option_field("ADDRESS", "Make each run a task on this Dask cluster.")

    def settings(self, preset: str | None) -> "Settings":
        from lwm.studies.jobs import Settings

        on_cluster = self.scheduler is not None
        return Settings.checked(preset, self.time_limit, self.iterations, self.workers, on_cluster)

    def run(self, jobs: Sequence["Job"], tables: _Tables) -> None:
        """Run `jobs` under a progress bar, and show the `tables` of their runs."""
        from lwm.cli.progress import progress_bar
        from lwm.studies.comparison import run_jobs
        from lwm.support.scheduler import connected

        if self.summary is not None:
            from lwm.reports.summaries import summary_suffix

            summary_suffix(self.summary)
            if self.out is not None and self.out.resolve() == self.summary.resolve():
                raise InputError("--out and --summary name the same file; give each its own")
            check_destination(self.summary, [])
        supervisor: Supervisor[pd.DataFrame] = Supervisor(live=False)
        with connected(self.scheduler) as client, progress_bar("Runs", _log_runs) as bar:
            runs = supervisor.run(lambda stop, **_: run_jobs(jobs, self.out, client, bar, stop))
        if runs is not None:
            self._conclude(runs, len(jobs), tables, supervisor.stop.is_set())
        supervisor.exit_if_interrupted()

    def _conclude(self, runs: "pd.DataFrame", total: int, tables: _Tables, stopped: bool) -> None:
        from lwm.reports.summaries import write_summary
        from lwm.studies.jobs import unequal_work

        failed = runs[runs["status"] == "failed"]
        for run in failed.drop_duplicates(["instance", "degree", "method", "reason"]).itertuples():
            case = f"{run.instance}, degree {run.degree}"
            console.note(f"{run.method} failed on {case}: {run.reason}")
        if len(failed) < len(runs):
            console.show(tables(runs))
            if self.summary is not None:
                write_summary(runs, self.summary)
        if warning := unequal_work(runs["method"][runs["iterations"].notna()]):
            console.note(warning)
        if stopped:
            remedy = "repeat the command to resume" if self.out else "--out would keep them"
            console.note(f"interrupted after {len(runs):,} of {counted(total, 'run')}; {remedy}")
        elif len(failed) == len(runs):
            raise InputError("every run failed; the notes above say why")


def compare(
    traffic: Annotated[list[str], argument("TRAFFIC...", _SOURCES)],
    running: Running,
    question: Question,
    degrees: Annotated[_Items, option("-p --degree", "P,...", "Ports at each station.")] = None,
    methods: Annotated[_Items, option("--methods", "NAME,...", _METHODS)] = None,
    topologies: Annotated[_Items, option("--topologies", "NAME,...", _TOPOLOGIES)] = None,
    preset: Annotated[str | None, option("--preset", "paper", _PRESET)] = None,
    extend: Extend = None,
) -> None:
    """Run several methods on each TRAFFIC, and summarise their results.

    \b
    Examples:
      lwm compare ring:7 -p 2 --methods exact,auto --seeds 3 --out runs.csv
      lwm compare sndlib:polska ring:12 -p 2,3 --topologies arbitrary,kautz
    """
    from lwm.inputs.formats.locations import read_topology
    from lwm.studies.jobs import plan

    swept = whole_numbers("--degree", degrees or [])
    has_structure = swept and (question.clusters is not None or question.topology != "arbitrary")
    with renaming(question.reading.rename) as rename:
        problems = question.problem_for_each(traffic, swept[0] if has_structure else None, rename)
        read = [read_topology(each, rename) for each in _items(topologies or ["arbitrary"])]
    for note in (note for _, notes in read for note in notes):
        console.note(note)
    asked = [topology for topology, _ in read]
    jobs = plan(
        problems if extend is None else _models(problems, swept, asked, extend),
        swept if swept and extend is None else None,
        asked if extend is None else "arbitrary",
        _methods(_items(methods or ["auto", "arbitrary"])),
        running.seeds,
        running.settings(preset),
    )
    running.run(jobs, _summary)


def _models(problems: list[Any], degrees: list[int], topologies: list[Any], path: str) -> list[Any]:
    """Build a model for each degree and topology, since a model's own cannot be changed."""
    from lwm.models.extending import extension_in, usual_model

    if topologies != ["arbitrary"] and any(each.resolved.structure for each in problems):
        raise InputError("--topologies is given beside --topology or --clusters; drop one")
    shapes = [{}] if topologies == ["arbitrary"] else [{"topology": each} for each in topologies]
    extend = extension_in(path)
    return [
        extend(usual_model(replace(problem, degree=degree, **shape)))
        for problem in problems
        for degree, shape in product(degrees or [problem.degree], shapes)
    ]


def _methods(items: list[str]) -> dict[str, Any]:
    """Load each FILE.py:NAME. Its label is NAME, unless another method has that name too."""
    from lwm.support.user_code import defined_in

    methods, parts = {}, {item: item.rpartition(":")[::2] for item in items}
    names = [name for _, name in parts.values()]
    for item, (path, name) in parts.items():
        if item.endswith(".py"):
            raise InputError(f"--methods {item} names no function; write {item}:NAME")
        label = name if names.count(name) == 1 else item
        methods[label] = defined_in(path, name) if path else item
    return methods


def _summary(runs: "pd.DataFrame") -> str:
    """Lay out the summary as two tables, since one would not fit a terminal."""
    from lwm.reports.summaries import GAPS_AND_TIMES, RESULTS, readable, summary

    table, keys = summary(runs), ["instance", "degree", "topology"]
    parts = (readable(table, columns) for columns in (RESULTS, GAPS_AND_TIMES))
    return "\n\n".join(grouped_table(part, keys) for part in parts)


def whole_numbers(flag: str, values: list[str]) -> list[int]:
    try:
        return [int(item) for item in _items(values)]
    except ValueError:
        given = ",".join(values)
        raise InputError(f"{flag} is {given!r}; give whole numbers between commas") from None


def _items(values: list[str]) -> list[str]:
    """Split an option's values. It may be repeated, or hold several between commas."""
    return [item.strip() for value in values for item in value.split(",") if item.strip()]


def _log_runs(done: int, total: int) -> None:
    console.note(f"finished {done:,} of {counted(total, 'run')}")
