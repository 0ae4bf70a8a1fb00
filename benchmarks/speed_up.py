"""How many more candidates several workers score than one, on dano3mip at p = 2.

python -m benchmarks.speed_up
"""

import statistics
from concurrent.futures import ThreadPoolExecutor

from benchmarks.harness import published, run, show, warm_up
from lwm.support.clock import worker_count

SECONDS, ROUNDS = 10, 5


def _rate(workers: int, seed: int, copy: int = 0) -> float:
    options = "--time-limit", SECONDS, "--workers", workers, "--seed", seed
    result = run(f"speed-up-{copy}", "heuristic", published("dano3mip.txt"), "-p", 2, *options)
    return result.candidates / result.search_seconds


def _round(seed: int) -> dict[str, float]:
    """The rates of one round are taken back to back, since the machine's speed drifts."""
    rates = {"One worker": _rate(1, seed)}
    rates |= {
        f"{count} workers": _rate(count, seed) for count in sorted({2, max(worker_count(None), 2)})
    }
    with ThreadPoolExecutor(2) as pool:
        rates["Two separate runs of one worker"] = sum(pool.map(_rate, (1, 1), (seed,) * 2, (0, 1)))
    return rates


def main() -> None:
    rounds, rows = [_round(seed) for seed in range(ROUNDS)], []
    for name in rounds[0]:
        ratios = [round(rates[name] / rates["One worker"], 2) for rates in rounds]
        rate = statistics.median(rates[name] for rates in rounds)
        rows.append([name, f"{rate:,.0f}", statistics.median(ratios), min(ratios), max(ratios)])
    headers = ["", "Candidates a second", "Median ratio", "Least", "Greatest"]
    show(f"Speed-up, {ROUNDS} rounds of {SECONDS} s", headers, rows)


if __name__ == "__main__":
    warm_up()
    main()
