"""Several traffic matrices that one topology must serve."""

from collections.abc import Sequence

import numpy as np

from lwm.instances.instance import Instance
from lwm.support.errors import InputError
from lwm.tables.names import quoted

Traffic = Instance | Sequence[Instance]


def scenarios_of(traffic: Traffic) -> tuple[Instance, ...]:
    """The matrices, each with its stations in the order of the first."""
    scenarios = tuple(traffic) if isinstance(traffic, Sequence) else (traffic,)
    if not scenarios or not all(isinstance(each, Instance) for each in scenarios):
        raise InputError(
            "the traffic must be an Instance or a list of them; "
            "make one with lwm.read(path) or lwm.Instance(matrix)"
        )
    return tuple(aligned(each, scenarios[0]) for each in scenarios)


def aligned(instance: Instance, model: Instance) -> Instance:
    """`instance` with its stations in the order of `model`'s, which must be the same ones."""
    if instance.unit and model.unit and instance.unit != model.unit:
        raise InputError(
            f"{instance.name} is in {instance.unit} and {model.name} in {model.unit}; convert one"
        )
    if instance.stations == model.stations:
        return instance
    if odd := set(instance.stations) ^ set(model.stations):
        raise InputError(
            f"station {quoted(min(odd))} is in only one of {model.name} and {instance.name}; "
            "give them the same stations"
        )
    position = {name: index for index, name in enumerate(instance.stations)}
    order = [position[name] for name in model.stations]
    return Instance(
        instance.traffic[np.ix_(order, order)],
        model.stations,
        name=instance.name,
        unit=instance.unit,
        coordinates=model.coordinates,
        geographic=model.geographic,
    )
