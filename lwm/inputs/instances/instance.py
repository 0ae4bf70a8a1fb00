"""`Instance` is a traffic matrix with the names of its stations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from lwm.inputs.instances.conversion import converted, is_graph, node_positions
from lwm.inputs.tables.validation import check_total, checked_coordinates
from lwm.support.arrays import Floats, frozen
from lwm.support.checks import check_positive
from lwm.support.text import counted

if TYPE_CHECKING:
    import pandas as pd

UNNAMED = "traffic"


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Instance:
    """An instance is the traffic to carry: `traffic[k, l]` goes from station k to station l.

    Make one from a square array or nested lists; from a DataFrame that is square or has the
    columns source, target and demand; or from a networkx graph whose edges have a `demand`.
    Anything unusable raises an `InputError` that names the cell.

    Instances are immutable, and equal when their stations, traffic and unit are. Each argument is
    an attribute too.

    Args:
        traffic: The demands, finite and not negative. Kept as (N, N), with a zero diagonal.
        stations: The names of an array's rows, by default their numbers from 0. For traffic that
            has names already, it sets their order and may add idle stations.
        name: What tables and reports call this traffic.
        unit: Of the demands, such as `Gbit/s`.
        coordinates: (N, 2): each station's x and y. By default, a graph's `pos`.
        geographic: Whether the coordinates are longitude and latitude.
        notes: Every assumption that was made in reading. Those made here are added.
    """

    traffic: Floats
    stations: tuple[str, ...]
    name: str
    unit: str | None
    coordinates: Floats | None
    geographic: bool
    notes: tuple[str, ...]

    def __init__(
        self,
        traffic: Any,
        stations: Sequence[object] | None = None,
        *,
        name: str = UNNAMED,
        unit: str | None = None,
        coordinates: Any = None,
        geographic: bool = False,
        notes: Sequence[str] = (),
    ) -> None:
        given = converted(traffic, stations)
        matrix, names, assumed = given.traffic, tuple(given.stations or ()), given.notes
        if looping := int(np.count_nonzero(matrix.diagonal())):
            demands = counted(looping, "demand")
            assumed.append(f"dropped the diagonal: {demands} from a station to itself")
            np.fill_diagonal(matrix, 0)
        check_total(matrix)
        if coordinates is None and is_graph(traffic):
            coordinates = node_positions(traffic, names)
        if coordinates is not None:
            coordinates = frozen(checked_coordinates(coordinates, len(names), geographic))
        vars(self).update(
            traffic=frozen(matrix),
            stations=names,
            name=str(name),
            unit=given.unit if unit is None else str(unit),
            coordinates=coordinates,
            geographic=bool(geographic) and coordinates is not None,
            notes=(*notes, *assumed),
        )

    @property
    def size(self) -> int:
        """Return N, the number of stations."""
        return len(self.stations)

    @property
    def total(self) -> float:
        """Return the sum of all demands."""
        return float(self.traffic.sum())

    def to_frame(self) -> "pd.DataFrame":
        """Return a copy of the matrix, with a row for each source and a column for each target."""
        import pandas as pd

        return pd.DataFrame(self.traffic.copy(), list(self.stations), list(self.stations))

    def __repr__(self) -> str:
        demands = counted(int(np.count_nonzero(self.traffic)), "demand")
        total = f"{self.total:g} {self.unit or ''}".rstrip()
        return f"<Instance {self.name!r}: {self.size:,} stations, {demands}, total {total}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        same_labels = (self.stations, self.unit) == (other.stations, other.unit)
        return same_labels and np.array_equal(self.traffic, other.traffic)

    def __hash__(self) -> int:
        return hash((self.stations, self.unit, self.traffic.tobytes()))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickling and copying give arrays that are writable again.
        for key, value in state.items():
            vars(self)[key] = frozen(value) if isinstance(value, np.ndarray) else value


def grown(instance: Instance, growth: float | None) -> Instance:
    """Return `instance` with every demand multiplied by `growth`, and with a note on that."""
    if growth is None or check_positive("the growth", growth) == 1:
        return instance
    with np.errstate(over="ignore"):  # The instance refuses an infinite demand.
        traffic = instance.traffic * float(growth)
    note = f"multiplied the traffic by {float(growth):g}"
    return replace(instance, traffic=traffic, notes=(*instance.notes, note))
