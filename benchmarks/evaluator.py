"""How quick and how close `lwm.Evaluator` is at 24 stations, beside `lwm.route`.

python -m benchmarks.evaluator
"""

import time
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

import lwm
from benchmarks.harness import show
from lwm.support.arrays import Floats, Integers

STATIONS, TOPOLOGIES = 24, 40


def _walk(evaluator: lwm.Evaluator, degree: int, exchanges: int) -> Iterator[Integers]:
    """Yield lawful topologies from a good one on, each some branch exchanges from the last."""
    random = np.random.default_rng(0)
    start = lwm.solve_heuristic(evaluator.problem, iterations=20_000, workers=1)
    links = start.links[["source", "target"]].to_numpy(dtype=int)
    while True:
        for _ in range(exchanges):
            trial, pair = links.copy(), random.choice(STATIONS * degree, 2, replace=False)
            trial[pair, 1] = trial[pair[::-1], 1]
            links = trial if evaluator.obeys(trial) else links
        yield links


def _timed(score: Callable[[Integers], float], stream: list[Integers]) -> tuple[Floats, float]:
    """Return the scores, and the processor seconds for each."""
    score(stream[-1])
    start = time.process_time()
    scores = [score(links) for links in stream]
    return np.array(scores), (time.process_time() - start) / len(stream)


def _row(kind: str, degree: int, exchanges: int) -> list[object]:
    evaluator = lwm.Evaluator(lwm.generate(kind, STATIONS), degree)
    stream = list(islice(_walk(evaluator, degree, exchanges), TOPOLOGIES))
    truth, routing = _timed(lambda each: lwm.route(evaluator.problem, each).congestion, stream)
    estimates, estimating = _timed(evaluator.estimate, stream)
    exact, solving = _timed(evaluator.congestion, stream)
    np.testing.assert_allclose(exact, truth, rtol=1e-6)
    errors = abs(estimates / truth - 1)
    return [
        *(kind, degree, "Neighbours" if exchanges == 1 else "Unrelated", round(1000 * routing)),
        *(round(routing / estimating), f"{errors.mean():.1%}", f"{errors.max():.1%}"),
        round(routing / solving, 1),
    ]


def main() -> None:
    cases = ("quasiuniform", 2), ("clusters", 2), ("ring", 4)
    rows = [_row(*case, exchanges) for case in cases for exchanges in (1, 100)]
    headers = ["Traffic", "p", "Topologies", "`route`, ms", "`estimate`, times faster"]
    headers += ["Mean error", "Worst error", "`congestion`, times faster"]
    show(f"The evaluator at {STATIONS} stations", headers, rows)


if __name__ == "__main__":
    main()
