"""Tuned metrics against published ones, and what ECMP and single paths cost on lwm's designs.

python -m benchmarks.routers [metrics] [policies]
"""

import sys

import numpy as np

import lwm
from benchmarks.harness import DATA, rows_of, run, run_parts, show

_POLICIES = "ecmp", "single-path"


def metrics() -> None:
    if not (folder := DATA / "metrics").is_dir():
        sys.exit(f"{folder} is absent; set LWM_DATA to a folder that has metrics/known.csv")
    rows = []
    for row in rows_of(folder / "known.csv"):
        name = row["network"]
        command = "route", folder / f"{name}.demands", folder / f"{name}.graph", "--routing", "ecmp"
        kept, tuned = run(f"kept-{name}", *command, "--keep-metrics"), run(f"ecmp-{name}", *command)
        table = lwm.load(tuned.path).metrics
        changes = f"{(table['metric'] != table['today']).sum()} of {len(table)}"
        error = abs(kept.congestion - float(row["default_metrics"]))
        known = float(row["published"]), float(row["trial"])
        rows.append([name, kept.congestion, f"{error:.0e}", tuned.congestion, *known, changes])
    ours, published, trial = np.array([row[3:6] for row in rows], float).T
    rows.append(["Mean", None, None, ours.mean(), published.mean(), trial.mean(), None])
    headings = ["Network", "Today", "Error", "Tuned", "Published", "Trial", "Changes"]
    show(f"Utilisation: at worst {(ours / published).max():.4f} of the published", headings, rows)


def policies() -> None:
    rows = []
    for seed in range(3):
        traffic = "quasiuniform:30"
        split = run(f"split-{seed}", "heuristic", traffic, "-p", 3, "--seed", seed)
        row: list[object] = [seed, split.congestion]
        for command in (["route", traffic, split.path], ["heuristic", traffic, "-p", 3]):
            for policy in _POLICIES:
                options = "--routing", policy, "--seed", seed
                result = run(f"{command[0]}-{policy}-{seed}", *command, *options)
                row.append(f"{result.congestion / split.congestion - 1:.1%}")
        rows.append(row)
    headings = [f"{command}, {each}" for command in ("route", "heuristic") for each in _POLICIES]
    show("Above split routing, in 10 s", ["Seed", "Split", *headings], rows)


if __name__ == "__main__":
    run_parts(metrics, policies)
