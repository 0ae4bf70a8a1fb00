"""What there is to say of a design in words: on the terminal, on its page and in a notebook."""

import math
from functools import partial

from lwm.designs.configuration import detour_facts, policy_facts
from lwm.designs.figures import (
    Figures,
    is_only_stated,
    objective_gap,
    overloads,
    parts_of,
    terms_of,
)
from lwm.designs.protection import isolating_cuts, protection_facts
from lwm.resolved.rules.survivability import Survivability
from lwm.solutions.verification import TOLERANCE
from lwm.support.arrays import Floats, Integers
from lwm.support.text import fewest, figure, listed, percentage, printable

_STOPS = {
    "bound": "met the bound",
    "proven": "completed the proof",
    "gap": "came within the gap asked for",
    "time": "reached the time limit",
    "iterations": "used its iterations",
    "interrupted": "interrupted",
    "cluster": "lost its cluster",
    "running": "saved while running",
}


def heading(design: Figures) -> str:
    problem, _ = parts_of(design)
    size = f"{printable(design.instance.name)}: {problem.size} stations"
    kind = f"{problem.graph or design.topology} topology"
    return ", ".join([size, *terms_of(design).equipment, kind])


def facts(design: Figures) -> list[tuple[str, str]]:
    problem, solution = parts_of(design)
    unit = f" {design.instance.unit}" if design.instance.unit else ""
    if terms_of(design).measure == "utilisation":
        unit = " of the busiest link's capacity"
    rows = _answer(design, unit)
    if (own := design.model_result) and not math.isclose(own.objective, design.congestion):
        rows.append(("Your objective", own.in_words()))
    rows.append(("Mean hops", f"{design.mean_hops:.2f}"))
    if on_policy := policy_facts(design):
        rows += on_policy
    elif (gap := design.routing_gap) and gap > 1e-5 and not problem.objective.queues:
        rows.append(("Routing", f"within {percentage(gap)} of the best for these links"))
    if len(problem.matrices) > 1:
        rows.append(("Matrices", f"{len(problem.matrices):,}; the figures are for the worst"))
    if deciding_bound(design) != "link_bound" and (links := _links(design)):
        rows.append(("Links", links))
    if worst := overloaded_links(design):
        rows.append(("Overloaded", worst))
    elif design.growth_factor:
        rows.append(("Capacity", _capacity(design, unit)))
    if (delay := design.delay) is not None:
        parts = f"{delay['propagation_ms']:.4g} propagation + {delay['queueing_ms']:.4g} queueing"
        rows.append(("Mean delay", f"{delay['total_ms']:.4g} ms = {parts}"))
    rows += rule_facts(design)
    if (stretch := design.stretch) is not None:
        rows.append(("Stretch", f"traffic travels {stretch:.3g} times its shortest distance"))
    rows += detour_facts(design)
    if solution.lighting:
        rows += solution.lighting.facts(partial(claim, design, "wavelength_bound"))
    run = design.run
    seed = "" if run.seed is None else f", seed {run.seed}"
    stop = f", {_STOPS[run.stop]}" if run.stop in _STOPS else ""
    stop += "" if run.share_done is None else f" with {run.share_done:.1%} of the proof done"
    method = f"{run.method}{seed}, {run.seconds:.1f} s{stop}"
    return [*rows, ("Method", claim(design, deciding_bound(design), method))]


def _answer(design: Figures, unit: str) -> list[tuple[str, str]]:
    """Give the value of what was minimised, how far that is proven, and the worst failure."""
    problem, solution = parts_of(design)
    objective, protection = problem.objective, protection_facts(problem, solution)
    intact = (
        "Congestion",
        figure(design.congestion) + unit + ", with nothing failed" * bool(protection),
    )
    proof = "proven optimal" if design.status == "optimal" else "not proven optimal"
    if objective.bound_key is None:
        proof = f"in congestion; the design minimises {objective.name}"
    if objective.sets_budget:
        words = claim(design, deciding_bound(design), proof)
        gap = "Gap", f"{percentage(objective_gap(design) or 0.0)} in {objective.name}, {words}"
        value = ("Cost" if design.cost_bound is not None else "Links", _outlay(design))
        return [value, gap, *protection, intact] if problem.has_inventory else [value, intact, gap]
    bound = figure(design.lower_bound) + unit * (terms_of(design).measure == "load")
    words = claim(design, "lower_bound", proof + scope(design))
    bounds = [
        ("Lower bound", claim(design, "lower_bound", bound)),
        ("Gap", f"{percentage(design.gap)}, {words}"),
    ]
    cost = [] if design.cost is None else [("Cost", figure(design.cost))]
    if not protection:
        return [intact, *bounds, *cost]
    worst = "Worst congestion", figure(solution.congestion) + unit
    return [worst, *bounds, *protection, *cost, intact]


