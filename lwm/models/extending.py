"""Build a model with the additions that a user's Python file makes to it."""

import sys
from collections.abc import Callable
from contextlib import redirect_stdout

from lwm.formulations.pieces import Model
from lwm.models.builders import build_cheapest, build_fwa, build_rfwa
from lwm.problems.problem import Problem, is_model
from lwm.resolved.features import unsupported
from lwm.support.errors import InputError
from lwm.support.user_code import defined_in, error_in_words


def extension_in(path: str) -> Callable[[Model], Model]:
    """Load the file's `extend`, as a function that returns the extended model."""
    extend = defined_in(path, "extend")

    def extended(model: Model) -> Model:
        try:
            with redirect_stdout(sys.stderr):
                returned = extend(model)
        except (Exception, SystemExit) as error:
            raise InputError(
                f"{path}: extend(model) raised {error_in_words(error)}; correct it"
            ) from None
        if returned is not None and not is_model(returned) and not _is_part(returned, model):
            raise InputError(
                f"{path}: extend(model) returned a {type(returned).__name__}, which is not in the "
                "model; add it there, as in model.NAME = Constraint(...)"
            )
        return returned if hasattr(returned, "lwm_problem") else model

    return extended


def _is_part(returned: object, model: Model) -> bool:
    owner = getattr(returned, "model", None)
    return callable(owner) and owner() is model


def usual_model(problem: Problem, formulation: str | None = None) -> Model:
    """Build the model that states a problem: the cheapest network, RFWA on a graph, or FWA."""
    if problem.resolved.objective.sets_budget:
        if formulation is not None:
            raise unsupported("the model cheapest", "`formulation=`", "leave that out")
        return build_cheapest(problem)
    build = build_rfwa if problem.resolved.graph else build_fwa
    return build(problem, formulation=formulation or "paper")
