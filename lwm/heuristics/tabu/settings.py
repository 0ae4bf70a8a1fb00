"""The parameters of tabu search."""

import math
from dataclasses import asdict, dataclass, replace

from lwm.support.checks import check_count


@dataclass(frozen=True, kw_only=True)
class Tabu:
    """Tabu search's settings. Any left as None comes from the preset, or the network's size.

    Args:
        candidates: Moves scored in each iteration: the paper's K.
        tabu_size: Iterations for which a move may not be undone.
        max_iter: Iterations from each start.
        restarts: Starts after the first. Without a preset, the default is as many as there is
            time for.
    """

    candidates: int | None = None
    tabu_size: int | None = None
    max_iter: int | None = None
    restarts: int | None = None

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if value is not None:
                check_count(name, value, 1 if name in ("candidates", "max_iter") else 0)

    def over(self, defaults: "Tabu") -> "Tabu":
        given = {name: value for name, value in asdict(self).items() if value is not None}
        return replace(defaults, **given)


_PAPER = {
    8: Tabu(candidates=8, tabu_size=2, max_iter=30, restarts=9),
    18: Tabu(candidates=6, tabu_size=4, max_iter=30, restarts=3),
    24: Tabu(candidates=4, tabu_size=4, max_iter=10, restarts=1),
}


def paper_settings(size: int) -> Tabu:
    """Return the row of the paper's table whose N is nearest to `size`."""
    return _PAPER[min(_PAPER, key=lambda row: abs(row - size))]


def tuned_settings(size: int, degree: int) -> Tabu:
    links = size * degree
    return Tabu(candidates=10, tabu_size=round(math.sqrt(links)), max_iter=10 * links)
