import pytest

import lwm
from tests.oracles import (
    assert_sound,
)


@pytest.mark.parametrize("clusters", [2, [range(6), range(6, 12)]])
def test_a_composite_keeps_each_cluster_on_its_regular_graph(clusters):
    design = lwm.solve_heuristic(
        lwm.generate("clusters", 12), 3, clusters=clusters, topology="kautz", iterations=5000
    )
    assert_sound(design)
    graph = design.to_networkx()
    for half in (design.placement[:6], design.placement[6:]):
        assert {int(name) // 6 for name in half} in ({0}, {1})
        assert all(
            graph.has_edge(half[v], half[(-2 * v - i) % 6]) for v in range(6) for i in (1, 2)
        )


def test_the_delay_objective_gives_less_delay_than_the_congestion_objective():
    instance, delay = lwm.read("sndlib:nobel-us"), lwm.Delay(packet_size=1500, unit="Mbit/s")
    options = {"capacity": 610, "delay": delay, "iterations": 30_000, "workers": 2}
    light, quick = (
        lwm.solve_heuristic(instance, 3, objective=each, **options)
        for each in ("congestion", "delay")
    )
    rerouted = lwm.route(instance, light, capacity=610, delay=delay, objective="delay")
    assert_sound(quick)
    assert quick.delay["total_ms"] < rerouted.delay["total_ms"] <= light.delay["total_ms"]
