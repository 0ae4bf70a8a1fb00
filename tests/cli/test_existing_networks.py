"""A network that exists comes in as it is: counts, capacities, duplex links and transit sites."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lwm
from lwm.planning.steps import plan
from lwm.support.clock import Clock
from tests.oracles import close_to
from tests.strategies import SEEDS, instances

TRAFFIC = "source,target,Gbit/s\nA,B,150\nB,A,150\nB,C,20\nC,B,20\nA,C,10\nC,A,10\n"
LINE = "source,target\nA,B\nB,A\nB,C\nC,B\n"
CAPACITIES = "source,target,capacity\nA,B,400\nB,A,400\nB,C,10\nC,B,10\n"
STAR = "source,target\nA,X\nX,A\nB,X\nX,B\nC,X\nX,C\n"


@pytest.fixture
def route(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("traffic.csv").write_text(TRAFFIC)
    Path("sites.csv").write_text("station\nX\n")

    def run(links, *options):
        Path("links.csv").write_text(links)
        return cli("route", "traffic.csv", "links.csv", *options)

    return run


@pytest.mark.parametrize(
    ("links", "options", "congestion", "note"),
    [
        (CAPACITIES, "--capacity 400", 3, "B → C (30 on 10"),
        ("source,target,count\nA,B,2\nB,A,2\nB,C,1\nC,B,1\n", "", 80, ""),
        (LINE + "A,B\nB,A\n", "--parallel", 80, ""),
        ("A end,Z end\nA,B\nB,C\nC,A\n", "", 180, "no link has a reverse; --duplex"),
        ("A end,Z end\nA,B\nB,C\nC,A\n", "--duplex", 85, ""),
        (LINE, "--duplex", 160, ""),
        ("source,target,status\nA,B,on\nB,A,on\nB,C,on\nC,B,on\n", "", 160, "status"),
        (STAR, "--stations sites.csv", 170, "X"),
        ("from,to,speed\nA,B,100G\nA,B,400G\nB,C,100G\n", "--duplex --parallel", 0.32, ""),
    ],
)
def test_links_are_routed_as_they_are(route, cli, links, options, congestion, note):
    outcome = route(links, *options.split(), "--json", "--out", "design.json")
    assert outcome.json["congestion"] == close_to(congestion)
    assert note in outcome.err
    assert cli("verify", "design.json").code == 0
    assert cli("report", "design.json", "--out", "design.html").code == 0
    assert cli("export", "design.json", "--out", "again.csv").code == 0
    again = route(Path("again.csv").read_text(), *options.split(), "--json")
    assert again.json["congestion"] == close_to(congestion)


@pytest.mark.parametrize(
    ("links", "options", "code", "words"),
    [
        (LINE + "A,B\n", "", 2, "--parallel"),
        (STAR, "", 2, "--stations"),
        (LINE, "--capacity 100", 3, "A → B (160 on 100)"),
        (LINE, "--max-hops 1", 3, "no path within 1 hop"),
        ("source,target,count\nA,B,2\nB,A,1\nB,C,1\n", "--duplex", 2, "listed both ways"),
    ],
)
def test_a_refusal_names_the_cause_and_the_remedy(route, links, options, code, words):
    outcome = route(links, *options.split())
    assert (outcome.code, words in outcome.err) == (code, True)


def test_an_uneven_network_can_be_left_as_it_is(route, cli):
    route(LINE)
    outcome = cli("reconfigure", "traffic.csv", "--from", "links.csv", "--max-changes", 0, "--json")
    assert (outcome.json["congestion"], outcome.json["steps"]) == (close_to(160), [])


def test_one_of_two_parallel_links_fails_and_a_duplex_one_fails_whole(route, cli):
    route("from,to,speed\nA,B,100\nA,B,400\nB,C,100\n", "--duplex", "--parallel", "--out", "d.json")
    rows = {row["failed"]: row for row in cli("failures", "d.json", "--json").json["failures"]}
    assert rows["A – B, one of 2"]["utilisation"] == close_to(1.6)
    assert "A → B (160 on 100)" in rows["A – B, one of 2"]["overloaded"]
    assert rows["B – C"]["lost_traffic"] == 60
    assert len(rows) == 2 + 3


@pytest.mark.parametrize(
    "change",
    [
        lambda file: file["links"][0].update(count=2),
        lambda file: file["links"][0].update(capacity=9e9),
        lambda file: file["hardware"].update(max_hops=1),
        lambda file: file["hardware"].update(ports=[1] * 6),
        lambda file: file["paths"].pop(),
        lambda file: file.pop("paths"),
        lambda file: file.update(format="lwm-design/1"),
    ],
)
def test_a_false_claim_about_hardware_fails_verification(tmp_path, change):
    speeds = {str(station): {"speed": 100} for station in range(6)}
    problem = lwm.Problem(lwm.generate("ring", 6), 3, duplex=True, max_hops=2, stations=speeds)
    lwm.solve_heuristic(problem, iterations=100).save(path := tmp_path / "design.json")
    change(file := json.loads(path.read_text()))
    path.write_text(json.dumps(file))
    with pytest.raises(lwm.VerificationError):
        lwm.load(path)


@settings(max_examples=10)
@given(instances(5, 7, st.just(1.0)), st.booleans(), st.booleans(), SEEDS)
def test_retuning_keeps_the_ports_and_orders_only_changes_that_gain(
    instance, duplex, parallel, seed
):
    ports = np.random.default_rng(seed).integers(2, 4, instance.size).tolist()
    hardware = {"duplex": duplex, "parallel": parallel}
    yesterday = lwm.generate("gravity", instance.size, seed)
    table = dict(zip(instance.stations, ports, strict=True))
    old = lwm.solve_heuristic(lwm.Problem(yesterday, stations=table, **hardware), iterations=50)
    problem = lwm.Problem(instance, **hardware)
    design = lwm.reconfigure(problem, old, 3, iterations=2000)
    before, after = (each._solution.topology for each in (old, design))
    counts = before.by_pair()
    for step, _ in plan(design, Clock()):
        counts = step.counts_after(counts, design.problem.resolved.candidates)
        assert counts.min() >= 0
        assert (np.maximum(counts.sum(0), counts.sum(1)) <= before.degree).all()
    assert np.array_equal(counts, after.by_pair())
    assert duplex + parallel == 0 or (after.ports <= before.ports).all()
    gains = design.congestion < lwm.route(problem, old).congestion * (1 - 1e-7)
    assert gains == (after.by_pair() != before.by_pair()).any()


def test_only_the_bottleneck_is_named_as_overloaded_without_a_mark(cli, tmp_path):
    (tmp_path / "t.csv").write_text("source,target,demand\nA,B,200\nC,D,150\n")
    (tmp_path / "l.csv").write_text("source,target,capacity\nA,B,100\nB,C,100\nC,D,100\n")
    outcome = cli("route", tmp_path / "t.csv", tmp_path / "l.csv", "--duplex")
    assert "A → B (200 on 100), C → D (150 on 100 as routed)" in outcome.out


def test_an_exported_pair_keeps_each_of_its_speeds(route, cli):
    route("from,to,speed\nA,B,100\nA,B,400\nB,C,100\n", "--duplex", "--parallel", "--out", "d.json")
    cli("export", "d.json", "--out", "again.csv")
    route(Path("again.csv").read_text(), "--duplex", "--out", "again.json")
    first, second = (cli("failures", name, "--json").json for name in ("d.json", "again.json"))
    assert first["failures"] == second["failures"]


@pytest.mark.parametrize(
    ("options", "note"),
    [
        ("--from links.csv --stations fast.csv", "no design swaps 'A' → 'B'"),
        ("--from d.json", "only its links are taken; its design also had --max-hops 2"),
        ("--from ports.json", "its design also had --degree 2"),
        ("--from links.csv --require links.csv", "capacity of required links is not used"),
        ("--from links.csv --forbid ban.csv", "of forbidden links are not used"),
    ],
)
def test_a_retuning_says_what_it_does_not_use(route, cli, options, note):
    route("from,to,speed\nA,B,100\nB,C,100\n", "--duplex", "--max-hops", 2, "--out", "d.json")
    cli("heuristic", "traffic.csv", "-p", 2, "--duplex", "--iterations", 1, "--out", "ports.json")
    Path("fast.csv").write_text("station,speed\nA,400\nB,400\nC,400\n")
    Path("ban.csv").write_text("source,target,capacity\nA,C,400\n")
    arguments = "traffic.csv", "--duplex", "--max-changes", 1, "--iterations", 100
    outcome = cli("reconfigure", *arguments, *options.split())
    assert (outcome.code, note in outcome.err) == (0, True)


def test_a_station_that_only_forwards_is_noted_once(route):
    assert route(STAR, "--stations", "sites.csv").err.count("only forward") == 1


def test_the_search_speeds_up_a_pair_whose_old_links_are_slow(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text(",A,B,C\nA,0,155,128\nB,143,0,0\nC,0,0,0\n")
    Path("s.csv").write_text("station,ports,speed\nA,3,400\nB,3,100\nC,3,400\n")
    links = "A,B,100 A,B,40 A,C,40 B,A,400 B,A,100 B,C,40 B,C,40 C,B,100 C,B,40"
    Path("l.csv").write_text("\n".join(["source,target,capacity", *links.split()]))
    arguments = "reconfigure t.csv --from l.csv --stations s.csv --max-changes 3 --parallel --json"
    found, best = (
        cli(*arguments.split(), method).json["congestion"]
        for method in ("--iterations=20000", "--exact")
    )
    assert found == close_to(best)


def test_survivability_names_the_station_that_is_short_of_ports(route, cli):
    Path("sites.csv").write_text("station,ports\nX,1\n")
    options = "-p", 2, "--duplex", "--survivable", "--stations", "sites.csv"
    outcome = cli("exact", "traffic.csv", *options)
    assert (outcome.code, "cut off station 'X'" in outcome.err) == (3, True)


def test_a_file_beyond_its_budget_is_refused(route, cli):
    file = route(LINE, "--duplex", "--json").json
    file["hardware"]["budget"] = 1
    Path("design.json").write_text(json.dumps(file))
    assert "but the budget is 1" in cli("verify", "design.json").err


def test_the_search_is_not_misled_by_paths_beyond_the_hop_limit():
    traffic = np.array([[0, 0, 0, 0], [186, 0, 84, 79], [0, 0, 0, 5], [1, 0, 0, 0]])
    old = [(0, 1, 100), (1, 2, 400), (1, 2, 400), (1, 3, 40), (2, 3, 400), (2, 3, 100)]
    links = [{"source": i, "target": j, "capacity": speed} for i, j, speed in old]
    problem = lwm.Problem(
        lwm.Instance(traffic),
        rules=lwm.Rules(forbid=[(0, 1)], old_links=links, max_changes=2),
        stations={str(i): {"ports": ports, "speed": 100} for i, ports in enumerate([3, 4, 2, 5])},
        duplex=True,
        parallel=True,
        max_hops=2,
    )
    # All of station 0's traffic comes over its one link, from station 3.
    assert lwm.solve_heuristic(problem, iterations=40_000).congestion == close_to(187 / 100)


def test_a_station_without_a_speed_takes_it_from_its_links(route, cli):
    Path("sites.csv").write_text("station,speed\nA,400\n")
    routed = route(CAPACITIES, "--stations", "sites.csv", "--json")
    options = "--from", "links.csv", "--max-changes", 0, "--stations", "sites.csv", "--json"
    retuned = cli("reconfigure", "traffic.csv", *options)
    assert routed.json["congestion"] == retuned.json["congestion"] == close_to(30 / 10)


def in_units(unit, factor):
    return lwm.Instance(factor * np.array([[0, 50], [50, 0]]), ["A", "B"], unit=unit)


@pytest.fixture
def overloaded():
    links = [{"source": i, "target": j, "capacity": 10_000} for i, j in ("AB", "BA")]
    return lwm.route(in_units("Mbit/s", 1000), links)


@pytest.mark.parametrize(("unit", "factor"), [("Gbit/s", 1), ("kbit/s", 1e6), ("Mbit/s", 1000)])
def test_a_designs_capacities_are_converted_to_the_new_traffics_unit(overloaded, unit, factor):
    traffic, rules = in_units(unit, factor), lwm.Rules(old_links=overloaded, max_changes=0)
    designs = [
        lwm.route(traffic, overloaded),
        lwm.reconfigure(traffic, overloaded, 0, iterations=10),
        lwm.solve_heuristic(lwm.Problem(traffic, rules=rules), iterations=10),
    ]
    assert [each.congestion for each in designs] == close_to([5, 5, 5])


def test_a_designs_capacities_in_an_unlike_unit_are_refused(overloaded):
    with pytest.raises(lwm.InputError, match="cannot convert 'Mbit/s'"):
        lwm.route(in_units("Erlang", 1), overloaded)


def test_a_design_file_brings_its_hardware_unless_options_give_other(route, cli):
    Path("fibres.csv").write_text("source,target,km\nA,X,10\nB,X,10\nC,X,10\n")
    limits = "--reach", 50, "--wavelengths", 3, "--max-hops", 2, "--stations", "sites.csv"
    first = route(
        STAR, "--duplex", "--fibres", "fibres.csv", *limits, "--json", "--out", "old.json"
    )
    again = cli("route", "traffic.csv", "old.json", "--json").json
    for key in ("congestion", "stations", "hardware", "fibres", "reach", "wavelength_limit"):
        assert again[key] == first.json[key]
    assert cli("route", "traffic.csv", "old.json", "--reach", 60, "--json").json["reach"] == 60
    assert "no table of stations" in route(LINE, "--stations", "old.json").err


def test_distances_measure_a_reach_and_stay_with_the_design(route, cli):
    Path("km.csv").write_text("source,target,km\nA,B,40\nB,C,70\n")
    assert "beyond the reach" in route(LINE, "--distances", "km.csv", "--reach", 60).err
    assert route(LINE, "--distances", "km.csv", "--reach", 70, "--out", "d.json").code == 0
    assert cli("verify", "d.json").code == 0
    assert "beyond the reach" in cli("route", "traffic.csv", "d.json", "--reach", 60).err


def test_a_span_shorter_than_its_great_circle_or_apart_from_all_stations_is_noted():
    traffic = lwm.Instance(
        [[0, 1], [1, 0]], ["A", "B"], coordinates=[[0, 0], [0, 1]], geographic=True
    )
    short, apart = lwm.Problem(traffic, 1, fibres=[("A", "B", 70), ("x", "y", 1)]).notes
    assert "70 km, against 111" in short
    assert apart == "no span leads from a station to 'x', 'y'"
