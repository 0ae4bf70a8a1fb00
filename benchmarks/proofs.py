"""How far the exact methods get. Each part prints one table of `docs/benchmarks.md`.

python -m benchmarks.proofs [PART ...]
"""

from benchmarks.harness import published, run, run_parts, show
from benchmarks.rivals import highs_on_file

_RATIO = 20
_REACH_SECONDS = 10
_METHODS = {
    "enumerate": ("--method", "enumerate"),
    **{
        f"{solver}, {formulation}": ("--solver", solver, "--formulation", formulation)
        for solver in ("highs", "gurobi")
        for formulation in ("strong", "paper")
    },
}


def danoint() -> None:
    ours = run("danoint", "exact", published("danoint.txt"), "-p", 2)
    shuffle = run(
        "danoint-shuffle", "exact", published("danoint.txt"), "-p", 2, "--topology", "shuffle"
    )
    highs = highs_on_file(published("danoint.mps.gz"), _RATIO * ours.seconds)
    rows = [
        [name, result.congestion, result.lower_bound, result.optimal, round(result.seconds, 1)]
        for name, result in (("lwm exact", ours), ("lwm exact --topology shuffle", shuffle))
    ]
    rows.append(
        [
            "HiGHS on MIPLIB's model",
            highs.at(highs.seconds),
            highs.bound,
            highs.proven,
            round(highs.seconds, 1),
        ]
    )
    show("danoint, p = 2", ["Method", "Congestion", "Bound", "Proven", "Wall seconds"], rows)


def generators() -> None:
    rows = []
    for kind in ("uniform", "quasiuniform", "ring", "clusters", "gravity"):
        result = run(f"{kind}-8", "exact", f"{kind}:8", "-p", 2, "--time-limit", 120)
        rows.append([f"{kind}:8", result.congestion, result.optimal, round(result.seconds, 1)])
    show("Eight stations, p = 2", ["Traffic", "Congestion", "Proven", "Wall seconds"], rows)


def reach() -> None:
    """Seconds to a proof, or else the gap at the limit. A method stops at its first failure."""
    rows = []
    for degree in (2, 3):
        going = set(_METHODS)
        for size in (6, 7, 8, 9):
            cells: list[str | None] = []
            for name, options in _METHODS.items():
                cells.append(None)
                if name in going:
                    arguments = f"quasiuniform:{size}", "-p", degree, "--time-limit", _REACH_SECONDS
                    result = run("reach", "exact", *arguments, *options)
                    cells[-1] = (
                        f"{result.search_seconds:.1f} s"
                        if result.optimal
                        else f"gap {result.gap:.1%}"
                    )
                    going -= set() if result.optimal else {name}
            rows += [[size, degree, *cells]] if any(cells) else []
    show(f"quasiuniform:N within {_REACH_SECONDS} s", ["N", "p", *_METHODS], rows)


def largest() -> None:
    rows = []
    for size in (9, 10):
        result = run(
            f"largest-{size}", "exact", f"quasiuniform:{size}", "-p", 2, "--time-limit", 600
        )
        rows.append(
            [size, result.congestion, f"{result.gap:.1%}", result.optimal, round(result.seconds)]
        )
    show(
        "quasiuniform:N, p = 2, within 600 s",
        ["N", "Congestion", "Gap", "Proven", "Wall seconds"],
        rows,
    )


if __name__ == "__main__":
    run_parts(danoint, generators, reach, largest)
