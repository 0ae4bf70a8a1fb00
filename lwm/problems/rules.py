"""Rules as a user states them, and as a design file holds them: by station name."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from lwm.inputs.formats.links import checked_detail, read_links
from lwm.inputs.instances.conversion import is_graph
from lwm.inputs.rows import BareLink, NamedLink, Rate, unit_of
from lwm.resolved.hardware import MOST_PORTS
from lwm.support.arrays import Integers
from lwm.support.checks import check_count, check_flag, check_positive, check_type
from lwm.support.errors import InputError
from lwm.support.text import listed, quoted
from lwm.topologies.topology import Link

NamedLinks = Iterable[Any]
LinkTable = dict[Link, list[float | None]]
"""A link table lists the capacity of each of a pair's links, or None where it is not given."""
_KEYS = "source", "target", "count", "capacity"
_DETAILS = NamedLink._fields[len(_KEYS) :]


class _ReadLinks(tuple[Any, ...]):
    """These links keep what was assumed in reading them."""

    notes: list[str]


@dataclass(frozen=True, kw_only=True)
class Rules:
    """Restrictions on the links. Each field has the same name under `rules` in a design file.

    Links are given as `(source, target)` pairs of station names, as a DataFrame with those two
    columns and perhaps `count` and `capacity`, as dicts with those keys, as a networkx graph, or
    as a `Design`.

    Args:
        require: Links that every design must have.
        forbid: Links that no design may have.
        survivable: Whether every station must still reach every other after any one link fails.
        old_links: The links of a running network that is to be retuned.
        max_changes: At most this many links may be absent from `old_links`.
    """

    require: NamedLinks = ()
    forbid: NamedLinks = ()
    survivable: bool = False
    old_links: NamedLinks = ()
    max_changes: int | None = None

    def __post_init__(self) -> None:
        forbid: Any = self.forbid
        if hasattr(forbid, "columns"):  # No further column can change which pairs are forbidden.
            vars(self).update(forbid=forbid.filter(_KEYS))
        # A generator would be used up by the first run that these rules are given to.
        vars(self).update({name: bare_links(getattr(self, name)) for name in LISTS})
        vars(self).update(survivable=check_flag("survivable", self.survivable))
        if self.max_changes is not None:
            vars(self).update(max_changes=check_count("the number of changes", self.max_changes, 0))


LISTS = [field.name for field in fields(Rules) if field.default == ()]
"""The rules that list links."""


def bare_links(links: Any) -> _ReadLinks:
    """Name the links, for a use that cannot keep their types, routes, wavelengths or metrics."""
    named = named_pairs(links)
    entries = [link_entry(each) for each in named if isinstance(each, NamedLink)]
    bare = _ReadLinks(_named_pair(NamedLink(*each[:4])) if each[4:] else each for each in named)
    bare.notes = list(getattr(named, "notes", ()))
    if unused := [key for key in _DETAILS if any(key in entry for entry in entries)]:
        remedy = "only `route` and `installed=` keep them"
        bare.notes.append(f"did not use the {listed(unused)} of the listed links; {remedy}")
    return bare


def stated(rules: Rules, link: Callable[[NamedLink], object]) -> dict[str, Any]:
    """Return the fields of `rules` that are set, with each link written by `link`."""
    values = {field.name: getattr(rules, field.name) for field in fields(rules)}
    return {
        name: [link(NamedLink(*each)) for each in value] if isinstance(value, tuple) else value
        for name, value in values.items()
        if value != getattr(Rules, name)
    }


def unused_columns(rules: Rules) -> list[str]:
    """Return notes on how the lists of links were read, and on what in them no rule can use."""
    notes = [note for name in LISTS for note in getattr(getattr(rules, name), "notes", ())]
    if any(NamedLink(*each).capacity for each in rules.require):
        notes.append(
            "the capacity of required links is not used; new links take their stations' speed"
        )
    if any(any(each[2:]) for each in rules.forbid):
        notes.append(
            "the count and capacity of forbidden links are not used; each pair gets no link"
        )
    return notes


def link_entry(link: NamedLink | BareLink) -> dict[str, Any]:
    """Write a link as a design file has it, and as `named_pairs` takes it."""
    entries = zip((*_KEYS, *_DETAILS), link, strict=False)
    return {key: value for key, value in entries if value is not None}


