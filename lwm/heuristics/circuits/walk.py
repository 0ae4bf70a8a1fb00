"""All that the kernels of one worker read and change."""

from typing import NamedTuple

from lwm.heuristics.circuits.energy import Energy
from lwm.heuristics.circuits.network import Fibres, Market, Network
from lwm.heuristics.circuits.overflow import Graph
from lwm.heuristics.circuits.states import States
from lwm.support.arrays import Floats, Integers
from lwm.support.randomness import RandomState


class Walk(NamedTuple):
    market: Market
    fibres: Fibres
    network: Network
    states: States
    graph: Graph
    energy: Energy
    shares: Floats
    """[sort of move]: how often it is drawn."""
    wishes: Integers
    """[new link]: the source and the target that the move wants, and a kind to be like."""
    rng: RandomState
