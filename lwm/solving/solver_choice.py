"""The solver that a user asks for, which is looked up only when a run needs it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from lwm.designs.progress import Reporter
from lwm.solving.method import Options
from lwm.support.files import PathLike

if TYPE_CHECKING:
    from lwm.formulations.solvers import Solver


@dataclass(frozen=True)
class SolverChoice:
    """What the user said about the solver. `solve_exact` explains each part."""

    solver: Any = None
    options: Mapping[str, Any] | None = None
    log: PathLike | None = None

    @property
    def is_made(self) -> bool:
        return self.solver is not None or bool(self.options) or self.log is not None

    def find(self, incumbent: Reporter, options: Options) -> "Solver":
        from lwm.formulations.solvers import find_solver  # Pyomo takes long to import.

        return find_solver(
            "highs" if self.solver is None else self.solver,
            None if options.workers is None else options.threads,
            options=self.options,
            log=self.log,
            gap=options.gap,
            note=incumbent.note,
        )
