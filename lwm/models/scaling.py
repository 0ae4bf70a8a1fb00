"""The unit in which a solver should count each variable.

At 1e-6 times ordinary traffic, both solvers report an optimum of 0; at 1e12, infeasibility.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import median
from typing import Any

from lwm.designs.problem import Problem
from lwm.models.forms import Form
from lwm.models.pieces import Model


def traffic_unit(problem: Problem) -> float:
    """The power of ten that makes the largest demand about 100."""
    largest = max(float(each.traffic.max()) for each in problem.scenarios)
    return 10.0 ** round(math.log10(largest) - 2) if largest else 1.0


def variable_units(
    model: Model, variables: Sequence[Any], rows: Sequence[Form]
) -> dict[int, float]:
    """By `id`. An integer has the unit 1, which alone keeps it integer.

    Flows and congestion have the traffic's. Any other variable takes its unit from the terms
    beside it: from continuous ones if it can, since an integer's factor may be a big-M.
    """
    amounts = [model.component("congestion")]
    amounts += [block.component("flow") for block in model.block_data_objects()]
    is_amount, unit = set(map(id, amounts)), traffic_unit(model.problem)
    units = {id(each): unit for each in variables if id(each.parent_component()) in is_amount}
    units |= {id(each): 1.0 for each in variables if not each.is_continuous()}
    while unknown := [each for each in variables if id(each) not in units]:
        rows = [row for row in rows if any(id(each) not in units for each in row.variables)]
        guesses = _guesses(rows, units, continuous=True) or _guesses(rows, units, continuous=False)
        for each in unknown:
            reach = max(math.inf if side is None else abs(side) for side in each.bounds) or 1.0
            if id(each) in guesses or not guesses:
                size = min(median(guesses.get(id(each), [math.inf])), reach)
                units[id(each)] = 2.0 ** round(math.log2(size)) if size < math.inf else 1.0
    return units


def _guesses(
    rows: Sequence[Form], units: dict[int, float], continuous: bool
) -> dict[int, list[float]]:
    """For each variable without a unit, those that match its terms to the known ones."""
    guesses = defaultdict(list)
    for row in rows:
        sides = () if continuous else (row.lower, row.upper)
        sizes = [abs(side) for side in sides if 0 < abs(side) < math.inf]
        open_terms = []
        for factor, variables in row.terms:
            size = abs(factor) * math.prod(units.get(id(each), 1.0) for each in variables)
            if unknown := [id(each) for each in variables if id(each) not in units]:
                open_terms.append((size, unknown))
            elif not continuous or any(each.is_continuous() for each in variables):
                sizes.append(size)
        largest = max(sizes, default=0.0)
        for size, unknown in open_terms if largest else ():
            for key in unknown:
                guesses[key].append((largest / size) ** (1 / len(unknown)))
    return guesses
