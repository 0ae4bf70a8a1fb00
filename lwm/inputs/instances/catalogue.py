"""The networks that the `topohub` package holds, by name."""

from difflib import get_close_matches
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

from lwm.support.errors import InputError
from lwm.support.text import listed, quoted

GROUPS = ("backbone", "caida", "gabriel", "sndlib", "topozoo")


def networks(group: str) -> dict[str, Traversable]:
    """The node-link files of one of `GROUPS`, by their names in lower case."""
    # `topohub.get` leaves its file open, and cannot list the networks.
    found, folders = {}, [("", files("topohub") / "data" / group)]
    for prefix, folder in folders:
        for entry in folder.iterdir():
            if entry.name.endswith(".json"):
                found[prefix + entry.name.removesuffix(".json").lower()] = entry
            elif entry.is_dir():
                folders.append((f"{prefix}{entry.name}/", entry))
    return found


def without_statistics(graph: dict[str, Any], group: str) -> dict[str, Any]:
    """Keep only the ends and lengths of the edges. Gabriel graphs are drawn in kilometres."""
    length = "km" if group == "gabriel" else "dist"
    keys = {"source": "source", "target": "target", length: "dist"}
    return graph | {"edges": [{key: edge[keys[key]] for key in keys} for edge in graph["edges"]]}


def look_up(text: str) -> tuple[str, Traversable] | None:
    """The group and the file of `GROUP:NAME` or `topohub:GROUP/NAME`. None for other text."""
    group, colon, name = text.lower().partition(":")
    if not colon or group not in ("topohub", *GROUPS):
        return None
    if group == "topohub":
        group, _, name = name.partition("/")
    if group not in GROUPS:
        raise InputError(f"write topohub:GROUP/NAME, where GROUP is one of {listed(GROUPS)}")
    # A name is only ever a key, and never part of a path.
    if name not in (known := networks(group)):
        close = get_close_matches(name[:100], known) or sorted(known)
        raise InputError(f"{group} has no network {quoted(name)}; try {listed(close, 30)}")
    return group, known[name]
