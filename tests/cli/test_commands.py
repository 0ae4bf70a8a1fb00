import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import lwm
from tests.oracles import close_to

QUICK = "-p", 2, "--iterations", 2000
RING = "A,B\nB,C\nC,D\nD,E\nE,F\nF,A"


@pytest.fixture(autouse=True)
def _in_a_folder_with_traffic(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lwm.Instance(lwm.generate("ring", 6).traffic, list("ABCDEF")).to_frame().to_csv("traffic.csv")


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def test_the_summary_has_the_figures_and_the_links_by_name(cli):
    outcome = cli("exact", "traffic.csv", "-p", 2, "--capacity", 109)
    assert (outcome.code, outcome.err) == (0, "")
    for line in (
        "Congestion   27.25",
        "0.00%, proven optimal",
        "Mean hops",
        "factor 4",
        "  A  →  B, ",
        "Busiest",
    ):
        assert line in outcome.out


def test_json_output_is_the_saved_design_and_it_verifies(cli):
    printed = cli("heuristic", "traffic.csv", *QUICK, "--json", "--out", "d.json").json
    assert printed == json.loads(Path("d.json").read_bytes())
    assert cli("verify", "d.json", "--json").json["congestion"] == printed["congestion"]
    assert cli("route", "traffic.csv", "d.json", "--json").json["congestion"] == close_to(
        printed["congestion"]
    )


def test_verify_exits_1_on_a_false_claim_and_does_not_vouch_for_a_bound_it_cannot_derive(cli):
    file = cli("heuristic", "quasiuniform:9", *QUICK, "--json").json
    write("wrong.json", json.dumps(file | {"congestion": 1.0}))
    assert cli("verify", "wrong.json").code == 1
    boast = {"lower_bound": file["congestion"], "gap": 0.0, "status": "optimal"}
    assert (
        "only solving again can confirm"
        in cli("verify", write("boast.json", json.dumps(file | boast))).out
    )


def test_bound_lists_each_bound_by_name(cli):
    result = cli("bound", "traffic.csv", "-p", 2, "--json").json
    assert result["lower_bound"] == max(result["bounds"].values()) <= 27.25
    assert list(result["bounds"]) == [
        "node",
        "flow_tree",
        "imbalance",
        "level_lp",
        "path_lp",
        "walk_lp",
        "flux_lp",
    ]


@pytest.mark.parametrize("command", ["heuristic", "exact", "bound"])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["traffic.csv", "-p", 6], "from 1 to 5"),
        (["traffic.csv", "-p", 0], "from 1 to 5"),
        (["absent.csv", "-p", 2], "absent.csv"),
        (["bad.csv", "-p", 1], "line 2"),
        (["traffic.csv", "-p", 2, "--topology", "shuffle"], "Families that fit"),
        (["traffic.csv", "-p", 2, "--matrix", "first"], "one number"),
    ],
)
def test_bad_input_gets_one_message_and_exit_2(cli, command, arguments, message):
    write("bad.csv", "0,1,2\n3,0,x\n5,6,0\n")
    outcome = cli(command, *arguments)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err


@pytest.mark.parametrize(
    ("out", "message"),
    [
        ("no/d.json", "does not exist"),
        ("traffic.csv", "overwrite"),
        ("d.csv", "lwm export DESIGN.json --out d.csv"),
        ("d.PNG", "lwm report DESIGN.json --out d.PNG"),
        ("d.xlsx", "lwm export DESIGN.json --out d.xlsx"),
        ("d.ods", "lwm export DESIGN.json --out links.csv"),
        ("d.json.gz", "compress it afterwards"),
    ],
)
def test_the_destination_is_checked_before_solving(cli, monkeypatch, out, message):
    monkeypatch.setattr(
        "lwm.solving.heuristic.solve_heuristic", lambda *_, **__: pytest.fail("solved")
    )
    outcome = cli("heuristic", "traffic.csv", "-p", 2, "--out", out)
    assert outcome.code == 2
    assert message in outcome.err


@pytest.mark.parametrize("out", ["design", "run.7", "d.txt", "d.JSON"])
def test_a_design_is_saved_under_any_name_that_promises_no_other_format(cli, out):
    assert cli("route", "traffic.csv", write("ring.csv", RING), "--out", out).code == 0
    assert lwm.load(out).degree == 1


