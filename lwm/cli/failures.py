"""`lwm failures`"""

from typing import TYPE_CHECKING, Annotated, Any

import lwm
from lwm.cli import console
from lwm.cli.options import AsJson, DesignFile, option
from lwm.cli.output import check_destination
from lwm.cli.summary import table
from lwm.support.errors import InputError
from lwm.support.text import figure

if TYPE_CHECKING:
    import pandas as pd

_WORST = 5


def failures(
    design_file: DesignFile,
    out: Annotated[str | None, option("--out", "TABLE.csv", "Save every row.")] = None,
    as_json: AsJson = False,
) -> None:
    """Reroute after the failure of each link, station or span of fibre.

    \b
    Example:
      lwm failures geant.json --out failures.csv
    """
    from lwm.cli.progress import progress_bar
    from lwm.designs.facts import heading
    from lwm.support.files import write_text
    from lwm.support.spreadsheets import csv_text

    if out is not None and not out.lower().endswith(".csv"):
        raise InputError(f"the table is saved as CSV; end {out} in .csv")
    check_destination(out, [design_file])
    design = lwm.load(design_file)
    with progress_bar("Rerouting") as progress:
        frame = lwm.failures(design, progress=progress)
    if out is not None:
        write_text(out, csv_text([list(frame.columns), *frame.itertuples(index=False)]))
    if as_json:
        console.show_json({"congestion": design.congestion, "failures": frame.to_dict("records")})
        return
    sections = [_section(str(kind), rows) for kind, rows in frame.groupby("kind")]
    intact = f"Congestion with nothing failed: {figure(design.congestion)}"
    console.show("\n\n".join([heading(design), intact, *sections]))


def _section(kind: str, frame: "pd.DataFrame") -> str:
    title = (
        f"After one of {len(frame)} {kind}s fails: congestion {figure(frame['congestion'].mean())} "
        f"on average, {figure(frame['congestion'].max())} at worst; "
        f"{(frame['lost_traffic'] > 0).sum()} lose traffic"
    )
    worst = frame.sort_values(["lost_traffic", "congestion"], ascending=False, kind="stable")
    rows: list[Any] = [("Failed", "Congestion", "Lost traffic", "")]
    rows += [
        (
            row["failed"],
            figure(row["congestion"]),
            figure(row["lost_traffic"]),
            f"{row['lost_share']:.1%}",
        )
        for row in worst.head(_WORST).to_dict("records")
    ]
    if "overloaded" in frame:
        title += f", {(frame['overloaded'] != '').sum()} overload a link"
        uses = [(f"{row.utilisation:.1%}", row.overloaded) for row in worst.itertuples()]
        rows = [
            (*row, *use)
            for row, use in zip(rows, [("Utilisation", "Overloaded"), *uses], strict=False)
        ]
    return f"{title}\n{table(rows, right=[1, 2, 3, 4], indent='  ')}"
