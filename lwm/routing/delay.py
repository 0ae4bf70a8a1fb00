"""Mean packet delay: propagation along each link, and an M/M/1 queue at each transmitter."""

import re
from dataclasses import dataclass

from lwm.support.arrays import Floats
from lwm.support.errors import InputError
from lwm.topologies.topology import Topology

KILOMETRES_PER_MILLISECOND = 200.0
"""The speed of light in fibre."""
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_BIT_RATE = re.compile(r"([kmgtKMGT]?)(?:bps|b/s|(?i:bits?\s*(?:/|per)\s*s(?:ec(?:ond)?)?))")


@dataclass(frozen=True, eq=False)
class DelayModel:
    """The checked settings of a `Delay`. Times are in milliseconds."""

    capacity: float
    """The capacity of a link of size 1."""
    packet_size: float
    unit: str
    kilometres: Floats

    @property
    def packet_time(self) -> float:
        """How long a packet takes at a rate of one traffic unit; it waits this over C − load."""
        return 1000 * 8 * self.packet_size / bits_per_second(self.unit)

    def flight_times(self, topology: Topology) -> Floats:
        return self.kilometres[topology.sources, topology.targets] / KILOMETRES_PER_MILLISECOND

    def mean_delays(self, topology: Topology, loads: Floats, total: float) -> tuple[float, float]:
        """Return the mean propagation and queueing delays of all traffic (Kleinrock's formula)."""
        shares = loads / (total or 1.0)
        # Parallel links are equally full, and each has a queue of its own.
        waits = self.packet_time * topology.counts / (self.capacity * topology.sizes - loads)
        queueing = shares @ waits
        return float(shares @ self.flight_times(topology)), float(queueing)


def bits_per_second(unit: str) -> float:
    if rate := _BIT_RATE.fullmatch(str(unit).strip()):
        return _PREFIXES[rate[1].lower()]
    raise InputError(
        f"the unit {unit!r} is not a bit rate; give `unit=` bit/s, kbit/s, Mbit/s, Gbit/s or Tbit/s"
    )
