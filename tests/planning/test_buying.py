"""`dimension` with prices, protection, installed links and policies, beyond brute force."""

import threading

import numpy as np
import pandas as pd
import pytest

import lwm
from lwm.heuristics.circuits.search import CircuitSearch
from tests.oracles import close_to

SIZE = 8
NAMES = [str(station) for station in range(SIZE)]
RING = [(NAMES[at], NAMES[(at + 1) % SIZE], 100.0 + 10 * at) for at in range(SIZE)]
SPANS = [*RING, ("0", "4", 250.0), ("2", "6", 260.0)]
OPTICS = [
    {"name": "slow", "capacity": 40, "cost": 10, "cost_per_km": 0.002},
    {"name": "fast", "capacity": 120, "cost": 18, "reach": 300, "cost_per_km": 0.002},
]
TRAFFIC = lwm.generate("quasiuniform", SIZE)
BRIEFLY = {"iterations": 300, "workers": 1}


def planned(traffic=TRAFFIC, **changes):
    options = {"fibres": SPANS, "catalogue": OPTICS, "duplex": True, "parallel": True}
    return lwm.Problem(traffic, **options | changes)


@pytest.fixture(scope="module")
def protected():
    return lwm.dimension(planned(protect="spans"), **BRIEFLY)


def test_a_protected_plan_survives_every_cut_and_costs_more(protected):
    cuts = lwm.failures(protected, kinds="spans")
    assert len(cuts) == len(SPANS)
    assert cuts["lost_traffic"].max() == 0
    assert cuts["utilisation"].max() <= 1 + 1e-6
    plain = lwm.dimension(planned(), **BRIEFLY)
    assert plain.cost_bound <= plain.cost < protected.cost
    assert protected.cost == close_to(protected.inventory["cost"].sum())


def test_a_counted_run_repeats_exactly_on_several_workers():
    first, second = (lwm.dimension(planned(), iterations=100, workers=2) for _ in range(2))
    pd.testing.assert_frame_equal(first.inventory, second.inventory)


def test_next_years_order_leaves_every_lightpath_as_it_is_lit(protected):
    grown = lwm.dimension(TRAFFIC, installed=protected, growth=1.4, **BRIEFLY)
    columns = ["source", "target", "type", "wavelength", "route"]
    kept = grown.inventory.query("installed")[columns]
    assert sorted(kept.values.tolist()) == sorted(protected.inventory[columns].values.tolist())
    assert 0 < grown.cost < protected.cost
    assert grown.worst_congestion <= 1 + 1e-6


def test_a_network_that_is_enough_needs_no_order(protected):
    same = lwm.dimension(TRAFFIC, installed=protected, growth=0.9, **BRIEFLY)
    assert (same.cost, same.status) == (0, "optimal")


def test_the_result_is_no_dearer_than_a_start(protected):
    again = lwm.dimension(protected.problem, start=protected, iterations=1, workers=1)
    assert again.cost <= protected.cost * (1 + 1e-9)


@pytest.mark.parametrize(
    "limits",
    [
        {"degree": 3},
        {"wavelengths": 3},
        {"budget": 11},
        {"parallel": False, "duplex": False, "protect": "links,stations"},
        {"rules": lwm.Rules(require=[("1", "5")], forbid=[("0", "1")], survivable=True)},
        {
            "max_utilisation": 0.5,
            "fibres": None,
            "catalogue": [{"name": "a", "capacity": 90, "cost": 0}],
        },
    ],
)
def test_a_design_is_found_within_each_kind_of_limit(limits, tmp_path):
    design = lwm.dimension(planned(**limits), **BRIEFLY)
    design.save(tmp_path / "plan.json")
    assert lwm.load(tmp_path / "plan.json").cost == close_to(design.cost)


@pytest.mark.parametrize("routing", ["split", "ecmp"])
def test_a_light_matrix_that_needs_other_links_joins_the_search(routing):
    lopsided = np.zeros((SIZE, SIZE))
    lopsided[1, 5] = 300
    matrices = [lwm.Instance(TRAFFIC.traffic * (1 - at / 50), NAMES) for at in range(5)]
    problem = planned([*matrices, lwm.Instance(lopsided, NAMES)], routing=routing)
    assert lwm.dimension(problem, **BRIEFLY).scenarios["congestion"].max() <= 1 + 1e-6


def test_sites_without_traffic_are_linked_where_the_offers_need_them():
    traffic = np.zeros((5, 5))
    traffic[0, 4] = 1
    chain = [
        {"name": f"hop {at}", "capacity": 1, "cost": 1, "source": str(at), "target": str(at + 1)}
        for at in range(4)
    ]
    assert lwm.dimension(lwm.Instance(traffic), catalogue=chain, **BRIEFLY).cost == 4


@pytest.mark.parametrize("seed", range(4))
def test_a_ring_is_found_where_the_ports_allow_nothing_else(seed):
    problem = lwm.Problem(TRAFFIC, 2, capacity=500, duplex=True, protect="links")
    assert lwm.dimension(problem, iterations=10, seed=seed, workers=1).link_count == SIZE


