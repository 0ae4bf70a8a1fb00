from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import lwm
from lwm.routing.first_order import route_nearly
from lwm.routing.repair import exact_flows
from lwm.routing.routing import weighted_bound
from lwm.support.clock import Clock
from lwm.topologies.starts import random_heads
from lwm.topologies.topology import Topology
from tests.oracles import assert_sound, close_to, incidence, least_congestion
from tests.strategies import SEEDS, links_in, named, networks


def random_links(size, degree):
    return links_in(random_heads(size, degree, np.random.default_rng(0)))


@given(networks())
def test_routing_is_optimal_and_proves_it(network):
    instance, links = network[0], links_in(network[1])
    design = lwm.route(instance, named(links))
    assert_sound(design)
    assert design.congestion == close_to(least_congestion(instance.traffic, links))
    assert (design.status, design.topology) == ("optimal", "given")


@given(networks(scales=st.just(1.0)), st.sampled_from([1e-6, 0.3, 7e5, 1e12]))
def test_scaling_the_traffic_scales_the_congestion(network, factor):
    instance, links = network[0], named(links_in(network[1]))
    scaled = lwm.route(lwm.Instance(instance.traffic * factor), links)
    assert scaled.congestion == close_to(factor * lwm.route(instance, links).congestion)


@given(networks(scales=st.just(1.0)))
def test_no_optimal_routing_has_less_total_flow(network):
    traffic, links = network[0].traffic, links_in(network[1])
    design, size = lwm.route(network[0], named(links)), len(traffic)
    least = linprog(
        np.ones(size * len(links)),
        A_ub=np.tile(np.eye(len(links)), size),
        b_ub=np.full(len(links), design.congestion * (1 + 1e-9)),
        A_eq=np.kron(np.eye(size), incidence(size, links)),
        b_eq=(traffic - np.diag(traffic.sum(axis=1))).ravel(),
    )
    assert design.links["load"].sum() == close_to(least.fun)


@given(networks(), SEEDS)
def test_repair_makes_any_flows_deliver_exactly(network, seed):
    traffic, topology = network[0].traffic, Topology.from_heads(network[1])
    noise = np.random.default_rng(seed).normal(size=(topology.size, len(topology.links)))
    flows = exact_flows(traffic, topology, noise)
    arrives = flows @ incidence(topology.size, topology.links).T
    assert (flows >= 0).all()
    expected = traffic - np.diag(traffic.sum(axis=1))
    assert arrives == pytest.approx(expected, abs=1e-13 * traffic.sum())


def test_repair_removes_flow_that_goes_there_and_back_and_moves_no_other():
    flows = {(0, 1): 10, (0, 3): 30, (1, 2): 1, (2, 1): 0, (2, 3): 1}
    topology, traffic = Topology.of(4, flows), np.zeros((4, 4))
    traffic[0] = 0, 9, 0, 31
    rough = np.zeros((4, len(flows)))
    rough[0] = [flow + 5 * ({1, 2} == set(link)) for link, flow in flows.items()]
    assert exact_flows(traffic, topology, rough)[0] == close_to(list(flows.values()))


@given(networks(least=4), SEEDS)
def test_demands_nine_orders_apart_all_arrive_along_their_paths(network, seed):
    magnitudes = 10.0 ** np.random.default_rng(seed).integers(0, 10, network[0].traffic.shape)
    instance = lwm.Instance((network[0].traffic > 0) * magnitudes)
    design = lwm.route(instance, named(links_in(network[1])))
    assert_sound(design)
    carried, loads = np.zeros_like(magnitudes), Counter()
    for source, target, amount, _, path in design.paths.itertuples(index=False):
        carried[int(source), int(target)] += amount
        loads.update(dict.fromkeys(pairwise(path), amount))
    assert carried == close_to(instance.traffic)
    for source, target, load in design.links.itertuples(index=False):
        assert loads[source, target] == pytest.approx(load, abs=1e-8 * design.congestion)


@settings(max_examples=10)
@given(networks(least=10, most=18, most_degree=3))
def test_first_order_routing_brackets_the_lp_within_its_gap(network):
    traffic, topology = network[0].traffic, Topology.from_heads(network[1])
    routing = route_nearly(traffic, topology, 1e-3, Clock())
    bound, exact = (
        weighted_bound(traffic, topology, routing.weights),
        least_congestion(traffic, topology.links),
    )
    assert bound * (1 - 1e-7) <= exact <= routing.congestion * (1 + 1e-7)
    assert bound >= routing.congestion * (1 - 1e-3)


@pytest.mark.parametrize(("size", "degree", "gap"), [(60, 4, 1e-6), (90, 3, 1e-3)])
@pytest.mark.parametrize("kind", ["quasiuniform", "gravity"])
def test_larger_networks_are_routed_within_their_stated_gap(kind, size, degree, gap):
    uneven = random_links(size, degree)[1:]
    design = lwm.route(lwm.generate(kind, size), named(uneven))
    assert_sound(design)
    assert design.routing_gap <= gap


@pytest.mark.parametrize("kind", ["uniform", "quasiuniform", "nine orders"])
@pytest.mark.parametrize("degree", [20, 39])
def test_a_high_degree_is_routed_exactly_without_crossover(monkeypatch, kind, degree):
    monkeypatch.setattr("lwm.routing.linear_program._MOST_FLOWS_FOR_CROSSOVER", 0)
    wide = 10 ** np.random.default_rng(0).uniform(-9, 0, (40, 40)) * (1 - np.eye(40))
    instance = lwm.Instance(wide) if kind == "nine orders" else lwm.generate(kind, 40)
    design = lwm.route(instance, named(random_links(40, degree)))
    assert_sound(design)
    assert design.routing_gap <= 1e-6


def test_links_that_strand_a_demand_are_refused_by_name():
    with pytest.raises(lwm.NoDesignError, match="no path to 2 demands, first '2' → '0'"):
        lwm.route(lwm.generate("uniform", 3), [(0, 1), (1, 0), (1, 2)])
