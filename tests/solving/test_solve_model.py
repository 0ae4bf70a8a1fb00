"""`solve_model` gives what plain Pyomo gives for a user's model, or a clear error."""

import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyomo.gdp import Disjunction

import lwm
from lwm.models import build_cp, build_fwa, build_qa, build_rfwa, build_rp
from tests.oracles import all_topologies, assert_sound, close_to, least_congestion, optimum
from tests.solving.small_models import FIVE, FOUR, from_a, fwa, plain_pyomo
from tests.strategies import SEEDS, examples


def extended(seed, scale, money):
    """A random user's model. Traffic is counted in `scale`, and its costs in `money`."""
    random = np.random.default_rng(seed)
    traffic = random.integers(1, 20, (4, 4)) * (random.random((4, 4)) < 0.8) * (1 - np.eye(4))
    model = fwa(scale, traffic)
    load, link, pairs = model.link_load, model.link, list(model.pairs)

    def pair():
        return pairs[random.integers(len(pairs))]

    def amount():
        return int(random.integers(1, 40)) * scale

    prices = {each: int(random.integers(1, 9)) * money for each in pairs}
    model.peak, model.bill = pyo.Var(), pyo.Var()
    model.extra = pyo.Var(bounds=(0, amount()), initialize=0)
    model.share = pyo.Var(domain=pyo.PercentFraction, initialize=0)
    model.cards = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, 30), initialize=0)
    model.rented = pyo.Var(domain=pyo.Binary, initialize=0)
    model.given = pyo.Var(initialize=amount())
    model.given.fix()
    model.rows = pyo.ConstraintList()
    for each in from_a(model):
        model.rows.add(model.peak >= load[each])
    model.rows.add(model.bill == sum(prices[each] * link[each] for each in pairs))
    rows = [
        load[pair()] <= amount() + model.extra,
        load[pair()] + load[pair()] <= 3 * amount() * model.share,
        load[pair()] <= 7 * scale * model.cards,
        model.congestion == 5 * scale * model.cards,
        load[pair()] <= model.given + 100 * scale * model.rented,
        load[(one := pair())] >= amount() * link[one],
        link[pair()] + link[pair()] + model.rented <= 1,
        model.bill <= int(random.integers(30, 50)) * money,
        pyo.inequality(amount(), model.peak + model.extra, 45 * scale),
    ]
    for row in rows:
        if random.random() < 0.3:
            model.rows.add(row)
    if random.random() < 0.3:
        link[pair()].fix(int(random.integers(2)))
    if random.random() < 0.2:
        model.flow["B", *pair()].fix(amount() / 10)
    terms = [model.congestion / scale, model.peak / scale, model.bill / money, model.extra / scale]
    terms += [sum(load.values()) / scale, 9 * model.share, model.cards, model.rented]
    if random.random() < 0.7:
        weights = random.integers(1, 5, len(terms)) * (random.random(len(terms)) < 0.5)
        cost = money * (sum(int(w) * term for w, term in zip(weights, terms, strict=True)) + 1)
        model.objective.sense = sense = pyo.maximize if random.random() < 0.3 else pyo.minimize
        model.objective.set_value(cost if sense == pyo.minimize else -cost)
        return model, money
    return model, scale


MAGNITUDES = st.sampled_from([1e-6, 3e-3, 1.0, 10_001.0, 7e7, 1e12])


@settings(max_examples=examples(20))
@given(SEEDS, MAGNITUDES, MAGNITUDES)
def test_a_random_extension_at_any_scale_equals_plain_pyomo(solver, seed, scale, money):
    expected = plain_pyomo(extended(seed, 1.0, 1.0)[0])
    model, unit = extended(seed, scale, money)
    if expected is None:
        with pytest.raises(lwm.NoDesignError):
            lwm.solve_model(model, solver=solver)
        return
    design = lwm.solve_model(model, solver=solver)
    result = design.model_result
    assert_sound(design)
    assert result.proven
    assert (result.objective, result.bound) == close_to((expected * unit,) * 2, 1e-5)
    plain, _ = extended(seed, 1.0, 1.0)
    units = {"bill": money} | dict.fromkeys(["flow", "congestion", "peak", "extra"], scale)
    for name, value in result.values.items():
        for index, each in value.items() if isinstance(value, dict) else [(None, value)]:
            if each is not None and name != "given":
                plain.component(name)[index].set_value(each / units.get(name, 1), True)
    for row in plain.component_data_objects(pyo.Constraint):
        assert min(row.lslack(), row.uslack()) > -1e-4
    assert pyo.value(plain.objective) == close_to(expected, 1e-5)


