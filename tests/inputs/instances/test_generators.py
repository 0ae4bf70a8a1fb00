import numpy as np
import pytest

from lwm import InputError, generate, read
from lwm.inputs.instances.generators import KINDS

OFF_DIAGONAL = ~np.eye(40, dtype=bool)
TO_NEXT = np.roll(np.eye(40, dtype=bool), 1, axis=1)
SAME_HALF = np.equal.outer(np.arange(40) < 20, np.arange(40) < 20)


@pytest.mark.parametrize(
    ("kind", "pairs", "low", "high"),
    [
        ("uniform", True, 1, 1),
        ("quasiuniform", True, 5, 15),
        ("ring", TO_NEXT, 20, 30),
        ("ring", ~TO_NEXT, 1, 3),
        ("clusters", SAME_HALF, 20, 30),
        ("clusters", ~SAME_HALF, 1, 3),
    ],
)
def test_demands_are_the_whole_numbers_of_their_range(kind, pairs, low, high):
    demands = {
        demand
        for seed in range(5)
        for demand in generate(kind, 40, seed).traffic[OFF_DIAGONAL & pairs]
    }
    assert demands == set(range(low, high + 1))


def test_gravity_is_a_product_of_station_weights():
    traffic = generate("gravity", 4).traffic
    assert traffic[0, 1] * traffic[2, 3] == pytest.approx(traffic[0, 3] * traffic[2, 1])


@pytest.mark.parametrize("kind", KINDS)
def test_a_spec_gives_the_generators_traffic(kind):
    assert read(f"{kind}:5") == generate(kind, 5, seed=0)
    assert read(f"{kind}:5:7") == generate(kind, 5, seed=7)


def test_the_seed_changes_the_traffic():
    assert generate("ring", 8, seed=1) != generate("ring", 8, seed=2)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("rng:8", "choose one of uniform"),
        ("ring:1", "at least 2"),
        ("ring:1000000", "more than 4,096"),
        ("ring:eight", "KIND:N"),
        ("ring:8:-1", "KIND:N"),
    ],
)
def test_a_bad_spec_is_explained(spec, message):
    with pytest.raises(InputError, match=message):
        read(spec)
