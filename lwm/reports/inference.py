"""Decide what the seeds of competing methods show, without assuming any distribution.

A sample is a method's costs, indexed by their seeds. A failed run costs infinity, so that a method
cannot gain by failing where it would have done badly.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from lwm.studies.gaps import gap_between
from lwm.support.arrays import Floats

BEST = "best"
_SIGNIFICANCE = 0.05
_MOST_ENUMERATED = 13
"""Up to this many pairs, a permutation test tries every choice of signs, and so is exact."""


class Standing(NamedTuple):
    """How a sample compares with the best one."""

    pairs: int
    p_value: float
    p_adjusted: float
    verdict: str


def median_interval(sample: pd.Series) -> tuple[float, float]:
    """Return the exact 95% interval of the median. Its ends are NaN for fewer than six seeds."""
    if sample.empty:
        return math.nan, math.nan
    test = stats.quantile_test(_by_seed(sample).to_numpy())
    low, high = test.confidence_interval(1 - _SIGNIFICANCE)
    return float(low), float(high)


def standings(samples: list[pd.Series]) -> list[Standing]:
    """Test each sample against the one of least median, or of least mean among equal medians."""
    medians = np.array([sample.median() for sample in samples])
    least = medians[np.isfinite(medians)].min(initial=np.inf)
    is_best = gap_between(medians, least) == 0
    leaders = [sample for sample, leads in zip(samples, is_best, strict=True) if leads]
    best = min(leaders, key=np.mean, default=None)
    # The best was picked by its results, so any two of the samples might have been compared.
    comparisons = math.comb(sum(bool(np.isfinite(sample).any()) for sample in samples), 2)
    found = []
    for sample, median, leads in zip(samples, medians, is_best, strict=True):
        if best is None or sample is best or not np.isfinite(sample).any():
            excess = np.empty(0)
        else:
            excess = _excess(sample, best)
        p_value, is_higher = _signed_rank_test(excess)
        adjusted = float(np.minimum(p_value * comparisons, 1))
        if median == np.inf:
            verdict = "failed"
        elif adjusted < _SIGNIFICANCE and is_higher:
            verdict = "worse"
        elif leads:
            verdict = BEST
        else:
            verdict = "untested" if math.isnan(p_value) else "undecided"
        found.append(Standing(len(excess), p_value, adjusted, verdict))
    return found


def _by_seed(sample: pd.Series) -> pd.Series:
    """Count a repeated seed once, since its runs are not independent."""
    return sample.groupby(level=0, dropna=False).median()


def _excess(sample: pd.Series, best: pd.Series) -> Floats:
    """Subtract the costs of `best` from those of `sample`, for each seed that both have.

    The one result of a method that has no seed stands against every seed of the other.
    """
    seeded = [_by_seed(each[each.index.notna()]) for each in (sample, best)]
    for side, each in enumerate((sample, best)):
        if len(each) == 1 and seeded[side].empty:
            seeded[side] = pd.Series(each.iloc[0], seeded[1 - side].index)
    own, rival = (each.to_numpy() for each in seeded[0].align(seeded[1], join="inner"))
    is_tie = (own == rival) | (gap_between(np.maximum(own, rival), np.minimum(own, rival)) == 0)
    return np.subtract(own, rival, out=np.zeros(len(own)), where=~is_tie)


def _signed_rank_test(excess: Floats) -> tuple[float, bool]:
    """Return Wilcoxon's two-sided p-value, and whether the excess tends to be positive."""
    if len(excess) < 2:
        return math.nan, False
    untied = excess[excess != 0]
    if len(untied) < 2:
        return 1.0, False
    # The test reads only ranks, which are finite even where a run failed.
    ranks = np.sign(untied) * stats.rankdata(np.abs(untied))
    if len(ranks) <= _MOST_ENUMERATED:  # With equal ranks `wilcoxon` does this too, but slowly.
        test = stats.permutation_test([ranks], np.sum, permutation_type="samples")
    else:
        test = stats.wilcoxon(ranks)
    return float(test.pvalue), bool(ranks.sum() > 0)