@pytest.mark.parametrize("scale", [1, 1e10])
def test_a_disjunction_holds(solver, scale):
    model = fwa(scale)
    model.either = Disjunction(expr=[[model.link["A", "B"] == 0], [model.link["A", "C"] == 0]])
    design = lwm.solve_model(model, solver=solver)
    assert (design.congestion, design.status) == (close_to(35.25 * scale), "optimal")


def test_a_disjunction_on_loads_needs_no_bounds_from_the_user(solver):
    model = fwa(1e6, FOUR)
    model.either = Disjunction(
        expr=[[model.link_load[each] <= 2e6] for each in from_a(model)[:2]], xor=False
    )
    loads = lwm.solve_model(model, solver=solver).model_result.values["flow"]
    assert min(sum(loads[k, *pair] for k in "ABCD") for pair in from_a(model)[:2]) <= 2e6 + 1


def test_a_logical_constraint_holds(solver):
    model = fwa()
    model.direct = pyo.BooleanVar()
    model.direct.associate_binary_var(model.link["A", "B"])
    model.never = pyo.LogicalConstraint(expr=~model.direct)
    design = lwm.solve_model(model, solver=solver)
    assert (design.congestion, design.status) == (close_to(107 / 3), "optimal")
    assert design.model_result.values["direct"] is False


@pytest.mark.parametrize("offset", [0, 22e10])
def test_a_free_variable_is_rescaled_with_the_traffic(solver, offset):
    model = fwa(1e10)
    model.free = pyo.Var()
    model.rows = pyo.ConstraintList()
    for pair in from_a(model):
        model.rows.add(model.link_load[pair] <= offset + model.free)
    design = lwm.solve_model(model, solver=solver, workers=1)
    assert (design.congestion, design.status) == (close_to(34.75e10), "optimal")
    busiest = design.links.query("source == 'A'")["load"].max()
    assert offset + design.model_result.values["free"] >= busiest * (1 - 1e-6)


def test_an_objective_of_link_costs_survives_huge_traffic(solver):
    model, price = fwa(1e11), lambda i, j: (3 * i + 5 * j) % 7 + i * j
    position = "ABCDE".index
    model.objective.set_value(
        sum(price(position(i), position(j)) * model.link[i, j] for i, j in model.pairs)
    )
    result = lwm.solve_model(model, solver=solver).model_result
    least = min(sum(price(*link) for link in links) for links in all_topologies(5, 2))
    assert (result.objective, result.bound, result.proven) == (least, close_to(least), True)


def test_integer_flows_stay_whole_numbers_of_the_traffics_unit(solver):
    model = fwa(10_001)
    model.flow.domain = pyo.NonNegativeIntegers
    design = lwm.solve_model(model, solver=solver)
    assert design.congestion == close_to(plain_pyomo(model))
    assert (design.flows["amount"] % 1 == 0).all()


def test_a_station_may_have_all_its_links_fixed(solver):
    model = fwa(1000)
    for pair in from_a(model):
        model.link[pair].fix(pair[1] in "DE")
    allowed = [links for links in all_topologies(5, 2) if {(0, 3), (0, 4)} <= set(links)]
    design = lwm.solve_model(model, solver=solver)
    assert (design.congestion, design.status) == (
        close_to(optimum([1000 * FIVE], allowed)),
        "optimal",
    )
    model.link["A", "B"].fix(1)
    with pytest.raises(lwm.NoDesignError) as caught:
        lwm.solve_model(model, solver=solver)
    assert caught.value.proven


