"""How a design shows itself in a notebook."""

from lwm.designs.design import Design
from lwm.designs.facts import facts
from lwm.reports.pages.rendering import Picture, render


def design_html(design: Design) -> str:
    """Render the topology beside the main facts, as a fragment whose style does not leak."""
    picture = Picture.of(design, "topology")
    return render("notebook.html", design=design, facts=dict(facts(design)), picture=picture)
