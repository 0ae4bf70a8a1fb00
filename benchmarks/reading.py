"""Time and peak memory of reading large files, and of refusing files past the limits.

Run `python -m benchmarks.reading`. Each file is read by a new process with 2 GB of address space,
so the figures include its start-up.
"""

import gzip
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

MEMORY_CAP = 2 << 30
READER = """
import sys, lwm
try:
    print(lwm.read(sys.argv[1]).size, "stations")
except lwm.InputError as error:
    print("refused:", str(error).partition(": ")[2].partition(", which")[0])
"""


def numbers(rows: int, columns: int) -> Iterator[bytes]:
    random = np.random.default_rng(0)
    pool = [f"{value:.6f}" for value in random.uniform(0, 1000, columns + 1000)]
    for start in random.integers(1000, size=rows):
        yield (" ".join(pool[start : start + columns]) + "\n").encode()


def demand_list(stations: int, demands: int) -> Iterator[bytes]:
    yield b"source,target,demand\n"
    for number in range(demands):
        yield f"s{number // stations},s{number % stations},{number % 97}.5\n".encode()


def gzip_bomb() -> Iterator[bytes]:
    """4 GB of zeros, as 400 gzip members."""
    return iter([gzip.compress(b"0 " * 5_000_000)] * 400)


CASES: dict[str, Callable[[], Iterator[bytes]]] = {
    "matrix, 10 stations": partial(numbers, 10, 10),
    "matrix, 1,000 stations": partial(numbers, 1000, 1000),
    "matrix, 2,000 stations": partial(numbers, 2000, 2000),
    "trace, 12,500 × 22 stations": partial(numbers, 12_500, 22 * 22),
    "trace, 50,000 × 22 stations": partial(numbers, 50_000, 22 * 22),
    "list, 1,000,000 demands": partial(demand_list, 1000, 1_000_000),
    "list, 200,000 stations": partial(demand_list, 200_000, 200_000),
    "gzip of 4 GB": gzip_bomb,
}


def measure(path: Path) -> tuple[float, float, str]:
    """Seconds, peak megabytes and the outcome."""
    start = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-c", READER, path],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=partial(resource.setrlimit, resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP)),
    ) as process:
        _, _, usage = os.wait4(process.pid, 0)
        outcome, _ = process.communicate()
    return time.perf_counter() - start, usage.ru_maxrss / 1000, outcome.strip()


def main() -> None:
    print(f"{'file':<30}{'MB':>7}{'seconds':>9}{'peak MB':>9}  outcome")
    with TemporaryDirectory() as folder:
        path = Path(folder) / "traffic"
        for name, content in CASES.items():
            with path.open("wb") as file:
                file.writelines(content())
            seconds, peak, outcome = measure(path)
            size = path.stat().st_size / 1e6
            print(f"{name:<30}{size:>7.1f}{seconds:>9.2f}{peak:>9.0f}  {outcome}")


if __name__ == "__main__":
    main()
