"""Where no design can survive, the error is true, and names the place and a remedy."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from lwm.resolved.feasibility import check_feasible
from lwm.support.errors import NoDesignError
from tests.circuit_cases import any_dimensioning, resolved
from tests.circuit_oracle import Case, Fibre, Optic, Single, least_cost
from tests.strategies import examples

EVEN = 10.0 * (1 - np.eye(4))
OPTIC = Optic("optic", 100.0, 10.0)
SHORT = (OPTIC._replace(reach=300.0),)
ROOMY = Case((EVEN,), parallel=True, catalogue=(OPTIC,))


def ring(*lengths):
    return tuple(Fibre(i, (i + 1) % 4, km) for i, km in enumerate(lengths))


def leases(*pairs):
    return tuple(OPTIC._replace(name=str(pair), ends=pair) for pair in pairs)


@settings(max_examples=examples(150))
@given(any_dimensioning())
def test_only_problems_without_a_design_are_refused(case):
    try:
        check_feasible(resolved(case, "cost" if case.catalogue else "links"))
    except NoDesignError:
        assert least_cost(case) == math.inf


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"fibres": ring(100, 100, 400, 400), "catalogue": SHORT},
            "no links on offer lead from 'A' to 'D'; offer a",
        ),
        (
            {"fibres": ring(100, 100, 100, 400), "catalogue": SHORT, "protect": ("spans",)},
            "if the span A – B is cut, no links on offer lead from 'A' to 'B'; add a shorter way",
        ),
        (
            {"catalogue": leases((0, 1), (1, 2), (1, 3), (2, 3)), "protect": ("stations",)},
            "if station 'B' fails, no links on offer lead from 'A' to 'C'",
        ),
        (
            {
                "catalogue": leases((0, 1), (1, 2), (2, 3)),
                "protect": ("links",),
                "parallel": False,
            },
            "if the link A – B fails, no links on offer lead from 'A' to 'B'; allow parallel",
        ),
        (
            {"matrices": (4 * EVEN,), "ports": 2, "protect": ("links",)},
            "if its fastest link fails, station 'A' has traffic of 120, but at most 1 link, for "
            "100 in all; give it or its neighbours more ports",
        ),
        (
            {"matrices": (8 * EVEN,), "parallel": False, "protect": ("spans",)},
            "station 'A' has traffic of 240, but at most 2 links, for 200 in all; allow parallel",
        ),
        (
            {
                "matrices": (4 * EVEN,),
                "fibres": ring(100, 100, 100, 100),
                "wavelengths": 1,
                "ports": 3,
                "protect": ("spans",),
            },
            "if the span A – B is cut, station 'A' .* 1 link, for 100 in all; allow more wavel",
        ),
    ],
)
def test_the_error_names_the_failure_and_what_would_help(changes, words):
    case = replace(ROOMY, **changes)
    with pytest.raises(NoDesignError, match=words) as caught:
        check_feasible(resolved(case, "cost"))
    assert caught.value.proven


def test_an_installed_link_serves_where_no_type_reaches():
    case = replace(
        ROOMY,
        catalogue=SHORT,
        fibres=ring(100, 100, 400, 400),
        installed=(Single(2, 3, 30, 0, (2,), 1),),
    )
    check_feasible(resolved(case, "cost"))
    with pytest.raises(NoDesignError, match="station 'D' has traffic of 33"):
        check_feasible(resolved(replace(case, matrices=(1.1 * EVEN,)), "cost"))
