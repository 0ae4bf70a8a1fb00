"""Which tabu search a set of options names."""

from dataclasses import replace

from lwm.heuristics.tabu.search import TabuMethod
from lwm.heuristics.tabu.settings import Tabu, paper_settings, tuned_settings
from lwm.heuristics.tabu.strategies import STRATEGIES, Strategy
from lwm.problems.methods import unsupported
from lwm.problems.problem import Problem
from lwm.support.checks import check_choice, check_type
from lwm.topologies.families import ARBITRARY, default_family, regular_graph


def choose_method(
    problem: Problem,
    strategy: str | Strategy | None,
    preset: str | None,
    tabu: Tabu | None,
    start_family: str | None,
) -> tuple[Problem, TabuMethod | None]:
    """The problem with any family that the options imply, and the method: None is `auto`."""
    size, degree = problem.size, max(min(problem.max_degree, problem.size - 1), 1)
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
        problem.check_support("the strategy auto")
        return problem, None
    if not isinstance(strategy, Strategy):
        strategy = STRATEGIES[check_choice("strategy", str(strategy), ["auto", *STRATEGIES])]
    name = f"the strategy {strategy.name}"
    if start_family is not None and strategy.regular:
        raise unsupported(name, "a start family", "name the family with `topology=`")
    if start_family is not None and strategy is STRATEGIES["arbitrary"]:
        raise unsupported(name, "a start family", "use regular-start or regular-restarts")
    graph = problem.graph or regular_graph(
        start_family or default_family(size, degree), size, degree
    )
    if strategy.regular and problem.kind == ARBITRARY:
        problem = replace(problem, topology=str(graph))
    kind = "tabu search over placements" if strategy.regular else "other tabu search over links"
    problem.check_support(name if strategy is STRATEGIES["arbitrary"] else kind)
    settings = tabu.over(paper_settings(size) if preset else tuned_settings(size, degree))
    return problem, TabuMethod(strategy, settings, graph, paper=preset is not None)
