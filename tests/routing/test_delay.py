import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize

import lwm
from lwm.designs.figures import parts_of
from lwm.heuristics.layouts.layout import Layout
from lwm.heuristics.scoring.space import SearchSpace
from lwm.topologies.starts import random_heads
from tests.oracles import assert_sound, close_to, incidence
from tests.strategies import links_in, named


def routed_for_delay(seed, spare, spread):
    random = np.random.default_rng(seed)
    instance, heads = lwm.generate("quasiuniform", 6, seed), random_heads(6, 2, random)
    links = named(links_in(heads))
    delay = lwm.Delay(packet_size=1500, unit="Mbit/s", distances=random.random((6, 6)) * spread)
    capacity = spare * lwm.route(instance, links).congestion
    design = lwm.route(instance, links, capacity=capacity, delay=delay, objective="delay")
    return design, heads, delay


@pytest.mark.parametrize("spare", [1e-5, 1e-6, 1e-7, 1e-8])
def test_a_capacity_just_above_the_congestion_still_gives_a_routing(spare):
    design, _, _ = routed_for_delay(1, 1 + spare, 100)
    assert design.congestion < design.capacity
    assert np.isfinite(design.delay["total_ms"])


def test_delay_is_as_worked_out_by_hand():
    # 400 km take 2 ms. Packets of 10,000 bits wait 1/6 ms at 60 Mbit/s spare, and 1/8 ms at 80.
    delay = lwm.Delay(packet_size=1250, unit="Mbit/s", distances=[[0, 400], [400, 0]])
    design = lwm.route(
        lwm.Instance([[0, 40], [20, 0]]), [(0, 1), (1, 0)], capacity=100, delay=delay
    )
    queueing = (40 / 6 + 20 / 8) / 60
    expected = {"propagation_ms": 2, "queueing_ms": queueing, "total_ms": 2 + queueing}
    assert design.delay == close_to(expected)


def test_geographic_coordinates_give_great_circles():
    quarter = lwm.Instance(
        [[0, 1], [1, 0]], coordinates=[[0, 0], [90, 0]], geographic=True, unit="Gbps"
    )
    design = lwm.route(quarter, [(0, 1), (1, 0)], capacity=2, delay=lwm.Delay(packet_size=1))
    assert design.delay["propagation_ms"] == close_to(10_007.5 / 200, 1e-4)


@pytest.mark.parametrize(("seed", "spare", "spread"), [(0, 1.5, 3000), (1, 1.02, 100), (2, 3, 0)])
def test_delay_routing_agrees_with_a_general_convex_solver(seed, spare, spread):
    design, heads, delay = routed_for_delay(seed, spare, spread)
    links, traffic, capacity = sorted(links_in(heads)), design.instance.traffic, design.capacity
    flight = np.array([delay.distances[link] / 200 for link in links])
    to_loads = np.tile(np.eye(len(links)), 6)

    def mean_delay(flows):
        loads = to_loads @ flows
        spare = np.maximum(capacity - loads, 1e-9)
        slope = flight + 12 * capacity / spare**2
        return loads @ (flight + 12 / spare) / traffic.sum(), slope @ to_loads / traffic.sum()

    others = ~np.eye(6, dtype=bool).ravel()
    balance, demands = np.kron(np.eye(6), incidence(6, links))[others], traffic.ravel()[others]
    start = parts_of(lwm.route(design.instance, named(links)))[1].routings[0].flows.ravel()
    result = minimize(
        mean_delay,
        start,
        jac=True,
        method="SLSQP",
        bounds=[(0, None)] * len(start),
        constraints=[
            LinearConstraint(balance, demands, demands),
            LinearConstraint(to_loads, ub=capacity * 0.9999),
        ],
        options={"maxiter": 2000, "ftol": 1e-12},
    )
    assert_sound(design)
    assert design.delay["total_ms"] == close_to(result.fun, 1e-4)


@pytest.mark.parametrize(("seed", "spare", "spread"), [(0, 1.5, 3000), (1, 1.1, 100), (2, 3, 0)])
def test_the_delay_kernel_converges_to_the_exact_delay(seed, spare, spread):
    design, heads, _ = routed_for_delay(seed, spare, spread)
    space = SearchSpace(parts_of(design)[0])
    chain = space.state(Layout(heads, np.arange(6)), np.random.default_rng(0), rounds=500)
    assert chain.scores.estimate * space.rank_unit == close_to(design.delay["total_ms"], 2e-3)


@pytest.mark.parametrize(
    ("source", "capacity", "unit", "message"),
    [
        ("sndlib:polska", None, "Mbit/s", "give `capacity=`"),
        ("sndlib:polska", 9e9, None, 'unit="Mbit/s"'),
        ("sndlib:polska", 9e9, "MB/s", "not a bit rate"),
        ("sndlib:india35", 9e9, "Mbit/s", "drawing positions only; give `distances=`"),
    ],
)
def test_delay_never_guesses_a_unit_or_a_distance(source, capacity, unit, message):
    delay = lwm.Delay(packet_size=1500, unit=unit)
    with pytest.raises(lwm.InputError, match=message):
        lwm.solve_heuristic(lwm.read(source), 2, capacity=capacity, delay=delay)
