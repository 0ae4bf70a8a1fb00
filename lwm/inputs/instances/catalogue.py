"""Find the networks that the `topohub` package holds, by name.

Those with traffic are SNDlib's (Orlowski, Wessäly, Pióro and Tomaszewski, 2010).
"""

import json
from difflib import get_close_matches
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

from lwm.support.errors import InputError
from lwm.support.text import listed, quoted

GROUPS = ("backbone", "caida", "gabriel", "sndlib", "topozoo")
# These list some pairs more than once, and topohub keeps only one demand of each pair.
_INCOMPLETE = frozenset({"ta1", "ta2", "zib54"})


def networks(group: str) -> dict[str, Traversable]:
    """Return the node-link files of one of `GROUPS`, by their names in lower case."""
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
    """Return the group and the file of `GROUP:NAME` or `topohub:GROUP/NAME`.

    None for other text.
    """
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


def offered() -> list[str]:
    """Return the names that can follow `sndlib:`."""
    return sorted(networks("sndlib").keys() - _INCOMPLETE)


def sndlib_graph(name: str) -> dict[str, Any]:
    """Return the node-link graph called `name`, with its demands as SNDlib lists them."""
    if name in _INCOMPLETE:
        raise InputError(
            f"sndlib:{name} is not offered, because the packaged copy has lost its repeated "
            "demands; download the file from SNDlib and read that"
        )
    if name not in offered():
        raise InputError(f"SNDlib has no network {name!r}; use one of {', '.join(offered())}")
    return dict(json.loads(networks("sndlib")[name].read_bytes()))
