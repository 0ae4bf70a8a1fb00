import json
from functools import cache

import numpy as np
import pytest

import lwm
from lwm.heuristics import Strategy, branch_exchanges, connectivity_start
from lwm.heuristics.annealing.population import Population
from lwm.topologies.topology import Topology

TRAFFIC = lwm.generate("quasiuniform", 12)
PROBLEMS = {
    "plain": lwm.Problem(TRAFFIC, 2),
    "regular": lwm.Problem(TRAFFIC, 2, topology="kautz"),
    "composite": lwm.Problem(TRAFFIC, 2, clusters=2),
    "budget": lwm.Problem(TRAFFIC, budget=16, duplex=True),
    "rounded": lwm.Problem(lwm.generate("clusters", 5), 9, parallel=True),
}
RING = np.array([(i, (i + 1) % 12) for i in range(12)])


@cache
def good(kind):
    iterations = 40_000 if kind == "rounded" else 5000
    return lwm.solve_heuristic(PROBLEMS[kind], iterations=iterations, workers=1, seed=3)


def notes_of(solve, *arguments, **options):
    heard = []
    design = solve(*arguments, progress=lambda progress: heard.append(progress.note), **options)
    return design, "\n".join(filter(None, heard))


@pytest.mark.parametrize(
    ("kind", "strategy"),
    [
        *((kind, "auto") for kind in PROBLEMS),
        ("plain", "regular-restarts"),
        ("regular", "regular"),
        ("budget", "arbitrary"),
    ],
)
def test_a_search_is_never_worse_than_its_start(kind, strategy):
    start = good(kind)
    for given, effort in (start, {"time_limit": 1e-6}), (start.links, {"iterations": 1}):
        design = lwm.solve_heuristic(PROBLEMS[kind], strategy=strategy, start=given, **effort)
        assert design.congestion <= start.congestion * (1 + 1e-6)
        assert design.run.trace[0][1] == pytest.approx(start.congestion)


@pytest.mark.parametrize(
    "options", [{}, {"method": "mip"}, {"formulation": "paper"}, {"method": "cp-rp"}]
)
def test_a_solve_is_never_worse_than_its_start(options):
    design = lwm.solve_exact(PROBLEMS["plain"], start=good("plain"), time_limit=0.01, **options)
    assert design.congestion <= good("plain").congestion * (1 + 1e-6)


@pytest.mark.parametrize("options", [{"method": "enumerate"}, {"formulation": "paper"}])
def test_a_poor_start_and_its_bound_do_not_spoil_a_proof(options):
    problem = lwm.Problem(lwm.generate("clusters", 5), 1)
    start = lwm.route(problem, [(i, (i + 2) % 5) for i in range(5)])
    optimum = lwm.solve_exact(problem).congestion
    design = lwm.solve_exact(problem, start=start, **options)
    assert design.status == "optimal"
    assert design.congestion == pytest.approx(optimum)
    assert start.lower_bound > 1.01 * optimum


def test_tabu_search_makes_its_first_move_from_the_start():
    seen = []

    def moves(layout, traffic, random):
        seen.append({(i, j) for i, row in enumerate(layout.heads.tolist()) for j in row})
        return branch_exchanges(layout, traffic, random)

    start = np.vstack([RING, RING[:, ::-1]])
    strategy = Strategy("spy", connectivity_start, connectivity_start, moves)
    lwm.solve_heuristic(PROBLEMS["plain"], strategy=strategy, start=start, iterations=2, workers=1)
    assert seen[0] == set(map(tuple, start.tolist()))


def test_annealing_first_cools_chains_that_stand_at_the_start(monkeypatch):
    seen, cool = [], Population.cool

    def spy(population, *arguments, **options):
        seen.append(Topology.from_heads(*population.chains[0].now))
        cool(population, *arguments, **options)

    monkeypatch.setattr(Population, "cool", spy)
    start = np.vstack([RING, RING[:, ::-1]])
    design = lwm.solve_heuristic(PROBLEMS["plain"], start=start, iterations=200, workers=1)
    assert seen[0] == Topology.of(12, start)
    assert design.congestion < 0.9 * design.run.trace[0][1]


