import json
import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import lwm
from lwm.designs.facts import facts
from tests.policy_oracles import best_ecmp, best_single_paths, ecmp_loads, small_networks, stated
from tests.strategies import examples

QUICK = {"iterations": 4000, "workers": 1}
POLICIES = ["ecmp", "single-path"]
# Two equal ways lead from A to D, and today's metrics use only the one through B.
SQUARE = pd.DataFrame(
    {"source": list("ABAC"), "target": list("BDCD"), "metric": [10, 10, 10, 30], "capacity": 10}
)
ACROSS = lwm.Instance(8 * np.eye(4, k=3), list("ABCD"))
SPANS = [("A", "B", 100), ("B", "D", 100), ("A", "C", 300), ("C", "D", 500)]


def square(links=SQUARE, **keywords):
    problem = lwm.Problem(ACROSS, **{"duplex": True, "routing": "ecmp"} | keywords)
    return lwm.route(problem, links, **({} if problem.keep_metrics else QUICK))


def reloaded(design, folder, change=lambda _: None):
    design.save(path := folder / "design.json")
    change(content := json.loads(path.read_text()))
    path.write_text(json.dumps(content))
    return lwm.load(path)


@settings(max_examples=examples(12))
@given(small_networks(most_extra=2))
def test_the_searches_reach_brute_force_and_their_bounds_do_not_pass_it(network):
    matrices, topology, duplex = network
    problem, links = stated(*network, routing="single-path")
    design, best = lwm.route(problem, links, **QUICK), best_single_paths(matrices, topology)
    assert design.lower_bound <= best * (1 + 1e-9)
    assert design.congestion == pytest.approx(best)
    design = lwm.route(replace(problem, routing="ecmp"), links, **QUICK)
    assert design.congestion <= best_ecmp(matrices, topology, 2, duplex) * (1 + 1e-6)


def test_kept_metrics_give_todays_loads_and_one_change_halves_them():
    today, tuned = square(keep_metrics=True), square()
    assert (today.congestion, today.lower_bound, today.status) == (0.8, 0.4, "feasible")
    assert (tuned.congestion, tuned.status) == (0.4, "optimal")
    assert (tuned.metrics["metric"] != tuned.metrics["today"]).sum() == 1
    assert dict(facts(tuned))["Metrics"] == "1 of today's 4 change"
    assert "at most 100" in dict(facts(today))["Routing"]


def test_a_design_brings_its_metrics_in_any_form_and_the_best_ones_stay(tmp_path):
    design = square(fibres=SPANS, protect="spans")
    for name in ("design.xlsx", "links.csv"):
        lwm.reports.export_design(design, tmp_path / name)
    for links in (design, tmp_path / "design.xlsx", tmp_path / "links.csv"):
        again = square(links, fibres=SPANS, protect="spans").metrics
        assert again["metric"].tolist() == again["today"].tolist() == list(design.metrics["metric"])
    for installed in (design, tmp_path / "design.xlsx"):
        problem = lwm.Problem(ACROSS, installed=installed)
        assert problem.routing == "ecmp"
        assert problem.resolved.policy.today[0, 1] == design.metrics["metric"][0]
    assert lwm.Problem(ACROSS, installed=design, routing="split").routing == "split"


def test_the_largest_demand_bounds_single_paths():
    design = square(routing="single-path")
    assert (design.congestion, design.status) == (0.8, "optimal")


def test_paths_have_their_shares_and_lengths_and_the_longest_detour_is_named():
    design = square(fibres=SPANS)
    assert design.path_details.iloc[:, -3:].to_numpy().tolist() == [[0.5, 200, 1], [0.5, 800, 4]]
    detour = dict(facts(design))["Longest detour"]
    assert detour.endswith("of A → D travels 800 km, where the shortest is 200")


def test_one_set_of_metrics_serves_all_matrices_and_failures():
    matrices = [lwm.generate("uniform", 6, seed=1), lwm.generate("ring", 6)]
    links = lwm.solve_heuristic(lwm.Problem(matrices, 3, duplex=True), **QUICK)
    problem = lwm.Problem(matrices, duplex=True, routing="ecmp", protect="links")
    design, at = lwm.route(problem, links, **QUICK), problem.names.index
    metrics = {(at(row.source), at(row.target)): row.metric for row in design.links.itertuples()}
    worst = max(
        ecmp_loads(each.traffic, {k: v for k, v in metrics.items() if {*k} != {*down}})[0].max()
        for down in metrics
        for each in matrices
    )
    assert design.worst_congestion == pytest.approx(worst)
    assert lwm.failures(design, kinds="links")["congestion"].max() == pytest.approx(worst)
    blind = lwm.route(replace(problem, protect=()), links, **QUICK)
    assert design.lower_bound <= worst <= lwm.failures(blind, kinds="links")["congestion"].max()


