import numpy as np
import pandas as pd
import pytest

import lwm
from lwm.planning.failures import worst_first
from lwm.routing.linear_program import FlowProgram


def test_failures_of_a_ring_by_hand():
    table = lwm.failures(lwm.route(lwm.generate("uniform", 3), [(0, 1), (1, 2), (2, 0)]))
    # A broken ring carries 0→1, 0→2 and 1→2 only; without a station, one demand of six is left.
    assert table.drop(columns="failed").drop_duplicates().round(6).to_numpy().tolist() == [
        ["link", 2, 3, 0.5, 0],
        ["station", 1, 5, 0.833333, 4],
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


RING = [("A", "B"), ("B", "C"), ("C", "D"), ("A", "D")]
TRAFFIC = lwm.Instance(1 - np.eye(4), stations=list("ABCD"))


def test_kinds_and_a_capacity_choose_the_rows_and_judge_them(cli, tmp_path):
    lwm.route(lwm.Problem(TRAFFIC, duplex=True), RING).save(path := tmp_path / "ring.json")
    rows = cli("failures", path, "--kinds", "spans", "--capacity", 3.2, "--json").json
    assert [(row["kind"], row["utilisation"]) for row in rows["failures"]] == [("span", 1.25)] * 4
    assert "D → C (4 on 3.2" in rows["failures"][0]["overloaded"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kinds": "ducts"}, "unknown kind of failure"),
        ({"kinds": []}, "names no kind"),
        ({"capacity": 5}, "a capacity of its own"),
    ],
)
def test_options_that_cannot_be_used_are_refused(options, message):
    stations = pd.DataFrame({"station": list("ABCD"), "speed": 10})
    design = lwm.route(lwm.Problem(TRAFFIC, duplex=True, stations=stations), RING)
    with pytest.raises(lwm.InputError, match=message):
        lwm.failures(design, **options)


def test_a_shared_risk_has_a_row_and_what_the_map_loses_is_exempt():
    fibres = pd.DataFrame(RING, columns=["source", "target"]).assign(risks=["duct", "duct", "", ""])
    design = lwm.route(lwm.Problem(TRAFFIC, duplex=True, fibres=fibres), RING)
    table = lwm.failures(design, kinds="spans").set_index("failed")
    assert table.loc["duct", ["lost_traffic", "exempt_traffic"]].tolist() == [6, 6]
    assert table["lost_traffic"].sum() == 6
