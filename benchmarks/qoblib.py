"""QOBLIB's class 08-network: the leading blocks of dano3mip's matrix, at p = 2.

python -m benchmarks.qoblib [designs] [bounds] [proofs] [eleven]
"""

import math
import statistics
from itertools import permutations
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import lwm
from benchmarks.harness import OUT, Result, published, rows_of, run, run_parts, saved, show
from lwm.support.arrays import Floats, Integers

EVIDENCE = Path(__file__).with_name("qoblib-links.csv")
_SEEDS, _SECONDS, _THOUSAND = 5, 10, 1000
Links = list[tuple[int, int]]


def _traffic(size: int) -> Floats:
    return np.loadtxt(published("dano3mip.txt"))[:size, :size]


def _shuffled_run(size: int, seed: int) -> tuple[Result, Links]:
    """The links are in the stations' true order."""
    order = np.random.default_rng([size, seed]).permutation(size)
    path = saved(f"qoblib-{size}", _traffic(size)[np.ix_(order, order)])
    options = "-p", 2, "--seed", seed, "--time-limit", _SECONDS
    result = run(f"qoblib-{size}-{seed}", "heuristic", path, *options)
    links = order[lwm.load(result.path).links[["source", "target"]].to_numpy(int)]
    return result, sorted((i, j) for i, j in links.tolist())


def _congestion(size: int, links: Links) -> float:
    return lwm.route(lwm.Instance(_traffic(size)), links).congestion if links else math.inf


def designs() -> None:
    """Also keeps the best links so far in `EVIDENCE`, and writes a solution file for each."""
    kept: dict[int, Links] = {}
    for row in rows_of(EVIDENCE) if EVIDENCE.exists() else ():
        kept.setdefault(int(row["stations"]), []).append((int(row["source"]), int(row["target"])))
    rows, open_ones = [], []
    for row in rows_of(published("qoblib.csv")):
        size, claim = int(row["stations"]), float(row["best_claim"])
        runs = sorted(
            (_shuffled_run(size, n) for n in range(_SEEDS)), key=lambda r: r[0].congestion
        )
        middle = runs[_SEEDS // 2][0]
        if runs[0][0].congestion < _congestion(size, kept.get(size, [])) * (1 - 1e-7):
            kept[size] = runs[0][1]
        best = _write_solution(size, kept[size]) / _THOUSAND
        rows.append([size, claim, middle.congestion, best, f"{middle.gap:.1%}"])
        if row["proven"] != "yes":
            above = middle.congestion / float(row["lwm_so_far"]) - 1
            open_ones.append((middle.congestion <= claim + 1 / _THOUSAND, above, middle.gap))
    lines = (f"{size},{i},{j}\n" for size, links in sorted(kept.items()) for i, j in links)
    EVIDENCE.write_text("stations,source,target\n" + "".join(lines), encoding="utf-8")
    show(f"{_SEEDS} runs of {_SECONDS} s", ["N", "Best claim", "Median", "Best kept", "Gap"], rows)
    met, above, gap = (statistics.mean(column) for column in zip(*open_ones, strict=True))
    print(f"\nOpen: {met:.0%} meet the claim; {above:.2%} above lwm's best; mean gap {gap:.1%}")


def _write_solution(size: int, links: Links) -> int:
    """In the form that QOBLIB's checker reads, with stations from 1. Give its objective."""
    flows = _whole_flows(_traffic(size), links)
    objective = int(flows.sum(axis=0).max())
    lines = [f"# Objective value = {objective}", f"z {objective}"]
    lines += [f"x#{i + 1}#{j + 1} {int((i, j) in links)}" for i, j in permutations(range(size), 2)]
    for origin, link in np.argwhere(flows).tolist():
        i, j = links[link]
        lines.append(f"f#{origin + 1}#{i + 1}#{j + 1} {flows[origin, link]}")
    (OUT / f"network{size:02}.sol").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return objective


def _whole_flows(traffic: Floats, links: Links) -> Integers:
    """[origin, link], in thousandths, of least congestion. Nothing returns to its origin."""
    size, (tails, heads) = len(traffic), np.transpose(links)
    stations, count = sparse.eye_array(size).tocsc(), size * len(links)
    balance = sparse.kron(stations, stations[:, heads] - stations[:, tails])
    loads = sparse.kron(np.ones((1, size)), sparse.eye_array(len(links)))
    arrivals = _THOUSAND * (traffic - np.diag(traffic.sum(axis=1))).ravel()
    rows = LinearConstraint(
        sparse.block_array([[balance, None], [loads, -np.ones((len(links), 1))]]),
        np.append(arrivals, np.full(len(links), -np.inf)),
        np.append(arrivals, np.zeros(len(links))),
    )
    most = np.append(np.where(np.arange(size)[:, None] == heads, 0, np.inf), np.inf)
    options = {"mip_rel_gap": 0, "time_limit": 60}
    costs, bounds = np.arange(count + 1) == count, Bounds(0, most)
    found = milp(costs, integrality=1, bounds=bounds, constraints=rows, options=options).x
    flows: Integers = found[:count].round().astype(int)
    if not np.array_equal(balance @ flows, arrivals):
        raise RuntimeError("the rounded flows do not deliver the traffic")
    return flows.reshape(size, -1)


def bounds() -> None:
    problem = lwm.Problem(lwm.Instance(_traffic(24)), 2)
    show("24 stations, 60 s", ["Bound", "Value"], lwm.lower_bounds(problem, time_limit=60).items())


def _proof(size: int, *options: object) -> list[object]:
    path = saved(f"qoblib-{size}", _traffic(size))
    result = run(f"qoblib-{size}-proof", "exact", path, "-p", 2, *options)
    return [size, result.congestion, result.optimal, round(result.seconds, 1)]


_PROOF = ["N", "Congestion", "Proven", "Wall seconds"]


def proofs() -> None:
    show("Proofs", _PROOF, [_proof(size) for size in range(5, 11)])


def eleven() -> None:
    """If it is stopped, it resumes. Delete the checkpoint to start afresh."""
    options = "--checkpoint", OUT / "qoblib-11-checkpoint.json", "--time-limit", 7200
    show("The first open instance", _PROOF, [_proof(11, *options)])


if __name__ == "__main__":
    run_parts(designs, bounds, proofs, eleven)
