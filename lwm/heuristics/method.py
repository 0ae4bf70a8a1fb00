"""Which search a set of options names."""

from dataclasses import dataclass, field, replace

from lwm.designs.problem import Problem, unsupported
from lwm.heuristics.settings import Tabu, paper_settings, tuned_settings
from lwm.heuristics.strategies import STRATEGIES, Strategy
from lwm.support.checks import check_choice, check_type
from lwm.topologies.families import RegularGraph, default_family, regular_graph


@dataclass(frozen=True)
class Method:
    """Annealing, or else tabu search with a strategy and all that it needs."""

    strategy: Strategy | None = None
    settings: Tabu = field(default_factory=Tabu)
    start_graph: RegularGraph | None = None
    paper: bool = False

    @property
    def name(self) -> str:
        return "auto" if self.strategy is None else self.strategy.name


def choose_method(
    problem: Problem,
    strategy: str | Strategy | None,
    preset: str | None,
    tabu: Tabu | None,
    start_family: str | None,
) -> tuple[Problem, Method]:
    """The method that these options name, and the problem with any family that it implies."""
    size, degree = problem.size, problem.degree
    if preset is not None:
        check_choice("preset", preset, ["paper"])
    check_type("tabu", tabu, Tabu | None, "an lwm.Tabu")
    tabu = tabu or Tabu()
    wants_tabu = preset is not None or tabu != Tabu() or start_family is not None
    if strategy is None and wants_tabu:
        strategy = "regular" if problem.graph else "regular-start" if start_family else "arbitrary"
    if strategy in (None, "auto"):
        if wants_tabu:
            raise unsupported("the strategy auto", "the options of tabu search", "name another")
        return problem, Method()
    if not isinstance(strategy, Strategy):
        strategy = STRATEGIES[check_choice("strategy", str(strategy), ["auto", *STRATEGIES])]
    name = f"the strategy {strategy.name}"
    for asked, feature in (
        (
            problem.structure and not (problem.graph and strategy.regular),
            f"the topology {problem.kind}",
        ),
        (problem.rules, "rules on links"),
        (len(problem.scenarios) > 1, "several matrices"),
        (problem.objective == "delay", "the delay objective"),
    ):
        if asked:
            also = " or regular" if problem.graph and not strategy.regular else ""
            raise unsupported(name, feature, f"use the strategy auto{also}")
    if start_family is not None and strategy.regular:
        raise unsupported(name, "a start family", "name the family with --topology")
    if start_family is not None and strategy is STRATEGIES["arbitrary"]:
        raise unsupported(name, "a start family", "use regular-start or regular-restarts")
    graph = problem.graph or regular_graph(
        start_family or default_family(size, degree), size, degree
    )
    settings = tabu.over(paper_settings(size) if preset else tuned_settings(size, degree))
    problem = replace(problem, structure=graph) if strategy.regular else problem
    return problem, Method(strategy, settings, graph, paper=preset is not None)