def test_a_stream_takes_a_design_whatever_its_name(cli):
    Path("sink.csv").symlink_to(os.devnull)
    assert cli("route", "traffic.csv", write("ring.csv", RING), "--out", "sink.csv").code == 0


def test_a_retuned_design_is_not_saved_as_csv(cli):
    old = write("ring.csv", RING)
    outcome = cli("reconfigure", "traffic.csv", "--from", old, "--max-changes", 0, "--out", "d.csv")
    assert (outcome.code, Path("d.csv").exists()) == (2, False)


def in_a_process(*arguments, **environment):
    command = [sys.executable, "-m", "lwm", *map(str, arguments)]
    return subprocess.run(command, env=os.environ | environment, capture_output=True)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_symbols_fall_back_to_ascii_and_columns_stay_aligned(cli, encoding):
    cli("route", "traffic.csv", write("ring.csv", RING), "--out", "d.json")
    shown = in_a_process("failures", "d.json", PYTHONIOENCODING=encoding).stdout.decode("ascii")
    heading, *rows = shown.split("\n\n")[2].splitlines()[-6:]
    assert all(" -> " in row for row in rows)
    edge = heading.index("Congestion") + len("Congestion")
    assert all(row[edge - 1].isdigit() and row[edge] == " " for row in rows)


def test_errors_and_help_fall_back_to_ascii_and_other_characters_to_escapes():
    rules = write("r.csv", "A,B")
    arguments = "bound", "traffic.csv", "-p", 2, "--require", rules, "--forbid", rules
    assert b"'A' -> 'B'" in in_a_process(*arguments, PYTHONIOENCODING="ascii").stderr
    assert rb"\u6771.csv" in in_a_process("info", "東.csv", PYTHONIOENCODING="ascii").stderr
    narrow = in_a_process("heuristic", "--help", PYTHONIOENCODING="ascii", COLUMNS="50")
    assert {len(line) for line in narrow.stdout.splitlines() if line.startswith(b"|")} == {50}


def test_a_warning_from_pyomo_stays_off_stdout():
    empty = write("empty.txt", "0 0 0\n0 0 0\n0 0 0")
    done = in_a_process("export", empty, "-p", 1, "--model", "cp", "--out", "cp.mps")
    assert (done.returncode, done.stdout) == (0, b"")


def test_without_numbas_compiler_only_commands_that_need_it_are_refused():
    refused = in_a_process("heuristic", "traffic.csv", *QUICK, NUMBA_DISABLE_JIT="1")
    assert (refused.returncode, refused.stderr.count(b"\n")) == (2, 1)
    assert b"NUMBA_DISABLE_JIT" in refused.stderr
    routed = in_a_process("route", "traffic.csv", write("ring.csv", RING), NUMBA_DISABLE_JIT="1")
    assert routed.returncode == 0


@pytest.mark.parametrize("command", ["heuristic", "exact"])
def test_nothing_fitting_exits_3_and_writes_nothing(cli, command):
    outcome = cli(command, "traffic.csv", "-p", 2, "--capacity", 5, "--out", "d.json")
    assert (outcome.code, Path("d.json").exists()) == (3, False)
    assert "this is proven" in outcome.err


@pytest.mark.parametrize(
    "mode", [["exact"], ["exact", "--method", "mip"], ["heuristic", "--iterations", 500]]
)
@pytest.mark.parametrize(
    ("matrix", "degree", "congestion"),
    [
        ("0 3\n5 0", 1, 5),
        ("0 0 0\n0 0 0\n0 0 0", 1, 0),
        ("0 4 0\n0 0 0\n0 0 0", 2, 2),
        ("0 4 0 0\n4 0 0 0\n0 0 0 4\n0 0 4 0", 1, 4),
    ],
)
def test_the_smallest_emptiest_and_fullest_networks_work(cli, mode, matrix, degree, congestion):
    design = cli(*mode, write("m.txt", matrix), "-p", degree, "--json").json
    assert (design["congestion"], design["status"]) == (close_to(congestion), "optimal")


@pytest.mark.parametrize("mode", [["exact"], ["heuristic", "--iterations", 5000]])
def test_the_samples_without_demand_and_with_a_tiny_one_are_solved(cli, data, mode):
    empty = cli(*mode, data / "formats" / "no_demands.xml", "-p", 2, "--json")
    assert (empty.json["congestion"], empty.json["gap"]) == (0, 0)
    assert "note:" in empty.err
    assert cli(*mode, data / "formats" / "tiny_demand.txt", "-p", 2, "--out", "d.json").code == 0
    assert lwm.load("d.json").paths.query("source == '0' and target == '3'")[
        "amount"
    ].sum() == close_to(1)


