"""The proof by itself: started from a poor design and from no bound."""

from lwm import Problem
from lwm.designs.progress import Reporter
from lwm.exact.enumeration.search import Enumeration
from lwm.heuristics.running import offer_any_design
from lwm.support.clock import Clock


def enumerated(instance, degree, topology="arbitrary", **options):
    incumbent = Reporter(
        Problem(instance, degree, topology=topology, **options), Clock(), "enumerate"
    )
    offer_any_design(incumbent)
    Enumeration(incumbent, None, None).run(workers=2)
    assert incumbent.meets_bound
    return incumbent.congestion