@pytest.mark.parametrize("change", ["steps", "floor", "half load"])
def test_a_congestion_variable_above_the_loads_bounds_only_the_objective(solver, change):
    model = fwa()
    if change == "steps":
        model.n = pyo.Var(domain=pyo.Integers)
        model.steps = pyo.Constraint(expr=model.congestion == 10 * model.n)
    elif change == "floor":
        model.congestion.setlb(40)
    else:
        for pair, row in model.load_limit.items():
            row.set_value(40 / 34.75 * model.link_load[pair] <= model.congestion)
    design = lwm.solve_model(model, solver=solver)
    result = design.model_result
    assert (result.objective, result.bound, result.proven) == (close_to(40), close_to(40), True)
    assert design.lower_bound <= 34.75 <= design.congestion * (1 + 1e-6)


def test_the_big_m_proves_nothing_and_can_be_raised(solver):
    model, least = fwa(traffic=FOUR), FOUR.sum() + 1
    model.full = pyo.ConstraintList()
    for pair in model.pairs:
        model.full.add(model.link_load[pair] >= least * model.link[pair])
    with pytest.raises(lwm.NoDesignError, match=r"raise model\.largest_load") as caught:
        lwm.solve_model(model, solver=solver)
    assert not caught.value.proven
    model.largest_load = 10 * least
    assert lwm.solve_model(model, solver=solver).links["load"].min() >= least * (1 - 1e-6)


def test_a_station_may_be_freed_of_its_degree(solver, tmp_path):
    model = fwa(traffic=FOUR)
    for rows in (model.transmitters, model.receivers):
        rows.deactivate()
    design = lwm.solve_model(model, solver=solver)
    everything = [(i, j) for i in range(4) for j in range(4) if i != j]
    assert design.congestion == close_to(least_congestion(FOUR, everything))
    assert (design.topology, design.degree, design.status) == ("given", 3, "optimal")
    design.save(tmp_path / "design.json")
    assert lwm.load(tmp_path / "design.json").congestion == design.congestion


def test_one_stations_degree_rows_may_be_switched_off(solver):
    model = fwa()
    model.transmitters["A"].deactivate()
    model.receivers["A"].deactivate()
    assert lwm.solve_model(model, solver=solver).congestion == close_to(plain_pyomo(model))


def test_a_users_component_may_have_the_name_of_another_models(solver):
    model = fwa(1e9, FOUR)
    model.place, model.cooling = pyo.Var(model.stations), pyo.Block()
    model.cooling.flow = pyo.Var(bounds=(0, 1))
    model.row = pyo.Constraint(expr=model.cooling.flow >= 2 * model.link["A", "B"])
    best = optimum([1e9 * FOUR], [each for each in all_topologies(4, 2) if (0, 1) not in each])
    assert lwm.solve_model(model, solver=solver).congestion == close_to(best)
    model = build_cp(lwm.Instance(FOUR), 2)
    model.congestion = pyo.Var()
    assert lwm.solve_model(model, solver=solver).model_result.proven


def test_a_disjunction_can_be_switched_off(solver):
    model = fwa(traffic=FOUR)
    model.either = Disjunction(expr=[[model.congestion <= 1], [model.congestion <= 2]])
    model.either.deactivate()
    best = optimum([FOUR], all_topologies(4, 2))
    assert lwm.solve_model(model, solver=solver).congestion == close_to(best)


def test_every_model_can_be_pickled():
    instance = lwm.Instance(FOUR)
    ring = [(str(i), str((i + 1) % 4)) for i in range(4)]
    for model in (
        build_fwa([instance, instance], 2, rules=lwm.Rules(forbid=ring[:1])),
        build_rfwa(instance, 2, "kautz"),
        build_cp(instance, 2),
        build_qa(instance, 2, "kautz"),
        build_rp(instance, ring),
    ):
        design = lwm.solve_model(pickle.loads(pickle.dumps(model)))
        assert pickle.loads(pickle.dumps(design)).model_result.objective == close_to(
            plain_pyomo(model)
        )
