"""Where a curve of congestion against a limit goes."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Annotated

from lwm.cli import console
from lwm.cli.columns import table
from lwm.cli.options import option
from lwm.cli.output import Output, check_destination
from lwm.cli.supervision import Supervisor
from lwm.support.errors import InputError
from lwm.support.files import write_text
from lwm.support.text import figure, percentage

if TYPE_CHECKING:
    import pandas as pd


Plot = Annotated[str | None, option("--plot", "FILE", "Draw the curve: .png or .svg.")]
_HEADINGS = {"max_changes": "Allowed", "changes": "Made", "budget": "Budget", "links": "Links"}


def deliver_curve(
    solve: Callable[..., "pd.DataFrame"],
    output: Output,
    plot: str | None,
    inputs: Sequence[str | None],
    for_a_design: str,
) -> None:
    if output.out is not None and not output.out.lower().endswith(".csv"):
        raise InputError(f"the curve is a table: end --out in .csv, or {for_a_design} for a design")
    if plot is not None and not plot.lower().endswith((".png", ".svg")):
        raise InputError(f"cannot tell the format of {plot}; end it in .png or .svg")
    for path in (output.out, plot):
        check_destination(path, inputs)
    supervisor: Supervisor[pd.DataFrame] = Supervisor()
    if (curve := supervisor.run(solve)) is not None:
        figures = curve.drop(columns="design")
        if output.as_json:
            console.show_json({"curve": figures.to_dict("records")})
        else:
            console.show(_table(figures))
        if output.out is not None:
            write_text(output.out, figures.to_csv(index=False, lineterminator="\n"))
        if plot is not None:
            from lwm.reports.plots.catalogue import write_figure

            for note in write_figure(curve, None, plot):
                console.note(note)
    supervisor.exit_if_interrupted()


def _table(curve: "pd.DataFrame") -> str:
    counts = list(curve.columns[:2])
    headings = [*map(_HEADINGS.__getitem__, counts), "Congestion", "Gain", "Lower bound", "Gap"]
    rows = []
    gains = (1 - curve["congestion"] / curve["congestion"].shift()).round(6) + 0.0
    for point, gain in zip(curve.to_dict("records"), gains, strict=True):
        limit, used = (str(point[key]) for key in counts)
        congestion, bound = figure(point["congestion"]), figure(point["lower_bound"])
        gained, gap = f"{gain:.1%}" if gain >= 0 else "", percentage(point["gap"])
        rows.append([limit, used, congestion, gained, bound, gap, point["status"]])
    return table(rows, [*headings, "Status"], right=range(6))