def test_a_run_that_is_stopped_at_once_still_has_a_design_that_fits():
    (stop := threading.Event()).set()
    design = lwm.dimension(planned(protect="spans"), stop=stop)
    assert design.run.stop == "interrupted"
    assert design.worst_congestion <= 1 + 1e-6


def test_a_protected_search_for_congestion_beats_the_design_that_ignores_failures():
    problem = lwm.Problem(TRAFFIC, 3, duplex=True, fibres=SPANS, protect="spans")
    design = lwm.solve_heuristic(problem, iterations=3000, workers=1)
    blind = lwm.solve_heuristic(lwm.Problem(TRAFFIC, 3, duplex=True, fibres=SPANS), **BRIEFLY)
    cuts = lwm.failures(blind, kinds="spans")
    assert cuts["lost_traffic"].any() or design.worst_congestion < cuts["congestion"].max()


@pytest.mark.parametrize(
    "options",
    [
        {"routing": "ecmp", "protect": "spans"},
        {"routing": "single-path"},
        {"routing": "ecmp", "max_hops": 2},
        {"routing": "ecmp", "catalogue": None, "capacity": 60},
    ],
)
def test_a_design_fits_under_its_policy(options, tmp_path):
    lwm.dimension(planned(**options), **BRIEFLY).save(tmp_path / "plan.json")
    design = lwm.load(tmp_path / "plan.json")
    assert design.problem.routing == options["routing"]
    assert design.growth_factor >= 1 - 1e-6


def test_a_demand_that_exceeds_every_link_is_named():
    traffic, notes = lwm.Instance([[0, 25, 1], [1, 0, 1], [1, 1, 0]]), []
    problem = lwm.Problem(traffic, capacity=10, routing="single-path")
    with pytest.raises(lwm.NoDesignError, match="'0' → '1' is 25, and no link") as caught:
        lwm.dimension(problem, **BRIEFLY)
    assert caught.value.proven
    bundled = lwm.Problem(traffic, capacity=10, routing="single-path", parallel=True)
    lwm.dimension(bundled, progress=lambda news: notes.append(news.note or ""), **BRIEFLY)
    assert any("parallel links" in note for note in notes)


@pytest.mark.parametrize(
    ("options", "run", "words"),
    [
        ({"max_hops": 2}, {}, "hop limit; drop one"),
        ({"routing": "ecmp"}, {"exact": True}, "ECMP"),
    ],
)
def test_what_the_search_cannot_honour_is_refused(options, run, words):
    with pytest.raises(lwm.InputError, match=words):
        lwm.dimension(planned(**options), **run)


def test_a_users_row_holds_in_the_cheapest_network(cli, tmp_path):
    (extension := tmp_path / "own.py").write_text(
        "def extend(model):\n    model.link['0', '1'].fix(2)\n"
    )
    options = "--capacity", 3, "--duplex", "--parallel", "--extend", extension, "--json"
    links = cli("dimension", "uniform:4", *options, "--exact").json["links"]
    assert [each["count"] for each in links if (each["source"], each["target"]) == ("0", "1")] == [
        2
    ]


def ring_of(capacity):
    return [{"source": i, "target": j, "capacity": capacity} for i, j, _ in RING]


def test_a_slight_overload_shows_beside_a_type_far_larger_than_all_traffic():
    vast = [{"name": "vast", "capacity": 1e9, "cost": 1}]
    problem = lwm.Problem(TRAFFIC, catalogue=vast, installed=ring_of(1), duplex=True)
    assert lwm.dimension(problem, **BRIEFLY).cost <= SIZE - 1


def test_a_very_dear_type_is_bought_where_nothing_else_fits():
    types = [
        {"name": "cheap", "capacity": 20, "cost": 1e-6},
        {"name": "dear", "capacity": 1000, "cost": 1e6},
    ]
    problem = lwm.Problem(TRAFFIC, 3, catalogue=types, duplex=True)
    assert "dear" in set(lwm.dimension(problem, **BRIEFLY).inventory["type"])


def test_a_search_that_finds_nothing_falls_back_on_hubs(monkeypatch):
    monkeypatch.setattr(CircuitSearch, "run", lambda *_, **__: None)
    assert lwm.dimension(planned(catalogue=OPTICS[:1]), **BRIEFLY).congestion <= 1


def test_old_links_need_no_capacity_beside_a_catalogue_and_are_said_to_be_bought_anew():
    rules = lwm.Rules(old_links=[span[:2] for span in RING], max_changes=2)
    problem = planned(rules=rules)
    assert any("bought anew" in note for note in problem.notes)
    assert lwm.dimension(problem, **BRIEFLY).inventory["cost"].min() > 0


def test_installed_links_keep_their_capacity_in_a_retuning():
    rules = lwm.Rules(old_links=[span[:2] for span in RING], max_changes=20)
    problem = lwm.Problem(TRAFFIC, capacity=100, installed=ring_of(3), rules=rules, duplex=True)
    assert set(lwm.dimension(problem, **BRIEFLY).inventory.query("installed")["capacity"]) == {3}
