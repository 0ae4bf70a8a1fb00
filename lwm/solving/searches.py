"""The searches as methods, and which of them a user's options name."""

import math
from dataclasses import dataclass, field

from lwm.designs.progress import Reporter
from lwm.heuristics.circuits.running import improve_circuits
from lwm.heuristics.distributed import Task, improve_on_dask
from lwm.heuristics.running import improve
from lwm.heuristics.tabu.search import TabuPlan
from lwm.heuristics.tabu.settings import Tabu
from lwm.heuristics.tabu.strategies import STRATEGIES, Strategy
from lwm.inputs.formats.locations import gives_graph
from lwm.resolved.features import unsupported
from lwm.solving import scopes
from lwm.solving.method import Method, Options
from lwm.support.checks import check_choice, check_type
from lwm.support.errors import InputError


class Annealing(Method):
    is_search, name, scope = True, "auto", scopes.ANNEALING

    def run(self, incumbent: Reporter, options: Options) -> str:
        if math.isinf(incumbent.clock.deadline) and options.iterations is None:
            raise InputError("annealing plans its cooling by the time limit; give a finite one")
        if not incumbent.problem.has_inventory:
            return _search(incumbent, None, options)
        scopes.ON_SINGLE_LINKS.check(incumbent.problem)
        if options.client is not None:
            raise unsupported(scopes.ON_SINGLE_LINKS.label, "a cluster")
        return improve_circuits(incumbent, incumbent.clock, options.iterations, options.threads)


@dataclass
class TabuSearch(Method):
    is_search = True

    strategy: Strategy
    settings: Tabu = field(default_factory=Tabu)
    is_from_paper: bool = False
    start_family: str | None = None

    def __post_init__(self) -> None:
        self.name, is_arbitrary = self.strategy.name, self.strategy == STRATEGIES["arbitrary"]
        self.scope = scopes.TABU_ON_PORTS if is_arbitrary else scopes.TABU_ON_LINKS
        remedy = "use regular-start or regular-restarts"
        if self.strategy.regular:
            self.scope, remedy = scopes.TABU_ON_PLACEMENTS, "name the family with `topology=`"
        if gives_graph(self.start_family):
            raise InputError(
                "`start_family=` takes only a family's name, since a start uses every port; to "
                "keep to your own graph, give it with `topology=`"
            )
        if self.start_family is not None and (self.strategy.regular or is_arbitrary):
            raise unsupported(f"the strategy {self.name}", "a start family", remedy)

    def run(self, incumbent: Reporter, options: Options) -> str:
        details = self.settings, self.is_from_paper, self.start_family
        return _search(incumbent, TabuPlan.of(incumbent.problem, self.strategy, *details), options)


def _search(incumbent: Reporter, plan: TabuPlan | None, options: Options) -> str:
    if options.client is None:
        return improve(incumbent, plan, options.iterations, options.threads)
    threads = None if options.workers is None else options.threads
    task = Task(plan, options.iterations, threads, incumbent.start)
    return improve_on_dask(options.client, incumbent, task)


def named_search(
    strategy: str | Strategy | None,
    preset: str | None = None,
    tabu: Tabu | None = None,
    start_family: str | None = None,
    is_regular: bool = False,
) -> Method:
    """Choose the search. Without a `strategy`, a tabu option implies the one for the topology."""
    if preset is not None:
        check_choice("preset", preset, ["paper"])
    check_type("tabu", tabu, Tabu | None, "an lwm.Tabu")
    wants_tabu = preset is not None or tabu not in (None, Tabu()) or start_family is not None
    if strategy is None and wants_tabu:
        over_links = "arbitrary" if start_family is None else "regular-start"
        strategy = "regular" if is_regular else over_links
    if strategy in (None, Annealing.name):
        if wants_tabu:
            raise unsupported(Annealing.scope.label, "the options of tabu search", "name another")
        return Annealing()
    if not isinstance(strategy, Strategy):
        strategy = STRATEGIES[
            check_choice("strategy", str(strategy), [Annealing.name, *STRATEGIES])
        ]
    return TabuSearch(strategy, tabu or Tabu(), preset is not None, start_family)
