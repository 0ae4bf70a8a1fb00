"""What the user states about delay, and the model of delay that follows from it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lwm.inputs.formats.distances import frame_distances
from lwm.inputs.instances.instance import Instance
from lwm.routing.delay import DelayModel, bits_per_second
from lwm.support.arrays import Floats, frozen
from lwm.support.checks import check_positive
from lwm.support.errors import InputError


@dataclass(frozen=True, kw_only=True, eq=False)
class Delay:
    """The settings that are needed, beside a capacity, to work out delay.

    Args:
        packet_size: The mean size of a packet, in bytes.
        unit: The unit of traffic and capacity, such as `Mbit/s`. By default the instance's own.
        distances: Kilometres of fibre, as an (N, N) array or a DataFrame. By default, along
            the problem's fibres, or else great circles between geographic coordinates.
    """

    packet_size: float
    unit: str | None = None
    distances: Any = None


def delay_model(
    delay: Delay | None, instance: Instance, capacity: float | None, kilometres: Floats | None
) -> DelayModel | None:
    if delay is None:
        return None
    if capacity is None:
        raise InputError("delay depends on the capacity of a link; give `capacity=`")
    if (unit := delay.unit or instance.unit) is None:
        raise InputError('delay needs the unit of the traffic; give one, as in `unit="Mbit/s"`')
    bits_per_second(unit)
    packet_size = check_positive("the packet size", delay.packet_size)
    if kilometres is None:
        has = "no coordinates" if instance.coordinates is None else "drawing positions only"
        raise InputError(
            f"delay needs distances, and {instance.name} has {has}; give `distances=` in "
            "kilometres, or `fibres=` with lengths"
        )
    return DelayModel(capacity, packet_size, unit, frozen(kilometres))


def stated_kilometres(distances: Any, instance: Instance) -> Floats | None:
    if distances is None:
        return None
    if hasattr(distances, "columns"):  # A DataFrame is matched by name, not by position.
        distances = frame_distances(distances, instance.stations)
    try:
        table = np.array(distances, dtype=float)
    except (TypeError, ValueError):
        table = np.zeros(0)
    if table.shape != instance.traffic.shape or not (np.isfinite(table) & (table >= 0)).all():
        raise InputError(
            f"the distances must be a {instance.size} × {instance.size} table of kilometres, "
            "as an array or a DataFrame, none negative or missing"
        )
    return table
