"""The form in which every search holds a topology."""

from typing import NamedTuple

from lwm.support.arrays import Integers


class Layout(NamedTuple):
    """A graph on locations, and the station at each location.

    Args:
        heads: (N, p): the locations that each location links to. A loop is an idle transceiver.
        placement: (N,): the station at each location.
    """

    heads: Integers
    placement: Integers

    def copy(self) -> "Layout":
        return Layout(self.heads.copy(), self.placement.copy())
