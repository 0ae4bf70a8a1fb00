"""The cheapest network: against a trial and HiGHS, on SNDlib's own prices, briefly, and at size.

python -m benchmarks.cheapest [catalogue] [sndlib] [short] [large] [policy]
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import topohub

import lwm
from benchmarks.harness import DATA, OUT, rows_of, run, run_parts, show

_FOLDER = DATA / "cheapest"
_HARDWARE = "--duplex", "--parallel"
_LARGE_MAP, _GBITS_PER_STATION = "gabriel/75/0", 800


def _planned(name: str, seconds: float, *arguments: object) -> dict[str, Any]:
    """Dimension a network, and return its design file with the run's `seconds` and `megabytes`."""
    if not _FOLDER.is_dir():
        sys.exit(f"{_FOLDER} is absent; set LWM_DATA to a folder that has cheapest/known.csv")
    result = run(name, "dimension", *arguments, *_HARDWARE, "--time-limit", seconds)
    design: dict[str, Any] = json.loads(result.path.read_bytes())
    design["cost_gap"] = 1 - design["cost_bound"] / design["cost"]
    print(f"{name}: {design['cost']:.2f}, bound {design['cost_bound']:.2f}", file=sys.stderr)
    return design | {"seconds": result.seconds, "megabytes": result.megabytes}


def _on_map(network: str, protect: str, folder: Path = _FOLDER) -> list[object]:
    fibres = "--fibres", folder / f"{network}-fibres.csv"
    prices = "--catalogue", _FOLDER / "catalogue.csv"
    return [folder / f"{network}-traffic.csv", *fibres, *prices, "--protect", protect or "none"]


def catalogue() -> None:
    rows, ratios, gaps = [], [], {"": list[float](), "spans": list[float]()}
    for row in rows_of(_FOLDER / "known.csv"):
        network, protect = row["network"], row["protect"]
        design = _planned(f"cheapest-{network}-{protect}", 60, *_on_map(network, protect))
        ratios.append(design["cost"] / float(row["trial"]))
        gaps[protect].append(design["cost_gap"])
        ours = design["cost"], design["cost_bound"], f"{design['cost_gap']:.1%}"
        rows.append(
            [network, protect, *ours, row["trial"], row["highs"], round(design["megabytes"])]
        )
    means = " and ".join(f"{np.mean(each):.1%}" for each in gaps.values())
    title = f"In 60 s: {np.mean(ratios) - 1:+.1%} against the trial; the mean gaps are {means}"
    show(title, ["Network", "Protect", "Cost", "Bound", "Gap", "Trial", "HiGHS", "MB"], rows)


def sndlib() -> None:
    rows = []
    for at, row in enumerate(rows_of(_FOLDER / "sndlib.csv")):
        path, mirror = _FOLDER / row["file"], ["--mirror"] * (row["mirror"] == "yes")
        options = "--catalogue", path, "--protect", row["protect"] or "none", *mirror
        design = _planned(f"sndlib-{at}", 60, path, *options)
        above = f"{design['cost'] / float(row['published']) - 1:.2%}"
        ours = f"{design['cost']:,.0f}", above, f"{design['cost_gap']:.1%}"
        rows.append([row["file"], row["mirror"], row["protect"], *ours, row["highs"]])
    headings = ["File", "Mirrored", "Protect", "Cost", "Above published", "Gap", "HiGHS"]
    show("SNDlib's own modules, in 60 s", headings, rows)


def short() -> None:
    rows = []
    for protect in ("", "spans"):
        options = _on_map("nobel-eu", protect)
        runs = (
            _planned(f"short-{protect}-{seed}", 5, *options, "--seed", seed) for seed in range(5)
        )
        rows.append([protect, *(design["cost"] for design in runs)])
    show("nobel-eu in 5 s", ["Protect", *(f"Seed {seed}" for seed in range(5))], rows)


def large() -> None:
    """Plan on a made-up map of 75 cities, with gravity traffic."""
    network = topohub.get(_LARGE_MAP)
    spans = [f"{each['source']},{each['target']},{each['dist']}" for each in network["edges"]]
    (OUT / "large-fibres.csv").write_text("\n".join(["source,target,km", *spans]), "utf-8")
    traffic = lwm.generate("gravity", len(network["nodes"])).to_frame()
    traffic += traffic.T
    traffic *= _GBITS_PER_STATION / traffic.sum(axis=1).mean()
    traffic.to_csv(OUT / "large-traffic.csv", index_label="Gbit/s")
    design = _planned("large", 300, *_on_map("large", "spans", OUT))
    row = [len(spans), len(design["inventory"]), design["cost"], f"{design['cost_gap']:.1%}"]
    headings = ["Spans", "Links", "Cost", "Gap", "Seconds", "MB"]
    show("75 cities, protected", headings, [[*row, design["seconds"], design["megabytes"]]])


def policy() -> None:
    trials = {(row["network"], row["protect"]): row for row in rows_of(_FOLDER / "known.csv")}
    rows = []
    for network in ("nobel-germany", "nobel-eu"):
        options = *_on_map(network, "spans"), "--routing", "ecmp"
        cost = _planned(f"ecmp-{network}", 120, *options)["cost"]
        rows.append([network, cost, cost / float(trials[network, "spans"]["trial"])])
    show("Every cut under ECMP, in 120 s", ["Network", "Cost", "Over the split trial"], rows)


if __name__ == "__main__":
    run_parts(catalogue, sndlib, short, large, policy)
