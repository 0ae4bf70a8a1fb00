"""One HTML file for a design or for a table of runs."""

from lwm.designs.design import Design
from lwm.reports.pages.runs_page import runs_page
from lwm.reports.plots.catalogue import Subject
from lwm.studies.columns import checked_runs
from lwm.support.files import PathLike, check_writable, write_text


def write_page(subject: Subject, path: PathLike, *, failures: bool | None = None) -> None:
    """Write an HTML page that needs no network, and can be read without scripts.

    Args:
        subject: A `Design`, or a table of runs from `lwm.compare`.
        path: The file to replace, atomically.
        failures: Whether to add a design's table of single failures, which takes a routing for
            each link and station. By default only small networks get it.
    """
    check_writable(path)
    if isinstance(subject, Design):
        from lwm.reports.pages.design_page import design_page  # it loads matplotlib

        write_text(path, design_page(subject, failures))
    else:
        write_text(path, runs_page(checked_runs(subject)))