def _outlay(design: Figures) -> str:
    """Give the cost of a design from `dimension`, or else its links, with the bound on that."""
    if design.cost is None or design.cost_bound is None:
        proof = claim(design, "link_bound", fewest(design.link_count, design.link_bound or 0))
        return f"{_links(design)}; {proof}"
    bound = claim(design, "cost_bound", f"no design costs less than {figure(design.cost_bound)}")
    return f"{figure(design.cost)}; {bound}"


def _links(design: Figures) -> str | None:
    installed = sum(each.installed for each in parts_of(design)[1].inventory)
    parts = f" ({design.link_count - installed:,} new, {installed:,} installed)" * bool(installed)
    if (ports := terms_of(design).ports_in_use) is None:
        return f"{design.link_count:,}{parts}" if installed else None
    return f"{design.link_count:,}{parts}, on {ports}"


def _capacity(design: Figures, unit: str) -> str:
    problem, solution = parts_of(design)
    words = figure(problem.full_link_congestion or 0) + unit
    if terms_of(design).measure == "utilisation":
        words = f"{round(solution.congestion, 6):.1%} used" + " at worst" * bool(problem.protect)
    if problem.protect and solution.congestion > (problem.full_link_congestion or 0) * (
        1 + TOLERANCE
    ):
        return f"{words}; the worst failure overloads a link"
    words += f"; traffic can grow by the factor {design.growth_factor:.4g}"
    limit = design.problem.max_utilisation
    return words + (f" until a link is full; the limit is {100 * limit:g}%" if limit else "")


def deciding_bound(design: Figures) -> str:
    """Return the name of the bound on which the design's status depends."""
    return parts_of(design)[0].objective.bound_key or "lower_bound"


def claim(design: Figures, bound: str, words: str) -> str:
    """Return `words` about a bound, but never as proven if only a file states that bound."""
    if is_only_stated(design, bound):
        return f"{words.removeprefix('proven ')}, as the file states"
    return words


def scope(design: Figures) -> str:
    """Say what the lower bound is limited to, where that is less than the whole problem."""
    _, solution = parts_of(design)
    on_routes = " and routes" * any(each.failure.spans for each in solution.outcomes)
    on_links = f" for these links{on_routes}" * is_bound_on_own_links(design)
    return on_links + " in the user's own model" * solution.custom


def is_bound_on_own_links(design: Figures) -> bool:
    """Tell whether the lower bound on congestion holds for the design's own links alone."""
    problem, _ = parts_of(design)
    return problem.given or (problem.has_inventory and problem.objective.sets_budget)


def rule_facts(design: Figures) -> list[tuple[str, str]]:
    """Describe each rule. A design for the fewest links has no budget but its own count."""
    problem, solution = parts_of(design)
    asked = [each for each in problem.rule_set if each in problem.rules]
    shown = asked if problem.objective.sets_budget else problem.rule_set
    is_survivable = any(isinstance(rule, Survivability) for rule in shown)
    cuts = isolating_cuts(problem, solution) if is_survivable else []
    return [rule.fact(solution.topology) for rule in shown] + cuts


def overloaded_links(design: Figures) -> str:
    problem, solution = parts_of(design)
    return listed(overloads(problem, solution.routings[solution.worst]))


def link_congestions(design: Figures) -> Floats:
    """Each pair's load over its size. The largest is the design's congestion."""
    _, solution = parts_of(design)
    return solution.routings[solution.worst].loads / solution.topology.sizes


def busiest_first(design: Figures) -> Integers:
    return (-link_congestions(design) / (design.congestion or 1)).round(6).argsort(kind="stable")
