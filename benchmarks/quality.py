"""How good the heuristics' designs are. Each part prints one table of `docs/benchmarks.md`.

python -m benchmarks.quality [PART ...]
"""

import csv
import statistics
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import lwm
from benchmarks.harness import Result, published, run, run_parts, saved, show
from lwm.heuristics.tabu.strategies import STRATEGIES
from lwm.inputs.instances.catalogue import offered
from lwm.support.clock import worker_count


def _spread(values: list[float]) -> list[object]:
    return [len(values), statistics.median(values), min(values), max(values)]


_SPREAD = ["Seeds", "Median", "Best", "Worst"]


def dano3mip() -> None:
    matrix, rows = published("dano3mip.txt"), []
    for seconds in (1, 10):
        arguments = "heuristic", matrix, "-p", 2, "--time-limit", seconds
        results = [run(f"dano3mip-{seconds}s-{n}", *arguments, "--seed", n) for n in range(5)]
        wall = round(max(result.seconds for result in results), 1)
        rows.append([seconds, "all", *_spread([result.congestion for result in results]), wall])
    with ThreadPoolExecutor(worker_count(None)) as pool:
        values = pool.map(lambda seed: _minute_on_one_core("dano3mip-60s", seed, matrix), range(10))
        rows.append([60, "one", *_spread(list(values)), None])
    show("dano3mip, p = 2, auto", ["Seconds", "Cores", *_SPREAD, "Longest wall time"], rows)


def disguised() -> None:
    """The same matrix with its stations shuffled and its traffic rescaled, anew for each seed."""
    traffic = np.loadtxt(published("dano3mip.txt"))

    def congestion(seed: int) -> float:
        random = np.random.default_rng(seed)
        order, factor = random.permutation(len(traffic)), 10 ** random.uniform(-6, 9)
        path = saved(f"disguised-{seed}", traffic[np.ix_(order, order)] * factor)
        return _minute_on_one_core("disguised", seed, path) / factor

    with ThreadPoolExecutor(worker_count(None)) as pool:
        values = list(pool.map(congestion, range(10)))
    show(
        "dano3mip shuffled and rescaled, p = 2, auto, 60 s on one core", _SPREAD, [_spread(values)]
    )


def tabu() -> None:
    options = {name: ("--strategy", name) for name in STRATEGIES}
    options["auto-shuffle"] = "--topology", "shuffle"
    matrix = published("dano3mip.txt")
    with ThreadPoolExecutor(worker_count(None)) as pool:
        runs = {
            name: [
                pool.submit(_minute_on_one_core, name, seed, matrix, *flags) for seed in range(3)
            ]
            for name, flags in options.items()
        }
    rows = [[name, *_spread([each.result() for each in seeds])] for name, seeds in runs.items()]
    show("dano3mip, p = 2, 60 s on one core", ["Strategy", *_SPREAD], rows)


def _minute_on_one_core(name: str, seed: int, traffic: str, *options: object) -> float:
    limits = "--time-limit", 60, "--workers", 1
    return run(
        f"{name}-{seed}", "heuristic", traffic, "-p", 2, "--seed", seed, *limits, *options
    ).congestion


def nsfnet() -> None:
    with Path(published("known.csv")).open(encoding="utf-8") as file:
        known = [row for row in csv.DictReader(file) if row["matrix"].startswith("nsfnet")]
    rows = []
    for row in known:
        name, degree = row["matrix"], row["degree"]
        result = run(f"{name[:-4]}-{degree}", "heuristic", published(name), "-p", degree)
        rows.append(
            [
                name,
                degree,
                row["congestion"],
                result.congestion,
                result.optimal,
                result.search_seconds,
            ]
        )
    show("NSFNET, 10 s", ["Matrix", "p", "Published", "lwm", "Proven", "Seconds"], rows)


