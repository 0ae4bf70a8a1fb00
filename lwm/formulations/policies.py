"""The rows that hold a routing model to ECMP, or to one path for each demand.

Both give each demand a `share` of every link, which all matrices have in common. Each failure state
has its own shares and next hops, but the metrics are the model's.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo

from lwm.formulations.pieces import Model, by_name, check_size, scenario_blocks, traffic_after
from lwm.resolved.failures import Failure
from lwm.routing.policies.policy import Ecmp
from lwm.routing.routing import Paths
from lwm.support.arrays import Integers
from lwm.topologies.topology import Topology

DEFAULT_MOST_METRIC = 8


def choose_metrics(model: Model, most: int) -> None:
    """Add a whole `metric[i, j]` from 1 to `most`, or fixed at today's if those are kept."""
    problem = model.lwm_problem
    kept = by_name(model, problem.policy.today) if problem.policy.keeps_metrics else {}
    model.lwm_most_metric = most = max(kept.values(), default=most)
    model.metric = metric = pyo.Var(model.pairs, domain=pyo.Integers, bounds=(1, most))
    for pair, today in kept.items():
        metric[pair].bounds = today, today
    if problem.hardware.duplex:
        _add(
            model,
            "one_metric",
            {(i, j): metric[i, j] == metric[j, i] for i, j in model.pairs if i < j},
        )


def follow_policy(state: Model, failure: Failure | None, left: Topology) -> None:
    """Route one state's flows by the problem's policy, on the links that are `left` in it."""
    problem = state.model().lwm_problem
    names, is_joined = problem.names, np.isfinite(left.hops)
    wanted = np.any(traffic_after(problem, failure), axis=0) & is_joined
    check_size(int(wanted.sum()) * len(left.links))
    demands = [(names[k], names[t]) for k, t in np.argwhere(wanted).tolist()]
    # A link can lead to a destination only if a path goes on from its target.
    towards = {
        names[t]: [(names[i], names[j]) for i, j in left.links if i != t and is_joined[j, t]]
        for t in np.flatnonzero(wanted.any(axis=0))
    }
    is_ecmp = isinstance(problem.policy, Ecmp)
    steps = [(k, t, *pair) for k, t in demands for pair in towards[t]]
    state.share = pyo.Var(steps, domain=pyo.UnitInterval if is_ecmp else pyo.Binary)
    _conserve_shares(state)
    _add_up_shares(state, failure)
    if is_ecmp:
        _find_next_hops(state, towards)
        _split_equally(state)
        if left.max_hops:
            _count_hops(state, state.next_hop, {(t, k): left.max_hops for k, t in demands})
    else:
        most = left.max_hops or left.size - 1
        _count_hops(state, state.share, {(k, t, k): most for k, t in demands})


def _conserve_shares(state: Model) -> None:
    """All of the demand from k to t leaves k, and what enters another station but t leaves it."""
    leaving: dict[Any, Any] = defaultdict(int)
    for (k, t, i, j), share in state.share.items():
        leaving[k, t, i] += share
        leaving[k, t, j] -= share
    rows = {(k, t, i): net == int(i == k) for (k, t, i), net in leaving.items() if i != t}
    _add(state, "share_conservation", rows)


def _add_up_shares(state: Model, failure: Failure | None) -> None:
    """An origin's flow on a link is the sum of its demands, each times its share."""
    position = {name: index for index, name in enumerate(state.model().stations)}
    for block, traffic in scenario_blocks(state, failure):
        sums: dict[Any, Any] = defaultdict(int)
        for (k, t, i, j), share in state.share.items():
            sums[k, i, j] += float(traffic[position[k], position[t]]) * share
        _add(block, "by_shares", {key: flow == sums[key] for key, flow in block.flow.items()})


def _find_next_hops(state: Model, towards: Mapping[str, list[tuple[str, str]]]) -> None:
    """`next_hop[t, i, j]` is 1 just where (i, j) is on a shortest path from i to t.

    No link shortens a `distance[t, i]`, and each station has a next hop, so those are exact.
    """
    model = state.model()
    steps = [(t, *pair) for t, pairs in towards.items() for pair in pairs]
    longest = model.lwm_most_metric * len(model.stations)
    state.next_hop = is_next = pyo.Var(steps, domain=pyo.Binary)
    places = list(dict.fromkeys((t, i) for t, i, _ in steps))
    state.distance = distance = pyo.Var(places, bounds=(1, longest))
    detour = {
        (t, i, j): model.metric[i, j] + (0 if j == t else distance[t, j]) - distance[t, i]
        for t, i, j in steps
    }
    _add(state, "next_is_shortest", {at: detour[at] <= longest * (1 - is_next[at]) for at in steps})
    _add(state, "others_are_longer", {at: detour[at] >= 1 - is_next[at] for at in steps})
    choices: dict[Any, Any] = defaultdict(int)
    for t, i, j in steps:
        choices[t, i] += is_next[t, i, j]
    _add(state, "has_next_hop", {at: count >= 1 for at, count in choices.items()})


def _split_equally(state: Model) -> None:
    """Each next hop of i takes the same `portion[k, t, i]` of a demand, and no other link any."""
    places = list(dict.fromkeys(step[:3] for step in state.share))
    state.portion = portion = pyo.Var(places, domain=pyo.UnitInterval)
    steps = [
        (at, share, portion[at[:3]], state.next_hop[at[1:]]) for at, share in state.share.items()
    ]
    _add(state, "only_next_hops", {at: share <= is_next for at, share, _, is_next in steps})
    _add(state, "at_most_a_portion", {at: share <= each for at, share, each, _ in steps})
    equal = {at: share >= each - (1 - is_next) for at, share, each, is_next in steps}
    _add(state, "a_whole_portion", equal)


def _count_hops(state: Model, taken: Any, limits: Mapping[Any, int]) -> None:
    """`hops_left` falls along each link that is `taken`, which rules out cycles and long paths."""
    size = len(state.model().stations)
    ends = {at: ((*at[:-2], at[-2]), (*at[:-2], at[-1])) for at in taken}
    places = list(dict.fromkeys(end for both in ends.values() for end in both))
    state.hops_left = left = pyo.Var(places, bounds=(0, size - 1))
    for place, most in limits.items():
        left[place].setub(most)
    rows = {
        at: left[i] >= left[j] + 1 - (size + 1) * (1 - taken[at]) for at, (i, j) in ends.items()
    }
    _add(state, "one_hop_fewer", rows)


def _add(block: Model, name: str, rows: Mapping[Any, Any]) -> None:
    if rows:
        block.add_component(name, pyo.Constraint(list(rows), rule=dict(rows)))


def setting_in(model: Model, topology: Topology) -> Integers:
    """Read the metrics or the paths from the values of a model's variables."""
    problem = model.lwm_problem
    if isinstance(problem.policy, Ecmp):
        pairs = ((problem.names[i], problem.names[j]) for i, j in topology.links)
        metrics = (model.metric[pair] for pair in pairs)
        return np.array([round(each.value or each.lb) for each in metrics], np.int64)
    position = {name: index for index, name in enumerate(problem.names)}
    onward = {at[:3]: at[3] for at, share in model.share.items() if (share.value or 0) > 0.5}
    paths = []
    for k, t in dict.fromkeys(at[:2] for at in model.share):
        path = [k]
        while (k, t, path[-1]) in onward and len(path) < problem.size:
            path.append(onward[k, t, path[-1]])
        paths.append(([position[station] for station in path], 1.0))
    return Paths.of(paths).stations
