"""`lwm failures`"""

from typing import TYPE_CHECKING, Annotated

import lwm
from lwm.cli import console
from lwm.cli.columns import table
from lwm.cli.options import AsJson, DesignFile, option
from lwm.cli.output import check_destination
from lwm.support.errors import InputError
from lwm.support.text import figure

if TYPE_CHECKING:
    import pandas as pd

_WORST = 5
_KINDS = "Any of links, spans and stations, apart by commas. Default: all."
_ROUTING = "split, ecmp or single-path. Default: the design's."
_CAPACITY = "Of a link, in the traffic's unit. Default: the design's."


def failures(
    design_file: DesignFile,
    kinds: Annotated[str | None, option("--kinds", "KINDS", _KINDS)] = None,
    capacity: Annotated[float | None, option("--capacity", "C", _CAPACITY)] = None,
    routing: Annotated[str | None, option("--routing", "NAME", _ROUTING)] = None,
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
    from lwm.planning.failures import worst_first
    from lwm.reports.exports import write_table

    if out is not None and not out.lower().endswith(".csv"):
        raise InputError(f"the table is saved as CSV; end {out} in .csv")
    check_destination(out, [design_file])
    design = lwm.load(design_file)
    with progress_bar("Rerouting") as progress:
        frame = lwm.failures(
            design, kinds=kinds, capacity=capacity, routing=routing, progress=progress
        )
    congestion = frame.attrs["congestion"]
    if out is not None:
        write_table(frame, out)
    if as_json:
        console.show_json({"congestion": congestion, "failures": frame.to_dict("records")})
        return
    sections = [_section(str(kind), rows) for kind, rows in worst_first(frame).groupby("kind")]
    intact = f"Congestion with nothing failed: {figure(congestion)}"
    if (policy := routing or design.problem.routing) != "split":
        intact += f", with {policy} routing"
    console.show("\n\n".join([heading(design), intact, *sections]))


def _section(kind: str, frame: "pd.DataFrame") -> str:
    is_lossy = frame["lost_traffic"] > 0
    title = (
        f"After one of {len(frame)} {kind}s fails: congestion {figure(frame['congestion'].mean())} "
        f"on average, {figure(frame['congestion'].max())} at worst; "
        f"{is_lossy.sum()} lose traffic"
    )
    headings = ["Failed", "Congestion", "Lost traffic", "Share"]
    if exempt := ((frame["lost_traffic"] <= frame["exempt_traffic"]) & is_lossy).sum():
        title += f" ({exempt} only what is exempt, as no design could save it)"
    if has_capacity := "overloaded" in frame:
        title += f", {(frame['overloaded'] != '').sum()} overload a link"
        headings.append("Utilisation")
    rows: list[str | list[str]] = []
    for row in frame.head(_WORST).to_dict("records"):
        cells = [row["failed"], figure(row["congestion"]), figure(row["lost_traffic"])]
        shares = ["lost_share", "utilisation"] if has_capacity else ["lost_share"]
        rows.append([*cells, *(f"{row[share]:.1%}" for share in shares)])
        if row.get("overloaded"):
            rows.append(f"    overloads {row['overloaded']}")
    return f"{title}\n{table(rows, headings, right=range(1, 5), indent='  ')}"
