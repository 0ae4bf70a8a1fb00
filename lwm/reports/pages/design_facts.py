"""What there is to say of a design, in words."""

from lwm.designs.design import Design
from lwm.reports.pages.rendering import Facts
from lwm.support.text_tables import number, percent

_STOPS = {
    "bound": "it met the bound",
    "proven": "the proof was complete",
    "time": "its time was up",
    "iterations": "its iterations were spent",
    "done": "it was complete",
    "interrupted": "it was interrupted",
    "running": "it was still running",
}


def verdict(design: Design) -> str:
    """Just what the bound proves."""
    rival = "routing on these links" if design.topology == "given" else "design of this kind"
    if design.status == "optimal":
        return f"Proven optimal: no {rival} has less congestion."
    aim = "Designed for least delay" if design.objective == "delay" else "Not proven optimal"
    return f"{aim}: no {rival} has a congestion below {_amount(design.lower_bound, design)}."


def main_facts(design: Design) -> Facts:
    shape = "×".join(map(str, design.shape or ()))
    return _known(
        {
            "Congestion": _amount(design.congestion, design),
            "Lower bound": _amount(design.lower_bound, design),
            "Gap": percent(design.gap),
            "Status": design.status,
            "Stations": number(design.instance.size),
            "Degree": number(design.degree),
            "Topology": f"{design.topology} {shape}" if "×" in shape else design.topology,
            "Mean hops": f"{design.mean_hops:.2f}",
            "Total traffic": _amount(design.instance.total, design),
            "Routing gap": percent(design.routing_gap),
            "Capacity": _amount(design.capacity, design),
            "Growth factor": number(design.growth_factor),
        }
    )


def run_facts(design: Design) -> Facts:
    run = design.run
    return _known(
        {
            "Method": run.method,
            "Seed": "" if run.seed is None else str(run.seed),
            "Seconds": number(run.seconds),
            "Found at second": number(run.found_at),
            "Iteration": number(run.iteration),
            "Restart": number(run.restart),
            "Candidates": number(run.candidates),
        }
    )


def why_it_ended(design: Design) -> str:
    return f"When the run ended, {_STOPS.get(design.run.stop, design.run.stop)}."


def _amount(value: float | None, design: Design) -> str:
    return "" if value is None else f"{number(value)} {design.instance.unit or ''}".rstrip()


def _known(facts: Facts) -> Facts:
    return {name: text for name, text in facts.items() if text}
