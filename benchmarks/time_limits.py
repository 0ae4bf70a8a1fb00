"""How far each solving command runs past a limit of 1 s, and how soon Ctrl-C ends it.

python -m benchmarks.time_limits [--count 200] [--seed 0] [--only TEXT ...] [--interrupt]

Each case is a whole `lwm` command, from reading its files to saving its result, in a fork of a
process that has imported the package and loaded its kernels. It needs a system that can fork.
"""

import argparse
import contextlib
import csv
import io
import multiprocessing
import os
import shlex
import signal
import sys
import time
import traceback
from collections.abc import Iterable
from random import Random
from typing import NamedTuple

import highspy
import numpy as np
from scipy.spatial import Delaunay

import lwm
from benchmarks.harness import OUT
from lwm.cli import app

FOLDER = OUT / "time-limits"
TARGET, PATIENCE = 3.0, 20.0
COMMANDS = {
    "heuristic": 30,
    "exact": 17,
    "dimension": 17,
    "reconfigure": 13,
    "bound": 9,
    "compare": 7,
    "wavelengths": 6,
    "study": 1,
}
"""The percentage of the random cases that each command gets."""
SIZES = 5, 6, 8, 8, 10, 12, 16, 20, 24, 32, 48, 64, 66, 100, 200
_BAD_INPUT, _CRASHED = 2, 70
_PROPER_EXITS = 0, _BAD_INPUT, 3, 130


class Case(NamedTuple):
    command: str
    runs: int = 1
    """How many runs the command makes, each of which has the whole limit."""
    limit: float = 1.0


def table(name: str, heading: str, rows: Iterable[Iterable[object]]) -> str:
    with (FOLDER / name).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([heading.split(), *rows])
    return name


def spans(sites: int) -> str:
    """A planar map, 2,000 km square. Its first sites are the stations."""
    places = 2000 * np.random.default_rng(sites).random((sites, 2))
    triangles = Delaunay(places).simplices.tolist()
    pairs = {
        (min(each[i - 1], each[i]), max(each[i - 1], each[i]))
        for each in triangles
        for i in range(3)
    }
    rows = ((i, j, round(1 + np.hypot(*(places[i] - places[j])))) for i, j in sorted(pairs))
    return table(f"spans-{sites}.csv", "source target km", rows)


def circulant(size: int, degree: int) -> str:
    rows = ((i, (i + step) % size) for i in range(size) for step in range(1, degree + 1))
    return table(f"links-{size}-{degree}.csv", "source target", rows)


def matrices(count: int, size: int) -> str:
    traffic = np.random.default_rng(count).uniform(1, 10, (count, size, size)) * (1 - np.eye(size))
    np.save(FOLDER / (name := f"matrices-{count}-{size}.npy"), traffic)
    return f"{name} --matrix all"


def hard_cases() -> list[Case]:
    groups = np.arange(8) % 3 == 0
    traffic = np.random.default_rng(0).integers(1, 99, (8, 8)) * np.equal.outer(groups, groups)
    np.savetxt(FOLDER / "groups.txt", traffic * (1 - np.eye(8)), fmt="%d")
    ports = table("ports.csv", "station ports", [(0, 2), (4, 3), (5, 1), (7, 3)])
    groups_rules = f"--duplex --parallel --budget 7 --stations {ports} --capacity 9600"
    on_a_map = f"--duplex --fibres {spans(2000)} --reach 600"
    return [
        Case("heuristic uniform:8 -p 2 --max-hops 3 --budget 11"),
        Case("dimension uniform:20 --max-hops 2 --capacity 1000", limit=2),
        Case(f"dimension groups.txt {groups_rules}"),
        Case(f"heuristic quasiuniform:500 -p 4 {on_a_map}", limit=3),
        Case(f"heuristic {matrices(1000, 20)} -p 3", limit=3),
        Case("dimension gravity:200 --capacity 40", limit=5),
        Case("heuristic quasiuniform:66 -p 5 --max-hops 4"),
        Case("heuristic quasiuniform:60 -p 6 --max-hops 4"),
        Case("heuristic quasiuniform:100 -p 3 --preset paper"),
        Case("heuristic quasiuniform:300 -p 3 --survivable"),
    ]


