"""Tell places on the globe from positions in a drawing."""

import numpy as np

from lwm.support.arrays import Floats


def fit_the_globe(coordinates: Floats) -> bool:
    """Whether each row could be a longitude and a latitude."""
    return bool((np.abs(coordinates) <= (180, 90)).all())


def look_geographic(coordinates: Floats) -> bool:
    """A guess, for formats that do not say: drawings use whole pixels, and places do not."""
    return fit_the_globe(coordinates) and bool((coordinates % 1).any())
