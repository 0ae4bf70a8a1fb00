"""Take a design or its workbook apart into installed links and the settings that they bring."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from lwm.designs.design import Design
from lwm.designs.given import (
    design_or_table,
    held_hardware,
    keywords,
    lacking,
    name_of,
)
from lwm.fibres.plant import Span
from lwm.inputs.formats.design_workbook import INVENTORY, find_summary, workbook_settings
from lwm.inputs.formats.headed.amounts import in_unit
from lwm.inputs.formats.headed.sources import Document, opened
from lwm.inputs.formats.links import read_links
from lwm.inputs.formats.spans import read_spans
from lwm.inputs.formats.stations import read_stations
from lwm.inputs.rows import NamedLink, Rate, Station
from lwm.inputs.tables.names import loose
from lwm.inputs.tables.renaming import Renaming
from lwm.problems.rules import Rules
from lwm.problems.scenarios import scenarios_of
from lwm.problems.statement import Statement
from lwm.resolved.objectives import FewestLinks
from lwm.resolved.problem import GIVEN
from lwm.support.errors import InputError
from lwm.support.inputs import about, naming
from lwm.support.text import from_to, listed

_Settings = dict[str, Any]
_NOT_KEPT = "max_hops", "delay"
"""No method combines these settings with installed links."""


def adopted(stated: Statement, rename: Renaming) -> tuple[_Settings, list[str]]:
    """Return the fields that `installed=` sets, with itself as rows or a table, and notes.

    The statement's own tables are not read yet. What it states overrules a design's settings.
    """
    source = opened(stated.installed)
    given, name = design_or_table(source), name_of(source)
    if isinstance(given, Design):
        held, links = _design_settings(given, stated), _design_links(given, stated, rename)
        rules, notes = given.problem.rules, list[str]()
    elif isinstance(given, Document) and _is_a_designs(given):
        (held, links, notes), rules = _of_workbook(given, rename), Rules()
    else:
        return {"installed": given}, []
    links = _fitted(held, links, stated)
    taken = lacking(stated, held)
    left = [key for key in _NOT_KEPT if taken.pop(key, None)]
    left += ["max_changes"] if rules.old_links else []
    kept = {key: getattr(rules, key) for key in ("require", "forbid", "survivable")}
    kept = {key: each for key, each in kept.items() if each and not getattr(stated.rules, key)}
    if taken or kept:
        notes += about(name, [f"took {keywords(taken | kept, name)} from it too"])
    if left:
        notes += about(name, [f"did not take its {listed(left)}"])
    return taken | {"installed": links, "rules": replace(stated.rules, **kept)}, notes


def _fitted(held: _Settings, links: list[NamedLink], stated: Statement) -> list[NamedLink]:
    """Fit the settings that are `held` to the statement, and return the links to go with them."""
    unit, rows = held.pop("unit", None), held.get("stations") or ()
    # Files and workbooks write the degree as each station's ports, which would overrule a new one.
    if stated.degree and len({row.ports for row in rows}) == 1:
        held["stations"] = _without_ports(rows)
    # Where every station has a speed, the capacity is a utilisation.
    if not held.get("capacity") or (rows and all(row.speed for row in rows)):
        return links
    rate, target = Rate.of(held["capacity"], unit), scenarios_of(stated.instance)[0][0].unit
    if isinstance(rate, Rate) and target:
        held["capacity"] = in_unit(rate, target, True)
    if stated.catalogue is not None:
        del held["capacity"]
    elif stated.capacity in (None, held["capacity"]) and stated.stations is None:
        return links
    return [link._replace(capacity=link.capacity or rate) for link in links]


def _without_ports(rows: Sequence[Station]) -> list[Station]:
    return [replace(row, ports=None) for row in rows]


def _is_a_designs(document: Document) -> bool:
    with naming(document.name):
        return find_summary(document.sheets[0]) is not None


def _design_settings(design: Design, stated: Statement) -> _Settings:
    old, held = design.problem, held_hardware(design, stated)
    del held["installed"]
    held |= {key: getattr(old, key) for key in ("capacity", "max_utilisation", "delay")}
    held["unit"] = design.instance.unit
    if old.routing != Statement.routing:
        held["routing"] = old.routing
    if old.protect:
        held["protect"] = ",".join(old.protect)
    # `route` sets the degree of the links that it gets, and `dimension` the budget that it found.
    if not old.resolved.given:
        held["degree"] = old.degree
    if old.resolved.has_inventory or not old.resolved.objective.sets_budget:
        held["budget"] = old.budget
    return held


def _design_links(design: Design, stated: Statement, rename: Renaming) -> list[NamedLink]:
    """List a design's links. On another map, each stays on the same one of two parallel spans."""
    links = design._built_links(as_they_are_lit=True)
    if stated.fibres is None or not any(link.spans for link in links):
        return links
    old = _ranked(design.problem.fibres)
    new = _ranked(read_spans(stated.fibres, design.problem.names, rename=rename)[0].every)
    for span in (span for link in links for span in link.spans or () if old[span] not in new):
        ends = from_to(*design.problem.fibres[span][:2])
        raise InputError(f"an installed link needs a span {ends} that the fibres lack; add it")
    return [
        link._replace(spans=tuple(new.index(old[span]) for span in link.spans or ()))
        for link in links
    ]


def _ranked(spans: Sequence[Span]) -> list[tuple[set[str], int]]:
    """Identify each span by its sites, and by how many between them are listed before it."""
    ends = [{*map(loose, span[:2])} for span in spans]
    return [(pair, ends[:at].count(pair)) for at, pair in enumerate(ends)]


def _of_workbook(
    workbook: Document, rename: Renaming
) -> tuple[_Settings, list[NamedLink], list[str]]:
    """Return the settings of a design's workbook, its single links, and notes on reading them."""
    tables = workbook.sheets[0]
    with naming(workbook.name):
        held = workbook_settings(tables, workbook)
    links, notes = read_links(workbook, parallel=True, is_installed=True, rename=rename)
    has_inventory = INVENTORY in map(loose, tables)
    is_found = held.pop("objective", None) == FewestLinks.name and not has_inventory
    has_ports_in_use = held.pop("topology", None) == GIVEN or is_found
    if "stations" in held:
        rows, _ = read_stations(workbook, (), rename)
        held["stations"] = _without_ports(rows) if has_ports_in_use else rows
        note = "did not take its ports, which may be just those in use; `stations=` does"
        notes += about(workbook.name, [note] * has_ports_in_use)
    if "lightpaths" in map(loose, tables) and not has_inventory:
        held["parallel"] = any(link.number for link in links)
        lightpaths, _ = read_links(workbook, parallel=True, is_installed=True, sheet="lightpaths")
        links = _lit(links, lightpaths, held.get("duplex", False))
    return held, links, notes


def _lit(links: list[NamedLink], lightpaths: list[NamedLink], duplex: bool) -> list[NamedLink]:
    """Give each single link one of its pair's lightpaths, while any is left."""
    left: dict[tuple[str, str], list[NamedLink]] = {}
    for each in [*lightpaths, *(each.back() for each in lightpaths if duplex)]:
        left.setdefault(each[:2], []).append(each)
    singles = (link._replace(number=None) for link in links for _ in range(link.number or 1))
    return [
        left[link[:2]].pop(0)._replace(capacity=link.capacity) if left.get(link[:2]) else link
        for link in singles
    ]
