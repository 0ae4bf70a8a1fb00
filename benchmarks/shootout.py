"""Every method on dano3mip at p = 2 in one go, so that their ratios are from one machine's mood.

python -m benchmarks.shootout [SECONDS_FOR_HIGHS]
"""

import sys
import time

import numpy as np

import lwm
from benchmarks import speed_up
from benchmarks.harness import Result, published, run, show, warm_up
from benchmarks.rivals import highs_on_file, hlda
from lwm.topologies.families import fitting_graphs

SECONDS = 10
MOMENTS = (0.1, 1, SECONDS + 0.5)


def main(seconds_for_highs: float) -> None:
    warm_up()
    matrix = published("dano3mip.txt")

    def heuristic(name: str, *options: object) -> Result:
        return run(f"shootout-{name}", "heuristic", matrix, "-p", 2, *options)

    auto = heuristic("auto", "--time-limit", SECONDS)

    def row(
        name: str,
        over_time: list[float | None],
        final: float,
        seconds: float,
        megabytes: float | None,
    ) -> list[object]:
        gap = f"{1 - auto.lower_bound / final:.1%}"
        memory = None if megabytes is None else round(megabytes)
        return [name, *over_time, final, round(seconds, 2), gap, auto.time_to(final), memory]

    def row_of(name: str, result: Result) -> list[object]:
        over_time = [result.at(moment) for moment in MOMENTS]
        return row(name, over_time, result.congestion, result.search_seconds, result.megabytes)

    rows = [row_of("auto", auto)]
    rows.append(
        row_of("tabu, tuned", heuristic("tabu", "--strategy", "arbitrary", "--time-limit", SECONDS))
    )
    rows.append(
        row_of(
            "tabu, the paper's",
            heuristic("paper", "--strategy", "regular-restarts", "--preset", "paper"),
        )
    )
    graphs = sorted(fitting_graphs(24, 2), key=lambda graph: graph.mean_hops)
    distinct = {graph.topology: graph for graph in reversed(graphs)}
    nearest = sorted(distinct.values(), key=lambda graph: graph.mean_hops)[:4]
    regular = {
        graph: heuristic("regular", "--topology", graph, "--time-limit", 2) for graph in nearest
    }
    best = min(regular, key=lambda graph: regular[graph].congestion)
    rows.append(row_of(f"best regular graph, {best}", regular[best]))
    start = time.perf_counter()
    rows.append(
        row(
            "HLDA",
            [None] * len(MOMENTS),
            hlda(np.loadtxt(matrix), 2),
            time.perf_counter() - start,
            None,
        )
    )
    try:
        gurobi = "exact", matrix, "-p", 2, "--solver", "gurobi", "--formulation", "paper"
        rows.append(
            row_of(
                "Gurobi on FWA", run("shootout-gurobi", *gurobi, "--time-limit", seconds_for_highs)
            )
        )
    except RuntimeError as refusal:
        print(f"Gurobi is left out: {refusal}")
    speed_up.main()
    highs = highs_on_file(published("dano3mip.mps.gz"), seconds_for_highs)
    if highs.trace:
        over_time = [highs.at(moment) for moment in MOMENTS]
        rows.append(
            row("HiGHS on MIPLIB's model", over_time, highs.trace[-1][1], highs.seconds, None)
        )
    else:
        print(f"HiGHS found no design in {highs.seconds:.0f} s")
    moments = ["At 0.1 s", "At 1 s", f"At {SECONDS} s"]
    headers = ["Method", *moments, "Final", "Seconds", "Gap", "auto as good after", "Peak MB"]
    show(f"dano3mip, p = 2, lwm {lwm.__version__}", headers, rows)


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 600)
