"""A limit on wavelengths, as rows of a model that builds single links."""

from collections import defaultdict
from typing import Any

import pyomo.environ as pyo

from lwm.formulations.pieces import Model

_MOST_CHOICES = 20_000


def limit_wavelengths(model: Model) -> None:
    """Let no fibre carry more links than it has wavelengths. That alone is a relaxation."""
    if limit := model.lwm_problem.wavelengths:
        crossing = _crossing(model)
        rows = {at: pyo.quicksum(model.build[c] for c in crossing[at]) <= limit for at in crossing}
        model.fibre_limit = pyo.Constraint(list(rows), rule=rows)


def can_choose_wavelengths(model: Model) -> bool:
    return 0 < len(model.lwm_circuits) * (model.lwm_problem.wavelengths or 0) <= _MOST_CHOICES


def choose_wavelengths(model: Model) -> None:
    """Make the limit exact. `lit[c, w]` is 1 if a link of the column c has the wavelength w."""
    wavelengths = range(1, model.lwm_problem.wavelengths + 1)
    model.lwm_is_lit = True
    model.lit = lit = pyo.Var(list(model.build), wavelengths, domain=pyo.Binary)
    for (at, wavelength), binary in lit.items():
        binary.setub(int(model.lwm_circuits[at].wavelength in (None, wavelength)))
    each_lit = {c: sum(lit[c, w] for w in wavelengths) == count for c, count in model.build.items()}
    model.each_lit = pyo.Constraint(list(each_lit), rule=each_lit)
    no_clash = {
        (*fibre, wavelength): pyo.quicksum(lit[at, wavelength] for at in columns) <= 1
        for fibre, columns in _crossing(model).items()
        for wavelength in wavelengths
    }
    model.no_clash = pyo.Constraint(list(no_clash), rule=no_clash)


def _crossing(model: Model) -> dict[Any, list[int]]:
    """List the columns on each fibre, which is a span and the site that the light leaves.

    A duplex link takes both fibres of a span, so one of them stands for both.
    """
    problem, crossing = model.lwm_problem, defaultdict(list)
    for at, circuit in enumerate(model.lwm_circuits):
        route = circuit.spans or ()
        for span, site in zip(
            route, problem.plant.sites_along(circuit.source, route), strict=False
        ):
            crossing[span, 0 if problem.hardware.duplex else site].append(at)
    return crossing
