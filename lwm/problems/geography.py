"""How far apart the stations are, and which of them a link can join."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.sparse import block_array, csr_array
from scipy.sparse.csgraph import maximum_flow

from lwm.fibres.plant import ROUNDING, Plant
from lwm.inputs.formats.spans import Span, read_spans
from lwm.inputs.instances.globe import great_circles
from lwm.inputs.instances.instance import Instance
from lwm.support.arrays import Flags, Floats, frozen
from lwm.support.errors import InputError
from lwm.support.text import counted


@dataclass(frozen=True, eq=False)
class Geography:
    plant: Plant | None
    kilometres: Floats | None
    """[source, target]: along the fibres; or else as stated; or else by great circles."""
    too_far: Flags | bool
    notes: list[str]

    @classmethod
    def of(
        cls, instance: Instance, fibres: Any, reach: float | None, stated: Floats | None
    ) -> Self:
        """`stated` are the distances that were given for delay."""
        circles, plant, notes = None, None, list[str]()
        if instance.geographic and instance.coordinates is not None:
            circles = great_circles(instance.coordinates)
        kilometres = circles if stated is None else stated
        if fibres is not None:
            spans, notes = read_spans(fibres, instance.stations)
            measured = [_measured(span, instance.stations, circles) for span in spans]
            if filled := len(set(measured) - set(spans)):
                notes.append(f"took great circles for {counted(filled, 'span')} without a length")
            plant = Plant.of(measured, instance.stations, reach)
            if plant.has_lengths:
                kilometres = plant.distances[:, : instance.size]
            elif any(span.km is not None for span in measured):
                notes.append(f"the spans' lengths are not used: {plant.spans_without_length()}")
        elif reach is not None and kilometres is None:
            raise InputError(
                f"a reach needs lengths, and {instance.name} has no latitudes and longitudes; "
                "give `fibres=` with the km of each span"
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


def _measured(span: Span, stations: tuple[str, ...], circles: Floats | None) -> Span:
    if span.km is not None or circles is None or not set(span[:2]) <= set(stations):
        return span
    return span._replace(km=float(circles[tuple(map(stations.index, span[:2]))]))
