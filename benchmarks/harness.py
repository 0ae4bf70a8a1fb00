"""What the benchmarks share: their matrices, a measured run of `lwm`, and table output."""

import csv
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from tabulate import tabulate

from lwm.support.arrays import Floats

OUT = Path(__file__).parent / "out"
DATA = Path(os.environ.get("LWM_DATA", Path(__file__).parents[2] / "shared" / "data"))


def published(name: str) -> str:
    """The path of a published matrix or model. They are not part of the project."""
    path = DATA / "benchmarks" / name
    if not path.exists():
        sys.exit(f"{path} is absent; set LWM_DATA to a folder that has benchmarks/{name}")
    return str(path)


def rows_of(path: Path | str) -> list[dict[str, str]]:
    with Path(path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def saved(name: str, traffic: Floats) -> str:
    OUT.mkdir(exist_ok=True)
    np.savetxt(OUT / f"{name}.txt", traffic, fmt="%.17g")
    return str(OUT / f"{name}.txt")


@dataclass(frozen=True)
class Result:
    path: Path
    congestion: float
    lower_bound: float
    gap: float
    routing_gap: float
    optimal: bool
    seconds: float
    """Wall time of the whole process."""
    megabytes: float
    candidates: int
    search_seconds: float
    trace: list[list[float]]

    def at(self, second: float) -> float | None:
        """The congestion of the best verified design at that second of the run."""
        return min((value for when, value, _ in self.trace if when <= second), default=None)

    def time_to(self, congestion: float) -> float | None:
        return next((when for when, value, _ in self.trace if value <= congestion), None)


def run(name: str, *arguments: object) -> Result:
    """Run one solving command in a process of its own, and keep its design as `out/NAME.json`."""
    OUT.mkdir(exist_ok=True)
    path = OUT / f"{name}.json"
    command = [sys.executable, "-m", "lwm", *map(str, arguments), "--out", str(path)]
    start = time.perf_counter()
    process = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )
    messages = process.stderr.read() if process.stderr else ""
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        raise RuntimeError(messages.strip().splitlines()[-1])
    design = json.loads(path.read_bytes())
    return Result(
        path,
        **{key: design[key] for key in ("congestion", "lower_bound", "gap", "routing_gap")},
        optimal=design["status"] == "optimal",
        seconds=seconds,
        megabytes=usage.ru_maxrss / 1024,
        candidates=design["run"].get("candidates", 0),
        search_seconds=design["run"]["seconds"],
        trace=design["run"]["trace"],
    )


def warm_up() -> None:
    """Compile the kernels, so that no wall time includes that."""
    run("warm-up", "exact", "quasiuniform:6", "-p", 2)
    run("warm-up", "exact", "quasiuniform:6", "-p", 2, "--topology", "kautz")
    run("warm-up", "exact", "quasiuniform:6", "-p", 3, "--duplex")
    run("warm-up", "heuristic", "ring:70", "-p", 2, "--strategy", "arbitrary", "--iterations", 1)


def run_parts(*parts: Callable[[], None]) -> None:
    """Run the parts that the command line names, or all of them."""
    by_name = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"unknown part {min(unknown)}; choose from {', '.join(by_name)}")
    warm_up()
    for name in sys.argv[1:] or by_name:
        by_name[name]()


def show(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = tabulate(list(rows), headers, tablefmt="pipe", floatfmt=".6g", missingval="–")
    print(f"\n{title}\n\n{table}", flush=True)
