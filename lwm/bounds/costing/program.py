"""The LP for the least cost. First-order steps suggest its prices, and arithmetic is the proof.

Give every row, every arc's load and every linking row a price of 0 or more. The traffic of any
design then pays at least for its cheapest paths and for the rows' right sides. The design's links
earn all that is paid. So if no column earns more than it costs, the payment bounds the cost.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse

from lwm.bounds.costing.cut_sets import CutSets
from lwm.bounds.costing.flows import NO_PATH, Strides, find_cheapest_paths, find_worth, new_flows
from lwm.bounds.costing.links import Columns, Rows, Supplies, take_steps
from lwm.bounds.costing.market import Market
from lwm.resolved.hardware import MOST_PORTS
from lwm.resolved.offer_table import installed_counts
from lwm.support.arrays import Floats, Singles
from lwm.support.clock import Clock
from lwm.support.simd import LANES

_PATH_PRICE, _LINKING_PRICE, _LOAD_PRICE, _ROW_PRICE = 0.15, 0.1, 1.0, 0.05
"""How large each kind of price is expected to be, where a typical link costs 1. These are tuned."""
_SPARE_LINKS, _AVERSION_TO_LOSS = 9, 10
"""Each station is expected to gain this many links at most, mostly where they nearly pay."""
_ROWS_PER_STATION, _MOST_NEW_FACTORS = 3, 4_000_000
_MOST_FLOWS_IN_FAILURES, _MOST_ROUTED_STATES = 2_000_000, 6
_WORK_PER_CALL = 30_000_000
_MOST_SCALE, _LEAST_SHARE, _TINY = 1e3, 1e-3, 1e-9


class CostProgram:
    """The LP on a market's columns, with the flows of some states and rows on cut sets."""

    def __init__(self, market: Market, matrices: list[Floats]) -> None:
        """Take `matrices` in the unit of the capacities. Only the first of them is routed."""
        self._market, self._cut_sets, self._traffic = market, CutSets(market, matrices), matrices[0]
        self._unit_cost = float(np.median(market.cost[market.cost > 0]))
        self._cost = market.cost / self._unit_cost
        self._rows, self._sides = _hardware_rows(market)
        self._lasting = len(self._sides)
        self._prices = np.zeros(self._lasting, np.float32)
        self._counts = np.zeros(len(market.cost), np.float32)
        lengths = self._rows.shape[1], self._rows.shape[1], len(market.capacity)
        self._supplies = Supplies(*(np.zeros(length, np.float32) for length in lengths))
        self._flows, self._routed_states = new_flows(market, self._traffic, [0]), 1

    def route_worst_failures(self) -> None:
        """Route the states that lose most capacity in place of the intact one, if there is room."""
        market, affordable = self._market, _MOST_FLOWS_IN_FAILURES // (self._flows.shares.size + 1)
        if (count := min(affordable, _MOST_ROUTED_STATES, market.shape[0])) > 1:
            left = market.supplies(self._counts.astype(float)) @ market.capacity
            has_exempt = np.array([state.exempt is not None for state in market.states])
            worst = np.lexsort((left, has_exempt))[:count].tolist()
            self._flows, self._routed_states = new_flows(market, self._traffic, worst), count

    def renew_rows(self) -> None:
        """Drop the rows on cut sets that have no price, and add those that are violated most."""
        market = self._market
        kept = (self._prices > 0) | (np.arange(len(self._sides)) < self._lasting)
        supplies = market.supplies(self._counts.astype(float))
        most = min(_ROWS_PER_STATION * market.problem.size, _MOST_NEW_FACTORS // market.shape[1])
        rows, sides = self._cut_sets.violated(supplies, most + 1)
        self._rows = sparse.vstack([self._rows[kept], rows], format="csr")
        self._sides = np.append(self._sides[kept], sides)
        self._prices = np.append(self._prices[kept], _singles(0 * sides))

    def advance(self, steps: int, clock: Clock) -> None:
        """Take `steps` steps, in calls that are short enough to watch the clock."""
        market, losses, matrix = self._market, self._market.losses, self._rows
        of_columns, of_rows, of_flows = self._strides()
        lost = losses.indptr.astype(np.uint32), losses.indices.astype(np.uint32)
        columns = Columns(market.offer, _singles(self._cost), *lost, self._counts, of_columns)
        places = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)
        rows = Rows(*places, _singles(matrix.data), _singles(self._sides), self._prices, of_rows)
        at_once = _WORK_PER_CALL // (self._flows.shares.size + matrix.shape[1] + matrix.nnz) + 1
        while steps > 0 and not clock.expired:
            take_steps(columns, rows, self._flows, of_flows, self._supplies, min(steps, at_once))
            steps -= at_once

    def _strides(self) -> tuple[Singles, Singles, Strides]:
        """Give the strides of the columns, the rows and the flows.

        Each is the variable's expected size, over the sum of the expected sizes of all that it
        meets. That keeps the steps stable (Pock and Chambolle, 2011), and long where links are.
        """
        market, flows = self._market, self._flows
        links, prices = self._expected_links(), self._prices + _ROW_PRICE
        up = market.supplies(links).ravel()
        sums = np.pad([up, up * flows.capacity], ((0, 0), (1, 0))).cumsum(axis=1)
        on_arc, capacity = sums[:, flows.stop] - sums[:, flows.first]
        on_arc += (flows.installed > 0) + _LEAST_SHARE
        shares, traffic = np.minimum(on_arc, 1), flows.sizes[0].sum()
        expected = np.array([_PATH_PRICE, _LINKING_PRICE, _LOAD_PRICE])
        path, linking, load = expected / math.sqrt(self._routed_states)
        ends = np.append(flows.tails, flows.heads)
        degrees = np.bincount(ends, np.tile(shares, 2), len(flows.wanted))
        of_flows = Strides(
            shares=_singles(shares / (2 * path + linking + load)),
            linking_prices=_singles(linking / (shares + on_arc)),
            load_prices=_singles(load / (shares * traffic + capacity)),
            potentials=_singles(path / np.maximum(degrees, _TINY)),
        )
        arcs = np.bincount(flows.pairs)[market.pair[market.offer]]
        earnings = arcs * (linking * traffic + load * flows.capacity[market.offer])
        earnings += market.earnings(prices @ abs(self._rows))
        of_rows = prices / np.maximum(abs(self._rows @ up), _TINY)
        return _singles(links / earnings), _singles(of_rows), of_flows

    def _expected_links(self) -> Floats:
        """Add to each column's present count a share of the links that may still be bought."""
        market = self._market
        earned = market.earnings(self._supplies.worth.astype(float))
        loss = np.maximum(1 - earned / np.maximum(self._cost, _TINY), 0)
        by_offer = _SPARE_LINKS * market.problem.size / len(market.capacity)
        spare = by_offer / np.sqrt(np.bincount(market.offer)[market.offer])
        return np.asarray(self._counts + spare / (1 + _AVERSION_TO_LOSS * loss))

    def bound(self) -> float:
        """Scale the present prices until no column earns more than it costs, and add them up."""
        market, flows, prices = self._market, self._flows, self._prices.astype(float)
        # A link pays for the rows that limit it, and earns from those that ask for it.
        limits, demands = prices * (self._sides <= 0), prices * (self._sides > 0)
        cost = self._cost - market.earnings(limits @ self._rows)
        earned = market.earnings(demands @ self._rows)
        share = np.min(cost[earned > 0] / earned[earned > 0], initial=1)
        of_supplies, of_installed = np.zeros(len(flows.capacity)), np.zeros(len(flows.tails))
        find_worth(flows, of_supplies, of_installed)
        # The flows take up what is left of the cost, with one scale for each pair's prices.
        room = np.maximum(cost - share * earned, 0) / np.maximum(
            market.earnings(of_supplies), _TINY
        )
        by_pair = np.full(market.problem.size**2, _MOST_SCALE)
        np.minimum.at(by_pair, market.pair[market.offer], room)
        scales = _singles(np.minimum(by_pair[flows.pairs], np.where(flows.installed, 1, np.inf)))
        distances = _singles(np.where(flows.wanted < 0, 0, NO_PATH))
        find_cheapest_paths(flows, scales, distances)
        paid = (distances * np.maximum(flows.wanted, 0)).sum(axis=0, dtype=float) @ flows.sizes[0]
        paid += share * demands @ self._sides
        owed = scales @ of_installed - limits @ self._sides
        # The kernels add up paths and worths in single precision, with this error at most.
        error = (market.problem.size + flows.wanted.shape[1] / LANES + 20) * 2.0**-23
        return float(self._unit_cost * (paid * (1 - error) - owed * (1 + error)))