def test_names_stay_text_on_the_terminal(cli):
    names = ["[red]x[/red]", "<b>x</b>", "=1+1", "a_b & 50%", "\x1b[2Jé"]
    lwm.solve_exact(lwm.Instance(lwm.generate("ring", 5).traffic, names), 2).save("d.json")
    for arguments in (["route", "d.json", "d.json"], ["failures", "d.json"]):
        shown = cli(*arguments).out
        assert all(name in shown for name in (*names[:4], r"\x1b[2Jé"))
    assert cli("route", "d.json", "d.json", "--json").json["stations"] == names


def test_rules_and_several_matrices_from_files(cli):
    rules = "--require", write("r.csv", "source,target\nA,D"), "--forbid", write("f.csv", "A,B")
    lwm.Instance(lwm.generate("clusters", 6).traffic, list("FEDCBA")).to_frame().to_csv("night.csv")
    design = cli("heuristic", "traffic.csv", "night.csv", *QUICK, *rules, "--json").json
    assert design["rules"] == {
        "require": [{"source": "A", "target": "D"}],
        "forbid": [{"source": "A", "target": "B"}],
    }
    assert [each["name"] for each in design["scenarios"]] == ["traffic", "night"]
    assert cli("exact", "traffic.csv", "-p", 2, "--require", "r.csv", "--forbid", "r.csv").code == 3


def test_matrix_all_takes_every_matrix_of_a_trace(cli):
    trace = write("trace.txt", "0 1 2 3 0 4 5 6 0\n0 9 9 1 0 1 1 1 0\n")
    design = cli("exact", trace, "-p", 1, "--matrix", "all", "--json").json
    assert [each["name"] for each in design["scenarios"]] == ["trace #1", "trace #2"]


def test_clusters_and_distances_from_files(cli):
    groups = write("g.csv", "station,cluster\nA,x\nC,x\nE,x\nB,y\nD,y\nF,y")
    pairs = [f"{a},{b},400" for a in "ABCDEF" for b in "ABCDEF" if a < b]
    kilometres = write("km.csv", "\n".join(["source,target,demand", *pairs]))
    delay = "--capacity", 500, "--packet-size", 1500, "--unit", "Gbit/s", "--distances", kilometres
    assert (
        cli(
            "heuristic", "traffic.csv", *QUICK, "--clusters", groups, *delay, "--out", "d.json"
        ).code
        == 0
    )
    design = lwm.load("d.json")
    assert set(design.placement[:3]) == set("ACE")
    assert design.delay["propagation_ms"] == close_to(2 * design.mean_hops)


def test_reconfigure_gives_a_plan_or_a_curve(cli):
    old = write(
        "old.csv", "\n".join(f"{a},{b}" for a, b in zip("ABCDEF" * 2, "FABCDEEFABCD", strict=True))
    )
    arguments = "reconfigure", "traffic.csv", "--from", old, "--exact"
    result = cli(*arguments, "--max-changes", 4, "--json").json
    assert result["steps"][-1]["congestion"] == close_to(result["congestion"])
    assert "Every demand keeps a path" in cli(*arguments, "--max-changes", 4).out
    curve = cli(*arguments, "--json", "--out", "curve.csv").json["curve"]
    assert (curve[4]["congestion"], curve[-1]["congestion"]) == close_to(
        (result["congestion"], 27.25)
    )
    assert Path("curve.csv").read_text().count("\n") == len(curve) + 1


def test_route_tunes_metrics_that_the_other_commands_then_use(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text("source,target,amount\nA,D,8\nB,C,1\n")
    Path("l.csv").write_text("source,target,metric\nA,B,10\nB,D,10\nA,C,10\nC,D,30\n")
    command = "route", "t.csv", "l.csv", "--duplex", "--routing", "ecmp"
    assert cli(*command, "--keep-metrics", "--json").json["congestion"] == 8
    assert "in place of" in cli(*command, "--iterations", 2000, "--out", "d.json").out
    assert "ECMP, at most 0.00% above" in cli("verify", "d.json").out
    assert cli("failures", "d.json", "--json").json["congestion"] == 4.5
    assert cli("report", "d.json", "--out", "d.html").code == 0
    assert "metric" in Path("d.html").read_text("utf-8")
