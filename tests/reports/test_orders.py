import json

import numpy as np
import pandas as pd
import pytest

import lwm
from lwm.cli.summary import summary
from lwm.designs.facts import facts
from lwm.reports import export_design, write_page

NAMES = ["A", "B", "C", "D"]
RING = [("A", "B"), ("B", "C"), ("C", "D"), ("A", "D")]
FIBRES = [(*ends, 100) for ends in RING]
ODD = "=1+1<b>"
CATALOGUE = pd.DataFrame({"name": ["slow", ODD], "capacity": [5, 8], "cost": [10, 14]})
PLACES = pd.DataFrame({"station": NAMES, "latitude": [50, 50, 51, 51], "longitude": [6, 7, 7, 6]})
TRAFFIC = lwm.Instance(1 - np.eye(4), stations=NAMES)


@pytest.fixture(scope="module")
def design():
    """Grow a chain of three installed links into a ring, which two new links make survive a cut."""
    chain = pd.DataFrame(RING[:3], columns=["source", "target"]).assign(type="slow")
    new = pd.DataFrame({"source": "A", "target": "D", "type": ["slow", ODD]})
    hardware = {"duplex": True, "parallel": True, "fibres": FIBRES, "stations": PLACES}
    problem = lwm.Problem(
        TRAFFIC, catalogue=CATALOGUE, installed=chain, protect="spans", **hardware
    )
    return lwm.route(problem, pd.concat([chain, new]))


def test_the_order_counts_new_links_by_type_and_by_station(design):
    assert design.order.to_numpy().tolist() == [[ODD, 1, 100, 14, 0], ["slow", 1, 100, 10, 3]]
    assert design.station_order.to_numpy().tolist() == [
        [station, kind, 1] for station in "AD" for kind in (ODD, "slow")
    ]


def test_one_way_links_are_ordered_as_transmitters_and_receivers():
    design = lwm.route(TRAFFIC, [("A", "B"), ("B", "C"), ("C", "D"), ("D", "A"), ("A", "C")])
    ends = design.station_order.set_index("station")
    assert ends.loc["A"].to_dict() == {"type": "link", "transmitters": 2, "receivers": 1}


def test_the_summary_names_the_worst_failure_and_what_to_buy(design):
    said = dict(facts(design))
    assert said["Worst failure"].startswith("span ")
    assert said["Worst failure"].endswith("with utilisation 80.0%")
    assert (said["Cost"], said["Exempt"]) == ("24", "nothing")
    assert said["Links"].startswith("5 (2 new, 3 installed)")
    assert f"1 × {ODD}, 1 × slow" in summary(design)


def test_traffic_beyond_a_lone_span_is_named_as_exempt():
    fibres = [("A", "B"), ("B", "C"), ("A", "C"), ("C", "D")]
    design = lwm.route(lwm.Problem(TRAFFIC, duplex=True, fibres=fibres, protect="spans"), fibres)
    assert dict(facts(design))["Exempt"].endswith("after a cut of C – D")


def test_a_survivable_design_counts_the_cuts_that_isolate_a_station():
    rules = lwm.Rules(survivable=True)
    problem = lwm.Problem(TRAFFIC, 2, duplex=True, fibres=FIBRES[:3], rules=rules)
    words = " ".join(summary(lwm.solve_exact(problem)).split())
    assert "3 of 3 would still isolate a station (3 in any design" in words
    assert "--protect spans" in words


def test_the_workbook_holds_the_order_and_its_inventory_reads_back(design, tmp_path):
    export_design(design, path := tmp_path / "plan.xlsx")
    sheets = pd.read_excel(path, sheet_name=None, engine="calamine")
    assert dict(sheets["summary"].to_numpy())["Cost"] == 24
    assert sheets["order"][["links", "cost", "ports"]].sum().tolist() == [2, 24, 4]
    assert sheets["catalogue"]["name"].tolist() == ["slow", ODD]
    assert sheets["failures"]["utilisation"].tolist() == pytest.approx([0.8, 0.8, 0.8, 0.6])
    hardware = {"duplex": True, "parallel": True, "fibres": path, "catalogue": path}
    again = lwm.Problem(TRAFFIC, installed=path, **hardware).resolved
    assert again.catalogue == design.problem.resolved.catalogue
    lit = design.inventory[["capacity", "wavelength"]].to_numpy().tolist()
    assert sorted([each.capacity, each.wavelength] for each in again.installed) == sorted(lit)


def test_the_costs_of_a_maps_links_add_up(design, tmp_path):
    export_design(design, path := tmp_path / "plan.geojson")
    rows = pd.DataFrame(each["properties"] for each in json.loads(path.read_text())["features"])
    links = rows[rows["kind"] == "link"]
    assert (links["cost"].sum(), links["installed"].sum()) == (24, 3)
    assert links["utilisation"].max() == pytest.approx(design.congestion)


def test_a_types_name_stays_text(design, tmp_path):
    for table in ("order", "inventory", "catalogue"):
        export_design(design, tmp_path / "table.csv", table)
        assert f'"\'{ODD}"' in (tmp_path / "table.csv").read_text()
    write_page(design, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "=1+1&lt;b&gt;" in page.partition('<section id="order">')[2]
    assert ODD not in page


def test_a_run_under_protection_is_judged_by_its_worst_state():
    [run] = lwm.compare(
        [lwm.Problem(TRAFFIC, 2, duplex=True, protect="links")], methods=["exact"]
    ).itertuples()
    assert (run.congestion, run.lower_bound) == pytest.approx((4, 4))
