"""The options that choose a solver, and that put a user's own model in a problem's place."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from lwm.cli.options import MODEL, Extend, option, option_field
from lwm.support.clock import Clock
from lwm.support.errors import InputError, NoDesignError

if TYPE_CHECKING:
    from lwm.designs.design import Design
    from lwm.problems.problem import Problem

_SOLVER_OPTION = "An option of the solver's own. Repeatable."


@dataclass(frozen=True)
class Modelling:
    extend: Extend = None
    formulation: str | None = option_field("NAME", "Of the MIP: strong or paper.", MODEL)
    solver: str | None = option_field("NAME", "highs (default) or any of Pyomo's.", MODEL)
    solver_options: Annotated[
        list[str] | None, option("--solver-option", "KEY=VALUE", _SOLVER_OPTION, MODEL)
    ] = None
    log: str | None = option_field("FILE", "Write the solver's log here.", MODEL)

    def solve(
        self,
        solve: Callable[..., "Design"],
        problem: "Problem",
        time_limit: float | None,
        stop: threading.Event,
        **run: Any,
    ) -> "Design":
        """Call `solve` on the problem or its extended model, whose building is within the limit."""
        run |= {"solver": self.solver, "log": self.log, "stop": stop}
        run["solver_options"] = _solver_options(self.solver_options or [])
        if (path := self.extend) is None:
            run |= {"formulation": self.formulation} if self.formulation else {}
            return solve(problem, time_limit=time_limit, **run)
        from lwm.models.extending import extension_in, usual_model

        def build() -> Any:
            return extension_in(path)(usual_model(problem, self.formulation))

        clock, model = Clock(time_limit, stop), None
        with suppress(TimeoutError):
            model = clock.wait_for(build)
        if model is None or not (left := clock.remaining):
            raise NoDesignError("there is too little time to build this model; allow more")
        return solve(model, time_limit=time_limit and left, **run)


def _solver_options(given: list[str]) -> dict[str, object]:
    """Read each KEY=VALUE. A key alone is a switch, such as GLPK has."""
    options: dict[str, object] = {}
    for text in given:
        key, _, value = (part.strip() for part in text.partition("="))
        if not key or key in options:
            raise InputError(f"--solver-option {text}: give KEY=VALUE, and each key once")
        options[key] = _typed(value)
    return options


def _typed(text: str) -> object:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)
