"""What a user's additions to a model add to a layout's score.

Rows on choices are summed exactly. Each of the user's variables then takes the bounds that the rows
imply, and what still breaks a row costs a penalty, so that a search can start anywhere. Each row on
loads has a multiplier, which rises with the link weights and is added to its links' tolls.
"""

from typing import Any, NamedTuple

import numpy as np

from lwm.bounds.counting import imbalance_bound
from lwm.resolved.problem import Resolved
from lwm.routing.estimate import (
    Workspace,
)
from lwm.support.arrays import Flags, Floats, Integers, Record, new_record

_HUGE = 1e8
_PENALTY_RISE, _PENALTY_FALL, _RANGE = 1.03, 0.98, 1e3
_PRICE_OVER_CONGESTION = 10.0
"""Where the congestion costs nothing, it still guides the search with this much less weight."""
_SHARE_FOR_TIES = 0.01
"""It then breaks ties between finds too, since a cost that only the solver knows may follow it."""


class Sparse(NamedTuple):
    """A compressed matrix: line n has the entries from `starts[n]` up to `starts[n + 1]`."""

    starts: Integers
    indices: Integers
    factors: Floats


class Surcharge(NamedTuple):
    """The additions in the kernels' units, with the scratch space and the sums of one state."""

    choices: Sparse
    loads: Sparse
    """These two have a line for each column."""
    variables: Sparse
    """This has a line for each row."""
    sides: Floats
    multiplier_of: Integers
    """[row]: where an iterate's weights hold the multiplier of a row on loads, and else −1."""
    costs: Floats
    """[choices or loads, column]"""
    own: Floats
    """[lower, upper, whether whole, cost; and the bounds for this layout, variable]"""
    is_placed: bool
    passes: int
    always: int
    """The rows that can bind without any choice are the first this many of `listed`."""
    listed: Integers
    is_listed: Flags
    activity: Floats
    """[its choices, its loads, or the sum of their factors; row]"""
    tolls: Floats
    """[link]: what the cost of loads adds to each toll."""
    terms: Floats
    """[term]: the row, link and factor of each load in a listed row."""
    sums: Record


_SUMS = (
    *("congestion_cost", "ceiling", "usual_penalty", "most_scale", "penalty", "scale"),
    *("price", "violation", "rows", "tolls", "congestion", "is_overloaded"),
)
"""`penalty` and `scale` turn a violation and a price into energy. The rest are a layout's."""


def new_surcharge(
    problem: Resolved, work: Workspace, load_unit: float, congestion_unit: float
) -> Surcharge:
    """The units are the traffic and the congestion that the kernels count as 1."""
    additions, ceiling = problem.additions, problem.ceiling
    assert additions is not None
    usual = imbalance_bound(problem.traffic, problem.candidates) / congestion_unit or 1.0
    parts = [additions.on_choices, additions.on_loads * load_unit, additions.on_variables]
    has_loads = np.diff(parts[1].indptr) > 0
    sizes = [abs(part).sum(axis=1) / np.maximum(np.diff(part.indptr), 1) for part in parts]
    size = np.where(has_loads, sizes[1], np.where(sizes[0] > 0, sizes[0], sizes[2]))
    size[size == 0] = 1
    choices, loads, variables = (part.multiply(1 / size[:, None]).tocsr() for part in parts)
    sides, links = additions.sides / size, len(work.tolls)
    lower, upper = np.clip([additions.lower, additions.upper], -_HUGE, _HUGE)
    most = variables.maximum(0) @ upper + variables.minimum(0) @ lower
    always = np.flatnonzero(most > sides)
    sums = new_record(_SUMS, 0.0)
    sums.ceiling = np.inf
    if ceiling is not None:
        sums.ceiling = ceiling / congestion_unit
    costs = np.array([additions.choice_costs, additions.load_costs * load_unit]) / congestion_unit
    variable_costs = additions.variable_costs / congestion_unit
    typical_price = abs(costs[0]).mean() * links + abs(variable_costs).sum() / 2
    sums.scale = sums.most_scale = 1 / (
        additions.congestion_cost or (typical_price or usual) / usual / _PRICE_OVER_CONGESTION
    )
    sums.congestion_cost = additions.congestion_cost or _SHARE_FOR_TIES / sums.scale
    sums.penalty = sums.usual_penalty = usual / links / 4
    is_chained = (variables.maximum(0).sum(axis=1) * variables.minimum(0).sum(axis=1)).any()
    return Surcharge(
        choices=_lines(choices.tocsc()),
        loads=_lines(loads.tocsc()),
        variables=_lines(variables),
        sides=sides,
        multiplier_of=np.where(has_loads, len(work.loads) + has_loads.cumsum() - 1, -1),
        costs=costs,
        own=np.array([lower, upper, additions.is_whole, variable_costs, lower, upper]),
        is_placed=problem.graph is not None,
        passes=3 if is_chained else int(len(lower) > 0),
        always=len(always),
        listed=np.append(always, np.zeros(len(sides) + 1, np.int64)),
        is_listed=most > sides,
        activity=np.zeros((3, len(sides))),
        tolls=np.zeros(links),
        terms=np.zeros((links * np.diff(loads.tocsc().indptr).max(), 3)),
        sums=sums,
    )


def _lines(matrix: Any) -> Sparse:
    return Sparse(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data)


def adapt(surcharge: Surcharge | None) -> None:
    """Press harder on a layout that breaks a row or the ceiling, and ease off on one that obeys."""
    if surcharge is not None:
        sums = surcharge.sums
        penalty = sums.penalty * (_PENALTY_RISE if sums.violation else _PENALTY_FALL)
        sums.penalty = min(max(penalty, sums.usual_penalty / _RANGE), sums.usual_penalty * _RANGE)
        scale = sums.scale / (_PENALTY_RISE if sums.congestion > sums.ceiling else _PENALTY_FALL)
        sums.scale = min(max(scale, sums.most_scale / _RANGE), sums.most_scale)
