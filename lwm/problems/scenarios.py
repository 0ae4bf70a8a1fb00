"""Several traffic matrices that one topology must serve."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lwm.inputs.instances.instance import Instance
from lwm.inputs.rows import Station
from lwm.inputs.tables.units import meaning
from lwm.support.errors import InputError
from lwm.support.text import listed, quoted

Traffic = Instance | Sequence[Instance]


def scenarios_of(traffic: Traffic) -> tuple[tuple[Instance, ...], list[str]]:
    """Put the matrices' stations in the order of the first and on one map, and return notes too."""
    scenarios = tuple(traffic) if isinstance(traffic, Sequence) else (traffic,)
    if not scenarios or not all(isinstance(each, Instance) for each in scenarios):
        raise InputError(
            "the traffic must be an Instance or a list of them; "
            "make one with lwm.read(path) or lwm.Instance(matrix)"
        )
    scenarios, notes = _in_one_unit([aligned(each, scenarios[0]) for each in scenarios])
    # A design has one map, whichever matrix is its worst.
    placed = max(scenarios, key=lambda each: (each.geographic, each.coordinates is not None))
    moved = [each.name for each in scenarios if not _is_on_map_of(each, placed)]
    note = f"took the coordinates of {placed.name}; those of {listed(moved)} differ or are missing"
    onto_map = partial(replace, coordinates=placed.coordinates, geographic=placed.geographic)
    on_map = tuple(each if _is_on_map_of(each, placed) else onto_map(each) for each in scenarios)
    return on_map, [*notes, note] if moved else notes


def _in_one_unit(scenarios: Sequence[Instance]) -> tuple[tuple[Instance, ...], list[str]]:
    """Give every matrix the unit that any of them states, and refuse two different units."""
    model = next((each for each in scenarios if each.unit), scenarios[0])
    for each in scenarios:
        if each.unit and model.unit and meaning(each.unit) != meaning(model.unit):
            problem = f"{each.name} is in {each.unit} and {model.name} in {model.unit}"
            raise InputError(f"{problem}; convert one")
    bare = [each.name for each in scenarios if model.unit and not each.unit]
    notes = [f"took {listed(bare)} to be in {model.unit}, as {model.name} is"] if bare else []
    unit = model.unit
    return tuple(
        each if each.unit == unit else replace(each, unit=unit) for each in scenarios
    ), notes


def _is_on_map_of(instance: Instance, model: Instance) -> bool:
    return np.array_equal(instance.coordinates, model.coordinates)  # type: ignore[arg-type]


def aligned(instance: Instance, model: Instance) -> Instance:
    """Put the stations of `instance` in the order of `model`'s, which must be the same ones."""
    if instance.stations == model.stations:
        return instance
    if odd := set(instance.stations) ^ set(model.stations):
        raise InputError(
            f"station {quoted(min(odd))} is in only one of {model.name} and {instance.name}; "
            "give them the same stations"
        )
    position = {name: index for index, name in enumerate(instance.stations)}
    order = [position[name] for name in model.stations]
    traffic = instance.traffic[np.ix_(order, order)]
    places = None if instance.coordinates is None else instance.coordinates[order]
    return replace(instance, traffic=traffic, stations=model.stations, coordinates=places, notes=())


def with_stations(instance: Instance, stations: Sequence[Station]) -> Instance:
    """Add to `instance` the places of `stations`, and those that it lacks, which only forward."""
    names = [station.name for station in stations]
    places: Any = [(station.longitude, station.latitude) for station in stations]
    if instance.geographic and instance.coordinates is not None:
        known = instance.coordinates.tolist() + places[instance.size :]
        places = [old if None in new else new for old, new in zip(known, places, strict=True)]
    geographic = not any(None in place for place in places)
    if not geographic:
        places = instance.coordinates if len(names) == instance.size else None
    traffic = np.pad(instance.traffic, (0, len(names) - instance.size))
    own: Any = {"name": instance.name, "unit": instance.unit, "notes": instance.notes}
    return Instance(traffic, names, coordinates=places, geographic=geographic, **own)


def places_of(instance: Instance) -> dict[str, list[float]]:
    """Give each station's longitude and latitude, if they are known."""
    if not instance.geographic or instance.coordinates is None:
        return {}
    return dict(zip(instance.stations, instance.coordinates.tolist(), strict=True))
