"""Tell from the names of a user's solver options which of them bear on a proof."""

import re
from collections.abc import Mapping
from typing import Any

TIGHT = 1e-7
"""A gap or a tolerance up to this size leaves a proof good to the 1e-6 of `optimal`."""

# CBC takes any unambiguous start of an option's name, so some of these words are cut short.
_RELATIVE_GAP = re.compile(r"(^|[_ ])mipgap$|^ratio(gap)?$|^limits/gap$|^miprelstop$", re.I)
_GAP = re.compile(r"gap|^ratio|^allow|^mip(rel|abs)stop$", re.I)
_TIME_LIMIT = re.compile(r"^sec|^tmlim$|^timelimit$|^maxtime$|^limits/time$", re.I)
_TOLERANCE = re.compile(r"tol|epsilon|^numerics/|^(dual|primal|integer|pre)t|^inc|_matrix_", re.I)
_OTHER_QUESTION = re.compile(
    r"cutoff$|^cuto|objective_bound|objbnd|objdiff|infinit|^max(i|im|imi[sz]?e?)?$|^direction", re.I
)


def loose_gaps(options: Mapping[str, Any]) -> list[str]:
    """Return the names of the options that let a solver stop short of a proof."""
    return [key for key, value in options.items() if _GAP.search(key) and _is_loose(value)]


def relative_gaps(options: Mapping[str, Any]) -> dict[str, float]:
    """Return those options that set the gap as a share of the objective."""
    return {key: _size(value) for key, value in options.items() if _RELATIVE_GAP.search(key)}


def time_limits(options: Mapping[str, Any]) -> list[float]:
    """Return the seconds that any of these options allow the solver."""
    return [_size(value) for key, value in options.items() if _TIME_LIMIT.search(key)]


def unsound_options(options: Mapping[str, Any]) -> list[str]:
    """Return the names of the options under which a solver's bound may be false.

    They loosen a tolerance, or make the solver answer another question, as a cutoff does.
    """
    return [
        key
        for key, value in options.items()
        if _OTHER_QUESTION.search(key)
        or (_TOLERANCE.search(key) and not _GAP.search(key) and _is_loose(value))
    ]


def _is_loose(value: Any) -> bool:
    return _size(value) > TIGHT


def _size(value: Any) -> float:
    try:
        return abs(float(value))
    except (TypeError, ValueError):
        return float("inf")
