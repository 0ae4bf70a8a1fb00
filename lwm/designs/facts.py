"""What there is to say of a design in words: on the terminal, on its page and in a notebook."""

from lwm.designs.figures import Figures, parts_of
from lwm.support.text import figure, percentage, printable

_STOPS = {
    "bound": "met the bound",
    "proven": "completed the proof",
    "time": "reached the time limit",
    "iterations": "used its iterations",
    "interrupted": "interrupted",
    "running": "saved while running",
}


def heading(design: Figures) -> str:
    problem = design.problem
    kind = f"{problem.graph or design.topology} topology"
    name = printable(design.instance.name)
    return f"{name}: {problem.size} stations, degree {design.degree}, {kind}"


def facts(design: Figures) -> list[tuple[str, str]]:
    problem, solution = parts_of(design)
    unit = f" {design.instance.unit}" if design.instance.unit else ""
    proof = "proven optimal" if design.status == "optimal" else "not proven optimal"
    if design.objective == "delay":
        proof = "in congestion; the design minimises delay"
    rows = [
        ("Congestion", figure(design.congestion) + unit),
        ("Lower bound", figure(design.lower_bound) + unit),
        (
            "Gap",
            f"{percentage(design.gap)}, {proof}" + (" for these links" if problem.given else ""),
        ),
        ("Mean hops", f"{design.mean_hops:.2f}"),
    ]
    if (gap := design.routing_gap) and gap > 1e-5 and design.objective == "congestion":
        rows.append(("Routing", f"within {percentage(gap)} of the best for these links"))
    if len(problem.scenarios) > 1:
        rows.append(("Matrices", f"{len(problem.scenarios):,}; the figures are for the worst"))
    if design.capacity and design.growth_factor:
        growth = f"traffic can grow by the factor {design.growth_factor:.4g}"
        rows.append(("Capacity", f"{figure(design.capacity)}{unit}; {growth}"))
    if (delay := design.delay) is not None:
        parts = f"{delay['propagation_ms']:.4g} propagation + {delay['queueing_ms']:.4g} queueing"
        rows.append(("Mean delay", f"{delay['total_ms']:.4g} ms = {parts}"))
    rows += [rule.fact(solution.topology) for rule in problem.rule_set]
    run = design.run
    seed = "" if run.seed is None else f", seed {run.seed}"
    stop = f", {_STOPS[run.stop]}" if run.stop in _STOPS else ""
    return [*rows, ("Method", f"{run.method}{seed}, {run.seconds:.1f} s{stop}")]
