"""One way to run any solver of Pyomo's, with the same guards on what it is trusted with."""

from lwm.formulations.solvers.finding import find_solver
from lwm.formulations.solvers.solver import Outcome, Solver, Watcher

__all__ = ["Outcome", "Solver", "Watcher", "find_solver"]
