"""Charts of a design's loads, traffic and search, and of designs under a rising limit."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lwm.designs.design import Design
from lwm.designs.facts import busiest_first, claim, link_congestions, scope
from lwm.designs.figures import terms_of
from lwm.reports.plots.style import BLUE, GREY, INK, RED, canvas, label, with_unit
from lwm.support.text_tables import number

_MOST_NAMED_LINKS = 48
_MOST_TICKS = 50


def draw_loads(design: Design) -> Figure:
    """Every link's load, busiest first, against the bound and the capacity."""
    links = design.links.assign(load=link_congestions(design)).iloc[busiest_first(design)]
    ranks = np.arange(1, len(links) + 1)
    named = len(links) <= _MOST_NAMED_LINKS
    figure, axes = canvas(4.2 if named else 3.4)
    if named:
        axes.bar(ranks, links["load"], color=BLUE, alpha=0.75)
        ends = zip(links["source"], links["target"], strict=True)
        names = [f"{label(source, 12)} → {label(target, 12)}" for source, target in ends]
        axes.set_xticks(ranks, names, rotation=90, fontsize=8)
    else:
        edges = np.arange(len(links) + 1) + 0.5
        axes.stairs(links["load"], edges, fill=True, color=BLUE, alpha=0.75)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_xlabel("links, busiest first")
    for name, level, colour, dashes in (
        ("congestion", design.congestion, INK, "-"),
        ("worst congestion", design.worst_congestion, INK, "-."),
        (_bound_label(design), design.lower_bound, RED, "--"),
        ("capacity", design.problem.resolved.full_link_congestion, GREY, ":"),
    ):
        if level is not None:
            axes.axhline(level, color=colour, linestyle=dashes, label=f"{name} {number(level)}")
    axes.set(ylabel=with_unit(terms_of(design).measure, design), xlim=(0.4, len(links) + 0.6))
    figure.legend(loc="outside upper right", ncols=2 if design.worst_congestion else 3)
    return figure


def draw_traffic(design: Design) -> Figure:
    """The demands as a heat map."""
    instance = design.instance
    figure, axes = canvas(4.5 if instance.size <= 12 else 7.0)
    cells = axes.imshow(instance.traffic, cmap="Blues", vmin=0, interpolation="none")
    ticks = range(0, instance.size, -(-instance.size // _MOST_TICKS))
    names = [label(instance.stations[station]) for station in ticks]
    upright = max(map(len, names)) > (2 if len(names) <= 24 else 0)
    size = 9 if len(names) <= 24 else 7
    axes.set_xticks(ticks, names, rotation=90 * upright, fontsize=size)
    axes.set_yticks(ticks, names, fontsize=size)
    axes.set(xlabel="to", ylabel="from", anchor="C")
    scale = axes.inset_axes((1.04, 0.1, 0.03, 0.8))
    figure.colorbar(cells, scale, label=with_unit("demand", design))
    return figure


def draw_curve(curve: pd.DataFrame) -> Figure:
    """Congestion and its bound against the limit. The optimum lies in the band between."""
    limits = curve["budget" if "budget" in curve else "max_changes"]
    figure, axes = canvas(4.0)
    axes.plot(limits, curve["congestion"], "o-", color=BLUE, label="best design")
    axes.plot(limits, curve["lower_bound"], "--", color=RED, label="lower bound")
    axes.fill_between(limits, curve["lower_bound"], curve["congestion"], color=BLUE, alpha=0.1)
    axes.set(xlabel="links" if "budget" in curve else "changes allowed", ylabel="congestion")
    if "design" in curve:
        axes.set_ylabel(_congestion_label(curve["design"].iloc[0]))
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.grid(alpha=0.25)
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def _bound_label(design: Design) -> str:
    on_worst = " on the worst" * bool(design.worst_congestion)
    return claim(design, "lower_bound", f"lower bound{on_worst}{scope(design)}")


def _congestion_label(design: Design) -> str:
    measure = terms_of(design).measure
    return with_unit("congestion" if measure == "load" else measure, design)


def draw_convergence(design: Design) -> Figure:
    """The best congestion and the bound over the run."""
    last = (design.run.seconds, design.worst_congestion or design.congestion, design.lower_bound)
    seconds, congestion, bound = np.array([*design.run.trace, last]).T
    figure, axes = canvas(3.4)
    improved = np.flatnonzero(np.diff(congestion, prepend=np.inf)).tolist()
    axes.step(seconds, congestion, "o-", where="post", color=BLUE, markevery=improved, ms=3.5)
    proven = np.where(bound > 0, bound, np.nan)  # a bound of 0 would flatten the rest
    axes.step(seconds, proven, "--", where="post", color=RED)
    axes.set(xlabel="seconds", ylabel=_congestion_label(design))
    axes.set_xlim(left=0)
    axes.grid(alpha=0.25)
    names = ["best design", _bound_label(design)]
    figure.legend(axes.lines, names, loc="outside upper right", ncols=2)
    return figure