def scale() -> None:
    rows = []
    for size, degree in ((48, 3), (64, 4), (100, 4), (256, 4), (512, 8), (1024, 4)):
        traffic = np.random.default_rng(size).integers(5, 16, (size, size)) * (1 - np.eye(size))
        path = saved(f"scale-{size}", traffic)
        result = run(f"scale-{size}", "heuristic", path, "-p", degree, "--time-limit", 60)
        figures = f"{result.gap:.1%}", f"{result.routing_gap:.2%}", round(result.seconds, 1)
        rows.append(
            [size, degree, result.congestion, result.lower_bound, *figures, round(result.megabytes)]
        )
    headers = ["N", "p", "Congestion", "Bound", "Gap", "Routing gap", "Wall seconds", "Peak MB"]
    show("Demands uniform in 5…15, 60 s", headers, rows)


def sndlib() -> None:
    results: dict[str, list[Result]] = {
        name: [
            run(f"{name}-{degree}", "heuristic", f"sndlib:{name}", "-p", degree, "--time-limit", 30)
            for degree in ((2, 3, 4) if name != "brain" else (3,))
        ]
        for name in offered()
    }
    (brain,) = results.pop("brain")
    open_rows = [
        [name, *("proven" if result.optimal else f"{result.gap:.1%}" for result in row)]
        for name, row in results.items()
        if not all(result.optimal for result in row)
    ]
    show("SNDlib, 30 s: the gaps that stay open", ["Network", "p = 2", "p = 3", "p = 4"], open_rows)
    every = [result for row in results.values() for result in row]
    proven, gap = (
        sum(result.optimal for result in every),
        statistics.mean(each.gap for each in every),
    )
    print(f"\n{proven} of {len(every)} proven optimal; mean gap {gap:.2%}")
    print(f"brain at p = 3: gap {brain.gap:.3%} after {brain.seconds:.1f} s of wall time")


def day() -> None:
    """288 samples of 22 stations, with a daily cycle by time zone, noise, and no dominant hub."""
    random, base = np.random.default_rng(0), lwm.generate("quasiuniform", 22).traffic
    hours = np.arange(288)[:, None] / 12 + random.uniform(0, 8, 22)
    busy = 1 + 0.6 * np.sin(2 * np.pi * hours / 24)
    trace = (
        base * np.sqrt(busy[:, :, None] * busy[:, None]) * random.lognormal(0, 0.3, (288, 22, 22))
    )
    path = saved("day", trace.reshape(288, -1))
    result = run("day", "heuristic", path, "--matrix", "all", "-p", 2, "--time-limit", 60)
    matrices = [lwm.Instance(matrix) for matrix in trace]
    for_mean = lwm.route(
        matrices, lwm.solve_heuristic(lwm.Instance(trace.mean(axis=0)), 2, time_limit=5)
    )
    row = [
        len(lwm.load(result.path).scenarios),
        result.congestion,
        result.lower_bound,
        for_mean.congestion,
        round(result.seconds, 1),
    ]
    headers = [
        "Matrices verified",
        "Worst congestion",
        "Bound",
        "If designed for the mean",
        "Wall seconds",
    ]
    show("A day of traffic, p = 2, 60 s", headers, [row])


def composite() -> None:
    options = {"arbitrary": (), "composite": ("--clusters", 2), "kautz": ("--topology", "kautz")}
    rows = []
    for kind, size, degree in (
        ("clusters", 24, 3),
        ("quasiuniform", 24, 3),
        ("clusters", 128, 4),
        ("clusters", 256, 4),
    ):
        arguments = "heuristic", f"{kind}:{size}", "-p", degree, "--time-limit", 3
        results = [run(f"{kind}-{size}-{name}", *arguments, *options[name]) for name in options]
        rows.append([f"{kind}:{size}", degree, *(result.congestion for result in results)])
    show("Composite topologies, 3 s", ["Traffic", "p", "Arbitrary", "Two clusters", "Kautz"], rows)


if __name__ == "__main__":
    run_parts(dano3mip, disguised, tabu, nsfnet, scale, sndlib, day, composite)
