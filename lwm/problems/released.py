"""The names by which releases up to 260b051 knew a problem, so that their files still resume.

These names are blind to any field that came later, so a problem that sets one has none.
"""

import hashlib
import json
from typing import Any

import numpy as np

from lwm.inputs.rows import NamedLink
from lwm.problems.problem import Problem
from lwm.problems.rules import stated
from lwm.problems.serialising import serialised, variant_label
from lwm.problems.units import rates_of

_FIELDS = {
    *("degree", "topology", "clusters", "capacity", "delay", "objective", "duplex", "parallel"),
    *("stations", "max_hops", "budget", "fibres", "reach", "wavelengths", "rules"),
    *("require", "forbid", "survivable", "old_links", "max_changes"),
}


def _is_known(problem: Problem) -> bool:
    entries = serialised(problem)
    return {*entries, *entries.get("rules", ())}.issubset(_FIELDS)


def checkpoint_name(problem: Problem) -> str | None:
    resolved, rules = problem.resolved, problem.resolved.rule_set
    tables = [*resolved.pair_tables, rules.required, *(each.prices for each in rules.limits)]
    kind = str(resolved.graph), resolved.max_degree, problem.duplex, rules.survivable
    limits = resolved.ceiling, [each.most for each in rules.limits]
    content = [[each.tolist() for each in tables], kind, limits]
    return _digest(content) if _is_known(problem) else None


def run_variant(problem: Problem) -> str | None:
    """Return the `variant` that a file of runs has for this problem, if it has one."""
    resolved, position = problem.resolved, problem.names.index
    delay, reach, rates = resolved.delay_model, resolved.rule_set.reach, rates_of(problem)

    def by_position(link: NamedLink) -> tuple[Any, ...]:
        amounts = [each or 0 for each in link[2:4]]
        return position(link.source), position(link.target), *(amounts if any(amounts) else ())

    rows = ((position(row.name), row.ports) for row in problem.stations or ())
    stations = [(at, -1 if ports is None else ports, rates.speeds[at] or 0) for at, ports in rows]
    asked = stated(rates.rules, by_position) | {
        "duplex": problem.duplex or None,
        "parallel": resolved.hardware.parallel or None,
        "max_hops": problem.max_hops,
        "budget": problem.budget,
        "out of reach": problem.reach and np.argwhere(reach.forbidden if reach else []).tolist(),
        "wavelengths": problem.wavelengths,
        "fibres": resolved.plant and problem.wavelengths and list(resolved.plant.fibres.items()),
        "reach": problem.reach,
        "stations": stations or None,
        "capacity": problem.capacity,
        "delay": delay and (delay.packet_time, delay.kilometres.tolist()),
        "least delay": bool(resolved.objective.queues) or None,
        "clusters": problem.clusters and (problem.clusters, problem.topology),
    }
    asked = {name: value for name, value in asked.items() if value is not None}
    asked |= {name: sorted(value) for name, value in asked.items() if isinstance(value, list)}
    return variant_label(asked, _digest(asked)) if asked and _is_known(problem) else None


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:32]
