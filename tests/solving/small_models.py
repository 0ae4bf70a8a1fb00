"""Small models for the tests of `solve_model`, and their optimum in plain Pyomo."""

from pyomo.contrib.solver.common.factory import SolverFactory

import lwm
from lwm.models import build_fwa

FIVE = lwm.generate("quasiuniform", 5).traffic
FOUR = FIVE[:4, :4]


def fwa(scale=1.0, traffic=FIVE):
    return build_fwa(lwm.Instance(traffic * scale, list("ABCDE")[: len(traffic)]), 2)


def from_a(model):
    return [pair for pair in model.pairs if pair[0] == "A"]


def plain_pyomo(model):
    """The optimum, or None if there is no solution."""
    results = SolverFactory("highs").solve(
        model, rel_gap=1e-9, load_solutions=False, raise_exception_on_nonoptimal_result=False
    )
    return results.incumbent_objective
