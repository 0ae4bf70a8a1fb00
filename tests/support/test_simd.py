import numpy as np
import pytest
from hypothesis import given

from lwm.support import simd
from lwm.support.compiling import kernel
from lwm.support.randomness import below, new_random_state, uniform
from lwm.support.simd import LANES, padded_rows
from tests.strategies import SEEDS


@kernel
def every_operation(rows, bits, out):
    a, b = simd.load(rows, 0), simd.load(rows, LANES)
    simd.store(out, 0, (a + b) * a - b / simd.splat(4))
    simd.store(out, LANES, simd.minimum(a, b))
    simd.store(out, 2 * LANES, simd.maximum(a, b))
    simd.store(out, 3 * LANES, simd.where(bits, a, b))
    return simd.total(a), simd.any_less(a, b), simd.any_less(a, a)


@given(SEEDS)
def test_vectors_compute_what_numpy_does(seed):
    rows, out = padded_rows(2, LANES), padded_rows(4, LANES)
    a, b = rows[:] = np.random.default_rng(seed).integers(-50, 50, rows.shape)
    assert every_operation(rows, seed, out) == (a.sum(), (a < b).any(), False)
    chosen = seed >> np.arange(LANES) & 1
    expected = [(a + b) * a - b / 4, np.minimum(a, b), np.maximum(a, b), np.where(chosen, a, b)]
    assert np.array_equal(out, expected)


@pytest.mark.parametrize(("columns", "width"), [(1, 16), (16, 16), (17, 32)])
def test_padded_rows_are_whole_vectors_on_cache_lines(columns, width):
    rows = padded_rows(3, columns)
    assert rows.shape == (3, width)
    assert rows.ctypes.data % 64 == 0


def test_dice_are_fair_and_repeat_by_seed():
    first, second = (new_random_state(np.random.default_rng(1)) for _ in range(2))
    assert [uniform(first) for _ in range(5)] == [uniform(second) for _ in range(5)]
    assert np.bincount([below(first, 6) for _ in range(6000)]) == pytest.approx([1000] * 6, rel=0.1)
