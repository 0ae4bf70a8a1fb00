"""Duplex and parallel links, against ATRO on circuit switches and the records of Graph Golf.

python -m benchmarks.hardware [switches] [blocks] [golf]
"""

from pathlib import Path

from benchmarks.harness import DATA, published, rows_of, run, run_parts, show

_SWITCH = "--duplex", "--parallel", "--max-hops", 2


def _switch(matrix: str, ports: str, seconds: int) -> list[object]:
    name, path = f"{Path(matrix).stem}-{ports}-{seconds}", DATA / "switches" / matrix
    result = run(name, "heuristic", path, "-p", ports, *_SWITCH, "--time-limit", seconds)
    figures = result.congestion, result.lower_bound, f"{result.gap:.2%}"
    return [Path(matrix).stem, ports, *figures, round(result.seconds, 1), round(result.megabytes)]


_HEADERS = ["Traffic", "Ports", "Congestion", "Bound", "Gap", "Wall seconds", "Peak MB"]


def switches() -> None:
    known = [row for row in rows_of(DATA / "switches" / "known.csv") if row["atro"]]
    rows = [[*_switch(row["matrix"], row["ports"], 3), float(row["atro"])] for row in known]
    show("Circuit switches, 3 s", [*_HEADERS, "ATRO"], rows)


def blocks() -> None:
    cases = ((16, 30), (32, 30), (128, 60))
    rows = [_switch(f"balanced{size}.txt", str(2 * size), seconds) for size, seconds in cases]
    show("Data-centre blocks, 30 s or 60 s", _HEADERS, rows)


def golf() -> None:
    rows = []
    run("warm-up", "heuristic", "uniform:16", "-p", 3, "--duplex", "--iterations", 100)
    for row in rows_of(published("golf.csv")):
        size, degree, record = row["stations"], row["degree"], float(row["hop_load"])
        options = "-p", degree, "--duplex", "--time-limit", 60
        result = run(f"golf-{size}", "heuristic", f"uniform:{size}", *options)
        rows.append(
            [size, degree, result.congestion, record, f"{result.congestion / record - 1:.2%}"]
        )
    show("Uniform traffic, 60 s", ["N", "p", "Congestion", "Record's hop load", "Above it"], rows)


if __name__ == "__main__":
    run_parts(switches, blocks, golf)
