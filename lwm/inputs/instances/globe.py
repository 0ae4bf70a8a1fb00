"""Distances over the surface of the Earth."""

import numpy as np

from lwm.support.arrays import Floats

_EARTH_RADIUS_KM = 6371.0


def great_circles(coordinates: Floats) -> Floats:
    """(N, N) kilometres between (N, 2) longitudes and latitudes in degrees."""
    longitude, latitude = np.radians(coordinates).T
    haversine = np.sin((latitude[:, None] - latitude) / 2) ** 2
    haversine += np.outer(np.cos(latitude), np.cos(latitude)) * (
        np.sin((longitude[:, None] - longitude) / 2) ** 2
    )
    return np.asarray(2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))))
