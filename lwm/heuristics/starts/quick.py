"""Quick topologies for hardware that is not plain, and the ports that a budget gives."""

import math
from collections.abc import Iterator

import numpy as np

from lwm.bounds.best import quick_bound
from lwm.bounds.counting import highest_refuted, own_traffic
from lwm.resolved.feasibility import needed_ports
from lwm.resolved.hardware import MOST_PORTS
from lwm.resolved.problem import Resolved
from lwm.resolved.rules.budget import Budget
from lwm.routing.repair import exact_flows
from lwm.routing.routing import hop_load
from lwm.support.arrays import Integers
from lwm.support.clock import Clock
from lwm.topologies.starts import random_counts
from lwm.topologies.topology import Topology

_TRIES = 5
_MOST_STATIONS_TO_PROVE = 8
"""Up to this size a MIP finds a start within the hop limit, or proves that there is none."""
_FORWARDED = 0.3
"""Each station is expected to forward this share of the mean of the stations' own traffic."""
_SPARE_PORTS, _MOST_STATIONS_FOR_ANY_HUB = 1.8, 12
_MOST_STATIONS_FOR_HUBS, _LEAD_OF_HUBS = 256, 0.9
_NUMBERS_OF_HUBS = 16
_MANY_LINKS = 6
"""Moves of one link are too slow to find the counts once stations have this many links each."""
_SMALLEST_PIECE = 0.6
"""A demand gets another link of its own while it has this share of a full link left."""


def quick_topology(problem: Resolved, random: np.random.Generator) -> Topology | None:
    """Try for a topology that obeys the rules: a random one, or under a budget one with hubs."""
    topology = random_topology(problem, random)
    if problem.hardware.budget is None or problem.size > _MOST_STATIONS_FOR_HUBS:
        return topology
    hubs = _if_lawful(problem, _around_hubs(problem))
    if hubs and topology and _promise(problem, hubs) >= _LEAD_OF_HUBS * _promise(problem, topology):
        return topology
    return hubs or topology


def random_topology(problem: Resolved, random: np.random.Generator) -> Topology | None:
    """Try a few random topologies on hardware that is not plain, and return one that is lawful."""
    hardware, most = problem.hardware, problem.candidates.most
    if hardware.is_plain:
        return None
    ports, direct = _planned_ports(problem), _direct_links(problem)
    tries = (random_counts(ports, most, hardware.duplex, direct, random) for _ in range(_TRIES))
    topology = next(filter(None, (_if_lawful(problem, counts) for counts in tries)), None)
    has_many = problem.candidates.most_directions >= _MANY_LINKS * problem.size
    if topology and hardware.budget and hardware.parallel and has_many:
        return _if_lawful(problem, _by_load(problem, topology)) or topology
    return topology


def trimmed(problem: Resolved, topology: Topology, clock: Clock) -> Topology | None:
    """Drop the links with least traffic of their own until the budget is met, if it can be."""
    counts, candidates = topology.by_pair(), problem.candidates
    others = [rule for rule in problem.rule_set if not isinstance(rule, Budget)]
    needs = problem.hardware.by_pool(needed_ports(problem, problem.ceiling or math.inf))
    own = candidates.in_either_direction(problem.traffic)[topology.sources, topology.targets]
    last_pieces = own - (topology.counts - 1) * (problem.ceiling or 0) * candidates.fastest
    for link in np.argsort(last_pieces, kind="stable").tolist():
        if candidates.cost(counts) <= (problem.hardware.budget or math.inf) or clock.expired:
            break
        (i, j), fewer = topology.links[link], counts.copy()
        if counts[i, j] and counts[i].sum() > needs[0, i] and counts[:, j].sum() > needs[-1, j]:
            fewer[tuple(np.transpose(candidates.directions_of((i, j))))] -= 1
            left = candidates.build(fewer)
            if not (any(rule.breach(left) for rule in others) or problem.cuts(left)):
                counts = fewer
    return _if_lawful(problem, counts)


def hub_networks(problem: Resolved) -> Iterator[Integers]:
    """Yield counts of links that join every station to ever more hubs, and carry every matrix.

    Traffic between two other stations is spread evenly over the hubs. The counts are made for
    that alone, so the ports or the rules may not allow them.
    """
    peak = np.max(problem.matrices, axis=0)
    rank = np.argsort(np.argsort(-own_traffic(peak), kind="stable"))
    full = (problem.ceiling or math.inf) * problem.candidates.capacity.min(axis=0)
    allowed = ~problem.rule_set.forbidden & ~np.eye(problem.size, dtype=bool)
    for hubs in np.unique(np.geomspace(1, problem.size, _NUMBERS_OF_HUBS).round()):
        is_hub = rank < hubs
        linked = is_hub[:, None] | is_hub
        relayed = peak * ~linked / hubs
        loads = peak + relayed.sum(axis=1)[:, None] + relayed.sum(axis=0)
        counts = np.maximum(np.ceil(loads / full), 1) * linked * allowed
        counts = problem.candidates.in_either_direction(counts).astype(int)
        yield np.maximum(counts, problem.rule_set.required)


