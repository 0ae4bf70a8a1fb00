"""Hypothesis strategies for traffic and topologies."""

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st

from lwm import Instance
from lwm.topologies.starts import random_heads

SCALES = st.sampled_from([1.0, 1.0, 1e-6, 1e-2, 1e5, 1e12])
SEEDS = st.integers(0, 2**32 - 1)
_KINDS = [
    "dense",
    "skewed",
    "sparse",
    "one way",
    "symmetric",
    "idle rows",
    "twins",
    "islands",
    "zero",
]


def examples(count):
    """`count` under the usual profile, and more in proportion under a thorough one."""
    return count * settings.default.max_examples // settings.get_profile("seeded").max_examples


@st.composite
def instances(draw, least=2, most=8, scales=SCALES):
    size = draw(st.integers(least, most))
    kind, random = draw(st.sampled_from(_KINDS)), np.random.default_rng(draw(SEEDS))
    traffic = random.integers(1, 20, (size, size)).astype(float)
    group = random.integers(2, size=size)
    traffic = {
        "dense": traffic,
        "skewed": traffic**3 * random.random((size, size)),
        "sparse": traffic * (random.random((size, size)) < 0.3),
        "one way": np.triu(traffic),
        "symmetric": traffic + traffic.T,
        "idle rows": traffic * group[:, None],
        "twins": traffic[np.ix_(group, group)],
        "islands": traffic * (group[:, None] == group),
        "zero": 0 * traffic,
    }[kind]
    np.fill_diagonal(traffic, 0)
    return Instance(traffic * draw(scales))


@st.composite
def problems(draw, least=2, most=8, scales=SCALES):
    """An instance and a degree."""
    instance = draw(instances(least, most, scales))
    return instance, draw(st.integers(1, instance.size - 1))


@st.composite
def networks(draw, least=2, most=8, scales=SCALES, most_degree=8):
    """An instance and the `heads` of a strongly connected topology."""
    instance = draw(instances(least, most, scales))
    degree = draw(st.integers(1, min(instance.size - 1, most_degree)))
    return instance, random_heads(instance.size, degree, np.random.default_rng(draw(SEEDS)))


def links_in(heads):
    return [(i, j) for i, row in enumerate(heads.tolist()) for j in row if i != j]


def named(links):
    return [(str(i), str(j)) for i, j in links]
