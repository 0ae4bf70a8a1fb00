"""Allocate the arrays of one worker, for a network of up to a given number of links."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median_low

import numpy as np

from lwm.heuristics.circuits.energy import KNOBS, UNKNOWN, Energy
from lwm.heuristics.circuits.moves import Shares
from lwm.heuristics.circuits.network import ROUTE, Fibres, Market, Network
from lwm.heuristics.circuits.overflow import Graph, Points
from lwm.heuristics.circuits.routers import USUAL_METRIC, Routers
from lwm.heuristics.circuits.states import States
from lwm.heuristics.circuits.tables import fibres_of, is_mirrored, states_of
from lwm.heuristics.circuits.walk import Walk
from lwm.resolved.problem import Resolved
from lwm.routing.ecmp import MOST_METRIC
from lwm.routing.policies import forwarding
from lwm.routing.policies.policy import RouterPolicy
from lwm.support.arrays import Floats, Integers, Singles, new_record
from lwm.support.errors import InputError
from lwm.support.randomness import new_random_state
from lwm.support.simd import LANES, padded_rows
from lwm.topologies.topology import Topology

MOST_BYTES = 1_200_000_000
"""The flows of all workers may take this much memory."""
_HEADROOM = 4
"""No metric rises above this multiple of a usual one, since large metrics seldom tie."""


def new_walk(
    problem: Resolved,
    market: Market,
    matrices: Sequence[Floats],
    links: int,
    random: np.random.Generator,
) -> Walk:
    """Make a walk that has no link yet. Capacities and `matrices` must have the same unit."""
    fibres, edges = fibres_of(problem), min(links, int(market.partners[:, 0].sum()) // 2)
    edges = max(edges + len(problem.installed), 1)
    states = states_of(problem, matrices, fibres, edges)
    network = _network(market, fibres, links, edges)
    graph = _graph(network, states, is_mirrored(problem))
    shares, wishes = np.array(Shares(), float), _zeros(2, 3)
    energy, rng = _energy(states, edges, _routers(problem, market, edges)), new_random_state(random)
    return Walk(market, fibres, network, states, graph, energy, shares, wishes, rng)


def _network(market: Market, fibres: Fibres, links: int, edges: int) -> Network:
    size, sites = len(market.ports), len(fibres.first)
    return Network(
        links=_zeros(links, ROUTE + sites),
        costs=np.zeros(links),
        tally=new_record(("installed", "links", "added", "removed", "edges"), 0),
        removed=_zeros(2),
        edge_of=_zeros(size, size),
        ends=_zeros(edges, 2),
        users=_zeros(edges),
        counts=_zeros(size, size),
        ports=_zeros(2, size),
        spent=_zeros(len(market.allowances)),
        lit=_zeros(len(fibres.room)),
        span_prices=np.zeros(len(fibres.lengths)),
        labels=np.zeros((sites, 2)),
        arrivals=_zeros(sites),
        frontier=_zeros(sites),
    )


def _graph(network: Network, states: States, is_half: bool) -> Graph:
    edges, (_, size, width) = len(network.ends), states.supplies.shape
    return Graph(
        ends=network.ends,
        capacities=padded_rows(2, edges),
        scales=padded_rows(1, width)[0],
        is_mirrored=is_half,
        live=_zeros(edges + 1),
        gains=padded_rows(1, edges)[0],
        weight_steps=padded_rows(1, edges)[0],
        bars=padded_rows(2, edges),
        station_steps=np.ones(size, np.float32),
        imbalance=padded_rows(size, width),
        lanes=padded_rows(1, LANES)[0],
    )


def _routers(problem: Resolved, market: Market, edges: int) -> Routers | None:
    """Give every pair today's metric, or else a usual one, if the traffic follows metrics."""
    if not isinstance(policy := problem.policy, RouterPolicy):
        return None
    possible = market.counts[..., 1] > 0
    topology = Topology.from_counts((possible | possible.T) * 1)
    topology = replace(topology, max_hops=problem.hardware.max_hops)
    pairs, today = np.arange(len(topology.links)), policy.metrics_today(topology)
    today, pair_of = 0 * pairs if today is None else today, topology.by_pair(pairs)
    usual = median_low(today[today > 0].tolist() or [USUAL_METRIC * (1 if policy.splits else 3)])
    return Routers(
        network=forwarding.Network.of(topology, policy.splits),
        pair_of=pair_of,
        twins=pair_of[topology.targets, topology.sources] if market.duplex else pairs,
        metrics=np.where(today > 0, today, usual),
        preferred=np.where(today > 0, today, usual * policy.splits),
        highest=min(max(int(today.max(initial=0)), _HEADROOM * usual), MOST_METRIC),
        changed=np.array([-1, 0]),
        worst=np.zeros((2, edges), np.float32),
        is_up=np.zeros(len(pairs), np.float32),
        loads=np.zeros(len(pairs), np.float32),
    )


def _energy(states: States, edges: int, routers: Routers | None) -> Energy:
    """Give each state a row for its point, and a spare one for the move that is being tried."""
    count, (_, size, width) = len(states.table), states.supplies.shape
    if (needed := 2 * count * edges * width * 4) > MOST_BYTES:
        raise InputError(
            f"{count:,} states of a network with up to {edges:,} links need {needed / 1e9:.1f} GB, "
            f"above the limit of {MOST_BYTES / 1e9:g}; protect against fewer kinds of failure, or "
            "use fewer stations or matrices"
        )

    def rows(height: int, length: int) -> Singles:
        return padded_rows(2 * count * height, length).reshape(2 * count, height, -1)

    return Energy(
        points=Points(rows(edges, width), rows(size, width), *(rows(2, edges) for _ in range(3))),
        rows=np.arange(count),
        overflows=np.full(count, UNKNOWN),
        penalties=np.ones(count),
        blame=np.zeros((size + 1, count)),
        knobs=new_record(KNOBS, 0.0),
        floors=np.zeros(count),
        urgency=np.zeros(count),
        spare_rows=np.arange(count, 2 * count),
        tried=_zeros(count + 1),
        is_routed=routers is not None,
        routers=routers,
    )


def _zeros(*shape: int) -> Integers:
    return np.zeros(shape, np.int64)
