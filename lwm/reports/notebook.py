"""How a design shows itself in a notebook."""

from lwm.designs.design import Design
from lwm.reports.pages.design_facts import main_facts
from lwm.reports.pages.rendering import Picture, render


def design_html(design: Design) -> str:
    """A fragment: the topology beside the main facts, with no style that leaks out of it."""
    picture = Picture.of(design, "topology")
    return render("notebook.html", design=design, facts=main_facts(design), picture=picture)
