"""LP bounds on the total flow, from how many hops apart the stations can be.

`level[h][k, j]` is 1 where the fewest hops from k to j are h + 1, so `level[0]` is the links. Every
topology gives values that satisfy each row below, as the comment on the row shows. Each demand
crosses at least its pair's hops, which bounds the total flow, and so the congestion.
"""

from collections.abc import Iterator
from enum import Enum, auto

import numpy as np

from lwm.bounds.box_program import BoxProgram
from lwm.bounds.counting import idle_capacity
from lwm.bounds.walks import link_by_walks
from lwm.resolved.problem import Resolved
from lwm.resolved.rules.rule_set import RuleSet
from lwm.routing.trees import level_sizes
from lwm.support.arrays import Flags, Floats, Integers
from lwm.support.clock import Clock


class Detail(Enum):
    """What ties the levels to the links. Each takes N times the variables of the one before."""

    COUNTS = auto()
    PATHS = auto()
    WALKS = auto()


_STRIDES = {Detail.COUNTS: 0.5, Detail.PATHS: 0.5, Detail.WALKS: 0.25}


def level_bounds(
    problem: Resolved, traffic: Floats, detail: Detail, clock: Clock
) -> Iterator[float]:
    """Yield rising bounds on congestion, from one of the problem's matrices.

    The bounds also hold where some transceivers are idle, except those of `WALKS`.
    """
    degree, rules = problem.max_degree, problem.rule_set
    size, unit = len(traffic), float(traffic.mean())
    if not unit:
        return
    program, apart = BoxProgram(), ~np.eye(size, dtype=bool)
    depth = len(level_sizes(size, degree))
    levels = [program.variables(apart & ~rules.forbidden)]
    levels += [program.variables(apart) for _ in range(depth - 1)]
    for links in (levels[0], levels[0].T):
        program.rows((size,), (1, links), at_least=degree * problem.uses_all, at_most=degree)
    program.choose(levels[0], degree)
    _limit_levels(program, levels, degree, apart)
    _obey(program, levels[0], rules)
    # The deepest level has room to spare, so tying it to the links seldom pays.
    linked = levels[: max(depth - 1, 3 if degree <= 2 else 2)]
    if detail is Detail.PATHS:
        _link_by_paths(program, linked, degree)
    elif detail is Detail.WALKS and depth > 1:
        link_by_walks(program, linked, degree)
    # A pair with no level is at least one hop beyond the deepest.
    savings = [(-(depth - h) * traffic / unit, level) for h, level in enumerate(levels)]
    for saving in program.lower_bounds(savings, clock, _STRIDES[detail]):
        flow = (depth + 1) * float(traffic.sum()) + saving * unit
        yield max(flow + idle_capacity(traffic), 0.0) / (size * degree)


def _limit_levels(program: BoxProgram, levels: list[Integers], degree: int, apart: Flags) -> None:
    links, size = levels[0], len(apart)
    # A pair has at most one level.
    program.rows((size, size), *((1, level) for level in levels), at_most=1)
    # `mutual` is 1 where two stations link to each other.
    mutual = program.variables(apart)
    program.rows((size, size), (1, links), (1, links.T), (-1, mutual), at_most=1)
    for side in (levels, [level.T for level in levels]):  # away from a station, then towards it
        for h in range(1, len(levels)):
            # Each station of a level ends a link from the level before, which has at most p for
            # each station. A link from the first level back to the start reaches nobody new.
            wasted = [(1, mutual)] if h == 1 else []
            program.rows((size,), (1, side[h]), (-degree, side[h - 1]), *wasted)


def _link_by_paths(program: BoxProgram, levels: list[Integers], degree: int) -> None:
    """Add a product for each k, i and j: i is on the level before from k, and links to j."""
    links = levels[0]
    for h, before in enumerate(levels[:-1], 1):
        (onward,), (inward,), (paths,) = program.products(before.T[None], links[None])
        # i has at most p links, and at most p^h stations have it on the level before.
        program.rows(links.shape, (1, onward), (-degree, before.T))
        program.rows(links.shape, (1, inward), (-(degree**h), links))
        # A shortest path to j has a last station but one.
        program.rows(links.shape, (1, levels[h]), (-1, paths))


def _obey(program: BoxProgram, links: Integers, rules: RuleSet) -> None:
    required = links[rules.required > 0]
    program.rows(required.shape, (1, required), at_least=1, at_most=1)
    for prices, most, _ in rules.limits:
        program.rows((), (prices[0][prices[0] != 0], links[prices[0] != 0]), at_most=most)
