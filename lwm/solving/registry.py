"""Every method by its name, with its default parameters."""

from lwm.heuristics.tabu.strategies import STRATEGIES
from lwm.solving.method import Method
from lwm.solving.proofs import Decomposition, Enumeration, Exact, Mip
from lwm.solving.searches import Annealing, TabuSearch

METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        Exact(),
        Enumeration(),
        Mip(),
        Decomposition("cp-rp"),
        Decomposition("qa-rp"),
        Annealing(),
        *map(TabuSearch, STRATEGIES.values()),
    )
}
