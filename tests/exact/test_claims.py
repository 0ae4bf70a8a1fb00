"""No method claims more than is true, on traffic and capacities that strain a solver."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lwm
from lwm.formulations.solvers import Outcome, Solver
from lwm.topologies.families import regular_graph
from tests.oracles import all_placements, all_topologies, assert_sound, close_to, optimum
from tests.strategies import SCALES, SEEDS, examples

METHODS = {
    "strong": {"formulation": "strong"},
    "paper": {"formulation": "paper"},
    "enumerate": {"method": "enumerate"},
}


def wide_ranging(random, size):
    """Demands up to twelve orders apart: either two far-apart kinds, or every order between."""
    orders = random.integers(3, 13)
    below = orders * random.random((size, size))
    if random.random() < 0.6:
        below = orders * (below > orders / 2) - 2 * random.random((size, size)) * (
            below > orders / 2
        )
    traffic = random.integers(1, 20, (size, size)) * 10.0**-below
    return traffic * (random.random((size, size)) < 0.9) * (1 - np.eye(size))


def stated_bounds(message):
    return [float(each) for each in re.findall(r"(?:at least|bound is) (\S+)\.", message)]


@settings(max_examples=examples(25))
@given(
    SEEDS,
    SCALES,
    st.sampled_from([(4, 1), (5, 1), (5, 1), (4, 2), (5, 3)]),
    st.sampled_from(list(METHODS)),
    st.integers(1, 2),
    st.sampled_from([None, None, 1.0, 1 + 1e-8, 1 + 1e-6, 1 - 1e-6, 0.999, 0.8]),
    st.sampled_from(["arbitrary", "arbitrary", "gemnet"]),
)
def test_every_claim_holds_against_brute_force(
    solver, seed, scale, shape, method, count, share, topology
):
    random, (size, degree) = np.random.default_rng(seed), shape
    matrices = [scale * wide_ranging(random, size) for _ in range(count)]
    everything = all_topologies(size, degree)
    if topology != "arbitrary":
        everything = all_placements(size, regular_graph(topology, size, degree).topology.links)
    best, bounds = optimum(matrices, everything), []
    options = METHODS[method] | ({} if method == "enumerate" else {"solver": solver})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "lwm.heuristics.annealing.search.Annealing.search", lambda *_: None
        )  # a poor warm start
        try:
            outcome = lwm.solve_exact(
                [lwm.Instance(each) for each in matrices],
                degree,
                topology=topology,
                capacity=share and share * best,
                progress=lambda news: bounds.append(news.lower_bound),
                **options,
            )
        except lwm.NoDesignError as error:
            outcome, bounds = error, bounds + stated_bounds(str(error))
    assert max(bounds) <= best * (1 + 1e-7)
    if (share or 1) < 1:
        assert outcome.proven
    else:
        assert_sound(outcome)
        assert (outcome.congestion, outcome.status) == (close_to(best), "optimal")


def test_demands_ten_orders_apart_give_the_true_optimum(data):
    both = [lwm.read(data / "faults" / f"wide_{number}.txt") for number in (1, 2)]
    with pytest.MonkeyPatch.context() as patch:
        for _ in ("as it runs", "from a poor start"):
            design = lwm.solve_exact(both, 1, formulation="strong", workers=1)
            assert (design.congestion, design.status) == (close_to(7.5e10), "optimal")
            patch.setattr("lwm.heuristics.annealing.search.Annealing.search", lambda *_: None)


@pytest.mark.parametrize("formulation", ["paper", "strong"])
def test_a_refusal_states_no_bound_above_the_optimum(solver, formulation):
    with pytest.raises(lwm.NoDesignError, match="this is proven") as caught:
        lwm.solve_exact(
            lwm.generate("quasiuniform", 5),
            2,
            capacity=34.7,
            solver=solver,
            formulation=formulation,
        )
    [bound] = stated_bounds(str(caught.value))
    assert 34.7 < bound <= 34.75


def test_a_bound_that_a_design_refutes_is_withdrawn(monkeypatch):
    real = Solver.solve

    def too_high(solver, model, clock, watcher, warm):
        watcher.on_bound(40.0)
        return Outcome(40.0, True, False, real(solver, model, clock).loaded)

    monkeypatch.setattr(Solver, "solve", too_high)
    design = lwm.solve_exact(lwm.generate("quasiuniform", 5), 2, formulation="paper")
    assert (design.congestion, design.status) == (close_to(34.75), "feasible")


@pytest.mark.parametrize("options", [{"formulation": "paper"}, {"method": "qa-rp"}])
def test_a_model_is_not_built_without_the_time_to_finish_it(monkeypatch, options):
    monkeypatch.setattr("lwm.formulations.preparing._seconds_for_sample", lambda: 1.0)
    monkeypatch.setattr("lwm.formulations.paper.network_model", pytest.fail)
    notes = []
    instance = lwm.generate("ring", 20)
    assert_sound(lwm.solve_exact(instance, 2, time_limit=60, progress=notes.append, **options))
    assert any("too little time to build" in (news.note or "") for news in notes)
