"""What routers are to be configured with, and what that costs: a design's metrics and paths."""

from itertools import pairwise
from typing import Any

import numpy as np

from lwm.designs.figures import Figures, parts_of
from lwm.designs.terms import link_name
from lwm.routing.delay import KILOMETRES_PER_MILLISECOND
from lwm.routing.paths import split_into_paths
from lwm.routing.policies.policy import RouterPolicy
from lwm.solutions.solution import link_kilometres
from lwm.support.errors import InputError
from lwm.support.text import counted, figure, percentage

_MOST_DEMANDS_FOR_A_DETOUR = 25_000
"""Listing the paths of more demands would take seconds."""


def metric_columns(design: Figures) -> dict[str, list[Any]]:
    """Return the table of metrics, in which a duplex link has one row."""
    problem, solution = parts_of(design)
    topology, metrics = solution.topology, solution.routings[0].metrics
    if metrics is None:
        raise InputError('this design has no metrics; route it with `routing="ecmp"`')
    is_shown = (topology.sources < topology.targets) | (not problem.hardware.duplex)
    columns: dict[str, list[Any]] = {
        "source": [problem.names[end] for end in topology.sources[is_shown]],
        "target": [problem.names[end] for end in topology.targets[is_shown]],
        "metric": metrics[is_shown].tolist(),
    }
    if (today := problem.policy.metrics_today(topology)) is not None:
        columns["today"] = [each or None for each in today[is_shown].tolist()]
    return columns


def metrics_to_set(design: Figures) -> list[tuple[str, str, int, int | None]]:
    """List the ends, the metric and today's metric of each link that has to be configured."""
    if parts_of(design)[1].routings[0].metrics is None:
        return []
    columns = metric_columns(design)
    columns.setdefault("today", [None] * len(columns["metric"]))
    return [row for row in zip(*columns.values(), strict=True) if row[2] != row[3]]


def path_columns(design: Figures) -> dict[str, list[Any]]:
    """Return the table of paths, with their lengths where those are known."""
    (problem, solution), traffic = parts_of(design), design.instance.traffic
    found, names = list(split_into_paths(traffic, solution.routings[solution.worst])), problem.names
    demands = [traffic[path[0], path[-1]] for path, _ in found]
    columns: dict[str, list[Any]] = {
        "source": [names[path[0]] for path, _ in found],
        "target": [names[path[-1]] for path, _ in found],
        "amount": [amount for _, amount in found],
        "hops": [len(path) - 1 for path, _ in found],
        "path": [tuple(names[station] for station in path) for path, _ in found],
    }
    # A single path is listed even if its demand is only in another matrix.
    pairs = zip(columns["amount"], demands, strict=True)
    columns["share"] = [
        min(float(amount / demand), 1.0) if demand else 1.0 for amount, demand in pairs
    ]
    if (lengths := link_kilometres(problem, solution)) is not None:
        table = lengths.tolist()
        columns["km"] = [sum(table[i][j] for i, j in pairwise(path)) for path, _ in found]
        columns["ms"] = [km / KILOMETRES_PER_MILLISECOND for km in columns["km"]]
    return columns


def policy_facts(design: Figures) -> list[tuple[str, str]]:
    """Say what the policy costs against split routing, and how many metrics change."""
    problem, solution = parts_of(design)
    if not isinstance(policy := problem.policy, RouterPolicy):
        return []
    words = policy.words + " by today's metrics" * policy.keeps_metrics
    if split := solution.routing_bound(problem.matrices):
        cost = percentage(max(solution.congestion / split - 1, 0))
        words += f", at most {cost} above split routing on these links ({figure(split)})"
    if policy.today is None or policy.keeps_metrics or solution.routings[0].metrics is None:
        return [("Routing", words)]
    old = [today for *_, today in metrics_to_set(design)]
    known = sum(map(bool, metric_columns(design)["today"]))
    changes = f"{len(old) - old.count(None):,} of today's {known:,} change"
    changes += f", and {counted(old.count(None), 'new one')} to set" * (None in old)
    return [("Routing", words), ("Metrics", changes)]


def detour_facts(design: Figures) -> list[tuple[str, str]]:
    """Name the demand with the path that adds the most kilometres to its shortest distance."""
    problem, demands = parts_of(design)[0], np.count_nonzero(design.instance.traffic)
    if (shortest := problem.kilometres) is None or not 0 < demands <= _MOST_DEMANDS_FOR_A_DETOUR:
        return []
    columns, position = path_columns(design), {name: at for at, name in enumerate(problem.names)}
    sources, targets = ([position[name] for name in columns[end]] for end in ("source", "target"))
    added = columns["km"] - shortest[sources, targets]
    if added[worst := int(added.argmax())] < 1:
        return []
    ends, share = (sources[worst], targets[worst]), columns["share"][worst]
    demand = f"{percentage(share)} of " * (share < 1 - 1e-6)
    demand += link_name(problem.hardware, ends, one_way=True)
    trip = f"{columns['km'][worst]:,.0f} km, where the shortest is {shortest[ends]:,.0f}"
    return [("Longest detour", f"{demand} travels {trip}")]
