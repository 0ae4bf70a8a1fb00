"""The sections that only some designs have."""

import numpy as np
import pandas as pd

from lwm.designs.design import Design
from lwm.designs.facts import rule_facts
from lwm.designs.figures import parts_of, terms_of
from lwm.designs.terms import named_clusters
from lwm.planning.steps import retuning_steps
from lwm.reports.pages.rendering import Section, folded_table
from lwm.reports.tables import failure_table, span_table
from lwm.routing.router import MOST_STATIONS_FOR_LP
from lwm.support.text_tables import number

_QUICK_FAILURE_WORK = 200_000
"""This many routings × flow variables take a few seconds, as with 24 stations at degree 3."""


def planning_sections(design: Design, failures: bool | None) -> list[Section | None]:
    optional = (_placement, _clusters, _rules, _retuning, _scenarios, _delay, _lightpaths, _spans)
    return [build(design) for build in optional] + [_failures(design, failures)]


def order_section(design: Design) -> Section | None:
    problem, _ = parts_of(design)
    if not (problem.catalogue or problem.installed):
        return None
    links = design.inventory.drop(columns=["route", "spans"], errors="ignore")
    folded = {"By station": design.station_order} | folded_table(links, terms_of(design).link_noun)
    return Section("Order", "The new links of each type.", table=design.order, folded=folded)


def _placement(design: Design) -> Section | None:
    if design.placement is None:
        return None
    own = design.problem.own_graph
    locations = own.locations if own else range(len(design.placement))
    table = pd.DataFrame({"location": locations, "station": design.placement})
    text = "The graph links locations, and the design puts a station at each."
    return Section("Placement", text, folded=folded_table(table, "location"))


def _clusters(design: Design) -> Section | None:
    clusters = named_clusters(design.problem.resolved)
    rows = [(str(graph), len(stations), ", ".join(stations)) for graph, stations in clusters]
    table = pd.DataFrame(rows, columns=["graph", "size", "stations"])
    text = "Each cluster is a regular graph. The search chose the other links."
    return Section("Clusters", text, table=table) if rows else None


def _rules(design: Design) -> Section | None:
    problem, solution = parts_of(design)
    if not ((facts := dict(rule_facts(design))) or solution.custom):
        return None
    text = "The lower bound holds for designs that keep these rules."
    if solution.custom:
        text += " It was solved in a user's own model, which may have more constraints."
    names, tables = problem.names, dict[str, pd.DataFrame]()
    for rule in problem.rule_set:
        for kind, counts in rule.lists(solution.topology).items():
            pairs = np.argwhere(counts * problem.hardware.listed_pairs).tolist()
            if rows := [(names[i], names[j]) for i, j in pairs for _ in range(counts[i, j])]:
                table = pd.DataFrame(rows, columns=["source", "target"])
                tables |= folded_table(table, f"{kind} link")
    return Section("Rules", text, facts, folded=tables)


def _retuning(design: Design) -> Section | None:
    if design.problem.resolved.rule_set.retuning is None:
        return None
    text = "The steps from the old links to this design, and the congestion after each."
    return Section("Retuning", text, table=retuning_steps(design))


def _scenarios(design: Design) -> Section | None:
    scenarios = design.scenarios
    if len(scenarios) == 1:
        return None
    text = (
        f"These links serve {len(scenarios):,} matrices, each routed on its own. The loads, "
        f"traffic and paths on this page are those of the worst, {design.instance.name}."
    )
    table = scenarios.sort_values("congestion", ascending=False, kind="stable")
    return Section("Scenarios", text, table=table)


def _delay(design: Design) -> Section | None:
    model, means = parts_of(design)[0].delay_model, design.delay
    if model is None or means is None:
        return None
    facts = {key.removesuffix("_ms").title(): f"{number(ms)} ms" for key, ms in means.items()}
    facts |= {"Packet size": f"{number(model.packet_size)} bytes", "Traffic unit": model.unit}
    return Section("Delay", "The mean over all packets, with an M/M/1 queue at each link.", facts)


def _lightpaths(design: Design) -> Section | None:
    if not design.wavelengths:
        return None
    table = design.lightpaths
    table["route"] = table["route"].map(" → ".join)
    text = "Each link's route over the fibres, on one wavelength throughout."
    return Section("Lightpaths", text, folded=folded_table(table, "lightpath"))


def _spans(design: Design) -> Section | None:
    if not design.wavelengths:
        return None
    table = span_table(design).sort_values("lightpaths", ascending=False, kind="stable")
    table["wavelengths"] = [", ".join(map(str, used)) for used in table["wavelengths"]]
    text = "The lightpaths that cross each span, and the wavelengths that they take."
    return Section("Spans", text, folded=folded_table(table, "span"))


def _failures(design: Design, wanted: bool | None) -> Section | None:
    problem, solution = parts_of(design)
    links = len(solution.topology.links)
    work = len(problem.matrices) * (links + problem.size) * links * problem.size
    is_quick = work <= _QUICK_FAILURE_WORK or (
        problem.protect and problem.size <= MOST_STATIONS_FOR_LP
    )
    if wanted is None and not is_quick:
        text = (
            "Left out, as it is slow for a network of this size. Add it with the failures option "
            "of lwm report, or with failures=True in Python."
        )
        return Section("Failures", text)
    if wanted is False:
        return None
    text = "All traffic is rerouted after each single failure. Of each kind, the worst are first."
    if problem.protect:
        text += " These are the kinds of failure that the design is protected against."
    return Section("Failures", text, table=failure_table(design))