def _singles(values: Any) -> Singles:
    return np.asarray(values, np.float32)


def _hardware_rows(market: Market) -> tuple[sparse.csr_array, Floats]:
    """State the ports, the ban on parallel links and the required links as rows ≥ side."""
    hardware, installed = market.problem.hardware, installed_counts(market.problem)
    (count, offers), size = market.shape, market.problem.size

    def sums(groups: Any, length: int) -> sparse.csr_array:
        entries = np.ones(offers), (groups, np.arange(offers))
        return sparse.csr_array(entries, (length, count * offers))

    leaving, arriving = (sums(stations, size) for stations in market.ends)
    pools = [leaving + arriving] if hardware.duplex else [leaving, arriving]
    limited, pairs = hardware.ports < MOST_PORTS, sums(market.pair, size**2)
    blocks = [
        (-pool[limited], np.minimum(used - hardware.ports, 0)[limited])
        for pool, used in zip(pools, (installed.sum(axis=1), installed.sum(axis=0)), strict=False)
    ]
    missing = ((market.problem.rule_set.required - installed) * hardware.listed_pairs).ravel()
    blocks.append((pairs[missing > 0], missing[missing > 0]))
    if not hardware.parallel:
        offered = np.unique(market.pair)
        blocks.append((-pairs[offered], -np.ones(len(offered))))
    matrices, sides = zip(*blocks, strict=True)
    return sparse.vstack(matrices, format="csr"), np.concatenate(sides).astype(float)