def narrowed(problem: Resolved, least: int) -> Resolved:
    """Return the problem with no more ports than a search is likely to use, as each costs time."""
    if problem.hardware.budget is None:
        return problem
    likely = math.ceil(_SPARE_PORTS * _planned_ports(problem).max()) + 2
    if problem.hardware.max_hops is not None or problem.size <= _MOST_STATIONS_FOR_ANY_HUB:
        likely = max(likely, problem.size - 1)
    most = min(problem.hardware.degree or MOST_PORTS, max(problem.max_degree, 1))
    return problem.with_hardware(degree=min(max(likely, least), most))


def _if_lawful(problem: Resolved, counts: Integers) -> Topology | None:
    topology = problem.candidates.build(counts)
    for_hops = problem.size <= _MOST_STATIONS_TO_PROVE
    return None if problem.breach(topology) or problem.cuts(topology, for_hops) else topology


def _planned_ports(problem: Resolved) -> Integers:
    """Share out a budget by each station's own traffic, and an equal part for forwarding."""
    hardware, candidates = problem.hardware, problem.candidates
    if hardware.budget is None:
        return hardware.ports
    own = own_traffic(problem.traffic)
    rank = np.arange(min(problem.max_degree, candidates.most_directions, MOST_PORTS))
    claims = (own + _FORWARDED * own.mean())[:, None] / (rank + 0.5)
    claims[own > 0, : 1 + problem.rule_set.survivable] = np.inf
    claims[rank >= hardware.ports[:, None]] = -1
    granted = np.argsort(-claims, axis=None, kind="stable")[: candidates.most_directions]
    return np.bincount(granted // max(len(rank), 1), minlength=problem.size)


def _direct_links(problem: Resolved) -> Integers:
    """List the ends of a link for each large piece of a demand, largest first, under a budget."""
    hardware, candidates = problem.hardware, problem.candidates
    if hardware.budget is None or not (full := quick_bound(problem) * candidates.fastest):
        return np.zeros((0, 2), int)
    traffic = candidates.in_either_direction(problem.traffic)
    demands = (traffic * hardware.listed_pairs).ravel() / full
    counts = np.minimum(demands + 1 - _SMALLEST_PIECE, MOST_PORTS).astype(int)
    pairs = np.repeat(np.arange(len(demands)), counts)
    pieces = demands[pairs] / (np.arange(len(pairs)) - np.searchsorted(pairs, pairs) + 1)
    return np.column_stack(np.divmod(pairs[np.argsort(-pieces, kind="stable")], problem.size))


def _by_load(problem: Resolved, topology: Topology) -> Integers:
    """Share out the budget among the same pairs, by their loads on shortest paths."""
    unlimited = Topology(problem.size, topology.links)
    flows = exact_flows(problem.traffic, unlimited, np.zeros((problem.size, len(topology.links))))
    loads = unlimited.by_pair(flows.sum(axis=0)) / problem.candidates.capacity[-1]
    loads, most = problem.candidates.in_either_direction(loads), problem.candidates.most_directions
    full = highest_refuted(lambda f: np.ceil(loads / f).sum() > most, loads.sum() / most, 1e-6)
    return np.asarray(np.ceil(loads / (full * (1 + 1e-5) or 1)), dtype=int)


def _around_hubs(problem: Resolved) -> Integers:
    """Link the most burdened station, both ways, to the busiest that it lacks, again and again.

    With even traffic, two hops through a few hubs beat any graph of even degrees.
    """
    hardware, candidates, own = problem.hardware, problem.candidates, own_traffic(problem.traffic)
    hubs, most = np.argsort(-own, kind="stable"), candidates.most
    most, counts, used = np.minimum(most, most.T), np.zeros_like(most), np.zeros_like(hubs)
    for _ in range(min(candidates.most_directions // 2, MOST_PORTS)):
        i = int(np.argmax(np.where(used < hardware.ports, own / np.maximum(used, 1e-9), -1)))
        partners = hubs[((counts[i] < most[i]) & (used < hardware.ports))[hubs]]
        if not len(partners):
            break
        j = partners[counts[i, partners].argmin()]
        counts[[i, j], [j, i]] += 1
        used[[i, j]] += 1
    return counts


def _promise(problem: Resolved, topology: Topology) -> float:
    """Estimate the congestion that a search from `topology` can reach."""
    if topology.stranded(problem.traffic).any() or not topology.links:
        return math.inf
    sizes = np.bincount(topology.sources, topology.sizes, problem.size)
    busiest = (problem.traffic.sum(axis=1)[sizes > 0] / sizes[sizes > 0]).max()
    return max(hop_load(problem.traffic, topology), float(busiest))
