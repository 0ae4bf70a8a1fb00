"""The lighting keeps what is pinned, and its bound is true of all lightings that do so."""

import math
from itertools import count, product

import numpy as np
import pytest

import lwm
from lwm.fibres.assignment import Assignment
from lwm.fibres.lighting import Pin
from lwm.fibres.plant import Plant, Span
from lwm.fibres.routes import routes_by_length
from lwm.support.clock import Clock
from lwm.topologies.topology import Topology

SPANS = [("A", "B", 1), ("B", "C", 2), ("C", "D", 1), ("D", "A", 3), ("B", "A", 2)]
PLANT = Plant(tuple(Span(*each) for each in SPANS), tuple("ABCD"), None)


def routes(link, longest=math.inf):
    return list(routes_by_length(PLANT, link, longest, Clock()))


def random_pins(random):
    for wavelength in (int(random.integers(1, 4)), None, None, None):
        link = tuple(sorted(random.choice(4, 2, replace=False).tolist()))
        ways = routes(link)
        spans = ways[random.integers(len(ways))] if random.random() < 0.5 else None
        yield Pin(link, spans, wavelength, math.inf if spans else random.choice([3, math.inf]))


def fewest_wavelengths(pins, duplex):
    def places(pin, most):
        for route in [pin.spans] if pin.spans else routes(pin.link, pin.longest):
            fibres = list(zip(route, PLANT.sites_along(pin.link[0], route), strict=False))
            for number in [pin.wavelength] if pin.wavelength else range(1, most + 1):
                yield [(span, duplex or site, number) for span, site in fibres]

    def can_be_lit(most):
        choices = product(*(list(places(pin, most)) for pin in pins))
        return any(len(set().union(*each)) == sum(map(len, each)) for each in choices)

    return next(filter(can_be_lit, count(pins[0].wavelength)))


@pytest.mark.parametrize("duplex", [False, True])
def test_pins_are_kept_and_the_wavelengths_are_the_fewest(duplex):
    random = np.random.default_rng(0)
    for _ in range(30):
        pins = list(random_pins(random))
        assignment = Assignment(PLANT, pins, duplex, Clock())
        assignment.improve(Clock(), patience=1)
        lighting, counts = assignment.lighting(Clock()), np.zeros((4, 4), int)
        for pin, lit in zip(pins, lighting.lightpaths, strict=True):
            counts[pin.link] += 1
            assert pin[:3] == (lit.link, pin.spans and lit.spans, pin.wavelength and lit.wavelength)
            assert PLANT.km_of(lit.spans) <= pin.longest
        assert lighting.fault(Topology.from_counts(counts + counts.T * duplex)) is None
        fewest = fewest_wavelengths(pins, duplex)
        assert lighting.bound <= fewest
        # A pinned wavelength on a free route is lit once and never moved, which may cost one.
        assert lighting.wavelengths <= fewest + (not pins[0].spans)


def test_lighting_given_links_keeps_a_stated_route_and_wavelength():
    stated = {"source": "A", "target": "B", "route": list("ADCB"), "wavelength": 2}
    plan = lwm.assign_wavelengths([stated, ("C", "D")], SPANS[:4])
    assert plan.lightpaths.loc[0, ["route", "wavelength"]].tolist() == [tuple("ADCB"), 2]
