"""These classes hold the rows of the tables of links, stations and types, once they are read."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self


class Rate(float):
    """A rate is a speed or a capacity with its own unit. A plain float is in the traffic's unit."""

    unit: str

    @classmethod
    def of(cls, value: float, unit: str | None) -> Self | float:
        if not unit:
            return float(value)
        rate = cls(value)
        rate.unit = unit
        return rate

    @classmethod
    def from_json(cls, value: Any) -> Any:
        """Undo `to_json`. Any other value is left for its own check."""
        is_rate = isinstance(value, dict) and value.keys() == {"value", "unit"}
        return cls.of(value["value"], str(value["unit"])) if is_rate else value

    def to_json(self) -> dict[str, Any]:
        return {"value": float(self), "unit": self.unit}


def unit_of(rate: object) -> str | None:
    return rate.unit if isinstance(rate, Rate) else None


class BareLink(NamedTuple):
    """A problem holds a link that states no more in this shape, which programs may unpack."""

    source: str
    target: str
    number: int | None
    capacity: float | None


class NamedLink(NamedTuple):
    source: str
    target: str
    number: int | None = None
    """`number` says how many parallel links the row stands for, if it says."""
    capacity: float | None = None
    """`capacity` is that of one link, perhaps as a `Rate`."""
    type: str | None = None
    route: tuple[str, ...] | None = None
    """`route` lists the sites that the light passes, with both ends."""
    wavelength: int | None = None
    spans: tuple[int, ...] | None = None
    """`spans` gives the route as positions in the fibres, where two spans join the same sites."""
    metric: int | None = None

    def back(self) -> Self:
        """Return the same link, listed from its other end."""
        route, spans = (each and each[::-1] for each in (self.route, self.spans))
        return self._replace(source=self.target, target=self.source, route=route, spans=spans)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Offer:
    """An offer is a row of a catalogue. With a source and a target, it holds for them alone."""

    name: str
    capacity: float
    """`capacity` may be a `Rate`."""
    cost: float
    reach: float | None = None
    cost_per_km: float | None = None
    source: str | None = None
    target: str | None = None


@dataclass(frozen=True)
class Station:
    """A station has ports, a speed and a place. None means that a value is not stated."""

    name: str
    ports: int | None = None
    speed: float | None = None
    """`speed` is that of each port, perhaps as a `Rate`."""
    latitude: float | None = None
    longitude: float | None = None
