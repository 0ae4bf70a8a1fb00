import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lwm
from tests.oracles import assert_sound, close_to
from tests.strategies import SEEDS, instances


@settings(max_examples=15)
@given(instances(7, 45), st.integers(1, 5), SEEDS)
def test_auto_is_sound_on_larger_networks(instance, degree, seed):
    assert_sound(lwm.solve_heuristic(instance, degree, iterations=300, seed=seed))


@pytest.mark.parametrize("kind", ["quasiuniform", "ring", "clusters"])
def test_auto_finds_the_proven_optimum_of_a_small_network(kind):
    instance = lwm.generate(kind, 7)
    design = lwm.solve_heuristic(instance, 2, iterations=100_000, workers=2)
    assert design.congestion == close_to(lwm.solve_exact(instance, 2).congestion)


def test_auto_beats_the_best_regular_graph_at_scale():
    instance = lwm.generate("quasiuniform", 99)
    design, regular = (
        lwm.solve_heuristic(instance, 4, topology=topology, iterations=20_000, workers=2)
        for topology in ("arbitrary", "kautz")
    )
    assert_sound(design)
    assert design.routing_gap < 2e-3
    assert design.congestion < 0.98 * regular.congestion


def test_auto_unloads_the_busiest_stations_of_a_large_skewed_network():
    """The best start, annealed on hop load alone, is over 10% above the bound."""
    design = lwm.solve_heuristic(lwm.read("sndlib:brain"), 2, iterations=20_000, workers=2)
    assert_sound(design)
    assert design.gap < 0.03


def test_nsfnet_meets_its_bounds_from_degree_three(data):
    with (data / "benchmarks" / "known.csv").open() as file:
        rows = [
            row for row in csv.DictReader(file) if "nsfnet" in row["matrix"] and row["degree"] > "2"
        ]
    assert len(rows) == 12
    for row in rows:
        instance = lwm.read(data / "benchmarks" / row["matrix"])
        design = lwm.solve_heuristic(instance, int(row["degree"]), iterations=150_000, workers=2)
        assert design.status == "optimal"
        assert design.congestion <= float(row["congestion"]) + 0.01
