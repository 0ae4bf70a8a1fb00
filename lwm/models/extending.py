"""Build a model with the additions that a user's Python file makes to it."""

import sys
from collections.abc import Callable
from contextlib import redirect_stdout

from lwm.formulations.pieces import Model
from lwm.models.builders import build_fwa, build_rfwa
from lwm.problems.problem import Problem, is_model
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


def extended_model(problem: Problem, path: str, formulation: str | None = None) -> Model:
    """Build RFWA for a fixed graph and FWA otherwise, and let the file at `path` extend it."""
    extend, build = extension_in(path), build_rfwa if problem.resolved.graph else build_fwa
    return extend(build(problem, formulation=formulation or "paper"))
