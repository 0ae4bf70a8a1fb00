"""A traffic matrix with the names of its stations."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lwm.support.arrays import Floats, frozen


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Instance:
    """The traffic to carry: `traffic[k, l]` goes from station k to station l."""

    traffic: Floats
    """(N, N), finite, not negative, with a zero diagonal."""
    stations: tuple[str, ...]
    name: str
    unit: str | None
    coordinates: Floats | None
    """(N, 2): x and y, or longitude and latitude where `geographic`."""
    geographic: bool
    notes: tuple[str, ...]
    """Every assumption that was made in reading."""

    def __init__(
        self,
        traffic: Any,
        stations: Sequence[object] | None = None,
        *,
        name: str = "traffic",
        unit: str | None = None,
        coordinates: Any = None,
        geographic: bool = False,
        notes: Sequence[str] = (),
    ) -> None:
        matrix = np.array(traffic, dtype=float)
        np.fill_diagonal(matrix, 0)
        vars(self).update(
            traffic=frozen(matrix),
            stations=tuple(map(str, range(len(matrix)) if stations is None else stations)),
            name=name,
            unit=unit,
            coordinates=None if coordinates is None else frozen(np.array(coordinates, float)),
            geographic=geographic,
            notes=tuple(notes),
        )

    @property
    def size(self) -> int:
        """N, the number of stations."""
        return len(self.stations)

    @property
    def total(self) -> float:
        """The sum of all demands."""
        return float(self.traffic.sum())
