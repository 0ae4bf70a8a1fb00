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
            cells = {name: _attempt(size, degree, _METHODS[name]) for name in sorted(going)}
            going = {name for name, cell in cells.items() if cell.endswith(" s")}
            rows += [[size, degree, *map(cells.get, _METHODS)]] if cells else []
    show(f"quasiuniform:N within {_REACH_SECONDS} s", ["N", "p", *_METHODS], rows)


def _attempt(size: int, degree: int, options: tuple[str, ...]) -> str:
    arguments = f"quasiuniform:{size}", "-p", degree, "--time-limit", _REACH_SECONDS
    try:
        result = run("reach", "exact", *arguments, *options)
    except RuntimeError:  # Gurobi is absent, or its licence is too small
        return "refused"
    return f"{result.search_seconds:.1f} s" if result.optimal else f"gap {result.gap:.1%}"


def largest() -> None:
    rows = []
    for size, degree, *duplex in ((9, 2), (10, 2), (8, 3), (12, 3, "--duplex")):
        result = run("largest", "exact", f"quasiuniform:{size}", "-p", degree, *duplex)
        figures = result.congestion, result.optimal, round(result.seconds, 1)
        rows.append([size, degree, bool(duplex), *figures])
    show("quasiuniform:N", ["N", "p", "Duplex", "Congestion", "Proven", "Wall seconds"], rows)


if __name__ == "__main__":
    run_parts(danoint, generators, reach, largest)
