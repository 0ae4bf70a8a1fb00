"""Bring every speed and capacity that a problem states into the traffic's unit."""

from dataclasses import replace
from typing import Any, NamedTuple

from lwm.inputs.formats.headed.amounts import in_unit
from lwm.inputs.rows import NamedLink, Offer, Rate
from lwm.inputs.tables.names import Directory
from lwm.inputs.tables.units import meaning
from lwm.problems.rules import LISTS, NamedLinks, Rules
from lwm.problems.statement import Statement


class Rates(NamedTuple):
    """The parts of a problem that have rates, as bare numbers."""

    speeds: list[float | None]
    """The speed of each station, where one is stated."""
    links: tuple[Any, ...]
    rules: Rules
    installed: tuple[NamedLink, ...]
    offers: list[Offer]
    notes: list[str]


def rates_of(stated: Statement) -> Rates:
    """Convert the rates. Traffic without a unit takes the delay's, or else the first rate's."""
    own, for_delay = stated.scenarios[0].unit, stated.delay.unit if stated.delay else None
    unit, notes = own or for_delay, list[str]()
    if own and for_delay and meaning(own) != meaning(for_delay):
        notes.append(f"the traffic is in {own}, but delay takes it to be in {for_delay}")
    is_stated = unit is not None

    def bare(noun: str, rate: float | None) -> float | None:
        nonlocal unit
        if not isinstance(rate, Rate):
            if rate and unit:
                notes.append(f"took each {noun} to be in the traffic's unit, {unit}")
            return rate
        if unit is None:
            unit = rate.unit
            notes.append(f"the traffic has no unit, and is taken to be in {unit}")
        if (value := in_unit(rate, unit, is_stated)) != rate:
            notes.append(f"converted each {noun} in {rate.unit} to {unit}")
        return value

    catalogue = stated.catalogue or ()
    offers = [replace(each, capacity=bare("capacity", each.capacity)) for each in catalogue]
    types = Directory(each.name for each in offers)

    def completed(link: NamedLink) -> NamedLink:
        capacity = bare("capacity", link.capacity)
        if link.type is None or (at := types.find(link.type)) is None:
            return link._replace(capacity=capacity)
        return link._replace(capacity=capacity or offers[at].capacity, type=offers[at].name)

    def converted(links: NamedLinks) -> tuple[Any, ...]:
        return tuple(completed(NamedLink(*each)) for each in links)

    speeds = [bare("speed", row.speed) for row in stated.station_rows]
    links, lists = converted(stated.links), {name: getattr(stated.rules, name) for name in LISTS}
    # New rules would check all their lists again, so those without capacities are left alone.
    changed: dict[str, Any] = {
        name: converted(each) for name, each in lists.items() if any(link[3:] for link in each)
    }
    rules = replace(stated.rules, **changed) if changed else stated.rules
    return Rates(speeds, links, rules, converted(stated.installed or ()), offers, notes)
