"""The page of a design."""

from lwm.designs.design import Design
from lwm.designs.facts import busiest_first, deciding_bound, facts, heading, is_bound_on_own_links
from lwm.designs.figures import is_only_stated, parts_of, terms_of
from lwm.reports.pages.path_section import demand_paths, path_section
from lwm.reports.pages.planning_sections import order_section, planning_sections
from lwm.reports.pages.rendering import Picture, Section, folded_table, render
from lwm.reports.plots import style
from lwm.reports.plots.drawing import drawings
from lwm.reports.tables import station_table
from lwm.solving.confirming import confirm
from lwm.support.text_tables import number

_MOST_LINES = 10_000
"""More lines than this in a drawing would slow a browser down."""


def design_page(design: Design, failures: bool | None) -> str:
    checks: list[str] = []
    if is_only_stated(design, "lower_bound"):
        design, _, checks, notes = confirm(design)
        checks += [f"Note that {note}." for note in notes]
    stations, paths = station_table(design), demand_paths(design)
    sections = [
        order_section(design),
        _loads(design),
        Section("Stations", "Forwarded traffic only passes through a station.", table=stations),
        Section("Traffic", picture=Picture.of(design, "traffic")),
        *planning_sections(design, failures),
        _convergence(design),
        path_section(design, paths),
    ]
    return render(
        "design.html",
        title=f"Design for {design.instance.name}",
        lead=" ".join([f"{heading(design)}.", _verdict(design), *checks]),
        facts=dict(facts(design)),
        sections=list(filter(None, sections)),
        drawings=drawings(design),
        most_lines=_MOST_LINES,
        stations=stations,
        paths=paths,
        style=style,
    )


def _verdict(design: Design) -> str:
    """Say just what the bound proves, or that the design's file only states it."""
    rival = "routing on these links" if design.topology == "given" else "design of this kind"
    rival += " in the user's own model" * parts_of(design)[1].custom
    objective, bound = parts_of(design)[0].objective, getattr(design, deciding_bound(design))
    proof = "Proven optimal" if design.status == "optimal" else "Not proven optimal"
    if objective.bound_key is None:
        proof = f"Designed for least {objective.name}"
    fact = objective.claim.format(number(bound))
    fact += " in its worst state" * bool(parts_of(design)[0].protect)
    if is_only_stated(design, deciding_bound(design)):
        return f"The file states that no {rival} {fact}."
    return f"{proof}: no {rival} {fact}."


def _convergence(design: Design) -> Section | None:
    run = design.run
    if is_bound_on_own_links(design) or len(run.trace) < 2:
        return None
    found = {"Found at second": run.found_at, "Iteration": run.iteration, "Restart": run.restart}
    found["Candidates"] = run.candidates
    known = {name: number(value) for name, value in found.items() if value is not None}
    return Section("Convergence", facts=known, picture=Picture.of(design, "convergence"))


def _loads(design: Design) -> Section:
    links, terms = design.links.iloc[busiest_first(design)], terms_of(design)
    return Section(
        "Loads",
        f"Congestion is the {terms.measure} of the busiest link.",
        picture=Picture.of(design, "loads"),
        folded=folded_table(links, terms.row_noun, "busiest"),
    )
