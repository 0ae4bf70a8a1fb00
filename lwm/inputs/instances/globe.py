"""Measure distances over the surface of the Earth."""

import numpy as np
from numpy.typing import ArrayLike

from lwm.support.arrays import Floats

_EARTH_RADIUS_KM = 6371.0


def great_circle(start: ArrayLike, end: ArrayLike) -> Floats:
    """Return the kilometres between (..., 2) longitudes and latitudes in degrees."""
    (x, y), (to_x, to_y) = (np.moveaxis(np.radians(each), -1, 0) for each in (start, end))
    haversine = np.sin((y - to_y) / 2) ** 2 + np.cos(y) * np.cos(to_y) * np.sin((x - to_x) / 2) ** 2
    return np.asarray(2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))))
