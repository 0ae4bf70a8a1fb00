"""The figures by name, and their files. matplotlib loads when the first is drawn."""

import io
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from lwm.designs.design import Design
from lwm.reports.labels import labelled
from lwm.studies.columns import checked_runs
from lwm.support.checks import check_choice
from lwm.support.errors import InputError
from lwm.support.files import PathLike, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Subject = Design | pd.DataFrame
_MISSING_GLYPH = "Glyph .* missing from"


def figure(subject: Subject, name: str | None = None) -> "Figure":
    """Draw a matplotlib figure, to change further or to save with its `savefig`.

    Args:
        subject: A `Design`, a table of runs from `lwm.compare`, or a curve from
            `lwm.budget_curve` or `lwm.trade_off`.
        name: A design has `topology` (the default), `loads`, `traffic` or `convergence`.
            A table of runs has `spread` (the default), `time`, `degree`, `profile` or
            `time-to-target`.
    """
    from lwm.reports.plots import design, profiles, runs, topology
    from lwm.reports.plots.style import styled

    drawers: dict[str, Callable[[Any], Figure]]
    if isinstance(subject, Design):
        drawers = {
            "topology": topology.draw_topology,
            "loads": design.draw_loads,
            "traffic": design.draw_traffic,
            "convergence": design.draw_convergence,
        }
    elif isinstance(subject, pd.DataFrame) and {"budget", "max_changes"} & set(subject):
        drawers = {"curve": design.draw_curve}
    else:
        drawers = {
            "spread": runs.draw_spread,
            "time": runs.draw_time,
            "degree": runs.draw_degree,
            "profile": profiles.draw_profile,
            "time-to-target": profiles.draw_time_to_target,
        }
        subject = labelled(checked_runs(subject))
        if subject["failed"].all():
            raise InputError("no run gave a design, so there is nothing to draw; see their reasons")
    with styled():
        return drawers[check_choice("figure", name or next(iter(drawers)), drawers)](subject)


def image(subject: Subject, name: str | None, format: str) -> bytes:
    """Render a figure as `png` or `svg`. The same subject gives the same bytes."""
    from lwm.reports.plots.style import styled

    stream = io.BytesIO()
    with styled(), warnings.catch_warnings():
        if format == "svg":  # its text stays text, which the viewer draws in fonts of its own
            warnings.filterwarnings("ignore", _MISSING_GLYPH)
        figure(subject, name).savefig(stream, format=format, metadata={"Date": None})
    return stream.getvalue()


def write_figure(subject: Subject, name: str | None, path: PathLike) -> list[str]:
    """Replace `path`, which ends in .png or .svg, atomically. Give notes on it."""
    with replacing(path) as draft, warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", _MISSING_GLYPH)
        draft.write_bytes(image(subject, name, Path(path).suffix.lower().removeprefix(".")))
    messages = (str(each.message) for each in caught)
    lacking = "the font for PNG lacks some letters of the names; an .svg file shows them"
    return sorted({lacking if re.match(_MISSING_GLYPH, text) else text for text in messages})
