import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lwm.topologies.composite import find_clusters
from tests.strategies import SEEDS


@given(SEEDS, st.integers(2, 4))
def test_planted_clusters_are_found(seed, count):
    random = np.random.default_rng(seed)
    cluster = random.permutation(np.arange(6 * count) % count)
    traffic = random.integers(1, 4, (6 * count,) * 2) + 20.0 * (cluster[:, None] == cluster)
    np.fill_diagonal(traffic, 0)
    planted = sorted(np.flatnonzero(cluster == index).tolist() for index in range(count))
    assert find_clusters(traffic, count) == planted