def random_case(random: Random) -> Case:
    """Few options at a time, since many together are mostly refused or impossible."""
    [command], size = random.choices([*COMMANDS], [*COMMANDS.values()]), random.choice(SIZES)
    degree = random.choice([each for each in (2, 2, 3, 4, 8) if 2 * each < size])
    fibres = f"--fibres {spans(size * random.choice([1, 3]))}"
    if command == "study":
        return Case(f"study --sizes {random.choice([8, 18, 24])}", runs=16)
    if command == "wavelengths":
        links = circulant(size, degree)
        return Case(f"wavelengths {links} {fibres} {random.choice(['', '--duplex'])}")
    traffic = f"{random.choice(['uniform', 'quasiuniform', 'gravity', 'ring', 'clusters'])}:{size}"
    capacity = lwm.read(traffic).total / size * random.choice([0.3, 1, 5])
    if size <= 24 and command != "compare" and random.random() < 0.15:
        traffic, capacity = matrices(random.choice([3, 30, 300]), size), 8 * size
    forbidden = table(f"forbid-{size}.csv", "source target", [(0, size - 2), (1, size - 1)])
    options = [
        "--duplex",
        "--parallel",
        "--survivable",
        f"--forbid {forbidden}",
        f"--max-hops {random.choice([2, 3, 4, 6])}",
        f"--budget {round(size * degree * random.uniform(0.5, 1))}",
        f"{fibres} {random.choice(['', '--reach 1200', f'--wavelengths {size // 2}'])}",
    ]
    delay = f"{fibres} --capacity {9 * capacity} --unit Mbit/s --packet-size 1500 --objective delay"
    manners = {
        "heuristic": [
            "--strategy arbitrary",
            "--strategy regular-restarts",
            "--preset paper",
            "--topology kautz",
            "--clusters 2",
            delay,
        ],
        "exact": ["--method mip", "--method cp-rp", "--method qa-rp", "--topology kautz"],
        "bound": ["--topology kautz"],
        "dimension": ["--exact"],
        "reconfigure": ["--exact", "--strategy arbitrary"],
        "compare": ["--preset paper"],
    }[command]
    words = [command, traffic, random.choice(["", random.choice(manners)])]
    words += random.sample(options, random.choice([0, 1, 1, 2, 3]))
    if command == "dimension":
        return Case(" ".join([*words, f"--capacity {capacity:.4g}"]))
    if command == "reconfigure":
        words.append(f"--from {circulant(size, degree)} --max-changes {random.choice([2, size])}")
    return Case(" ".join([*words, f"-p {degree}"]), runs=2 if command == "compare" else 1)


def planning_case(random: Random) -> Case:
    """Draw a case with prices, protection or a policy."""
    size = random.choice(SIZES)
    traffic = f"{random.choice(['uniform', 'quasiuniform', 'gravity', 'clusters'])}:{size}"
    capacity = lwm.read(traffic).total / size * random.choice([0.3, 1, 5])
    types = [("slow", capacity / 2, 10, 4000), ("fast", capacity, 14, 900)]
    optics = table(f"optics-{capacity:.0f}.csv", "name capacity cost reach", types)
    command = random.choice(
        [
            f"dimension {traffic} --catalogue {optics} --parallel",
            f"dimension {traffic} --catalogue {optics} --parallel",
            f"dimension {traffic} --capacity {capacity:.4g} --parallel",
            f"heuristic {traffic} -p 4",
            f"exact {traffic} -p 4",
            f"route {traffic} {circulant(size, 2)}",
        ]
    )
    protect = random.choice(["none", "links", "spans", "spans", "stations"])
    routing = random.choice(["split", "split", "split", "ecmp", "single-path"])
    return Case(
        f"{command} --duplex --fibres {spans(size)} --protect {protect} --routing {routing}"
    )