@pytest.mark.parametrize(
    ("own", "asked", "intact"),
    [("split", "ecmp", 0.8), ("ecmp", "split", 0.4), ("split", "single-path", 0.8)],
)
def test_failures_take_another_policy_with_todays_metrics(own, asked, intact):
    design = lwm.route(lwm.Problem(ACROSS, duplex=True), SQUARE) if own == "split" else square()
    table = lwm.failures(design, routing=asked)
    assert table.attrs["congestion"] == pytest.approx(intact)
    assert table.query("kind == 'link'")["congestion"].tolist() == pytest.approx([0.8] * 4)
    assert table.query("kind == 'station'")["lost_traffic"].tolist() == [8, 0, 0, 8]


@pytest.mark.parametrize("routing", POLICIES)
@pytest.mark.parametrize("keywords", [{}, {"max_hops": 3}, {"topology": "kautz"}])
def test_a_search_shows_only_the_policys_designs_and_repeats(routing, keywords, tmp_path):
    traffic = [lwm.generate("quasiuniform", 6), lwm.generate("ring", 6)]
    problem, news = lwm.Problem(traffic, 2, routing=routing, **keywords), []
    design = lwm.solve_heuristic(problem, iterations=500, workers=2, progress=news.append)
    assert {each.design.problem.routing for each in news if each.design} == {routing}
    assert lwm.solve_heuristic(problem, iterations=500, workers=2).links.equals(design.links)
    assert lwm.solve_heuristic(problem, iterations=1, start=design).congestion <= design.congestion
    assert reloaded(design, tmp_path).paths.equals(design.paths)
    assert reloaded(design, tmp_path, lambda file: file.pop("problem")).problem.routing == routing


@pytest.mark.parametrize("routing", POLICIES)
def test_an_interrupted_run_and_one_without_traffic_give_designs(routing):
    problem, stop = lwm.Problem(lwm.generate("uniform", 8), 2, routing=routing), threading.Event()
    design = lwm.solve_heuristic(
        problem, stop=stop, progress=lambda news: news.design and stop.set()
    )
    assert design.run.stop == lwm.route(problem, design, stop=stop).run.stop == "interrupted"
    assert lwm.route(replace(problem, instance=lwm.Instance(np.zeros((8, 8)))), design).gap == 0


def test_verification_recomputes_the_loads_from_the_metrics_or_paths(tmp_path):
    def set_metrics(value, count):
        return lambda file: [link.update(metric=value) for link in file["links"][:count]]

    def split_a_path(file):
        file["paths"] = [file["paths"][0] | {"amount": 4.0}] * 2

    for design, change, fault in [
        (square(), set_metrics(7, 1), "a duplex link has two metrics"),
        (square(SQUARE.assign(metric=[1, 1, 1, 3]), keep_metrics=True), set_metrics(1, 8), "kept"),
        (square(SQUARE[:3], duplex=False), lambda file: file.pop("routing"), "no routing by them"),
        (square(duplex=False), set_metrics(900, 1), "not those that its metrics give"),
        (square(), lambda file: file["links"][0].pop("metric"), "a link has no metric"),
        (square(routing="single-path"), split_a_path, "a demand takes several paths"),
        (square(routing="single-path"), lambda file: file.pop("paths"), "it lists no paths"),
    ]:
        with pytest.raises(lwm.VerificationError, match=fault):
            reloaded(design, tmp_path, change)


def test_links_that_differ_in_their_metrics_are_noted_and_cannot_be_kept():
    back = SQUARE.rename(columns={"source": "target", "target": "source"}).assign(metric=10)
    both = pd.concat([SQUARE, back])
    assert "where 1 pair had several" in " ".join(square(both).problem.notes)
    with pytest.raises(lwm.InputError, match="have the metrics 10 and 30"):
        square(both, keep_metrics=True)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: square(SQUARE.drop(columns="metric"), keep_metrics=True), "no metric to keep"),
        (lambda: square(routing="split", keep_metrics=True), "only ECMP has metrics"),
        (lambda: square(routing="single-path", protect="links"), "single paths cannot be combined"),
        (lambda: square(routing="split"), "counts iterations"),
        (lambda: square(routing="ospf"), "unknown routing"),
        (lambda: lwm.solve_exact(lwm.Problem(ACROSS, 2, routing="ecmp")), "combined with ECMP"),
        (lambda: lwm.Evaluator(lwm.Problem(ACROSS, 2, routing="ecmp")), "combined with ECMP"),
        (lambda: lwm.reconfigure(lwm.Problem(ACROSS, 2, routing="ecmp"), SQUARE, 1), "retuning"),
        (lambda: lwm.route(ACROSS, SQUARE).metrics, "has no metrics"),
    ],
)
def test_what_a_policy_cannot_do_is_refused(attempt, message):
    with pytest.raises(lwm.InputError, match=message):
        attempt()


def test_an_overload_under_a_policy_is_proven_only_by_a_bound():
    for keywords, proven in (({"keep_metrics": True}, False), ({"routing": "single-path"}, True)):
        with pytest.raises(lwm.NoDesignError, match="carry the traffic under") as caught:
            square(SQUARE.drop(columns="capacity"), capacity=5, **keywords)
        assert caught.value.proven is proven
