"""`lwm study`"""

from typing import TYPE_CHECKING, Annotated

from lwm.cli.columns import grouped_table
from lwm.cli.compare import Running, whole_numbers
from lwm.cli.options import option

if TYPE_CHECKING:
    import pandas as pd


_SIZES = "Which of the paper's sizes to run. Default: 8,18,24."
_AUTO = "Add the strategy auto, with this limit."
_TUNED = "Use lwm's own tabu parameters, not the paper's."


def study(
    running: Running,
    sizes: Annotated[str, option("--sizes", "N,...", _SIZES)] = "8,18,24",
    auto: Annotated[float | None, option("--auto", "SECONDS", _AUTO)] = None,
    tuned: Annotated[bool, option("--tuned", None, _TUNED)] = False,
) -> None:
    """Rerun the paper's study on generated traffic, and show its tables.

    Its four tabu strategies run on uniform, quasiuniform, ring and clustered traffic, with 8
    stations at degree 2, 18 at degree 3 and 24 at degree 2.

    \b
    Examples:
      lwm study --out study.csv
      lwm study --sizes 8 --auto 1 --seeds 3 --out study.csv
    """
    from lwm.studies.paper import study_jobs

    settings = running.settings(None if tuned else "paper")
    jobs = study_jobs(whole_numbers("--sizes", [sizes]), running.seeds, settings, auto)
    running.run(jobs, _by_method)


def _by_method(runs: "pd.DataFrame") -> str:
    """Lay out the paper's tables, turned so that any number of methods fits the terminal."""
    from lwm.reports.paper_tables import readable_paper_table

    case, table = ["instance", "degree"], readable_paper_table(runs)
    cells = table.melt([*case, "measure"]).dropna()
    turned = cells.pivot_table("value", [*case, "method"], "measure", sort=False)
    return grouped_table(turned.reset_index(), case)
