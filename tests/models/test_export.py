import re
import shutil
import subprocess

import highspy
import numpy as np
import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

import lwm
from lwm.inputs.rows import NamedLink
from lwm.models.export import export_model
from tests.oracles import close_to, links_of

NAMES = ["a b", "a_b", "=1+1", "e1", "Nîmes"]
SCALES = st.sampled_from([1, 1e-9, 0.01, 1e9])


def solved_by_bare_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if is_solved else None


def solved_by_cbc(path):
    answer = path.with_suffix(".cbc")
    log = subprocess.check_output(["cbc", path, "solve", "solution", answer], text=True)
    assert "errors on input" not in log
    verdict = answer.read_text().splitlines()[0]
    return float(verdict.split()[-1]) if verdict.startswith("Optimal") else None


def solved_by_glpk(path):
    answer, kind = path.with_suffix(".glpk"), "--lp" if path.suffix == ".lp" else "--freemps"
    subprocess.check_output(["glpsol", kind, path, "--output", answer])
    found = re.search(
        r"Status: +(?:INTEGER )?OPTIMAL\s+Objective: +\S+ = (\S+)", answer.read_text()
    )
    return found and float(found[1])


SOLVERS = {"highs": solved_by_bare_highs, "cbc": solved_by_cbc, "glpsol": solved_by_glpk}


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("scale", [1, 1e9])
@pytest.mark.parametrize("model", ["fwa", "rfwa", "cp", "qa", "rp"])
def test_an_exported_model_has_the_same_optimum(cli, caplog, tmp_path, model, scale, suffix):
    instance = lwm.Instance(lwm.generate("ring", 5).traffic * scale, NAMES)
    topology = "kautz" if model in ("rfwa", "qa") else "arbitrary"
    method = f"{model}-rp" if model in ("cp", "qa") else "auto"
    design, source = (
        lwm.solve_exact(instance, 2, topology=topology, method=method),
        tmp_path / "d.json",
    )
    design.save(source)
    options = ["--links", source] if model == "rp" else ["-p", 2, "--topology", topology]
    out = tmp_path / f"model.{suffix}"
    outcome = cli("export", source, "--model", model, "--out", out, *options)
    assert (outcome.code, outcome.out, caplog.text) == (0, "", "")
    one_hop = sum(instance.traffic[link] for link in links_of(design))
    one_hop *= -1 if suffix == "mps" else 1
    assert solved_by_bare_highs(out) == close_to(design.congestion if method == "auto" else one_hop)


@st.composite
def exports(draw, model):
    """Draw a problem of four stations with shuffled numbers for names, and its links for rp."""
    names = draw(st.permutations("0123"))
    random, scale = np.random.default_rng(draw(st.integers(0, 99))), draw(SCALES)
    ring = list(zip(names, names[1:] + names[:1], strict=True))
    spans = list(zip("0123", "1230", (100, 120, 90, 140), strict=True))
    places = {name: {"latitude": 50 + int(name) // 2, "longitude": int(name) % 2} for name in names}
    groups = [[{"fibres": spans, "reach": 215}, {"stations": places, "reach": 120}]]
    if model in ("fwa", "rfwa", "rp"):
        groups += [[{"capacity": 20 * scale}]]
    if model in ("fwa", "rp"):
        speeds = {name: {"speed": (10 + 5 * int(name)) * scale} for name in names}
        ports = {name: {"ports": 2 + int(name) % 2} for name in names}
        groups += [[{"stations": speeds}, {"stations": ports}], [{"duplex": True}]]
        groups += [[{"parallel": True}], [{"max_hops": 2}], [{"budget": 6}]]
    if model == "fwa":
        old = [(*link, None, 9 * scale) for link in ring]
        rules = [
            lwm.Rules(require=[("0", "1")], forbid=[("3", "2")]),
            lwm.Rules(old_links=[NamedLink(*link) for link in old], max_changes=2),
        ]
        groups += [[{"rules": each} for each in rules]]
    options = {"topology": "debruijn"} if model in ("rfwa", "qa") else {}
    for group in groups:
        options = draw(st.sampled_from([{}, *group])) | options
    count = 1 if model in ("cp", "qa") else draw(st.integers(1, 2))
    matrices = random.integers(0, 9, (count, 4, 4)) * (1 - np.eye(4)) * scale
    problem = lwm.Problem([lwm.Instance(each, names) for each in matrices], 2, **options)
    return problem, [("0", "1"), ("1", "3"), ("3", "2"), ("2", "0")] if model == "rp" else None


def optimum_in_lwm(model, problem, links):
    try:
        if model == "rp":
            return lwm.route(problem, links).congestion
        if model in ("cp", "qa"):
            built = getattr(lwm.models, f"build_{model}")(problem)
            return lwm.solve_model(built).model_result.objective
        return lwm.solve_exact(problem, shorten=0, workers=1).congestion
    except lwm.NoDesignError:
        return None


@pytest.mark.parametrize(
    ("model", "share"), [("fwa", 0.5), ("rp", 1), ("cp", 0.3), ("rfwa", 0.15), ("qa", 0.15)]
)
def test_an_exported_model_is_the_one_that_lwm_solves_in_every_solver(tmp_path, model, share):
    @settings(max_examples=round(share * settings().max_examples), phases=[Phase.generate])
    @given(exports(model))
    def check(export):
        assert_same_optimum(model, *export, tmp_path)

    check()


def assert_same_optimum(model, problem, links, tmp_path):
    try:
        notes = [
            export_model(model, problem, links, tmp_path / f"m.{end}") for end in ("lp", "mps")
        ]
    except lwm.InputError:  # The given links may break the reach or the budget.
        assume(model != "rp")
        raise
    optimum = optimum_in_lwm(model, problem, links)
    expected = optimum and pytest.approx(optimum, rel=1e-5, abs=0)
    for end, said in zip(("lp", "mps"), map("\n".join, notes), strict=True):
        unit = re.search(r"objective is in units of (\S+)", said)
        factor = (float(unit[1]) if unit else 1) * (-1 if "minus" in said else 1)
        for name, solve in SOLVERS.items():
            if name == "highs" or shutil.which(name):
                found = solve(tmp_path / f"m.{end}")
                assert (found and found * factor) == expected, (name, end)


def test_spans_stay_with_their_stations_whose_names_are_numbers(tmp_path):
    traffic = lwm.Instance(8 * np.roll(np.eye(4), 1, axis=1), ["2", "0", "1", "3"])
    spans = [(str(site), str((site + 1) % 4), 100) for site in range(4)]
    problem = lwm.Problem(traffic, 2, fibres=spans, reach=150)
    export_model("fwa", problem, None, tmp_path / "m.lp")
    assert solved_by_bare_highs(tmp_path / "m.lp") == close_to(8)
    assert "link(0_1)" in (tmp_path / "m.lp").read_text()


def test_a_model_on_a_map_of_named_sites_is_written(cli, tmp_path):
    options = "--fibres", "sndlib:polska", "--reach", 400, "--out", tmp_path / "m.lp"
    assert cli("export", "sndlib:polska", "-p", 3, *options).code == 0
    assert "flow(11_0_10)" in (tmp_path / "m.lp").read_text()
