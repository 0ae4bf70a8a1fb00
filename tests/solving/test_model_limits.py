"""What a solver cannot be given, or cannot be believed about, in a user's model."""

import math

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct
from pyomo.mpec import Complementarity, complements

import lwm
from tests.oracles import all_topologies, close_to, optimum
from tests.solving.small_models import FOUR, from_a, fwa, plain_pyomo


def with_set(model):
    model.one_of = pyo.SOSConstraint(var=model.link, index=from_a(model)[:2], sos=1)


def with_square(model):
    model.objective.set_value(model.congestion**2)


@pytest.mark.parametrize("scale", [1, 1e9])
@pytest.mark.parametrize(
    ("change", "message"), [(with_set, "SOS constraint one_of"), (with_square, "is quadratic")]
)
def test_what_highs_cannot_take_names_a_solver_that_can(change, message, scale):
    model = fwa(scale, FOUR)
    change(model)
    with pytest.raises(lwm.InputError, match=f'{message}.*solver="gurobi"'):
        lwm.solve_model(model)
    pytest.importorskip("gurobipy")
    allowed = [each for each in all_topologies(4, 2) if change is with_square or (0, 3) in each]
    design = lwm.solve_model(model, solver="gurobi")
    assert design.congestion == close_to(optimum([scale * FOUR], allowed))
    assert design.model_result.proven


def with_complementarity(model):
    model.odd = Complementarity(expr=complements(model.congestion >= 1, model.link["A", "B"] >= 0))


def with_lone_disjunct(model):
    model.odd = Disjunct()
    model.odd.row = pyo.Constraint(expr=model.link["A", "B"] == 0)


def with_listed_domain(model):
    model.odd = pyo.Var(domain=pyo.Set(initialize=[10, 40, 100]))
    model.row = pyo.Constraint(expr=model.congestion <= model.odd)


def with_foreign_variable(model):
    other = pyo.ConcreteModel()
    other.odd, model.keep = pyo.Var(), [other]
    model.row = pyo.Constraint(expr=model.congestion <= other.odd)


def with_empty_parameter(model):
    model.limit = pyo.Var()
    model.limit.fix()
    model.odd = pyo.Constraint(expr=model.congestion <= model.limit)


def with_variable_side(model):
    model.limit = pyo.Var()
    model.odd = pyo.Constraint(expr=(0, model.congestion, model.limit))


@pytest.mark.parametrize(
    "change",
    [
        with_variable_side,
        with_complementarity,
        with_lone_disjunct,
        with_listed_domain,
        with_foreign_variable,
        with_empty_parameter,
    ],
)
def test_what_a_solver_would_skip_is_refused_by_name(solver, change):
    model = fwa(traffic=FOUR)
    change(model)
    with pytest.raises(lwm.InputError, match="odd"):
        lwm.solve_model(model, solver=solver)


def test_a_model_that_delivers_nothing_is_no_design(solver):
    model = fwa(traffic=FOUR)
    model.conservation.deactivate()
    with pytest.raises(lwm.InputError, match="Keep the rows conservation"):
        lwm.solve_model(model, solver=solver)


def test_numbers_out_of_range_give_a_design_but_no_proof(solver):
    model = fwa(traffic=FOUR)
    model.rented = pyo.Var(domain=pyo.Binary)
    model.loose = pyo.Constraint(expr=model.link_load["A", "B"] <= 1e12 * model.rented)
    result = lwm.solve_model(model, solver=solver).model_result
    assert (result.proven, result.bound) == (False, -math.inf)
    assert "loose" in result.notes[0]


def price(model):
    return 3 * model.link["A", "B"] + 2 * model.link["A", "C"] + 4 * model.link["A", "D"]


@pytest.mark.parametrize(
    ("rows", "cost"),
    [
        (lambda m: [m.x <= 1e6 * m.y, m.x >= 0.1, m.link["A", "B"] + m.y <= 1], lambda m: 0),
        (lambda m: [m.x <= 1e6 * m.y, m.x >= 0.5], lambda m: m.x + 10 * m.y),
        (lambda m: [m.x <= 1e9, m.x >= price(m)], lambda m: m.x),
        (lambda m: [m.x <= 1e5, m.x == price(m)], lambda m: m.x - m.congestion),
        (lambda m: [m.x >= m.link_load["A", "B"] - 1e6 * m.y], lambda m: m.x + 30 * m.y),
    ],
)
def test_a_big_m_hides_no_other_term_of_its_variable(solver, rows, cost):
    model = fwa(traffic=FOUR)
    model.x, model.y = pyo.Var(bounds=(0, None)), pyo.Var(domain=pyo.Binary)
    model.rows = pyo.ConstraintList(rule=rows(model))
    model.objective.set_value(model.congestion + cost(model))
    result = lwm.solve_model(model, solver=solver).model_result
    model.y.fix(0)
    without = plain_pyomo(model) or math.inf
    model.y.fix(1)
    assert (result.objective, result.proven) == (close_to(min(without, plain_pyomo(model))), True)


def test_small_costs_beside_a_huge_one_are_not_called_proven(solver):
    model = fwa(traffic=FOUR)
    small = model.link["B", "A"] + 2 * model.link["B", "C"] + 3 * model.link["B", "D"]
    model.objective.set_value(1e12 * model.link["A", "B"] + 1e-3 * small)
    result = lwm.solve_model(model, solver=solver).model_result
    assert result.bound <= 0.003 <= result.objective * (1 + 1e-6)
    assert result.bound == close_to(result.objective) if result.proven else result.notes


def test_a_row_on_tiny_demands_is_never_passed_over(solver):
    traffic = FOUR.copy()
    traffic[2, 3] *= 1e9
    model = fwa(traffic=traffic)
    model.thin = pyo.Constraint(expr=sum(model.flow["A", *pair] for pair in from_a(model)) <= 1)
    with pytest.raises(lwm.NoDesignError):
        lwm.solve_model(model, solver=solver)
