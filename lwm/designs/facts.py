"""What there is to say of a design in words: on the terminal, on its page and in a notebook."""

import math
from functools import partial

from lwm.designs.figures import (
    Figures,
    is_only_stated,
    objective_gap,
    overloads,
    parts_of,
    terms_of,
)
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
    if is_utilisation := terms_of(design).measure == "utilisation":
        unit = " of the busiest link's capacity"
    proof = "proven optimal" if design.status == "optimal" else "not proven optimal"
    if (objective := problem.objective).bound_key is None:
        proof = f"in congestion; the design minimises {objective.name}"
    rows = [("Congestion", figure(design.congestion) + unit)]
    if not objective.sets_budget:
        bound = figure(design.lower_bound) + ("" if is_utilisation else unit)
        rows.append(("Lower bound", claim(design, "lower_bound", bound)))
        words = claim(design, "lower_bound", proof + scope(design))
        gap_words = f"{percentage(design.gap)}, {words}"
    else:
        share, words = objective_gap(design) or 0.0, claim(design, deciding_bound(design), proof)
        gap_words = f"{percentage(share)} in {objective.name}, {words}"
    rows.append(("Gap", gap_words))
    if (own := design.model_result) and not math.isclose(own.objective, design.congestion):
        rows.append(("Your objective", own.in_words()))
    rows.append(("Mean hops", f"{design.mean_hops:.2f}"))
    if (gap := design.routing_gap) and gap > 1e-5 and not objective.queues:
        rows.append(("Routing", f"within {percentage(gap)} of the best for these links"))
    if len(problem.matrices) > 1:
        rows.append(("Matrices", f"{len(problem.matrices):,}; the figures are for the worst"))
    if ports := terms_of(design).ports_in_use:
        if not objective.sets_budget:
            rows.append(("Links", f"{design.link_count:,}, on {ports}"))
        else:
            proof = claim(design, "link_bound", fewest(design.link_count, design.link_bound or 0))
            rows.insert(0, ("Links", f"{design.link_count:,}, on {ports}; {proof}"))
    if worst := overloaded_links(design):
        rows.append(("Overloaded", worst))
    elif design.growth_factor:
        full = figure(problem.full_link_congestion or 0) + unit
        full = f"{round(design.congestion, 6):.1%} used" if is_utilisation else full
        growth = f"traffic can grow by the factor {design.growth_factor:.4g}"
        rows.append(("Capacity", f"{full}; {growth}"))
    if (delay := design.delay) is not None:
        parts = f"{delay['propagation_ms']:.4g} propagation + {delay['queueing_ms']:.4g} queueing"
        rows.append(("Mean delay", f"{delay['total_ms']:.4g} ms = {parts}"))
    rows += rule_facts(design)
    if (stretch := design.stretch) is not None:
        rows.append(("Stretch", f"traffic travels {stretch:.3g} times its shortest distance"))
    if solution.lighting:
        rows += solution.lighting.facts(partial(claim, design, "wavelength_bound"))
    run = design.run
    seed = "" if run.seed is None else f", seed {run.seed}"
    stop = f", {_STOPS[run.stop]}" if run.stop in _STOPS else ""
    stop += "" if run.share_done is None else f" with {run.share_done:.1%} of the proof done"
    method = f"{run.method}{seed}, {run.seconds:.1f} s{stop}"
    return [*rows, ("Method", claim(design, deciding_bound(design), method))]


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
    problem, solution = parts_of(design)
    on_routes = " and routes" * any(each.failure.spans for each in solution.outcomes)
    on_links = f" for these links{on_routes}" * problem.given
    return on_links + " in the user's own model" * solution.custom


def rule_facts(design: Figures) -> list[tuple[str, str]]:
    """Describe each rule. A design for the fewest links has no budget but its own count."""
    problem, solution = parts_of(design)
    asked = [each for each in problem.rule_set if each in problem.rules]
    shown = asked if problem.objective.sets_budget else problem.rule_set
    return [rule.fact(solution.topology) for rule in shown]


def overloaded_links(design: Figures) -> str:
    problem, solution = parts_of(design)
    return listed(overloads(problem, solution.routings[solution.worst]))


def link_congestions(design: Figures) -> Floats:
    """Each pair's load over its size. The largest is the design's congestion."""
    _, solution = parts_of(design)
    return solution.routings[solution.worst].loads / solution.topology.sizes


def busiest_first(design: Figures) -> Integers:
    return (-link_congestions(design) / (design.congestion or 1)).round(6).argsort(kind="stable")
