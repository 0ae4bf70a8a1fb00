"""Resolve how traffic may be routed, and the metrics that are configured today."""

import numpy as np

from lwm.inputs.rows import NamedLink
from lwm.problems.statement import Statement
from lwm.resolved import features
from lwm.resolved.features import unsupported
from lwm.resolved.objectives import LeastDelay
from lwm.routing.policies.policy import (
    MOST_STATIONS_FOR_A_POLICY,
    POLICIES,
    Ecmp,
    Policy,
    SinglePath,
)
from lwm.support.errors import InputError
from lwm.support.text import counted, from_to


def policy_of(stated: Statement) -> tuple[Policy, list[str]]:
    """Return the policy, and notes on the metrics."""
    kind, size = POLICIES[stated.routing], len(stated.names)
    if stated.keep_metrics and kind is not Ecmp:
        raise InputError('only ECMP has metrics to keep; give `routing="ecmp"` too')
    if kind is not Policy and stated.objective == LeastDelay.name:
        raise unsupported(kind.words, LeastDelay.feature)
    if kind is not Policy and stated.rules.old_links:  # Its steps assume split routing.
        raise unsupported(kind.words, features.RETUNING, "use `route()` on the retuned links")
    if kind is SinglePath and stated.protect:
        raise unsupported(kind.words, features.PROTECTION, 'use `routing="ecmp"`')
    if kind is not Policy and size > MOST_STATIONS_FOR_A_POLICY:
        most = f"at most {MOST_STATIONS_FOR_A_POLICY} stations"
        raise InputError(f"lwm tunes {kind.words} on {most}, not {size:,}; leave out `routing=`")
    metrics = _metrics(stated)
    if not (stated.keep_metrics or any(map(any, metrics.values()))):
        return kind(), []
    today = np.zeros((size, size), np.int64)
    position = {name: index for index, name in enumerate(stated.names)}
    differing = [pair for pair, own in metrics.items() if len(own - {None}) > 1]
    for (source, target), own in metrics.items():
        today[position[source], position[target]] = min(filter(None, own), default=0)
    if stated.keep_metrics:
        _check_kept(metrics, differing)
    pairs = counted(len(differing) // (1 + stated.duplex), "pair")
    note = f"a pair has one metric, so took the lowest as today's where {pairs} had several"
    notes = [note] * bool(differing)
    if kind is not Ecmp:
        notes = ['the links\' metrics are not used without `routing="ecmp"`']
    return kind(today if today.any() else None, stated.keep_metrics), notes


def _metrics(stated: Statement) -> dict[tuple[str, str], set[int | None]]:
    """Collect what the given or installed links state for each pair, both ways if duplex."""
    metrics: dict[tuple[str, str], set[int | None]] = {}
    given, installed = (
        [NamedLink(*each) for each in rows or ()] for rows in (stated.links, stated.installed)
    )
    is_stated = any(link.metric for link in given)
    for link in given if is_stated else [*given, *installed]:
        for pair in (link[:2], link.back()[:2])[: 1 + stated.duplex]:
            metrics.setdefault(pair, set()).add(link.metric)
    return metrics


def _check_kept(
    metrics: dict[tuple[str, str], set[int | None]], differing: list[tuple[str, str]]
) -> None:
    for pair in (pair for pair, own in metrics.items() if not any(own)):
        raise InputError(
            f"the link {from_to(*pair)} has no metric to keep; give each link one in a column "
            "metric, or leave out `keep_metrics=`"
        )
    for pair in differing:
        values = " and ".join(map(str, sorted(filter(None, metrics[pair]))))
        raise InputError(
            f"the links {from_to(*pair)} have the metrics {values}, but parallel links are one "
            "next hop, and a duplex link has one metric; give them the same, list only those that "
            "carry traffic, or leave out `duplex=`"
        )
