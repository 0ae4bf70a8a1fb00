"""The page of a comparison."""

from collections.abc import Iterator

import pandas as pd

from lwm.reports.pages.rendering import Picture, Section, render
from lwm.reports.summaries import gap_table, readable_paper_table
from lwm.studies.columns import FAILED, listing
from lwm.studies.gaps import PROBLEM
from lwm.studies.jobs import unequal_work
from lwm.support.text import counted
from lwm.support.text_tables import number


def runs_page(runs: pd.DataFrame) -> str:
    failed = runs[runs["status"] == FAILED]
    solved = runs.drop(failed.index)
    problems = solved.drop_duplicates(PROBLEM)
    sections = list(_results(solved)) if len(solved) else []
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
    yield Section(
        "Gaps",
        "Congestion over the seeds, and the median gaps. A gap is the share of the congestion that "
        "lies above the optimum, the best bound or the best design found. The first is blank where "
        "no optimum is proven." + (warning and f" Note that {warning}."),
        table=gap_table(runs),
    )
    yield Section("Spread over seeds", picture=Picture.of(runs, "spread"))
    yield Section("Gap against time", picture=Picture.of(runs, "time"))
    if runs.groupby("matrix")["degree"].nunique().max() > 1:
        question = "What does one more transceiver buy?"
        yield Section("Congestion against degree", question, picture=Picture.of(runs, "degree"))
    if (runs["method"] == "arbitrary").any():
        yield Section(
            "As in the paper",
            "Flow is the paper's word for congestion. Of several seeds, the median run is shown.",
            table=readable_paper_table(runs),
        )
