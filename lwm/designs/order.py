"""What to buy, added up from a design's table of single links."""

import pandas as pd

from lwm.support.text import figure


def by_type(inventory: pd.DataFrame) -> pd.DataFrame:
    """Count the new links of each type, with their kilometres and cost, and any installed ones."""
    is_new = _is_new(inventory)
    sums = {key: inventory[key] * is_new for key in ("km", "cost") if key in inventory}
    installed = {} if is_new.all() else {"installed": ~is_new}
    table = pd.DataFrame({"type": _types(inventory), "links": is_new, **sums, **installed})
    return table.groupby("type", as_index=False).sum()


def by_station(inventory: pd.DataFrame, duplex: bool) -> pd.DataFrame:
    """Count the ends of the new links of each type at each station."""
    new = inventory.assign(type=_types(inventory))[_is_new(inventory)]
    sides = {"source": "transmitters", "target": "receivers"}
    ends = new.melt("type", list(sides), "side", "station")
    counts = {name: ends["side"] == side for side, name in sides.items()}
    table = ends[["station", "type"]].assign(**({"ports": 1} if duplex else counts))
    return table.groupby(["station", "type"], as_index=False).sum()


def _is_new(inventory: pd.DataFrame) -> "pd.Series[bool]":
    return ~inventory.get("installed", pd.Series(False, inventory.index))


def _types(inventory: pd.DataFrame) -> list[str]:
    """Name each link's type. A link that has none goes by its capacity."""
    rows = inventory.reindex(columns=["type", "capacity"]).itertuples(index=False)
    return [
        name if pd.notna(name) else "link" + f" of {figure(capacity)}" * pd.notna(capacity)
        for name, capacity in rows
    ]
