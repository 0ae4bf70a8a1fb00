"""Bounds where the links in all are few: a `Refutation` shows that a congestion needs more.

Fix a congestion F. In a design that reaches it:

- a pair's load is at most F times the size of its links;
- the share of one demand that crosses a pair is at most 1 if the pair is linked, and else 0;
- a demand's own pair carries at most F for each link, so its nth link serves only its nth piece;
- each station has links enough for its own traffic.

Give the first three any prices of 0 or more. Each demand then pays at least for the cheapest of:
one hop, two hops, or three or more. All that is paid is at most what the
design's links are worth at those prices, which `Counts.most_weight` bounds. If the demands must pay
more, no design reaches F, nor anything below. An LP only suggests the prices, so its accuracy is no
part of the proof.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from lwm.bounds.box_program import BoxProgram, Point
from lwm.bounds.counting import highest_refuted, idle_capacity
from lwm.resolved.counts import Counts
from lwm.resolved.feasibility import needed_ports
from lwm.resolved.offer_table import heaviest_matrices
from lwm.resolved.problem import Resolved
from lwm.support.arrays import Floats
from lwm.support.clock import Clock
from lwm.topologies.topology import layers

MOST_LAYERS = 40
SECONDS_TO_APPLY = 0.3
"""Prices that are found as the time runs out still get this long to prove something."""
_SAFETY, _ROUNDING = 1e-9, 1e-12
_CHECKS_PER_ROUND, _MOST_ROUNDS, _SETTLED = 4, 30, 2e-4
_STRIDE, _MORE_LINKS = 1.0, 4


def counted_links(problem: Resolved, congestion: float) -> float:
    """Bound the links that it takes to reach a congestion, counting each direction.

    Each station needs whole ports. And L links carry at most the L largest pieces of demands in
    one hop, where a piece fills no more than a link; the rest takes two hops or more.
    """
    hardware, full = problem.hardware, congestion * problem.candidates.fastest
    least = float(hardware.by_pool(needed_ports(problem, congestion)).sum(axis=1).max())
    for traffic in heaviest_matrices(problem):
        demands = traffic[~problem.rule_set.forbidden & (traffic > 0)] / full
        whole = np.floor(demands) if hardware.parallel else (demands >= 1) * 1.0
        parts = np.sort(np.where(hardware.parallel | (demands < 1), demands - whole, 0))[::-1]
        # A link gives 1 of capacity, and saves the second hop of its piece.
        links = np.append(0, whole.sum() + np.arange(len(parts) + 1))
        served = links + np.append(0, whole.sum() + np.append(0, parts.cumsum()))
        flow = (2 * traffic.sum() + idle_capacity(traffic) * hardware.duplex) / full
        least = max(least, float(np.interp(flow, served, links) + max(flow - served[-1], 0)))
    return least * (1 - _ROUNDING)


def counted_bound(problem: Resolved, known: float) -> float:
    """Raise a `known` bound to the congestion below which `counted_links` are too many."""
    most = problem.candidates.most_directions
    return highest_refuted(lambda trial: counted_links(problem, trial) > most, known, 1e-8)


@dataclass(frozen=True)
class Refutation:
    """Prices for one traffic matrix, which may prove that a congestion needs more links."""

    traffic: Floats
    load: Floats
    """[source, target]: the price of a unit of load."""
    direct: Floats
    """[source, target]: the price of a unit of that pair's own demand."""
    first: Floats
    second: Floats
    """[source, target, between]: the price of a unit of that demand, on each of two hops."""

    def refutes(self, problem: Resolved, congestion: float, clock: Clock) -> bool:
        """Whether these prices prove that no design reaches `congestion`, in the time left."""
        if clock.expired:
            return False
        traffic = self.traffic
        load = np.where(problem.candidates.allowed, self.load, np.inf)
        two = (load[:, None] + self.first + load.T[None] + self.second).min(axis=2)
        more = reduce(_joined, [load] * 3, floyd_warshall(csgraph_from_dense(load, np.inf)))
        price = np.minimum(np.minimum(load + self.direct, two), more)
        paid = float(traffic[traffic > 0] @ price[traffic > 0])
        sizes = congestion * problem.candidates.capacity
        pieces = _pieces(problem, traffic, sizes.max(axis=0), len(sizes))
        worth = layers(sizes, len(pieces)) * self.load + pieces * self.direct
        worth[0] += np.einsum("st,stk->sk", traffic, self.first)
        worth[0] += np.einsum("st,stk->kt", traffic, self.second)
        counts, needs = Counts(problem, depth=len(pieces)), needed_ports(problem, congestion)
        try:
            return paid > counts.most_weight(worth, clock, needs) + _SAFETY * min(paid, 1e300)
        except TimeoutError:
            return False


def _joined(before: Floats, after: Floats) -> Floats:
    """Return the least price of each trip that is one of `before` and then one of `after`."""
    return np.asarray((before[:, :, None] + after).min(axis=1))