def load_kernels() -> None:
    """Run one small case of each kind. With one thread each, they leave none to upset a fork."""
    for command in (
        "exact quasiuniform:6 -p 2",
        "exact quasiuniform:6 -p 2 --topology kautz",
        "exact quasiuniform:6 -p 3 --duplex",
        "exact quasiuniform:4 -p 2 --method mip",
        "compare ring:5 -p 2 --iterations 1",
        "heuristic ring:70 -p 2 --strategy arbitrary --iterations 1",
        "heuristic quasiuniform:12 -p 3 --duplex --iterations 9",
        f"heuristic ring:8 -p 2 --fibres {spans(8)} --wavelengths 9 --iterations 9",
        *(
            f"{command} ring:12 --duplex --routing {routing} --iterations 9"
            for command, routing in (
                ("dimension --capacity 99 --protect links", "split"),
                ("dimension --capacity 99", "ecmp"),
                ("heuristic -p 4", "ecmp"),
                ("heuristic -p 4", "single-path"),
            )
        ),
    ):
        with contextlib.redirect_stdout(io.StringIO()):
            app.run([*command.split(), "--workers", "1"])
    highspy.Highs.resetThreadScheduler(True)


def arguments_of(case: Case) -> list[str]:
    out = {"bound": "", "study": "runs.csv", "compare": "runs.csv", "wavelengths": "lit.csv"}
    name = out.get(case.command.split()[0], "design.json")
    (FOLDER / (name or "none")).unlink(missing_ok=True)
    return [
        *shlex.split(case.command),
        "--time-limit",
        str(case.limit),
        *["--out", name] * bool(name),
    ]


def run_in_fork(arguments: list[str]) -> None:
    for stream, path in ((sys.stdout, os.devnull), (sys.stderr, "messages.txt")):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC), stream.fileno())
    sys.argv = ["lwm", *arguments]
    try:
        app.main()
    except Exception:
        traceback.print_exc()
        sys.exit(_CRASHED)


def measure(case: Case, interrupt_at: float | None) -> tuple[float, int | None]:
    """The seconds past the limit, or past Ctrl-C; and the exit code, unless it had to be killed."""
    case = case if interrupt_at is None else case._replace(limit=60)
    process = multiprocessing.get_context("fork").Process(
        target=run_in_fork, args=[arguments_of(case)]
    )
    due = time.perf_counter() + (interrupt_at or case.runs * case.limit)
    process.start()
    process.join(due - time.perf_counter())
    if interrupt_at is not None and process.pid and process.is_alive():
        os.kill(process.pid, signal.SIGINT)
    process.join(PATIENCE)
    late, code = max(time.perf_counter() - due, 0), process.exitcode
    process.kill()
    process.join()
    return late, code


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="how many random cases to run")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--only",
        nargs="+",
        default=[""],
        metavar="TEXT",
        help="run the cases whose line has any of these, such as hard or bound",
    )
    parser.add_argument("--interrupt", action="store_true", help="send Ctrl-C during each run")
    asked = parser.parse_args()
    FOLDER.mkdir(parents=True, exist_ok=True)
    os.chdir(FOLDER)
    load_kernels()
    named = {f"hard-{number}": case for number, case in enumerate(hard_cases())}
    named |= {
        f"random-{number}": random_case(Random(f"{asked.seed} {number}"))
        for number in range(asked.count)
    }
    named |= {
        f"planning-{number}": planning_case(Random(f"{asked.seed} {number}"))
        for number in range(asked.count // 4)
    }
    results = []
    for name, case in named.items():
        line = f"{name}: lwm {' '.join(case.command.split())}"
        if any(text in line for text in asked.only):
            late, code = measure(case, Random(line).uniform(0.2, 2) if asked.interrupt else None)
            missed = late > TARGET or code not in _PROPER_EXITS
            results.append((late, code, missed))
            print(f"{late:5.1f} s late, exit {code!s:4} {'MISSED' * missed:6} {line}", flush=True)
    overruns, codes, misses = zip(*results, strict=True)
    print(
        f"\n{len(results)} cases, {codes.count(_BAD_INPUT)} of them refused. Late by a median of "
        f"{np.median(overruns):.1f} s and at most {max(overruns):.1f} s; {sum(misses)} missed."
    )
    sys.exit(any(misses))


if __name__ == "__main__":
    main()
