"""The proof by itself: started from a poor design and from no bound."""

from lwm.designs.incumbent import Incumbent
from lwm.designs.problem import pose
from lwm.exact.enumeration import Enumeration
from lwm.heuristics.running import offer_any_design
from lwm.support.clock import Clock


def enumerated(instance, degree, topology="arbitrary"):
    incumbent = Incumbent(pose(instance, degree, topology), Clock(), "enumerate")
    offer_any_design(incumbent)
    Enumeration(incumbent).run(workers=2)
    assert incumbent.meets_bound
    return incumbent.congestion
