"""Derive a problem's `Hardware` from its table of stations and its existing links."""

from collections.abc import Sequence

import numpy as np

from lwm.problems.geography import Geography
from lwm.problems.rules import LinkLists, LinkTable, describe
from lwm.problems.statement import Statement
from lwm.problems.units import Rates
from lwm.resolved.hardware import MOST_PORTS, Hardware
from lwm.resolved.objectives import OBJECTIVES
from lwm.support.arrays import Floats
from lwm.support.checks import check_count
from lwm.support.errors import InputError
from lwm.support.text import quoted
from lwm.topologies.families import ARBITRARY
from lwm.topologies.topology import Link, Topology


def hardware_of(
    stated: Statement, rates: Rates, lists: LinkLists, geography: Geography
) -> tuple[Hardware, list[str]]:
    """Settle the hardware. Ports are the table's, or else the degree, or what given links use."""
    rows, size, degree = stated.station_rows, len(stated.names), stated.degree
    if degree is not None:
        most = MOST_PORTS if lists.parallel else size - 1
        degree = check_count(f"with {size} stations, the degree", degree, 1, most)
    elif stated.own_graph:
        degree = stated.own_graph.topology(stated.duplex).degree
    existing = rates.links or rates.rules.old_links
    speeds: Floats | None
    if rates.offers:
        speeds, notes = _largest_capacities(
            stated, rates, lists.table(rates.links or rates.installed)
        )
    else:
        table = lists.table(existing or rates.installed)
        if not rates.links:  # The old links of a retuning need not state what is installed.
            table |= {link: row for link, row in lists.table(rates.installed).items() if any(row)}
        speeds, assumed = link_speeds(stated.names, rates.speeds, table, stated.capacity)
        notes = [] if stated.links else assumed
    has_inventory = bool(stated.catalogue or stated.protect or stated.installed)
    has_free_ports = has_inventory and OBJECTIVES[stated.objective].sets_budget
    own = tuple(row.ports for row in rows) if any(row.ports is not None for row in rows) else ()
    limits = stated.max_hops, stated.budget, stated.wavelengths, has_free_ports
    is_plain = not any((own, lists.duplex, lists.parallel, *limits)) and speeds is None
    used = np.zeros(0, int)
    if existing and degree is None:
        counts = lists.counts(existing)
        used = Topology.from_counts(counts).ports
        used = np.full_like(used, used.max()) if is_plain else used
        is_plain &= bool(stated.links) or counts.sum() == used.sum()
    ports = degree or int(used.max(initial=0))
    is_free = stated.topology == ARBITRARY and stated.clusters is None
    if is_plain and is_free and not geography.allows_degree(ports):
        notes.append(f"within this reach, not every station can use {ports} ports; some idle")
        is_plain = False
    hardware = Hardware(
        names=stated.names,
        degree=degree,
        own_ports=own,
        existing_ports=tuple(used.tolist()),
        is_plain=bool(is_plain),
        duplex=lists.duplex,
        parallel=lists.parallel,
        max_hops=stated.max_hops,
        budget=stated.budget,
        speeds=speeds,
        has_free_ports=has_free_ports,
    )
    return hardware, notes


def _largest_capacities(
    stated: Statement, rates: Rates, existing: LinkTable
) -> tuple[Floats, list[str]]:
    """Give `Hardware.speeds` for a catalogue, and notes. Its types overrule any other speed."""
    notes = []
    if rates.rules.old_links and not existing:
        notes.append(
            "the old links that stay are bought anew from the catalogue; `installed=` keeps "
            "links as they are, at no cost"
        )
    if stated.capacity or any(rates.speeds):
        problem = "a catalogue gives each new link its capacity"
        if not existing:
            remedy = "drop `capacity=` and the stations' speeds; `max_utilisation=` leaves headroom"
            raise InputError(f"{problem}; {remedy}")
        notes.append(f"{problem}; `capacity=` and speeds serve only links that have none")
    speeds, position = np.zeros((len(stated.names),) * 2), stated.names.index
    for offer in rates.offers:
        ends = tuple(position(end) for end in (offer.source, offer.target) if end)
        speeds[ends] = np.maximum(speeds[ends], offer.capacity)
    for link, row in existing.items():
        speeds[link] = max(speeds[link], *(each or speed_of(stated, rates, link) for each in row))
    speeds = np.maximum(speeds, speeds.T) if stated.duplex else speeds
    # A pair with nothing on offer is never linked, but no speed may be 0.
    return np.where(speeds > 0, speeds, speeds[speeds > 0].min())[None], notes


def speed_of(stated: Statement, rates: Rates, link: Link) -> float:
    """Return the speed of an existing link that states neither its capacity nor a known type."""
    if not all(speeds := [rates.speeds[end] or stated.capacity or 0.0 for end in link]):
        problem = f"the link {describe(link, stated.names)} has no capacity"
        raise InputError(f"{problem}; add it or a type of the catalogue, or give `capacity=`")
    return min(speeds)


def link_speeds(
    names: Sequence[str],
    stations: Sequence[float | None],
    existing: LinkTable,
    capacity: float | None,
) -> tuple[Floats | None, list[str]]:
    """Give `Hardware.speeds` and notes. An existing link keeps its capacity, the fastest first."""
    known = {link: [each for each in row if each] for link, row in existing.items()}
    if not (any(stations) or any(known.values())):
        return None, []
    own = np.array([speed or capacity or np.nan for speed in stations])
    between = np.minimum.outer(own, own)
    depth = max(map(len, existing.values()), default=0) + 1 if any(known.values()) else 1
    speeds, notes = np.repeat(between[None], depth, axis=0), []
    for (i, j), row in existing.items() if depth > 1 else ():
        speeds[: len(row), i, j] = sorted((each or between[i, j] for each in row), reverse=True)
        if np.isnan(speeds[: len(row), i, j]).any():
            link = describe((i, j), names)
            raise InputError(
                f"the link {link} has no capacity, as others do; add it, or give `capacity=`"
            )
    for i, j in np.argwhere((speeds < between).any(axis=0))[:1]:
        notes.append(
            "a pair that stays linked keeps its links' capacities, so no design swaps "
            f"{describe((i, j), names)} or the like for a faster "
            "link; to try that, raise its capacity in the table"
        )
    for station in np.flatnonzero(np.isnan(own)).tolist():
        if not any(known.values()):
            name = quoted(names[station])
            raise InputError(
                f"station {name} has no speed, as others do; add it, or give `capacity=`"
            )
        at_station = [each for link, row in known.items() if station in link for each in row]
        own[station] = min(at_station or [each for row in known.values() for each in row])
        notes.append("a station with no speed makes new links at that of its slowest link today")
    return np.where(np.isnan(speeds), np.minimum.outer(own, own), speeds), notes
