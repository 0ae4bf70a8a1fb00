"""Turn approximate flows into flows that deliver every demand exactly.

A solver meets its constraints only to a tolerance, and a demand nine orders of magnitude below the
largest lies inside that tolerance. So a solver's flows are used only as proportions. For each
origin the stations are put in an order that its flow follows; then, from the last to the first,
each station draws what it needs from the earlier ones in those proportions.
"""

import numpy as np

from lwm.support.arrays import Floats, Integers
from lwm.topologies.topology import Topology


def exact_flows(traffic: Floats, topology: Topology, rough: Floats) -> Floats:
    """Return exact flows [origin, link] near `rough`, without cycles. Every demand needs a path.

    Several matrices may be stacked, origin below origin, which is far quicker than one by one.
    """
    size = topology.size
    origins = np.arange(len(traffic))[:, None]
    # One more link, index −1, pads the tables. It leaves a station that is always placed last.
    rough = np.pad(np.maximum(rough, 0), ((0, 0), (0, 1)))
    # Flow there and back over a pair would pass for inflow, and upset the order.
    number = topology.by_pair(np.arange(len(topology.links)), elsewhere=-1)
    opposite = number[topology.targets, topology.sources]
    rough[:, :-1] -= np.minimum(rough[:, :-1], rough[:, opposite])
    tails = np.append(topology.sources, size)
    arriving = topology.arriving_links()
    order = _order_along_flow(topology, rough, arriving)
    rank = np.pad(np.argsort(order, axis=1), ((0, 0), (0, 1)), constant_values=size)
    needed = np.pad(traffic, ((0, 0), (0, 1)))
    flows = np.zeros_like(rough)
    for position in range(size - 1, 0, -1):
        station = order[:, position]
        links = arriving[station]
        earlier = rank[origins, tails[links]]
        shares = np.where(earlier < position, rough[origins, links], 0)
        unfed = ~shares.any(axis=1)
        shares[unfed, earlier[unfed].argmin(axis=1)] = 1
        amounts = needed[origins, station[:, None]] * (shares / shares.sum(axis=1, keepdims=True))
        flows[origins, links] = amounts
        needed[origins, tails[links]] += amounts
    return np.ascontiguousarray(flows[:, :-1])


def _order_along_flow(topology: Topology, rough: Floats, arriving: Integers) -> Integers:
    """Order the stations for each origin: itself first, and each after one that links to it.

    It is a topological order of the flow where that has no cycle. Otherwise the next station is
    the one with the smallest share of its inflow still to come.
    """
    size = topology.size
    everyone = np.arange(len(rough))
    origins = everyone[:, None]
    inflow = np.stack([row[arriving].sum(axis=1) for row in rough])
    leaving = np.full_like(arriving, -1)
    successors = topology.to_heads()
    leaving[successors != origins[:size]] = np.arange(len(topology.links))
    received = np.zeros_like(inflow)
    placed = np.zeros(inflow.shape, dtype=bool)
    # A station with inflow scores below 2. Those without follow, nearest first, then the unreached,
    # and last the placed.
    unreached, done = 3.0 + size, 4.0 + size
    lateness = np.full(inflow.shape, unreached)
    order = np.empty(inflow.shape, dtype=np.int64)
    station, hops = everyone % size, topology.hops[everyone % size]
    for position in range(size):
        order[:, position] = station
        placed[everyone, station] = True
        heads = origins, successors[station]
        received[heads] += rough[origins, leaving[station]]
        with np.errstate(invalid="ignore"):
            to_come = 1 - received[heads] / inflow[heads]
        missing = np.where(inflow[heads] > 0, to_come, 2 + hops[heads])
        lateness[heads] = np.where(placed[heads], done, np.minimum(missing, unreached))
        lateness[everyone, station] = done
        station = lateness.argmin(axis=1)
    return order
