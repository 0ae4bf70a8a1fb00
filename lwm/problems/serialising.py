"""The one serialisation of a stated problem, for design files, runs, checkpoints and clusters.

It walks the fields of `Statement`, so it cannot forget one. A field at its default is left out, so
that a new field changes the fingerprint of no problem that does without it.
"""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

from lwm.inputs.formats.locations import LocationGraph, gives_graph
from lwm.inputs.formats.spans import SharedSpan, span_entry
from lwm.inputs.instances.instance import Instance
from lwm.inputs.rows import BareLink, NamedLink, Offer, Rate, Station
from lwm.problems.delay import Delay
from lwm.problems.rules import Rules, link_entry
from lwm.problems.statement import Statement
from lwm.support.errors import InputError
from lwm.support.text import quoted

Entries = dict[str, Any]


def serialised(statement: Statement) -> Entries:
    """Give all that a problem states, but for its traffic, growth and notes, as JSON values."""
    entries = _set_fields(statement, but=("instance", "growth", "notes"))
    return {key: value for key, value in entries.items() if value != {}}


def keywords_from(entries: Entries) -> dict[str, Any]:
    """Turn what `serialised` gave back into keywords of `Problem`."""
    return {key: _RESTORERS.get(key, _as_json)(each) for key, each in entries.items()}


def _station(entries: Entries) -> Station:
    return Station(**entries | {"speed": Rate.from_json(entries.get("speed"))})


def _offer(entries: Entries) -> Offer:
    return Offer(**entries | {"capacity": Rate.from_json(entries["capacity"])})


def _table(value: Any) -> Any:
    """Restore rows or a DataFrame. Text may not stay text, since it would name a file to open."""
    if not isinstance(value, dict):
        return list(value)
    import pandas as pd

    return pd.DataFrame(**value)


def stored_topology(value: Any) -> str | LocationGraph:
    """Restore a graph or a name from a saved file, which may not name another file to open."""
    if isinstance(value, dict):
        return LocationGraph(**value)
    if gives_graph(value):
        raise InputError(f"unknown topology {quoted(value)}; restore the file")
    return str(value)


_RESTORERS: dict[str, Callable[[Any], Any]] = {
    **{each.name: _table for each in fields(Statement) if each.type is Any},
    "topology": stored_topology,
    "stations": lambda rows: list(map(_station, rows)),
    "catalogue": lambda rows: list(map(_offer, rows)),
    "rules": lambda entries: Rules(**entries),
    "delay": lambda entries: Delay(**keywords_from(entries)),
}


def fingerprint(entries: Entries, scenarios: Sequence[Instance]) -> str:
    """Digest a serialised problem with its traffic, and with the places that give it lengths."""
    first = scenarios[0]
    units = [each.unit for each in scenarios]
    places = _as_json(first.coordinates) if first.geographic else None
    stated = json.dumps([entries, first.stations, next(filter(None, units), None), places])
    digest = hashlib.sha256(stated.encode())
    for each in scenarios:
        digest.update(each.traffic.astype("<f8").tobytes())
    return digest.hexdigest()[:32]


def variant_label(entries: Entries, digest: str) -> str:
    """Name each entry, with its value if that is a number, and end with a little of the digest."""
    words = [
        f"{name} {value:g}" if type(value) in (int, float) else name
        for name, value in entries.items()
    ]
    return f"{', '.join(words)} #{digest[:8]}"


def _set_fields(record: Any, but: Sequence[str] = ()) -> Entries:
    values = ((each, getattr(record, each.name)) for each in fields(record) if each.name not in but)
    return {
        field.name: _as_json(value)
        for field, value in values
        if field.default is MISSING or _as_json(value) != _as_json(field.default)
    }


def _as_json(value: Any) -> Any:
    if is_dataclass(value):
        return _set_fields(value, but=["name"] if isinstance(value, LocationGraph) else ())
    if isinstance(value, NamedLink | BareLink):
        value = link_entry(value)
    elif isinstance(value, SharedSpan):
        value = span_entry(value)
    elif isinstance(value, Rate):
        value = value.to_json()
    elif hasattr(value, "columns"):
        value = value.rename(index=str, columns=str).fillna(0).to_dict("split")
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _as_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_as_json, value))
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return int(value)  # 100 and 100.0 state the same.
    return value
