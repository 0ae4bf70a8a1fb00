"""Improve a solution of a user's model by freeing a few stations' links at a time.

This needs nothing but the solver, so it takes any model. It frees more stations when few gain
nothing, and ends with the whole model, which on a small network gives a proof.
"""

import math

import numpy as np

from lwm.exact.mip.custom import ModelDriver
from lwm.formulations.reading_back import Choice
from lwm.heuristics.pacing.effort import Effort

_FIRST_FREED, _PATIENCE = 2, 4
_MOVES_PER_SOLVE = 1000
"""One solve counts as this many iterations."""
_SHARE_FOR_ONE_SOLVE = 0.25
_SECONDS_WITHOUT_A_LIMIT = 10.0
"""A run without a time limit gives one solve this long, as a large one might never end."""


def search_neighbourhoods(
    driver: ModelDriver, start: Choice | None, effort: Effort, random: np.random.Generator
) -> None:
    """`start` need not obey the model. It is the centre until there is a solution."""
    size, freed, stalls = driver.model.lwm_problem.size, _FIRST_FREED, 0
    clock, has_limit = effort.clock, math.isfinite(effort.clock.deadline)
    for _ in effort.portions(_MOVES_PER_SOLVE):
        before = driver.best
        centre = before.solution.choice if before else start
        if driver.is_settled or centre is None or freed >= size:
            break
        free = random.permutation(size) < freed
        seconds = _SHARE_FOR_ONE_SOLVE * clock.remaining if has_limit else _SECONDS_WITHOUT_A_LIMIT
        outcome = driver.solve_near(centre, free, clock.within(seconds))
        stalls = stalls + 1 if driver.best is before else 0
        if not (outcome.solved or outcome.infeasible):
            freed, stalls = max(freed - 1, 1), 0
        elif driver.best is None or stalls >= _PATIENCE:
            freed, stalls = freed + 1, 0
    if not driver.is_settled and (freed >= size or driver.best is None):
        driver.clock = clock if has_limit else clock.within(_SECONDS_WITHOUT_A_LIMIT)
        driver.solve()
