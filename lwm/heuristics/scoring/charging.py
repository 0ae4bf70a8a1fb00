"""The kernels that work out a `Surcharge`. Without one, each gives 0 and compiles to nothing."""

import numpy as np

from lwm.heuristics.layouts.layout import Layout
from lwm.heuristics.scoring.surcharge import Surcharge
from lwm.routing.estimate import (
    OVER_RELAXATION,
    Iterate,
    Workspace,
    lagrangian,
    step_flows,
    step_potentials,
    step_weights,
    weight_step,
)
from lwm.support.compiling import kernel, optional_kernel

_SLACK = 1e-6
_MOST_MULTIPLIER = 30.0
"""A multiplier that reaches this many link weights shows a row that no routing meets."""
_MULTIPLIER_STEP = 0.5
_LOWER, _UPPER, _IS_WHOLE, _COST, _LOWER_NOW, _UPPER_NOW = range(6)
_SUM, _LOADS, _LENGTH = range(3)


@optional_kernel
def charge(surcharge: Surcharge, now: Layout) -> float:
    """Sum the rows and the price of this layout, and return what they add to its score."""
    (heads, placement), sums, own = now, surcharge.sums, surcharge.own
    listed, activity, count = surcharge.listed, surcharge.activity[_SUM], surcharge.always
    for at in range(int(sums.rows)):
        activity[listed[at]], surcharge.is_listed[listed[at]] = 0, at < count
    starts, rows, factors = surcharge.choices
    size, price, violation = len(heads), 0.0, 0.0
    for tail in range(size):
        for slot in range(1 if surcharge.is_placed else heads.shape[1]):
            column = tail * size + placement[tail]
            if not surcharge.is_placed:
                column = placement[tail] * size + placement[heads[tail, slot]]
            price += surcharge.costs[0, column]
            for at in range(starts[column], starts[column + 1]):
                activity[rows[at]] += factors[at]
                count = _list(surcharge, rows[at], count)
    for variable in range(own.shape[1]):
        own[_LOWER_NOW, variable] = own[_LOWER, variable]
        own[_UPPER_NOW, variable] = own[_UPPER, variable]
    for _ in range(surcharge.passes):
        for at in range(count - 1, -1, -1):
            _propagate(surcharge, listed[at])
    for at in range(count):
        excess = _excess(surcharge, listed[at])
        violation += excess * (excess > _SLACK and surcharge.multiplier_of[listed[at]] < 0)
    for variable in range(own.shape[1]):
        price += own[_COST, variable] * own[_LOWER_NOW + (own[_COST, variable] < 0), variable]
    sums.price, sums.violation, sums.rows = price, violation, count
    return np.float64(sums.scale * price + sums.penalty * violation)


@optional_kernel
def last_charge(surcharge: Surcharge) -> float:
    return np.float64(
        surcharge.sums.scale * surcharge.sums.price
        + surcharge.sums.penalty * surcharge.sums.violation
    )


@kernel
def _list(surcharge: Surcharge, row: int, count: int) -> int:
    """Add `row` to the first `count` listed rows unless it is among them, and give their number."""
    is_new = not surcharge.is_listed[row]
    surcharge.listed[count], surcharge.is_listed[row] = row, True
    return count + is_new


@kernel
def _excess(surcharge: Surcharge, row: int) -> float:
    """Return how far a row is above its side with no load, and each variable at its best bound."""
    starts, variables, factors = surcharge.variables
    excess = surcharge.activity[_SUM, row] - surcharge.sides[row]
    for at in range(starts[row], starts[row + 1]):
        excess += factors[at] * surcharge.own[_LOWER_NOW + (factors[at] < 0), variables[at]]
    return np.float64(excess)


@kernel
def _propagate(surcharge: Surcharge, row: int) -> None:
    """Narrow the bounds of a row's variables, but never past each other."""
    (starts, variables, factors), own = surcharge.variables, surcharge.own
    if starts[row] == starts[row + 1] or surcharge.multiplier_of[row] >= 0:
        return
    room = max(-_excess(surcharge, row), 0.0)
    for at in range(starts[row], starts[row + 1]):
        variable, span = variables[at], room / abs(factors[at])
        span = np.floor(span + _SLACK) if own[_IS_WHOLE, variable] else span
        lower, upper = own[_LOWER_NOW, variable], own[_UPPER_NOW, variable]
        if factors[at] > 0:
            own[_UPPER_NOW, variable] = min(upper, lower + span)
        else:
            own[_LOWER_NOW, variable] = max(lower, upper - span)


