import pandas as pd

import lwm
from lwm.planning.failures import worst_first
from lwm.routing.linear_program import FlowProgram


def test_failures_of_a_ring_by_hand():
    table = lwm.failures(lwm.route(lwm.generate("uniform", 3), [(0, 1), (1, 2), (2, 0)]))
    # A broken ring carries 0→1, 0→2 and 1→2 only; without a station, one demand of six is left.
    assert table.drop(columns="failed").drop_duplicates().round(6).to_numpy().tolist() == [
        ["link", 2, 3, 0.5],
        ["station", 1, 5, 0.833333],
    ]


def test_the_worst_overload_and_the_worst_loss_both_come_first():
    harms = {"lost_traffic": [3, 9, 8, 0, 7, 6, 0], "congestion": [1, 2, 1, 38, 1, 1, 30]}
    table = pd.DataFrame({"kind": "link", **harms})
    assert list(worst_first(table).index[:4]) == [3, 1, 6, 2]


def test_an_overloaded_case_builds_its_routing_program_once(monkeypatch):
    ring = [(station, (station + 1) % 4) for station in range(4)]
    design = lwm.route(lwm.Problem(lwm.generate("uniform", 4), duplex=True, capacity=2), ring)
    built, build = [], FlowProgram.__init__
    monkeypatch.setattr(FlowProgram, "__init__", lambda *a, **k: built.append(build(*a, **k)))
    table = lwm.failures(design)
    assert table["overloaded"].str.contains("4 on 2").sum() == 4
    assert len(built) == len(table)
