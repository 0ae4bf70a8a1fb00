"""The page of a comparison."""

from collections.abc import Iterator

import pandas as pd

from lwm.reports.pages.rendering import Picture, Section, render
from lwm.reports.paper_tables import readable_paper_table
from lwm.reports.summaries import GAPS_AND_TIMES, RESULTS, readable, summary
from lwm.studies.columns import FAILED, listing, solved
from lwm.studies.gaps import PROBLEM
from lwm.studies.jobs import unequal_work
from lwm.support.text import counted
from lwm.support.text_tables import number


def runs_page(runs: pd.DataFrame) -> str:
    failed = runs[runs["status"] == FAILED]
    problems = solved(runs).drop_duplicates(PROBLEM)
    sections = list(_results(runs)) if len(problems) else []
    if len(failed):
        columns = ["instance", "degree", "topology", "method", "seed", "reason"]
        sections.append(Section("Failed runs", table=failed[columns]))
    sections.append(Section("All runs", folded={counted(len(runs), "run"): listing(runs)}))
    facts = {
        "Runs": len(runs),
        "Failed": len(failed),
        "Matrices": runs["matrix"].nunique(),
        "Problems": len(problems),
        "Proven optima": problems["optimum"].count(),
        "Seconds in all": round(runs["seconds"].sum(), 1),
    }
    return render(
        "page.html",
        title="Comparison of methods",
        lead="A problem is a matrix, a degree, a topology and any rules. Each run is measured "
        "against all runs of its problem.",
        facts={name: number(value) for name, value in facts.items()},
        sections=sections,
    )


def _results(runs: pd.DataFrame) -> Iterator[Section]:
    warning = unequal_work(runs["method"][runs["iterations"].notna()])
    table = summary(runs)
    yield Section(
        "Summary",
        "The median over the seeds is of the congestion, or of a model's own objective. Each "
        "method is tested against the one of best median on any topology, by Wilcoxon's "
        "signed-rank test on equal seeds, and is called worse only if the adjusted p is below "
        "0.05. An interval takes six seeds." + (warning and f" Note that {warning}."),
        table=readable(table, RESULTS),
    )
    yield Section(
        "Gaps",
        "Each figure is a median. A gap is the share of the value by which it misses a proven "
        "optimum, the best bound, the best design on its topology, or the best overall. The primal "
        "integral adds up the gap to the best on its topology over time, so it is small for a "
        "method that is good early.",
        table=readable(table, GAPS_AND_TIMES),
    )
    yield Section(
        "Performance profiles",
        "On what share of the problems is a method within some ratio of the best method? A higher "
        "line is better.",
        picture=Picture.of(runs, "profile"),
    )
    yield Section("Time to target", picture=Picture.of(runs, "time-to-target"))
    yield Section("Spread over seeds", picture=Picture.of(runs, "spread"))
    yield Section("Gap against time", picture=Picture.of(runs, "time"))
    if solved(runs).groupby("matrix")["degree"].nunique().max() > 1:
        question = "What does one more transceiver buy?"
        yield Section("The best by degree", question, picture=Picture.of(runs, "degree"))
    if (solved(runs)["method"] == "arbitrary").any():
        yield Section(
            "As in the paper",
            "Flow is the paper's word for congestion. Of several seeds, the median run is shown.",
            table=readable_paper_table(runs),
        )
