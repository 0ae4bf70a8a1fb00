"""The links in the LP for the cost, the rows on them, and the kernel that steps the whole LP."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lwm.bounds.costing.flows import Flows, Strides, step_flows
from lwm.support.arrays import Integers, Singles
from lwm.support.compiling import kernel

Places = NDArray[np.uint32]
"""Unsigned positions spare a kernel the check for negative ones."""


class Columns(NamedTuple):
    """The columns of a `Market`, and how many links of each the LP buys."""

    offer: Integers
    cost: Singles
    starts: Places
    losses: Places
    """The supplies that each column is missing from. A column's entries begin at its start."""
    counts: Singles
    strides: Singles


class Rows(NamedTuple):
    """Sparse rows Σ factor·supply ≥ side, and their prices."""

    starts: Places
    supplies: Places
    factors: Singles
    sides: Singles
    prices: Singles
    strides: Singles


class Supplies(NamedTuple):
    """What columns, rows and flows pass to each other in a step."""

    worth: Singles
    """[supply]: what one more link would earn at the present prices."""
    ahead: Singles
    """[supply]: the links that are up, after twice the last step."""
    totals: Singles
    """[offer]: scratch space."""


@kernel
def take_steps(
    columns: Columns, rows: Rows, flows: Flows, strides: Strides, supplies: Supplies, steps: int
) -> None:
    """Take primal-dual steps (Chambolle and Pock, 2011), each variable with its own stride."""
    for _ in range(steps):
        _step_columns(columns, supplies)
        step_flows(flows, strides, supplies.ahead, supplies.worth)
        _step_rows(rows, supplies.ahead, supplies.worth)


@kernel
def _step_columns(columns: Columns, supplies: Supplies) -> None:
    """Buy more of what earns more than it costs. Then set `ahead`, and clear `worth`."""
    worth, ahead, totals = supplies
    _clear(totals)
    for before in range(0, len(worth), len(totals)):
        _add(totals, worth[before:])
    _clear(ahead)
    for column, offer in enumerate(columns.offer):
        old, gain = columns.counts[column], totals[offer] - columns.cost[column]
        start, stop = columns.starts[column], columns.starts[column + 1]
        for at in range(start, stop):
            gain -= worth[columns.losses[at]]
        if old or gain > 0:
            new = columns.counts[column] = max(old + columns.strides[column] * gain, np.float32(0))
            ahead[offer] += new + new - old
            for at in range(start, stop):
                ahead[columns.losses[at]] -= new + new - old
    for before in range(len(totals), len(ahead), len(totals)):
        _add(ahead[before : before + len(totals)], ahead)
    _clear(worth)


@kernel
def _step_rows(rows: Rows, ahead: Singles, worth: Singles) -> None:
    for row, missing in enumerate(rows.sides):
        start, stop = rows.starts[row], rows.starts[row + 1]
        for at in range(start, stop):
            missing -= rows.factors[at] * ahead[rows.supplies[at]]
        price = max(rows.prices[row] + rows.strides[row] * missing, np.float32(0))
        rows.prices[row] = price
        if price:
            for at in range(start, stop):
                worth[rows.supplies[at]] += price * rows.factors[at]


@kernel
def _add(sums: Singles, more: Singles) -> None:
    for at in range(len(sums)):
        sums[at] += more[at]


@kernel
def _clear(values: Singles) -> None:
    for at in range(len(values)):
        values[at] = 0
