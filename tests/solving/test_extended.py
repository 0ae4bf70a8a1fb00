"""Every method on a user's own model, held to plain Pyomo."""

import math
import subprocess
import sys
import threading

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pyomo.contrib.solver.common.factory import SolverFactory

import lwm
from lwm.models import build_cp, build_fwa, build_rfwa, build_rp
from tests.oracles import close_to

QUICK = {"iterations": 2000, "workers": 1}


def choices(model):
    return list((model.link if model.formulation == "FWA" else model.place).values())


def weighted(variables, random, low=1):
    return sum(int(random.integers(low, 6)) * each for each in variables)


def rows_on_choices(model, random):
    model.few = pyo.ConstraintList()
    for _ in range(3):
        model.few.add(sum(random.choice(choices(model), 3, replace=False)) <= 1)


def one_equation(model, random):
    first, second = random.choice(choices(model), 2, replace=False)
    model.same = pyo.Constraint(expr=first == second)


def fixed_choice(model, random):
    random.choice(choices(model)).fix(int(random.integers(2)))


def rows_on_loads(model, random):
    loads = list(model.link_load.values())
    model.quiet = pyo.Constraint(expr=sum(loads[:4]) <= random.integers(40, 70))
    model.thin = pyo.Constraint(expr=loads[random.integers(len(loads))] <= 12)


def row_on_a_flow(model, random):
    model.apart = pyo.Constraint(expr=sum(list(model.flow.values())[::11]) <= random.integers(20))


def own_binaries(model, random):
    model.card = pyo.Var(range(3), domain=pyo.Binary)
    model.cards = pyo.ConstraintList()
    model.cards.add(sum(model.card.values()) <= 2)
    for each in random.choice(choices(model), 8, replace=False):
        model.cards.add(each <= model.card[int(random.integers(3))])


def upgrades(model, random):
    model.upgrade = pyo.Var(bounds=(0, 30))
    model.upgraded = pyo.ConstraintList()
    for load in list(model.link_load.values())[::2]:
        model.upgraded.add(load <= 15 + model.upgrade)
    model.objective.set_value(model.objective.expr + random.random() * model.upgrade)


def priced_choices(model, random):
    model.objective.set_value(model.objective.expr + weighted(choices(model), random, low=-5) - 90)


def priced_loads(model, random):
    model.objective.set_value(
        model.objective.expr + weighted(model.link_load.values(), random) / 50
    )


def only_a_price(model, random):
    model.congestion.setub(int(random.integers(30, 45)))
    model.objective.set_value(weighted(choices(model), random))


def a_ceiling(model, random):
    model.low = pyo.Constraint(expr=2 * model.congestion <= random.integers(55, 75))


def a_maximum(model, random):
    model.objective.set_value(7 - 3 * model.objective.expr)
    model.objective.sense = pyo.maximize


def more_receivers(model, random):
    if model.formulation == "FWA":
        model.receivers.deactivate()


CHANGES = [
    *(rows_on_choices, one_equation, fixed_choice, rows_on_loads, row_on_a_flow, own_binaries),
    *(only_a_price, upgrades, priced_choices, priced_loads, a_ceiling, more_receivers, a_maximum),
]


