"""`lwm study`"""

from typing import Annotated

import typer

from lwm.cli.compare import Running, whole_numbers


def study(
    running: Running,
    sizes: Annotated[
        str, typer.Option("--sizes", metavar="N,...", help="Which of the paper's sizes to run.")
    ] = "8,18,24",
    auto: Annotated[
        float | None,
        typer.Option("--auto", metavar="SECONDS", help="Add the strategy auto, with this limit."),
    ] = None,
    tuned: Annotated[
        bool, typer.Option("--tuned", help="Use lwm's own tabu parameters, not the paper's.")
    ] = False,
) -> None:
    """Rerun the paper's study on generated traffic, and show its tables.

    Its four tabu strategies run on uniform, quasiuniform, ring and clustered traffic, with 8
    stations at degree 2, 18 at degree 3 and 24 at degree 2.

    \b
    Examples:
      lwm study --out study.csv
      lwm study --sizes 8 --auto 1 --seeds 3 --out study.csv
    """
    from lwm.reports.summaries import readable_paper_table
    from lwm.studies.paper import study_jobs
    from lwm.support.text_tables import plain

    settings = running.settings(None if tuned else "paper")
    jobs = study_jobs(whole_numbers("--sizes", [sizes]), running.seeds, settings, auto)
    running.run(jobs, lambda runs: plain(readable_paper_table(runs)))
