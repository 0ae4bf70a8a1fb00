"""Turn a solver's name, or an object of any of Pyomo's interfaces, into a `Solver`."""

from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.appsi.base import Solver as AppsiSolver
from pyomo.contrib.solver.common.base import LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.factory import SolverFactory

from lwm.formulations.solvers.legacy import Cbc, Glpk, LegacySolver
from lwm.formulations.solvers.solver import Solver
from lwm.formulations.solvers.watched import Gurobi, Highs, Scip
from lwm.support.checks import check_choice, check_gap, check_type
from lwm.support.errors import InputError
from lwm.support.files import PathLike, write_text

_KINDS: dict[str, type[Solver]] = {
    "highs": Highs,
    "gurobi_persistent": Gurobi,
    "scip_direct": Scip,
    "scip_persistent": Scip,
    "cbc": Cbc,
    "glpk": Glpk,
}
_HOW_TO_HAVE = {
    "gurobi": 'install lwm with its extra (pip install ".[gurobi]")',
    "scip": 'install lwm with its extra (pip install ".[scip]")',
    "cbc": "put the program cbc on the PATH (apt install coinor-cbc, or brew install cbc)",
    "glpk": "put the program glpsol on the PATH (apt install glpk-utils, or brew install glpk)",
    "cplex": "put the program cplex on the PATH, or install its package (pip install cplex)",
    "xpress": "install its package (pip install xpress)",
    "mosek": "install its package (pip install mosek)",
}
_APPSI = ("highs", "gurobi", "cbc", "cplex")
"""Pyomo's APPSI interfaces to these solvers give way to the interfaces that lwm can watch."""


def find_solver(
    solver: Any,
    threads: int | None = None,
    *,
    options: Mapping[str, Any] | None = None,
    log: PathLike | None = None,
    gap: float | None = None,
    note: Callable[[str], None] = lambda text: None,
) -> Solver:
    """Return the solver, once it is known to be installed and to take the user's `options`.

    `solver` is a name, or an object of Pyomo's, which is left as it is. The file `log` starts
    empty, and every solve adds to it. `note` hears what the user should be told.
    """
    check_type("solver_options", options, Mapping | None, "a dict of names and values")
    if log is not None:
        check_type("the log", log, str | Path, "the name of a file")
    if "ipopt" in (solver if isinstance(solver, str) else type(solver).__name__.lower()):
        raise InputError('ipopt ignores integers, and proves nothing; use `solver="highs"`')
    found = _named(solver) if isinstance(solver, str) else _wrapped(solver)
    options = {**found.options, **{str(key): value for key, value in (options or {}).items()}}
    found = replace(found, threads=threads, options=options, gap=check_gap(gap))
    if options:
        found.check_options()
    if found.doubt:
        note(f"the solver's bounds are not used: {found.doubt}")
    if log is not None:
        write_text(log, "")
    return replace(found, log=None if log is None else Path(log).expanduser(), note=note)


def _named(name: str) -> Solver:
    listed = (each for each in (*SolverFactory, *pyo.SolverFactory) if not each.startswith("_"))
    usual = ["highs", "gurobi", "scip", "cbc", "glpk", "cplex"]
    check_choice("solver", name, list(dict.fromkeys([*usual, *sorted(listed)])))
    if name.removeprefix("appsi_") in _APPSI:
        name = name.removeprefix("appsi_")
    if name in ("gurobi", "gurobi_persistent"):
        # Pyomo miscounts Gurobi's licences once an object that never solved is dropped.
        try:
            import_module("gurobipy")
        except ImportError:
            raise _missing(name) from None
        return Gurobi("gurobi_persistent", SolverFactory.get_class("gurobi_persistent"))
    for interface in _interfaces(name):
        if _is_available(interface):
            return _wrapped(interface)
    raise _missing(name)


def _interfaces(name: str) -> Iterator[Any]:
    """Yield Pyomo's interfaces to the solver of this name, the best first."""
    for factory in (SolverFactory, pyo.SolverFactory):
        for each in (name, f"{name}_direct"):
            if each in factory:
                with LoggingIntercept(module="pyomo"):
                    interface = factory(each)
                yield interface


def _is_available(interface: Any) -> bool:
    try:
        with LoggingIntercept(module="pyomo"):
            return bool(interface.available())
    except Exception:  # Some interfaces answer by raising, each its own kind of error.
        return False


def _missing(name: str) -> InputError:
    ways = (way for family, way in _HOW_TO_HAVE.items() if family in name)
    way = next(ways, "install it as its makers describe")
    return InputError(f'the solver {name} is not installed; {way}, or use `solver="highs"`')


def _wrapped(interface: Any) -> Solver:
    """Make a `Solver` that has the options and settings of the object `interface`."""
    if isinstance(interface, type) or not hasattr(type(interface), "solve"):
        raise InputError(
            f"the solver is of the type {type(interface).__name__}; give a name such as highs, "
            "or an object from Pyomo's SolverFactory"
        )
    if isinstance(interface, AppsiSolver):
        for name in (each for each in _APPSI if hasattr(interface, f"{each}_options")):
            for key in _changed(interface.config, type(interface)().config):
                raise InputError(
                    f"lwm cannot pass on config.{key} of an APPSI solver; use `solver_options=`"
                )
            return replace(_named(name), options=dict(getattr(interface, f"{name}_options")))
    name = str(getattr(interface, "name", type(interface).__name__))
    if not _is_available(interface):
        raise _missing(name)
    if not isinstance(interface, SolverBase):
        kind = _KINDS[name] if name in ("cbc", "glpk") else LegacySolver
        return kind(name, partial(copy, interface), options=dict(getattr(interface, "options", {})))
    plain: Any = next(
        each
        for each in type(interface).__mro__
        if not issubclass(each, LegacySolverWrapper) and issubclass(each, SolverBase)
    )
    name = getattr(plain, "name", name)
    config = _changed(interface.config, plain.CONFIG)
    options = config.pop("solver_options", {})
    return _KINDS.get(name, Solver)(name, plain, options=options, config=config)


def _changed(config: Any, default: Any) -> dict[str, Any]:
    """Return the settings in `config` that the user has changed."""
    values, usual = config.value(), default.value()
    return {key: values[key] for key in usual if str(values[key]) != str(usual[key])}