def plain_optimum(model):
    results = SolverFactory("highs").solve(
        model.clone(),
        rel_gap=1e-9,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    return results.incumbent_objective


def assert_obeyed(model, design):
    """Put the design's values into a copy of the model, and let Pyomo evaluate every row."""
    model, result = model.clone(), design.model_result
    for variable in model.component_objects(pyo.Var):
        values = result.values[variable.name]
        for index, each in variable.items():
            value = values[index] if variable.is_indexed() else values
            assert not each.fixed or value == each.value
            each.set_value(value, skip_validation=True)
    for row in model.component_data_objects(pyo.Constraint, active=True):
        assert min(row.lslack(), row.uslack()) >= -1e-5, row.name
    assert pyo.value(model.objective) == pytest.approx(result.objective)
    if model.formulation == "FWA":
        linked = {pair for pair, count in result.values["link"].items() if count}
        assert linked == set(zip(design.links["source"], design.links["target"], strict=True))


@settings(max_examples=14)
@given(
    st.sets(st.sampled_from(CHANGES), min_size=1, max_size=3), st.booleans(), st.integers(0, 999)
)
@example({rows_on_choices, fixed_choice, a_maximum}, False, 0)
@example({own_binaries, rows_on_loads}, False, 1)
@example({more_receivers, priced_choices}, False, 2)
def test_exact_methods_equal_plain_pyomo_and_no_search_crosses_it(changes, is_regular, seed):
    traffic, random = lwm.generate("quasiuniform", 5, seed), np.random.default_rng(seed)
    model = build_rfwa(traffic, 2, "kautz") if is_regular else build_fwa(traffic, 2)
    for change in (each for each in CHANGES if each in changes):
        change(model, random)
    optimum, sign = plain_optimum(model), model.objective.sense
    tabu = "regular" if is_regular else "arbitrary"
    solvers = [
        lambda: lwm.solve_exact(model, workers=1),
        lambda: lwm.solve_heuristic(model, **QUICK),
        lambda: lwm.solve_heuristic(model, strategy=tabu, iterations=5, workers=1),
    ]
    for is_search, solve in enumerate(solvers):
        if optimum is None:
            with pytest.raises(lwm.NoDesignError):
                solve()
            continue
        design = solve()
        result, slack = design.model_result, 1e-5 * abs(optimum)
        assert_obeyed(model, design)
        assert sign * result.bound - slack <= sign * optimum <= sign * result.objective + slack
        assert result.proven or is_search
        assert not result.proven or result.objective == pytest.approx(optimum, rel=1e-5)


def one_way(size):
    model = build_fwa(lwm.generate("quasiuniform", size), 2)
    rows = {(i, j): model.link[i, j] + model.link[j, i] <= 1 for i, j in model.pairs}
    model.one_way = pyo.Constraint(model.pairs, rule=rows)
    return model


def test_rows_on_links_are_enumerated_without_the_symmetry_that_they_break():
    model = build_fwa(lwm.generate("uniform", 6), 2)
    model.odd = pyo.Constraint(expr=model.link["0", "5"] + model.link["0", "4"] >= 2)
    model.link["4", "5"].fix(1)
    rules = lwm.Rules(require=[(0, 5), (0, 4), (4, 5)])
    design = lwm.solve_exact(model, method="enumerate", workers=1)
    assert (design.run.method, design.model_result.proven) == ("enumerate", True)
    assert design.congestion == close_to(
        lwm.solve_exact(design.instance, 2, rules=rules).congestion
    )


def test_a_checkpoint_belongs_to_one_model(tmp_path):
    model, path = one_way(6), tmp_path / "proof.json"
    model.constants = pyo.Param(model.pairs, initialize=2.5)
    assert lwm.solve_exact(model, checkpoint=path).model_result.proven
    model.one_way["0", "1"].deactivate()
    for other in (model, model.problem):
        with pytest.raises(lwm.InputError, match="another problem"):
            lwm.solve_exact(other, checkpoint=path)


def test_a_note_names_the_treatment_of_each_component():
    model, random, news = one_way(7), np.random.default_rng(0), []
    for change in (rows_on_loads, own_binaries, row_on_a_flow, priced_choices):
        change(model, random)
    model.quiet.set_value(model.quiet.body <= 200)
    design = lwm.solve_heuristic(model, progress=news.append, **QUICK)
    assert set(design.model_result.notes) >= {
        "rows on links, checked in the kernels: one_way",
        "rows on loads, priced in the kernels: quiet, thin",
        "rows on your variables, propagated in the kernels: cards",
        "left to the solver: apart",
        "minimised in the kernels: objective",
    }
    assert {each.note for each in news} >= set(design.model_result.notes)
    assert_obeyed(model, design)


@pytest.mark.parametrize("change", [rows_on_choices, own_binaries, priced_choices, only_a_price])
def test_the_kernels_alone_find_the_optimum_of_a_small_model(change):
    model = build_fwa(lwm.generate("quasiuniform", 5), 2)
    change(model, np.random.default_rng(5))
    result = lwm.solve_heuristic(model, iterations=20_000, workers=1).model_result
    assert result.objective == pytest.approx(plain_optimum(model), rel=1e-5)


def test_lwms_bound_counts_only_where_the_model_only_restricts():
    model = one_way(9)
    bound = lwm.solve_heuristic(model, **QUICK).model_result.bound
    assert bound >= max(lwm.lower_bounds(model.problem, time_limit=1e-3).values())
    model.load_limit["0", "1"].deactivate()
    design = lwm.solve_heuristic(model, iterations=1, workers=1)
    assert design.model_result.bound <= 0
    assert {design.lower_bound, *(bound for *_, bound in design.run.trace)} == {0}


def test_whole_flows_and_congestion_are_not_called_impossible():
    model = build_fwa(lwm.generate("uniform", 4), 2)
    model.flow.domain = model.congestion.domain = pyo.NonNegativeIntegers
    assert lwm.solve_exact(model).model_result.objective == close_to(plain_optimum(model))


def test_an_enumerations_gap_is_on_the_models_objective():
    model = one_way(5)
    optimum = lwm.solve_exact(model, workers=1).congestion
    model.objective.set_value(model.congestion - 0.9 * optimum)
    result = lwm.solve_exact(model, gap=0.2, workers=1).model_result
    assert result.objective - result.bound <= 0.2 * result.objective


def test_the_solver_ends_after_a_search_that_has_no_time_limit(monkeypatch):
    monkeypatch.setattr("lwm.solving.extended.DEFAULT_SECONDS", 0.1)
    model = one_way(9)
    model.apart = pyo.Constraint(expr=model.flow["0", "1", "2"] <= 1)
    assert lwm.solve_heuristic(model, preset="paper", workers=1).run.stop == "time"


def test_a_search_repeats_and_leaves_the_model_as_it_was():
    model = one_way(9)
    first, second = (lwm.solve_heuristic(model, iterations=3000, workers=2) for _ in range(2))
    assert first.links.equals(second.links)
    assert not any(each.fixed or each.value for each in model.component_data_objects(pyo.Var))


def test_rows_that_no_links_obey_are_proven_impossible():
    model = one_way(9)
    model.both = pyo.Constraint(expr=model.link["0", "1"] + model.link["1", "0"] == 2)
    with pytest.raises(lwm.NoDesignError) as refusal:
        lwm.solve_heuristic(model, **QUICK)
    assert refusal.value.proven


def test_a_row_that_limits_the_congestion_is_not_called_a_capacity():
    model = one_way(5)
    model.low = pyo.Constraint(expr=model.congestion <= 0)
    with pytest.raises(lwm.NoDesignError, match="the model's constraints; this is proven: no con"):
        lwm.solve_exact(model)


def test_a_stopped_search_claims_nothing():
    (stop := threading.Event()).set()
    with pytest.raises(lwm.NoDesignError) as refusal:
        lwm.solve_heuristic(one_way(9), stop=stop)
    assert not refusal.value.proven


def test_a_search_takes_every_model_that_the_solver_does():
    traffic = lwm.generate("quasiuniform", 5)
    for model in (build_cp(traffic, 2), build_rp(traffic, [(i, (i + 1) % 5) for i in range(5)])):
        found = lwm.solve_heuristic(model, iterations=20_000, workers=1).model_result
        assert found.objective == close_to(lwm.solve_model(model).model_result.objective)
        assert math.isfinite(found.bound)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: lwm.solve_exact(model, method="cp-rp"), "a model of your own"),
        (lambda model: lwm.solve_exact(model, 3), "given beside a Problem"),
        (lambda model: lwm.solve_exact(model, formulation="strong"), "give that to its builder"),
        (lambda model: lwm.solve_heuristic(model, shorten=1), "put lengths in its objective"),
        (lambda model: lwm.solve_heuristic(model, strategy="regular"), "an arbitrary topology"),
        (lambda model: lwm.solve_heuristic(pyo.ConcreteModel()), "not a model of lwm"),
        (lambda model: lwm.dimension(model, capacity=9), "takes no Pyomo model"),
    ],
)
def test_what_a_model_cannot_have_is_refused(call, message):
    with pytest.raises(lwm.InputError, match=message):
        call(one_way(5))


def test_a_search_without_a_model_does_not_import_pyomo():
    search = "lwm.solve_heuristic(lwm.generate('ring', 6), 2, iterations=10)"
    program = f"import sys, lwm; {search}; print('pyomo' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "False"