def _pieces(problem: Resolved, traffic: Floats, size: Floats | float, least: int = 1) -> Floats:
    """Return, as [n, source, target], the most of each demand that its pair's nth link serves."""
    depth = min(int((traffic / size).max()) + 2, MOST_LAYERS) if problem.hardware.parallel else 1
    return np.clip(traffic - np.arange(max(depth, least))[:, None, None] * size, 0, size)


def refutations(
    problem: Resolved, traffic: Floats, aim: Callable[[], float], clock: Clock
) -> Iterator[Refutation]:
    """Yield ever better refutations of congestions near `aim()`, which may change in between."""
    point, shape = None, _pieces(problem, traffic, aim() * problem.candidates.fastest)
    for _ in range(_MOST_ROUNDS):
        found, point = _fewest_links(problem, traffic, aim(), shape, point, clock)
        yield found
        if clock.expired:
            return


def budget_bounds(
    problem: Resolved, traffic: Floats, known: float, clock: Clock
) -> Iterator[float]:
    """Yield rising bounds on congestion, above one that is `known`."""
    history = [known]

    def aim() -> float:
        """Aim just above the bound, past any step at which a station needs one port fewer."""
        return history[-1] * (1 + 5 * _SETTLED)

    for found in refutations(problem, traffic, aim, clock) if known else ():
        refutes = partial(found.refutes, problem, clock=clock.at_least(SECONDS_TO_APPLY))
        low = highest_refuted(refutes, history[-1], _SETTLED)
        history.append(low)
        yield low
        if len(history) > 4 and low <= history[-4] * (1 + _SETTLED):
            return


def _fewest_links(
    problem: Resolved, traffic: Floats, aim: float, shape: Floats, start: Point | None, clock: Clock
) -> tuple[Refutation, Point]:
    """Take some steps on the LP for the fewest links at congestion `aim`; return prices and point.

    Flows count in full links. `shape` settles which variables there are.
    """
    size, full, program = len(traffic), aim * problem.candidates.fastest, BoxProgram()
    allowed, wanted, demand = problem.candidates.allowed, traffic > 0, traffic / full
    # A pair has a link for each piece. If they may be parallel, a last variable stands for more.
    present = np.stack([*(shape > 0), allowed & problem.hardware.parallel], axis=2)
    present[..., 0] = True
    present &= allowed[..., None]
    if problem.hardware.duplex:
        links = program.variables(np.triu((present | present.swapaxes(0, 1)).T).T)
        links = np.maximum(links, links.swapaxes(0, 1))
    else:
        links = program.variables(present)
    counts = np.append(np.ones(len(shape)), _MORE_LINKS)
    direct = program.variables(allowed & wanted)
    two = program.variables(wanted[..., None] & allowed[:, None] & allowed.T[None])
    more = program.variables(wanted)
    first, middle, last = (program.variables(allowed) for _ in range(3))
    # Each demand's variables count in a unit between its own size and a link's, which balances
    # the steps of small and large demands.
    unit = np.where(wanted, np.maximum(demand, np.sqrt(demand)), 1.0)
    share, each = demand / unit, unit[..., None]
    program.rows(demand.shape, (-1, direct), (-1, two), (-1, more), at_most=-share)
    pieces = _pieces(problem, traffic, full, len(shape))[: len(shape)].transpose(1, 2, 0)
    own = program.rows(demand.shape, (1, direct), (-pieces / full / each, links[..., :-1]))
    hops = [
        program.rows(two.shape, (1, two), (-share[..., None], np.where(two > 0, linked, two)))
        for linked in (links[:, None, :, 0], links[..., 0].T[None])
    ]
    program.rows((size,), (unit, more), (-_MORE_LINKS, first))
    program.rows((size,), (unit.T, more.T), (-_MORE_LINKS, last.T))
    program.rows((size,), (1, first.T), (-1, middle))
    program.rows((size,), (1, last), (-1, middle.T))
    speeds = layers(problem.candidates.capacity, len(counts)).transpose(1, 2, 0)
    loads = program.rows(
        demand.shape,
        (unit, direct),
        (unit[:, None], two.transpose(0, 2, 1)),
        (unit.T[None], two.transpose(2, 1, 0)),
        *((_MORE_LINKS, part) for part in (first, middle, last)),
        (-speeds / problem.candidates.fastest * counts, links),
    )
    needs = needed_ports(problem, aim)
    for ends, least in zip((links, links.transpose(1, 0, 2)), needs, strict=True):
        program.rows((size,), (counts, ends), at_least=least, at_most=problem.hardware.ports)
    steps = program.steps([(np.broadcast_to(counts, links.shape), links)], clock, _STRIDE, start)
    for _ in range(_CHECKS_PER_ROUND):
        point, _ = next(steps)
    prices = np.maximum(point.multipliers.astype(float), 0)
    by_hop = (prices[rows] / each for rows in hops)
    return Refutation(traffic, prices[loads], prices[own] / unit, *by_hop), point
