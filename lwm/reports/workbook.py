"""A design as an xlsx workbook, which `route` takes back."""

import pandas as pd

from lwm.designs.design import Design
from lwm.designs.facts import facts, rule_facts
from lwm.designs.figures import objective_gap, parts_of, terms_of
from lwm.designs.protection import protection_facts
from lwm.inputs.formats.design_workbook import SETTINGS, SHEETS, WORKBOOK_FORMAT
from lwm.inputs.formats.headed.amounts import RATE_HEADINGS
from lwm.reports.tables import (
    catalogue_table,
    failure_table,
    flat_rows,
    inventory_table,
    link_table,
    order_table,
    span_table,
    station_table,
)
from lwm.support.files import PathLike
from lwm.support.spreadsheets import write_workbook

_LABELS = {"Too far to link": "Out of reach"}
"""Programs find a figure by its label, so the format keeps those that it began with."""


def write_design_workbook(design: Design, path: PathLike) -> None:
    """Write a workbook with a sheet for each table that has a row."""
    tables = {
        "summary": _summary(design),
        "stations": _with_unit(_stations(design), "speed", design.instance.unit),
        "links": _with_unit(link_table(design), "capacity", design.instance.unit),
        "paths": design.path_details,
    }
    if "metric" in tables["links"]:
        tables["metrics"] = design.metrics
    if design.problem.fibres is not None:
        tables |= {"lightpaths": design.lightpaths, "fibres": span_table(design)}
    if design.problem.resolved.has_inventory:
        tables |= {"order": order_table(design), "inventory": inventory_table(design)}
        tables["failures"] = failure_table(design)
    if design.problem.resolved.catalogue:
        tables["catalogue"] = catalogue_table(design)
    sheets = {title: flat_rows(tables[title]) for title in SHEETS if len(tables.get(title, ()))}
    write_workbook(path, sheets)


def _summary(design: Design) -> pd.DataFrame:
    problem, instance = design.problem, design.instance
    is_utilisation = terms_of(design).measure == "utilisation"
    resolved, solution = parts_of(design)
    # The bound on congestion holds for an order's own links alone, so it says nothing of use.
    is_order = resolved.has_inventory and resolved.objective.sets_budget
    figures = {
        "Traffic": instance.name,
        "Worst of matrices": len(problem.scenarios) if len(problem.scenarios) > 1 else None,
        "Unit": instance.unit,
        "Total traffic": instance.total,
        "Stations": instance.size,
        "Cost": design.cost,
        "Bound on cost": design.cost_bound,
        "Links": design.link_count,
        "Bound on links": design.link_bound,
        "Topology": design.topology,
        "Objective": design.objective,
        "Routing": problem.routing if problem.resolved.policy.features else None,
        "Congestion" + " (utilisation)" * is_utilisation: design.congestion,
        "Worst congestion" + " (utilisation)" * is_utilisation: design.worst_congestion,
        **dict(protection_facts(resolved, solution)),
        "Lower bound": None if is_order else design.lower_bound,
        "Gap (%)": 100 * (objective_gap(design) or 0.0 if is_order else design.gap),
        "Status": design.status,
        "Proof": dict(facts(design))["Gap"],
        "Mean hops": design.mean_hops,
        "Capacity": design.capacity,
        "Growth factor": design.growth_factor,
        "Mean delay (ms)": design.delay and design.delay["total_ms"],
        "Stretch": design.stretch,
        "Wavelengths": design.wavelengths,
        "Bound on wavelengths": design.wavelength_bound,
        **{label: _as_cell(getattr(problem, key)) for key, label in SETTINGS.items()},
        **{_LABELS.get(label, label): words for label, words in rule_facts(design)},
        "Method": design.run.method,
        "Seed": design.run.seed,
        "Seconds": design.run.seconds,
        "Format": WORKBOOK_FORMAT,
    }
    return pd.Series(figures, name="value").dropna().rename_axis("figure").reset_index()


def _as_cell(setting: object) -> object:
    if isinstance(setting, tuple):
        return ", ".join(setting) or None
    return ("yes" if setting else "no") if isinstance(setting, bool) else setting


def _stations(design: Design) -> pd.DataFrame:
    """Tabulate all that `stations=` reads. Ports that a budget left open are those in use."""
    problem, instance, table = design.problem, design.instance, station_table(design)
    used = table["ports_used"]
    if not problem.resolved.hardware.has_free_ports:
        table["ports"] = table["ports"].fillna(used) if "ports" in table else used
    if speeds := {row.name: row.speed for row in problem.stations or () if row.speed}:
        table["speed"] = [speeds.get(name, problem.capacity) for name in problem.names]
    if instance.geographic and instance.coordinates is not None:
        table["longitude"], table["latitude"] = instance.coordinates.T
    return table


def _with_unit(table: pd.DataFrame, column: str, unit: str | None) -> pd.DataFrame:
    """Put the unit in a column's heading, if it reads back, so that it can be converted later."""
    heading = f"{column} ({unit})"
    return table.rename(columns={column: heading}) if unit and RATE_HEADINGS[0](heading) else table
