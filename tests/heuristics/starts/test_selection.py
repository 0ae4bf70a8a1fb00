import numpy as np
import pytest

import lwm
from lwm.heuristics.starts.first import first_layout
from lwm.heuristics.starts.selection import lawful_topology
from lwm.support.clock import Clock

SIZE, HALF = 70, 35
EVERYWHERE = 1 - np.eye(SIZE)
SAME_HALF = np.equal.outer(np.arange(SIZE) < HALF, np.arange(SIZE) < HALF)
ACROSS = frozenset(map(tuple, np.argwhere(~SAME_HALF).tolist()))


def lawful(forbidden):
    value = 10 * SAME_HALF + np.random.default_rng(0).random((SIZE, SIZE))
    return lawful_topology(
        lwm.Problem(lwm.Instance(EVERYWHERE), 2, rules=lwm.Rules(forbid=forbidden)).resolved,
        value[None],
        Clock(),
    )


def test_a_large_network_uses_worthless_links_where_nothing_else_connects_it():
    bridge = {(5, 60), (50, 20)}
    topology = lawful(ACROSS - bridge)
    assert set(topology.links) & ACROSS == bridge
    assert not topology.stranded(EVERYWHERE).any()


def test_a_large_network_that_no_link_may_connect_is_proven_hopeless():
    with pytest.raises(lwm.NoDesignError, match="has no path") as caught:
        lawful(ACROSS)
    assert caught.value.proven


def test_a_start_that_runs_out_of_time_proves_nothing(monkeypatch):
    problem = lwm.Problem(
        lwm.generate("uniform", 8), 2, rules=lwm.Rules(require=[("0", "1")])
    ).resolved
    clock = Clock(1)
    monkeypatch.setattr(clock.stopwatch, "read", lambda: 10.0)
    with pytest.raises(lwm.NoDesignError, match="allow more time") as caught:
        first_layout(problem, np.random.default_rng(0), clock)
    assert not caught.value.proven


def test_a_start_leaves_the_hop_limit_to_the_search_when_its_time_is_short(monkeypatch):
    monkeypatch.setattr("lwm.heuristics.starts.selection._MOST_SECONDS_ON_HOPS", 0)
    problem = lwm.Problem(lwm.generate("uniform", 8), 2, max_hops=3, budget=11).resolved
    topology = lawful_topology(problem, np.random.default_rng(0).random((1, 8, 8)), Clock())
    assert problem.breach(topology) is None
    assert np.isfinite(topology.hops).all()
