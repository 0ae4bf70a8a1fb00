"""A strong model gives the answer of the paper's, whatever a user adds to it."""

import pickle

import pyomo.environ as pyo
import pytest

import lwm
from lwm.models import build_fwa, build_rfwa
from tests.oracles import close_to

FOUR = lwm.generate("quasiuniform", 4)


def limit_a_load(model):
    model.thin = pyo.Constraint(expr=model.link_load["0", "1"] <= 3)


def force_a_cycle(model):
    model.back = pyo.Constraint(expr=model.flow["0", "1", "0"] >= 1)


def add_to_a_list_of_ours(model):
    if not hasattr(model, "origin_limit"):
        model.origin_limit = pyo.ConstraintList()
    model.origin_limit.add(model.flow["0", "1", "0"] >= 1)


def reward_a_cycle(model):
    model.objective.set_value(model.congestion - 0.5 * model.flow["0", "1", "0"])


def lift_the_degree(model):
    model.transmitters.deactivate()
    model.del_component(model.receivers)


def place_by_a_row(model):
    model.here = pyo.Constraint(expr=model.place[3, "0"] == 1)


def place_by_fixing(model):
    model.place[3, "0"].fix(1)


def reward_a_place(model):
    model.objective.set_value(model.congestion - 100 * model.place[3, "0"])


@pytest.mark.parametrize(
    ("is_regular", "extend", "left_out"),
    [
        (False, id, None),
        (False, limit_a_load, None),
        (False, force_a_cycle, "origin_limit"),
        (False, add_to_a_list_of_ours, "origin_limit"),
        (False, reward_a_cycle, "origin_limit"),
        (False, lift_the_degree, "station_limit"),
        (True, id, None),
        (True, place_by_a_row, "symmetry"),
        (True, place_by_fixing, "symmetry"),
        (True, reward_a_place, "symmetry"),
    ],
)
def test_the_strengthening_cuts_off_no_optimum(is_regular, extend, left_out):
    designs = []
    for formulation in ("paper", "strong"):
        if is_regular:
            model = build_rfwa(FOUR, 2, "debruijn", formulation=formulation)
        else:
            model = build_fwa(FOUR, 2, formulation=formulation)
        extend(model)
        designs.append(lwm.solve_model(pickle.loads(pickle.dumps(model))))
    paper, strong = designs
    assert strong.model_result.proven
    assert strong.model_result.objective == close_to(paper.model_result.objective)
    assert strong.lower_bound == close_to(paper.lower_bound)
    notes = [note for note in strong.model_result.notes if "strengthening" in note]
    assert [left_out in note for note in notes] == ([True] if left_out else [])


def test_the_strong_relaxation_is_tighter():
    bounds = []
    for formulation in ("paper", "strong"):
        model = build_fwa(lwm.generate("quasiuniform", 6), 2, formulation=formulation)
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
        pyo.SolverFactory("highs").solve(model)
        bounds.append(model.congestion.value)
    assert bounds[1] > 1.5 * bounds[0]


def test_an_unknown_formulation_is_refused():
    with pytest.raises(lwm.InputError, match="unknown formulation 'tight'"):
        build_fwa(FOUR, 2, formulation="tight")
