"""How far apart the stations are, and which of them a link can join."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.sparse import block_array, csr_array
from scipy.sparse.csgraph import maximum_flow

from lwm.fibres.plant import ROUNDING, Plant, Span
from lwm.inputs.formats.networks.geojson import Places
from lwm.inputs.formats.spans import Spans, risks_of
from lwm.inputs.instances.globe import great_circle
from lwm.inputs.instances.instance import Instance
from lwm.problems.scenarios import places_of
from lwm.support.arrays import Flags, Floats, frozen
from lwm.support.errors import InputError
from lwm.support.text import counted, from_to, listed, quoted

_SHORTEST_SHARE = 0.9
"""Coordinates are rough, so a span may be this much of its great circle without a note."""


@dataclass(frozen=True, eq=False)
class Geography:
    plant: Plant | None
    kilometres: Floats | None
    """[source, target]: the distance along the fibres, or else as stated, or by great circles."""
    too_far: Flags | bool
    notes: list[str]

    @classmethod
    def of(
        cls,
        instance: Instance,
        fibres: Spans | None,
        reach: float | None,
        stated: Floats | None,
    ) -> Self:
        """Settle the lengths. `stated` are any distances that were given."""
        circles, plant, notes = None, None, list[str]()
        if instance.geographic and instance.coordinates is not None:
            circles = great_circle(instance.coordinates[:, None], instance.coordinates)
        kilometres = circles if stated is None else stated
        if fibres is not None:
            measured, notes = _measured(fibres, places_of(instance))
            plant = Plant.of(measured, instance.stations, reach)
            if any(risks := tuple(map(risks_of, fibres))):
                plant = replace(plant, risks=risks)
            notes += fibres.notes + _detached_notes(plant)
            if plant.has_lengths:
                kilometres = plant.distances[:, : instance.size]
            elif any(span.km is not None for span in measured):
                notes.append(f"the spans' lengths are not used: {plant.spans_without_length()}")
        elif reach is not None and kilometres is None:
            raise InputError(
                f"a reach needs lengths, and {instance.name} has no latitudes and longitudes; "
                "give `fibres=` with the km of each span, or `distances=`"
            )
        elif reach is not None and stated is None:
            notes.append("without `fibres=`, the reach is measured along great circles")
        if kilometres is None:
            return cls(plant, None, False, notes)
        too_far = reach is not None and kilometres > reach * (1 + ROUNDING)
        return cls(plant, frozen(kilometres.copy()), too_far, notes)

    def allows_degree(self, degree: int) -> bool:
        """Whether every station can have just that many links out and in, all within reach."""
        if isinstance(self.too_far, bool) or not self.too_far.any():
            return True
        size = len(self.too_far)
        near, ports = ~self.too_far & ~np.eye(size, dtype=bool), np.full((1, size), degree)
        # A flow from a source, through the transmitters and the receivers, to a sink.
        blocks: Any = [
            [csr_array((1, 1)), ports, None, None],
            [None, None, csr_array(near), None],
            [None, None, None, ports.T],
            [csr_array((1, 1)), None, None, None],
        ]
        graph = csr_array(block_array(blocks), dtype=np.int32)
        return bool(maximum_flow(graph, 0, 2 * size + 1).flow_value == size * degree)


def _measured(spans: Sequence[Span], places: Places) -> tuple[list[Span], list[str]]:
    """Return the spans, with great circles for missing lengths, and what was assumed."""
    notes = []
    placed = [span for span in spans if span.source in places and span.target in places]
    ends = np.reshape([[places[site] for site in span[:2]] for span in placed], (-1, 2, 2))
    circles = dict(zip(placed, great_circle(ends[:, 0], ends[:, 1]).tolist(), strict=True))
    if filled := sum(span.km is None for span in placed):
        notes.append(f"took great circles for {counted(filled, 'span')} without a length")
    short = [span for span, km in circles.items() if (span.km or km) < _SHORTEST_SHARE * km]
    if short:
        notes.append(
            f"the great circle is longer than {counted(len(short), 'span')}, such as "
            f"{from_to(*short[0][:2])} ({short[0].km:g} km, against {circles[short[0]]:.0f}); "
            "check the unit and the coordinates"
        )
    filled_in = [each._replace(km=circles.get(each)) if each.km is None else each for each in spans]
    return filled_in, notes


def _detached_notes(plant: Plant) -> list[str]:
    """Note the sites that no light can reach, since they are often a header or a misspelling."""
    apart = [quoted(plant.sites[at]) for at in np.flatnonzero(np.isinf(plant.distances[0]))]
    return [f"no span leads from a station to {listed(apart)}"] if apart else []