def test_workers_on_a_cluster_begin_at_the_start(cluster):
    start = np.vstack([RING, RING[:, ::-1]])
    standing = Strategy("standing", connectivity_start, connectivity_start, lambda *_: ())
    with pytest.importorskip("distributed").Client(cluster) as client:
        options = {"strategy": standing, "tabu": lwm.Tabu(restarts=0), "client": client}
        design = lwm.solve_heuristic(PROBLEMS["plain"], start=start, iterations=5, **options)
    assert design.run.candidates
    assert design.congestion == pytest.approx(lwm.route(TRAFFIC, start).congestion)


def test_a_large_design_keeps_its_routing_when_there_is_no_time():
    problem = lwm.Problem(lwm.generate("quasiuniform", 70), 2)
    start = lwm.solve_heuristic(problem, iterations=10, workers=1)
    assert lwm.solve_heuristic(problem, start=start, time_limit=1e-6).congestion <= start.congestion


def test_an_unlawful_start_is_repaired_with_a_note():
    problem = lwm.Problem(TRAFFIC, 2, rules=lwm.Rules(forbid=[("0", "1")]))
    shown = []
    lwm.solve_heuristic(problem, start=RING, iterations=1, progress=shown.append)
    assert any("the start is unlawful, so it is repaired" in (each.note or "") for each in shown)
    first = next(each.design for each in shown if each.design).to_networkx()
    assert [first.has_edge(str(i), str(j)) for i, j in RING] == [False] + [True] * 11


@pytest.mark.parametrize(
    ("kind", "start", "message"),
    [
        ("regular", np.vstack([RING, RING[:, ::-1]]), "no placement"),
        ("plain", [("0", "Oslo")], "the start: a link names 'Oslo'"),
        ("plain", RING + 1, "the start: row 10"),
    ],
)
def test_a_start_that_cannot_be_used_is_refused(kind, start, message):
    with pytest.raises(lwm.InputError, match=message):
        lwm.solve_heuristic(PROBLEMS[kind], start=start, iterations=1)


def test_numbers_that_could_be_names_or_positions_are_refused():
    traffic = lwm.Instance(TRAFFIC.to_frame().iloc[::-1, ::-1])
    with pytest.raises(lwm.InputError, match="names or their positions"):
        lwm.solve_heuristic(traffic, 1, start=RING.tolist(), iterations=1)


def test_dimensioning_needs_no_more_links_than_its_start():
    start = lwm.dimension(TRAFFIC, capacity=100, iterations=2000, workers=1)
    design = lwm.dimension(TRAFFIC, capacity=100, start=start, time_limit=1e-6)
    assert design.link_count <= start.link_count
    design, notes = notes_of(lwm.dimension, TRAFFIC, capacity=100, start=RING, iterations=50)
    assert design.congestion <= 100 * (1 + 1e-6)
    assert "the start" in notes


def test_the_commands_take_a_start(cli, tmp_path):
    good("plain").save(start := tmp_path / "start.json")
    (old := tmp_path / "old.csv").write_text(
        "source,target\n" + "".join(f"{i},{j}\n{j},{i}\n" for i, j in RING)
    )
    retuning = "reconfigure", "--from", old, "--max-changes", 24
    for command in ("heuristic",), ("exact",), retuning, ("dimension", "--capacity", 1000):
        out = tmp_path / "out.json"
        options = "-p", 2, "--start", start, "--time-limit", 0.001, "--out", out
        assert cli(command[0], "quasiuniform:12", *command[1:], *options).code == 0
        design = json.loads(out.read_text())
        if command[0] == "dimension":
            assert design["link_count"] <= 24
        else:
            assert design["congestion"] <= good("plain").congestion * (1 + 1e-6)
