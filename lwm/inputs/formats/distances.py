"""Read the kilometres between stations, from a matrix or a list."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from lwm.inputs.formats.reading import read_contents
from lwm.inputs.tables.demands import Gathered
from lwm.inputs.tables.frames import from_frame
from lwm.inputs.tables.names import Directory
from lwm.inputs.tables.options import ARRAY_FORMATS, TABLE_FORMATS, Options
from lwm.inputs.tables.quantities import DISTANCE, KILOMETRES_IN
from lwm.inputs.tables.renaming import Renaming
from lwm.support.arrays import Floats
from lwm.support.errors import InputError
from lwm.support.files import PathLike
from lwm.support.inputs import naming, read_bytes
from lwm.support.text import counted, listed, quoted

if TYPE_CHECKING:
    import pandas as pd


def read_distances(
    source: PathLike, stations: Sequence[str], rename: Renaming | None = None
) -> tuple[Floats, list[str]]:
    """Return the (N, N) kilometres in the order of `stations`, and what was assumed."""
    data = read_bytes(source)
    with naming(source):
        rename = (rename or Renaming()).within(source)
        options = Options(quantity=DISTANCE, offers_columns=False, rename=rename)
        contents = read_contents(data, options)
        if contents.format not in TABLE_FORMATS + ARRAY_FORMATS:
            raise InputError("holds traffic; give a matrix or a list of distances")
        if contents.default is None:
            remedy = "call only one 'distance', as `rename=\"OLD=distance\"` does"
            raise InputError(f"the distances may be in {listed(contents.titles)}; {remedy}")
        table = contents[contents.default]
        taken = [f"took {contents.titles[contents.default]}"] if contents.titles[1:] else []
        found = Gathered(table.traffic, list(table.stations), [*taken, *table.notes], table.unit)
        return _kilometres(found, stations)


def frame_distances(frame: "pd.DataFrame", stations: Sequence[str]) -> Floats:
    return _kilometres(from_frame(frame, DISTANCE), stations)[0]


def _kilometres(table: Gathered, stations: Sequence[str]) -> tuple[Floats, list[str]]:
    notes = list(table.notes)
    scale, _, unit = (DISTANCE.unit_in([f"({table.unit or 'km'})"]) or "").rpartition(" ")
    if not unit:
        raise InputError(f"{quoted(table.unit)} is no unit of length; use km, m, miles or ft")
    if (factor := float(scale or 1) * KILOMETRES_IN[unit]) != 1:
        notes.append(f"converted {table.unit} to kilometres")
    names = table.stations or [str(row) for row in range(len(table.traffic))]
    directory = Directory(names)
    order: list[Any] = [directory.find(station) for station in stations]
    if None in order and names == [str(row) for row in range(len(stations))]:
        notes.append("names no stations; took its rows in the traffic's order")
        order = list(range(len(stations)))
    if None in order:
        missing = quoted(stations[order.index(None)])
        raise InputError(f"no distance is given for station {missing}; add it, or spell it alike")
    given = factor * np.where(table.traffic > 0, table.traffic, table.traffic.T)
    # A list of fibre spans leaves most pairs out, and may name places that are no stations.
    kilometres = given[order][:, order]
    np.fill_diagonal(kilometres, 0)
    missing = (kilometres == 0) & ~np.eye(len(order), dtype=bool)
    if missing.any() and given.any():
        routes = shortest_path(csr_array(given), indices=order)[:, order]
        if np.isinf(routes).any():
            raise InputError("the distances leave some stations unconnected; add the missing ones")
        kilometres = np.where(missing, routes, kilometres)
        pairs = counted(int(missing.sum()) // 2, "pair")
        notes.append(f"took the shortest route for {pairs} without a distance")
    return kilometres, notes
