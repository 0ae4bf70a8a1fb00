"""Mean packet delay: propagation along each link, and an M/M/1 queue at each transmitter."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from lwm.inputs.formats.distances import frame_distances
from lwm.inputs.instances.instance import Instance
from lwm.support.arrays import Floats, frozen
from lwm.support.checks import check_positive
from lwm.support.errors import InputError
from lwm.topologies.topology import Topology

KILOMETRES_PER_MILLISECOND = 200.0
"""Light in fibre."""
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_BIT_RATE = re.compile(r"([kmgtKMGT]?)(?:bps|b/s|(?i:bits?\s*(?:/|per)\s*s(?:ec(?:ond)?)?))")


@dataclass(frozen=True, kw_only=True, eq=False)
class Delay:
    """What is needed, beside a capacity, to work out delay.

    Args:
        packet_size: The mean, in bytes.
        unit: Of traffic and capacity, such as `Mbit/s`. By default the instance's own.
        distances: Kilometres of fibre, as an (N, N) array or a DataFrame. By default, along
            the problem's fibres, or else great circles between geographic coordinates.
    """

    packet_size: float
    unit: str | None = None
    distances: Any = None


@dataclass(frozen=True, eq=False)
class DelayModel:
    """A `Delay` with everything settled. Times are in milliseconds."""

    capacity: float
    """Of a link of size 1."""
    packet_size: float
    unit: str
    kilometres: Floats

    @classmethod
    def of(
        cls, delay: Delay, instance: Instance, capacity: float | None, kilometres: Floats | None
    ) -> "DelayModel":
        if capacity is None:
            raise InputError("delay depends on the capacity of a link; give `capacity=`")
        unit = delay.unit or instance.unit
        if unit is None:
            raise InputError('delay needs the unit of the traffic; give one, as in `unit="Mbit/s"`')
        _bits_per_second(unit)
        packet_size = check_positive("the packet size", delay.packet_size)
        if kilometres is None:
            has = "no coordinates" if instance.coordinates is None else "drawing positions only"
            raise InputError(
                f"delay needs distances, and {instance.name} has {has}; give `distances=` in "
                "kilometres, or `fibres=` with lengths"
            )
        return cls(capacity, packet_size, unit, frozen(kilometres))

    @property
    def packet_time(self) -> float:
        """How long a packet takes at a rate of one traffic unit; it waits this over C − load."""
        return 1000 * 8 * self.packet_size / _bits_per_second(self.unit)

    def flight_times(self, topology: Topology) -> Floats:
        return self.kilometres[topology.sources, topology.targets] / KILOMETRES_PER_MILLISECOND

    def mean_delays(self, topology: Topology, loads: Floats, total: float) -> tuple[float, float]:
        """Propagation and queueing, each averaged over all traffic (Kleinrock's formula)."""
        shares = loads / (total or 1.0)
        # Parallel links are equally full, and each has a queue of its own.
        waits = self.packet_time * topology.counts / (self.capacity * topology.sizes - loads)
        queueing = shares @ waits
        return float(shares @ self.flight_times(topology)), float(queueing)


def _bits_per_second(unit: str) -> float:
    if rate := _BIT_RATE.fullmatch(str(unit).strip()):
        return _PREFIXES[rate[1].lower()]
    raise InputError(
        f"the unit {unit!r} is not a bit rate; give `unit=` bit/s, kbit/s, Mbit/s, Gbit/s or Tbit/s"
    )


def stated_kilometres(distances: Any, instance: Instance) -> Floats:
    if hasattr(distances, "columns"):  # a DataFrame is matched by name, not by position
        distances = frame_distances(distances, instance.stations)
    table = np.array(distances, dtype=float)
    if table.shape != instance.traffic.shape or not (np.isfinite(table) & (table >= 0)).all():
        raise InputError(
            f"the distances must be a {instance.size} × {instance.size} table of kilometres, "
            "none negative or missing"
        )
    return table
