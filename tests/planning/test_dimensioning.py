"""`tests/problems/test_hardware.py` holds the comparison with brute force."""

import threading

import pandas as pd
import pytest

import lwm
from tests.oracles import close_to

RING = lwm.generate("ring", 6)
EVEN = lwm.Instance([[0, 10, 10, 10], [10, 0, 10, 10], [10, 10, 0, 10], [10, 10, 10, 0]])


@pytest.mark.parametrize(
    ("options", "links"),
    [
        ({"capacity": 1000}, 3),
        ({"capacity": 1000, "rules": lwm.Rules(survivable=True)}, 4),
        ({"capacity": 10}, 6),
        ({"capacity": 5, "parallel": True}, 12),
        ({"stations": {name: {"speed": 20} for name in "0123"}}, 4),
    ],
)
def test_the_fewest_links_are_found_proven_and_saved(options, links, tmp_path):
    design = lwm.dimension(lwm.Problem(EVEN, duplex=True, **options), exact=True)
    design.save(tmp_path / "design.json")
    opened = lwm.load(tmp_path / "design.json")
    assert (opened.link_count, opened.link_bound, opened.status) == (links, links, "optimal")
    assert opened.ports["ports"].sum() == 2 * links


def test_a_designs_ports_can_be_given_as_the_stations():
    design = lwm.dimension(RING, capacity=30, iterations=2000)
    again = lwm.route(lwm.Problem(RING, stations=design.ports), design)
    assert again.congestion == close_to(design.congestion)


@pytest.mark.parametrize("limit", [{}, {"degree": 2, "parallel": True}, {"budget": 11}])
def test_a_capacity_that_nothing_fits_is_proven_so(limit):
    with pytest.raises(lwm.NoDesignError, match="this is proven") as caught:
        lwm.dimension(lwm.Problem(EVEN, capacity=9, **limit))
    assert caught.value.proven


def test_a_capacity_in_the_wrong_unit_is_refused_at_once():
    with pytest.raises(lwm.InputError, match="in the traffic's unit"):
        lwm.dimension(lwm.Problem(EVEN, capacity=1e-9, parallel=True))


def test_even_no_time_gives_a_design():
    problem = lwm.Problem(lwm.generate("gravity", 12), capacity=5, parallel=True)
    assert lwm.dimension(problem, time_limit=1e-3).congestion <= 5


@pytest.mark.parametrize(
    ("size", "options", "links"),
    [
        (20, {"max_hops": 2, "capacity": 1000}, 38),
        (12, {"max_hops": 1, "capacity": 1000, "duplex": True}, 66),
        (6, {"max_hops": 2, "capacity": 2, "duplex": True, "parallel": True}, 15),
    ],
)
def test_a_run_that_is_stopped_at_once_gives_a_design_around_hubs(size, options, links):
    (stop := threading.Event()).set()
    design = lwm.dimension(lwm.Problem(lwm.generate("uniform", size), **options), stop=stop)
    assert (design.link_count, design.run.stop) == (links, "interrupted")


def test_a_refusal_for_one_budget_is_no_proof_for_all(monkeypatch):
    def refuse_and_stop(probe, *_):
        probe.clock.stop.set()
        raise lwm.NoDesignError("no topology has so few links", proven=True)

    monkeypatch.setattr("lwm.planning.budgets.improve", refuse_and_stop)
    problem = lwm.Problem(lwm.generate("uniform", 12), 3, capacity=1000, max_hops=6)
    with pytest.raises(lwm.NoDesignError, match="not proven") as caught:
        lwm.dimension(problem)
    assert not caught.value.proven


def test_a_station_that_only_receives_needs_no_link_out():
    traffic = lwm.Instance([[0, 13, 10, 6], [0, 0, 2, 1], [0, 0, 0, 18], [0, 0, 0, 0]])
    design = lwm.dimension(traffic, capacity=29, exact=True)
    assert (design.link_count, design.link_bound) == (3, 3)


def test_verify_says_how_much_of_the_bound_on_links_it_confirms(cli, tmp_path):
    path = tmp_path / "design.json"
    outcome = cli("dimension", "uniform:4", "--capacity", 1, "--duplex", "--out", path)
    assert "6, on 12 ports; proven fewest" in outcome.out
    assert cli("verify", path, "--json").json["confirmed_link_bound"] == 6
    assert cli("report", path, "--out", tmp_path / "page.html").code == 0
    assert "with fewer than 6 links" in (tmp_path / "page.html").read_text("utf-8")


def test_the_curve_shows_what_more_links_buy(cli, tmp_path):
    table, plot = tmp_path / "curve.csv", tmp_path / "curve.svg"
    options = "--duplex", "--exact", "--budgets", "2:6:2", "--out", table, "--plot", plot
    assert "50.0%" in cli("dimension", "uniform:4", *options).out
    curve = pd.read_csv(table)
    assert curve["budget"].tolist() == [4, 6]  # two links cannot connect four stations
    assert curve["congestion"].tolist() == close_to([2, 1])
    assert "lower bound" in plot.read_text("utf-8")


@pytest.mark.parametrize(
    "budgets", ["a", "1:5", "5:1:1", "0,4", "1:9:0", "1:99999999999999999999:1"]
)
def test_budgets_that_make_no_sense_are_refused(cli, budgets):
    assert cli("dimension", "uniform:4", "--budgets", budgets).code == 2


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(("capacity", "links"), [(2.1, 6), (2.5, 6), (3.2, 4), (3.9, 4)])
def test_an_idle_station_does_not_lift_the_bound(capacity, links, exact):
    """The prices of its LP cancel to a rounding error, which once passed for a proof."""
    traffic = lwm.Instance([[0, 3, 0], [8, 0, 0], [0, 0, 0]])
    problem = lwm.Problem(traffic, capacity=capacity, parallel=True, budget=None if exact else 7)
    design = lwm.dimension(problem, exact=exact, time_limit=None if exact else 0.5)
    assert design.link_bound <= links == design.link_count


def test_a_limit_on_wavelengths_that_nothing_fits_ends_the_run():
    spans = [("0", "1"), ("1", "2"), ("2", "3")]
    problem = lwm.Problem(EVEN, capacity=5, parallel=True, fibres=spans, wavelengths=1)
    with pytest.raises(lwm.NoDesignError):
        lwm.dimension(problem, time_limit=0.2)


def test_with_even_traffic_a_budget_goes_to_hubs():
    problem = lwm.Problem(lwm.generate("uniform", 40), budget=78)
    assert lwm.solve_heuristic(problem, iterations=100).congestion == close_to(39)


def test_large_demands_start_with_links_of_their_own():
    problem = lwm.Problem(lwm.read("sndlib:geant"), parallel=True, budget=400)
    assert lwm.solve_heuristic(problem, iterations=2000, workers=1).gap < 0.3


@pytest.mark.parametrize("effort", [{"exact": True}, {"iterations": 100}])
def test_no_traffic_needs_no_links(effort):
    design = lwm.dimension(lwm.Instance([[0] * 3] * 3), capacity=1, **effort)
    assert (design.link_count, design.status) == (0, "optimal")