def named_pairs(links: Any) -> tuple[Any, ...]:
    """Turn links in any form into pairs of names, or longer rows if they have more to say."""
    if isinstance(links, str):
        raise InputError(f"{quoted(links)} is no list of links; open it with pandas or lwm.load")
    if hasattr(links, "problem"):
        links = links._built_links()
    if hasattr(links, "columns"):
        if not {"source", "target"} <= set(links.columns):
            raise InputError("a frame of links lacks the columns source and target; add them")
        if set(links.columns) <= set(_KEYS):
            links = links.astype(object).where(links.notna(), None).to_dict("records")
    if is_graph(links) or hasattr(links, "columns"):
        rows, notes = read_links(links)
        read = _ReadLinks(map(_named_pair, rows))
        read.notes = notes
        return read
    check_type("the list of links", links, Iterable, "(source, target) pairs")
    return tuple(map(_named_pair, links))


def _named_pair(link: Any) -> Any:
    link = link_entry(link) if isinstance(link, NamedLink | BareLink) else link
    ends = [link] if isinstance(link, str) or not isinstance(link, Iterable) else list(link)
    count, capacity, details = None, None, {}
    if isinstance(link, Mapping):
        ends = [link[key] for key in ("source", "target") if key in link]
        if (count := link.get("count")) is not None:
            count = int(count) if isinstance(count, float) and count.is_integer() else count
            count = check_count("a link's count", count, 1, MOST_PORTS)
        if (rate := Rate.from_json(link.get("capacity"))) is not None:
            capacity = Rate.of(check_positive("a link's capacity", rate), unit_of(rate))
        stated = (key for key in _DETAILS if link.get(key) is not None)
        details = {key: checked_detail(key, link[key]) for key in stated}
    if len(ends) != 2:
        raise InputError(f"{link!r} is not a link; give (source, target) pairs")
    pair = str(ends[0]), str(ends[1])
    if details:
        return NamedLink(*pair, count, capacity, **details)
    return BareLink(*pair, count, capacity) if count or capacity else pair


class LinkLists(NamedTuple):
    """What it takes to turn a list of named links into arrays by station position."""

    names: tuple[str, ...]
    duplex: bool = False
    parallel: bool = False

    def singles(self, links: Iterable[Any]) -> dict[Link, list[NamedLink]]:
        """List each pair's single links. A duplex link may be listed one way or both ways."""
        position = {name: index for index, name in enumerate(self.names)}
        table: dict[Link, list[NamedLink]] = {}
        for link in (NamedLink(*each) for each in links):
            source, target, single = *link[:2], link._replace(number=None, metric=None)
            for name in {source, target} - position.keys():
                raise InputError(
                    f"a link names {quoted(name)}, which is not a station; use the traffic's "
                    "names, or add it with `stations=`"
                )
            if source == target:
                raise InputError(f"a link joins {quoted(source)} to itself; remove it")
            row = table.setdefault((position[source], position[target]), [])
            if self.parallel or not row:
                row += [single] * (link.number or 1)
            elif row != [single]:
                raise InputError(
                    f"{quoted(source)} → {quoted(target)} has two capacities, types or lightpaths; "
                    "keep one, or give `parallel=True`"
                )
        for (i, j), row in list(table.items()) if self.duplex else ():
            back = [single.back() for single in row]
            if Counter(table.setdefault((j, i), back)) != Counter(back):
                raise InputError(
                    f"the duplex link {describe((i, j), self.names)} is listed both ways, with "
                    "different counts, capacities or lightpaths; list its links in one direction"
                )
        return table

    def table(self, links: Iterable[Any]) -> LinkTable:
        singles = self.singles(each[:4] for each in links)
        return {link: [each.capacity for each in row] for link, row in singles.items()}

    def counts(self, links: Iterable[Any]) -> Integers:
        """Count the links of each pair, as [source, target]."""
        counts = np.zeros((len(self.names),) * 2, dtype=np.int64)
        for link, row in self.table(links).items():
            counts[link] = len(row)
        return counts


def describe(link: Link, stations: Sequence[str]) -> str:
    return f"{quoted(stations[link[0]])} → {quoted(stations[link[1]])}"
