"""Design the logical topology of a multihop optical network.

The public interface is `__all__` here and in the subpackages that have one. Names load on first
use, because Pyomo, pandas and numba each take longer to import than most commands take to run.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lwm.support import views
from lwm.support.version import __version__ as __version__

if TYPE_CHECKING:
    from lwm import heuristics, models, reports
    from lwm.bounds.best import lower_bounds
    from lwm.designs.design import Design
    from lwm.designs.given import route
    from lwm.designs.incumbent import Progress
    from lwm.designs.loading import load
    from lwm.exact.mip.custom import solve_model
    from lwm.exact.solve import solve_exact
    from lwm.formats.reading import read
    from lwm.heuristics.solve import solve_heuristic
    from lwm.heuristics.tabu.settings import Tabu
    from lwm.instances.generators import generate
    from lwm.instances.instance import Instance
    from lwm.planning.failures import failures
    from lwm.planning.retuning import reconfigure
    from lwm.planning.steps import retuning_steps
    from lwm.planning.trade_off import trade_off
    from lwm.problems.problem import Problem
    from lwm.problems.rules.named import Rules
    from lwm.routing.delay import Delay
    from lwm.studies.comparison import compare
    from lwm.support.errors import InputError, LwmError, NoDesignError, VerificationError

_HOMES = {
    "Delay": "routing.delay",
    "Design": "designs.design",
    "InputError": "support.errors",
    "Instance": "instances.instance",
    "LwmError": "support.errors",
    "NoDesignError": "support.errors",
    "Problem": "problems.problem",
    "Progress": "designs.incumbent",
    "Rules": "problems.rules.named",
    "Tabu": "heuristics.tabu.settings",
    "VerificationError": "support.errors",
    "compare": "studies.comparison",
    "failures": "planning.failures",
    "generate": "instances.generators",
    "load": "designs.loading",
    "lower_bounds": "bounds.best",
    "read": "formats.reading",
    "reconfigure": "planning.retuning",
    "retuning_steps": "planning.steps",
    "route": "designs.given",
    "solve_exact": "exact.solve",
    "solve_heuristic": "heuristics.solve",
    "solve_model": "exact.mip.custom",
    "trade_off": "planning.trade_off",
}

__all__ = [
    "Delay",
    "Design",
    "InputError",
    "Instance",
    "LwmError",
    "NoDesignError",
    "Problem",
    "Progress",
    "Rules",
    "Tabu",
    "VerificationError",
    "compare",
    "failures",
    "generate",
    "heuristics",
    "load",
    "lower_bounds",
    "models",
    "read",
    "reconfigure",
    "reports",
    "retuning_steps",
    "route",
    "solve_exact",
    "solve_heuristic",
    "solve_model",
    "trade_off",
]

views.IN_NOTEBOOK["Design"] = lambda design: import_module("lwm.reports.notebook").design_html(
    design
)


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"lwm.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"lwm.{name}")
    raise AttributeError(f"module 'lwm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
