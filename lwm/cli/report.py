"""`lwm report`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from lwm.cli import console
from lwm.cli.options import argument, option
from lwm.cli.output import check_destination
from lwm.support.checks import check_choice
from lwm.support.errors import InputError
from lwm.support.files import write_text
from lwm.support.text import printable

if TYPE_CHECKING:
    from lwm.reports.plots.catalogue import Subject

_PAGES, _IMAGES, _TABLES = (".html", ".htm"), (".png", ".svg"), (".md", ".tex")


_OUT = ".html for the page, .png or .svg for one figure, .md or .tex for a table of the runs."
_FIGURE = (
    "Of a design: topology (the default), loads, traffic, convergence. "
    "Of runs: spread (the default), time, degree, profile, time-to-target."
)
_TABLE = "paper (the default) for the paper's tables, or summary for medians, intervals and tests."
_FAILURES = "Reroute after each single failure. Default: only in small networks."


def report(
    file: Annotated[str, argument("FILE", "A design, or a table of runs.")],
    out: Annotated[Path, option("--out", "FILE", _OUT)],
    figure: Annotated[str | None, option("--figure", "NAME", _FIGURE)] = None,
    table: Annotated[str | None, option("--table", "NAME", _TABLE)] = None,
    failures: Annotated[bool | None, option("--failures/--no-failures", None, _FAILURES)] = None,
) -> None:
    """Make a page that works offline, or one of its figures, from a design or a table of runs.

    \b
    Examples:
      lwm report design.json --out design.html
      lwm report design.json --figure loads --out loads.svg
      lwm report runs.csv --out runs.html
      lwm report runs.csv --table summary --out summary.tex
    """
    suffix = out.suffix.lower()
    if suffix not in (known := _PAGES + _IMAGES + _TABLES):
        raise InputError(f"cannot tell the format of {out}; end it in one of {', '.join(known)}")
    if figure is not None and suffix not in _IMAGES:
        raise InputError(f"--figure makes one image, which {out} is not; end it in .png or .svg")
    if table is not None and suffix not in _TABLES:
        raise InputError(f"--table makes one table, which {out} is not; end it in .md or .tex")
    check_destination(out, [file])

    from lwm.reports.pages.page import write_page
    from lwm.reports.plots.catalogue import write_figure

    subject = _opened(file)
    if suffix in _PAGES:
        write_page(subject, out, failures=failures)
    elif suffix in _IMAGES:
        for note in write_figure(subject, figure, out):
            console.note(note)
    else:
        _write_table(subject, check_choice("table", table or "paper", ["paper", "summary"]), out)
    console.show(f"Wrote {printable(str(out))}")


def _opened(file: str) -> "Subject":
    """Open a design or runs. They are told apart by content, so that either can be piped in."""
    from lwm.designs.loading import design_from
    from lwm.studies.files import data_file, runs_from
    from lwm.support.inputs import read_bytes
    from lwm.support.json_files import json_object_in

    source = data_file(file)
    data = read_bytes(source)
    content = json_object_in(data, source)
    return runs_from(data, source) if content is None else design_from(content, source)


def _write_table(subject: "Subject", name: str, out: Path) -> None:
    from lwm.designs.design import Design
    from lwm.reports.paper_tables import readable_paper_table
    from lwm.reports.summaries import write_summary
    from lwm.support.text_tables import DOCUMENT_FORMATS

    if isinstance(subject, Design):
        raise InputError(f"{out} can only show runs; for a design, end it in .html, .png or .svg")
    if name == "summary":
        write_summary(subject, out)
    else:
        write_text(out, DOCUMENT_FORMATS[out.suffix.lower()](readable_paper_table(subject)))
