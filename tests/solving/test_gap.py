"""A gap ends any method early, with a true bound and a status that claims no more."""

import numpy as np
import pytest

import lwm
from tests.oracles import assert_sound, close_to

SEVEN = lwm.generate("quasiuniform", 7)


@pytest.fixture(scope="module")
def optimum():
    return lwm.solve_exact(SEVEN, 2).congestion


@pytest.mark.parametrize(
    ("solve", "gap", "options"),
    [
        (lwm.solve_heuristic, 0.3, {"time_limit": 600}),
        (lwm.solve_heuristic, 0.3, {"time_limit": 600, "strategy": "arbitrary"}),
        (lwm.solve_exact, 0.3, {}),
        (lwm.solve_exact, 0.3, {"method": "mip"}),
        (lwm.solve_exact, 0.01, {"method": "enumerate"}),
    ],
)
def test_a_run_ends_within_its_gap(solve, gap, options, optimum):
    design = solve(SEVEN, 2, gap=gap, **options)
    assert_sound(design)
    assert (design.status, design.run.stop) == ("feasible", "gap")
    assert design.lower_bound <= optimum
    assert design.gap <= gap


def test_a_checkpoint_for_a_wide_gap_leads_on_to_a_whole_proof(tmp_path, optimum):
    path = tmp_path / "proof.json"
    assert lwm.solve_exact(SEVEN, 2, gap=0.01, checkpoint=path).run.stop == "gap"
    design = lwm.solve_exact(SEVEN, 2, checkpoint=path)
    assert (design.congestion, design.status) == (close_to(optimum), "optimal")


@pytest.mark.parametrize("gap", [-0.1, 1, 5, float("nan"), "2%"])
def test_a_gap_that_is_no_share_is_refused(gap):
    with pytest.raises(lwm.InputError, match=r"0\.02 for 2%"):
        lwm.solve_heuristic(SEVEN, 2, gap=gap)


def test_a_gap_is_refused_where_the_objective_is_delay():
    delay = lwm.Delay(packet_size=1500, unit="Mbit/s", distances=1 - np.eye(7))
    with pytest.raises(lwm.InputError, match="gap is on congestion"):
        lwm.solve_heuristic(SEVEN, 2, capacity=1e3, delay=delay, objective="delay", gap=0.1)


@pytest.mark.parametrize("command", ["heuristic", "exact"])
def test_the_commands_take_a_gap(cli, command):
    assert "within the gap" in cli(command, "quasiuniform:7", "-p", 2, "--gap", 0.3).out
