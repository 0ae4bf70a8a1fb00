"""Tables of runs, figures and HTML pages. `docs/reports.md` describes them."""

from lwm.reports.pages.page import write_page
from lwm.reports.plots.catalogue import figure
from lwm.reports.runs.files import read_runs, write_runs
from lwm.reports.runs.summaries import paper_table

__all__ = ["figure", "paper_table", "read_runs", "write_page", "write_runs"]
