"""Budgets against a plain MIP, dimensioning, wavelengths, stretch, and failures.

python -m benchmarks.planning [budgets] [dimensioning] [wavelengths] [stretch] [failures]
"""

import json
import time

import numpy as np

import lwm
from benchmarks.harness import DATA, published, rows_of, run, run_parts, show
from benchmarks.rivals import highs_on_counts
from lwm.designs.figures import parts_of
from lwm.resolved.failures import KINDS, failures_of
from lwm.resolved.inventory import topology_of
from lwm.routing.router import least_congestion
from lwm.solutions.solution import as_lit
from lwm.support.clock import Clock

_SECONDS = 30
_BEST_KNOWN = {"NSF.1": 22, "NSF.12": 38, "EON": 22, "Finland": 46, "ATT": 20}


def _network(row: dict[str, str]) -> list[str]:
    mirror = ["--mirror"] * (row["mirror"] == "yes")
    return [f"sndlib:{row['network']}", *mirror, "--duplex", "--parallel"]


def budgets() -> None:
    rows, gaps = [], []
    for row in rows_of(published("budget.csv")):
        name, budget = row["network"], int(row["budget"])
        options = "--budget", budget, "--time-limit", _SECONDS
        result = run(f"budget-{name}", "heuristic", *_network(row), *options)
        traffic = lwm.read(f"sndlib:{name}", mirror=row["mirror"] == "yes").traffic
        others = (float(row[key]) for key in ("trial", "equal_ports_bound"))
        mip = highs_on_counts(traffic, budget, _SECONDS)
        rows.append([name, budget, result.congestion, f"{result.gap:.1%}", *mip, *others])
        gaps.append(result.gap)
    headers = [
        "Network",
        "Links",
        "Congestion",
        "Gap",
        "HiGHS",
        "Its bound",
        "Trial",
        "Equal ports",
    ]
    show(f"A budget, {_SECONDS} s; the mean gap is {np.mean(gaps):.1%}", headers, rows)


def dimensioning() -> None:
    rows = []
    for row in rows_of(published("budget.csv")):
        capacity = float(row["trial"]) * 1.001
        result = run(f"links-{row['network']}", "dimension", *_network(row), "--capacity", capacity)
        design = json.loads(result.path.read_bytes())
        counts = design["link_count"], design["link_bound"], row["budget"]
        rows.append([row["network"], capacity, *counts])
    show("The fewest links", ["Network", "Capacity", "Links", "Bound", "The trial's"], rows)


def wavelengths() -> None:
    rows, folder = [], DATA / "wavelengths"
    lwm.assign_wavelengths([("A", "B")], [("A", "B")])  # so that no time includes compiling
    for name, known in _BEST_KNOWN.items():
        files = folder / f"{name}-links.csv", folder / f"{name.partition('.')[0]}-fibres.csv"
        start = time.perf_counter()
        plan = lwm.assign_wavelengths(*files, time_limit=60)
        figures = len(plan.lightpaths), plan.wavelengths, plan.wavelength_bound, known
        rows.append([name, *figures, round(time.perf_counter() - start, 1)])
    show("Wavelengths", ["Case", "Links", "Wavelengths", "Bound", "Best known", "Seconds"], rows)


def stretch() -> None:
    rows = []
    for name in ("nobel-germany", "geant", "nobel-eu", "germany50"):
        traffic = [f"sndlib:{name}", *["--mirror"] * (name != "geant")]
        results = [
            run(f"stretch-{name}-{seconds}", "heuristic", *traffic, "-p", 3, "--shorten", seconds)
            for seconds in (0, 1, 20)
        ]
        figures = [round(lwm.load(each.path).stretch or 0, 2) for each in results]
        rows.append([name, *figures, all(each.optimal for each in results)])
    show("Stretch at p = 3", ["Network", "0 s", "1 s", "20 s", "Proven optimal"], rows)


def failures() -> None:
    """Compare the table of failures with one LP for each of its rows."""
    network = "sndlib:germany50", "--mirror", "--duplex", "--fibres", "sndlib:germany50"
    options = "--reach", 250, "--capacity", 100, "--survivable", "--time-limit", _SECONDS
    design = lwm.load(run("failures", "dimension", *network, *options).path)
    lwm.failures(design, kinds="stations")  # so that no time includes compiling
    start = time.process_time()
    table = lwm.failures(design)
    seconds, (problem, solution) = time.process_time() - start, parts_of(design)
    circuits, by_lp = as_lit(problem, solution), []
    for failure in failures_of(problem, circuits, KINDS):
        left = topology_of(problem.hardware, (each for each in circuits if not failure.hits(each)))
        carried = np.where(left.stranded(problem.traffic), 0, problem.traffic)
        by_lp.append(least_congestion(carried, left, Clock())[0])
    difference = abs(table["congestion"] / by_lp - 1).max()
    row = [len(table), round(seconds, 1), round(time.process_time() - start - seconds, 1)]
    headers = ["States", "Processor seconds", "With an LP for each", "Largest difference"]
    show("Failures of germany50", headers, [[*row, f"{difference:.0e}"]])


if __name__ == "__main__":
    run_parts(budgets, dimensioning, wavelengths, stretch, failures)
