import numpy as np
import pytest

import lwm
from lwm.heuristics.selection import lawful_topology

SIZE, HALF = 70, 35
EVERYWHERE = 1 - np.eye(SIZE)
SAME_HALF = np.equal.outer(np.arange(SIZE) < HALF, np.arange(SIZE) < HALF)
ACROSS = frozenset(map(tuple, np.argwhere(~SAME_HALF).tolist()))


def lawful(forbidden):
    value = 10 * SAME_HALF + np.random.default_rng(0).random((SIZE, SIZE))
    return lawful_topology(
        lwm.Problem(lwm.Instance(EVERYWHERE), 2, rules=lwm.Rules(forbid=forbidden)), value[None]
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
