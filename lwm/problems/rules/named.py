"""Rules as a user states them, and as a design file holds them: by station name."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from lwm.support.checks import check_count, check_type
from lwm.support.errors import InputError
from lwm.tables.names import quoted
from lwm.topologies.topology import Link

NamedLinks = Iterable[tuple[object, object]]


@dataclass(frozen=True, kw_only=True)
class Rules:
    """Restrictions on the links. Each field has the same name under `rules` in a design file.

    Links are given as `(source, target)` pairs of station names, as a DataFrame with those two
    columns, or as a `Design`.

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
        # A generator would be used up by the first run that these rules are given to.
        lists = (field.name for field in fields(self) if field.default == ())
        vars(self).update({name: named_pairs(getattr(self, name)) for name in lists})
        if self.survivable not in (True, False):
            raise InputError(f"survivable is {self.survivable!r}; give True or False")
        vars(self).update(survivable=bool(self.survivable))
        if self.max_changes is not None:
            vars(self).update(max_changes=check_count("the number of changes", self.max_changes, 0))


def stated(rules: Rules, link: Callable[[str, str], object]) -> dict[str, Any]:
    """The fields that are set, with each link written by `link`."""
    values = {field.name: getattr(rules, field.name) for field in fields(rules)}
    return {
        name: [link(*pair) for pair in dict.fromkeys(value)] if isinstance(value, tuple) else value
        for name, value in values.items()
        if value != getattr(Rules, name)
    }


def named_pairs(links: Any) -> tuple[tuple[str, str], ...]:
    links = getattr(links, "links", links)
    if isinstance(links, str):
        raise InputError(f"{quoted(links)} is no list of links; open it with pandas or lwm.load")
    if hasattr(links, "columns"):
        if not {"source", "target"} <= set(links.columns):
            raise InputError("a frame of links lacks the columns source and target; add them")
        links = links[["source", "target"]].to_numpy()
    check_type("the list of links", links, Iterable, "(source, target) pairs")
    return tuple(map(_named_pair, links))


def _named_pair(link: Any) -> tuple[str, str]:
    ends = [link] if isinstance(link, str) or not isinstance(link, Iterable) else list(link)
    if isinstance(link, Mapping):
        ends = [link[key] for key in ("source", "target") if key in link]
    if len(ends) != 2:
        raise InputError(f"{link!r} is not a link; give (source, target) pairs")
    return str(ends[0]), str(ends[1])


def indexed(links: Any, stations: Sequence[str]) -> frozenset[Link]:
    """Named links as pairs of positions in `stations`."""
    position = {name: index for index, name in enumerate(stations)}
    pairs = named_pairs(links)
    for source, target in pairs:
        for name in {source, target} - position.keys():
            raise InputError(
                f"a link names {quoted(name)}, which is not a station; use the traffic's names"
            )
        if source == target:
            raise InputError(f"a link joins {quoted(source)} to itself; remove it")
    return frozenset((position[source], position[target]) for source, target in pairs)


def describe(link: Link, stations: Sequence[str]) -> str:
    return f"{quoted(stations[link[0]])} → {quoted(stations[link[1]])}"