@optional_kernel
def relax_with_rows(
    surcharge: Surcharge, now: Layout, work: Workspace, point: Iterate, steps: int
) -> float:
    """Do what `relax` does, with the rows on loads and the cost of loads. `charge` comes first."""
    heads, terms, listed, weights = now.heads, surcharge.terms, surcharge.listed, point.weights
    count, step = _gather_loads(surcharge, now, work), weight_step(work.scales)
    rows = int(surcharge.sums.rows)
    for done in range(steps + 1):
        for link in range(heads.size):
            work.tolls[link] = surcharge.tolls[link]
        for at in range(count):
            row, link, factor = int(terms[at, 0]), int(terms[at, 1]), terms[at, 2]
            multiplier = weights[surcharge.multiplier_of[row]]
            work.tolls[link] += multiplier * factor * work.inverse_capacity[link]
        if done == steps:
            break
        step_flows(heads, point.flows, point.potentials, weights, work)
        step_potentials(point.potentials, heads.shape[1], work)
        _step_multipliers(surcharge, count, work, point, step)
        step_weights(weights, work.loads, heads.size, step)
    paid, surcharge.sums.is_overloaded = 0.0, 0
    for at in range(rows):
        place = surcharge.multiplier_of[listed[at]]
        if place >= 0:
            paid += weights[place] * _excess(surcharge, listed[at])
            surcharge.sums.is_overloaded += weights[place] > 0.9 * _MOST_MULTIPLIER
    value = lagrangian(heads, work, point) + paid / heads.size
    surcharge.sums.congestion = value - surcharge.sums.tolls
    return np.float64(value)


@kernel
def _gather_loads(surcharge: Surcharge, now: Layout, work: Workspace) -> int:
    """Fill `terms` and `tolls` for these links, list their rows, and return how many terms."""
    (heads, placement), (starts, rows, factors) = now, surcharge.loads
    sums, size, count = surcharge.sums, len(heads), 0
    for link in range(heads.size):
        tail, head = link // heads.shape[1], heads.flat[link]
        column = (
            tail * size + head if surcharge.is_placed else placement[tail] * size + placement[head]
        )
        surcharge.tolls[link] = heads.size * sums.scale * surcharge.costs[1, column]
        for at in range(starts[column], starts[column + 1]):
            term = surcharge.terms[count]
            term[0], term[1], term[2] = rows[at], link, factors[at] / work.inverse_capacity[link]
            sums.rows, count = _list(surcharge, rows[at], int(sums.rows)), count + 1
    return count


@kernel
def _step_multipliers(
    surcharge: Surcharge, count: int, work: Workspace, point: Iterate, step: float
) -> None:
    """Ascend on each multiplier by its row's excess, in steps that shrink with the row's length."""
    loads, lengths, terms = surcharge.activity[_LOADS], surcharge.activity[_LENGTH], surcharge.terms
    for at in range(count):
        row, link, factor = int(terms[at, 0]), int(terms[at, 1]), terms[at, 2]
        loads[row] += factor * work.loads[link]
        lengths[row] += abs(factor)
    for at in range(int(surcharge.sums.rows)):
        row = surcharge.listed[at]
        place = surcharge.multiplier_of[row]
        if place >= 0:
            old = point.weights[place]
            rise = (_excess(surcharge, row) + loads[row]) / max(lengths[row], 1.0)
            new = min(max(old + _MULTIPLIER_STEP * step * rise, 0.0), _MOST_MULTIPLIER)
            point.weights[place] = old + OVER_RELAXATION * (new - old)
            loads[row] = lengths[row] = 0
    surcharge.sums.tolls = 0
    for link in range(len(surcharge.tolls)):
        carried = work.loads[link] / work.inverse_capacity[link]
        surcharge.sums.tolls += surcharge.tolls[link] * carried / len(surcharge.tolls)


@optional_kernel
def own_rank(surcharge: Surcharge, estimate: float) -> float:
    """Return the user's cost of the layout estimated last, or infinity if it breaks a row."""
    sums = surcharge.sums
    congestion = estimate - sums.scale * sums.price - sums.tolls
    if sums.violation or sums.is_overloaded or congestion > sums.ceiling * (1 + 1e-4):
        return np.inf
    return np.float64(sums.congestion_cost * congestion + sums.price + sums.tolls / sums.scale)
