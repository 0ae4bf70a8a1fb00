import inspect
import pickle
import re
from dataclasses import FrozenInstanceError, replace
from pathlib import Path

import pytest

import lwm
from lwm.cli.wording import with_flags
from tests.oracles import close_to

RING = lwm.generate("ring", 6)
NO_NEIGHBOUR = lwm.Rules(forbid=[(0, 1)])


def test_a_problem_is_a_value():
    problem = lwm.Problem(RING, 2, rules=NO_NEIGHBOUR)
    with pytest.raises(FrozenInstanceError):
        problem.degree = 3
    assert pickle.loads(pickle.dumps(problem)) == problem != replace(problem, degree=3)
    assert len({problem, lwm.Problem(RING, 2, rules=lwm.Rules(forbid=[("0", "1")]))}) == 1
    with pytest.raises(lwm.InputError, match="from 1 to 5"):
        replace(problem, degree=6)


def test_every_function_takes_a_problem_as_it_takes_the_shorthand():
    problem = lwm.Problem(RING, 2, rules=NO_NEIGHBOUR)
    design = lwm.solve_exact(problem)
    assert design.problem == problem
    assert design.congestion == close_to(lwm.solve_exact(RING, 2, rules=NO_NEIGHBOUR).congestion)
    assert lwm.lower_bounds(problem) == lwm.lower_bounds(RING, 2, rules=NO_NEIGHBOUR)
    assert len(lwm.models.build_fwa(problem).rules) == 1
    for same in (
        lwm.route(lwm.Problem(RING), design),
        lwm.reconfigure(replace(problem, degree=None), design, 0, strategy="arbitrary"),
    ):
        assert same.congestion == close_to(design.congestion)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: lwm.solve_exact(p, 3), "`degree=` is given beside a Problem"),
        (lambda p: lwm.solve_heuristic(p, capacity=9), "`capacity=` is given beside"),
        (lambda p: lwm.solve_heuristic(lwm.Problem(RING)), "give `degree=`"),
        (lambda p: lwm.models.build_cp(p), "cp cannot be combined with required or forbidden"),
        (lambda p: lwm.route(p, [(0, 1)]), "routing cannot be combined with required"),
        (lambda p: lwm.solve_exact(lwm.Problem(RING, 2, clusters=2)), "a composite topology; use"),
    ],
)
def test_no_part_of_a_problem_is_dropped_in_silence(call, message):
    with pytest.raises(lwm.InputError, match=message):
        call(lwm.Problem(RING, 2, rules=NO_NEIGHBOUR))


def test_compare_does_not_choose_links_that_were_given():
    routed = lwm.route(RING, [(i, (i + 1) % 6) for i in range(6)])
    assert "given links" in lwm.compare(routed.problem, methods="exact")["reason"].item()


@pytest.mark.parametrize(
    "options",
    [
        "--capacity 1 --out a.csv",
        "--mirror --out a.xlsx",
        "--model fwa --out a.xlsx",
        "-p 2 --from d.json --out a.lp",
        "-p 2 --table links --out a.lp",
    ],
)
def test_export_drops_no_option_in_silence(cli, tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    lwm.solve_exact(RING, 1).save("d.json")
    assert cli("export", "d.json", *options.split()).code == 2


def test_compare_measures_each_variant_against_its_own_optimum(tmp_path):
    free, out = lwm.Problem(RING, 2), tmp_path / "runs.csv"
    options = {"methods": ["exact", "arbitrary"], "iterations": 5, "workers": 1, "out": out}
    runs = lwm.compare([free, replace(free, rules=NO_NEIGHBOUR)], **options)
    optima = runs.groupby("variant", dropna=False)["optimum"].first()
    assert optima.nunique() == 2
    assert optima.min() == close_to(lwm.solve_exact(free).congestion)
    assert set(lwm.compare(RING, 2, **options)["run_id"]) < set(runs["run_id"])
    changed = lwm.compare(replace(free, rules=lwm.Rules(forbid=[(1, 2)])), **options)
    assert set(changed["run_id"]).isdisjoint(runs["run_id"])
    assert len(lwm.reports.read_runs(out)) == 6


@pytest.mark.parametrize(
    ("python", "terminal"),
    [
        ('use `method="mip"`, or `solve_heuristic()`', "use --method mip, or lwm heuristic"),
        ('`solve_heuristic(strategy="auto")`', "lwm heuristic --strategy auto"),
        ("`time_limit=`, `mirror=True`, `header=False`", "--time-limit, --mirror, --no-header"),
        ("run `dask scheduler` on 'a`b`=c'", "run `dask scheduler` on 'a`b`=c'"),
    ],
)
def test_the_terminal_gets_flags_where_python_gets_keywords(python, terminal):
    assert with_flags(python) == terminal


def test_the_library_names_no_flag():
    package = Path(lwm.__file__).parent
    sources = [path for path in package.rglob("*.py") if package / "cli" not in path.parents]
    assert [p.name for p in sources if re.search(r"[ \"(]--[a-z]", p.read_text("utf-8"))] == []


@pytest.mark.parametrize("module", [lwm, lwm.models, lwm.heuristics, lwm.reports])
def test_help_documents_every_parameter(module):
    for name in module.__all__:
        value = getattr(module, name)
        if callable(value) and name != "Design" and not name.endswith("Error"):
            words = set(re.findall(r"\w+", value.__doc__.partition("Args:")[2]))
            assert set(inspect.signature(value).parameters) <= words, name
