"""Tables of runs, figures, HTML pages and exports."""

from lwm.reports.exports import export_design
from lwm.reports.pages.page import write_page
from lwm.reports.paper_tables import paper_table
from lwm.reports.plots.catalogue import figure
from lwm.reports.summaries import summary, write_summary
from lwm.studies.files import read_runs, write_runs

__all__ = [
    "export_design",
    "figure",
    "paper_table",
    "read_runs",
    "summary",
    "write_page",
    "write_runs",
    "write_summary",
]
