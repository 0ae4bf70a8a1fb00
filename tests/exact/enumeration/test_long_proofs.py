"""A proof that is stopped, resumed, or spread over a cluster."""

import json
import threading

import pytest

import lwm
from lwm.exact.enumeration.search import Enumeration
from lwm.exact.enumeration.searcher import Searcher
from lwm.heuristics.running import offer_any_design
from lwm.solutions.incumbent import Incumbent
from lwm.support.clock import Clock
from tests.oracles import close_to

TRAFFIC = lwm.generate("quasiuniform", 7)


@pytest.fixture(scope="module")
def optimum():
    return lwm.solve_exact(TRAFFIC, 2).congestion


@pytest.fixture
def searched(monkeypatch):
    """The parts that have been begun."""
    parts, search = [], Searcher.search

    def noting(self, part, *rest):
        parts.append(part)
        return search(self, part, *rest)

    monkeypatch.setattr(Searcher, "search", noting)
    return parts


def stopped_after(count, searched, **options):
    stop = threading.Event()
    stop.is_set = lambda: len(searched) >= count
    return lwm.solve_exact(TRAFFIC, 2, workers=1, stop=stop, **options)


def test_a_stopped_proof_resumes_where_it_was(searched, optimum, tmp_path):
    path = tmp_path / "proof.json"
    first = stopped_after(30, searched, checkpoint=path)
    assert (first.status, 0.3 < first.run.share_done < 0.7) == ("feasible", True)
    first.save(tmp_path / "design.json")
    assert lwm.load(tmp_path / "design.json").run.share_done == first.run.share_done
    before, done = len(searched), len(json.loads(path.read_text())["done"])
    second = lwm.solve_exact(TRAFFIC, 2, checkpoint=path)
    assert (second.status, second.congestion) == ("optimal", close_to(optimum))
    assert len(searched) - before == round(done / first.run.share_done) - done
    searched.clear()
    assert (lwm.solve_exact(TRAFFIC, 2, checkpoint=path).status, searched) == ("optimal", [])


def test_a_checkpoint_serves_only_its_own_problem_and_only_whole(searched, tmp_path):
    path = tmp_path / "proof.json"
    stopped_after(5, searched, checkpoint=path)
    kept = path.read_text()
    for other in ({"degree": 3}, {"degree": 2, "rules": lwm.Rules(forbid=[("0", "1")])}):
        with pytest.raises(lwm.InputError, match="of another problem"):
            lwm.solve_exact(TRAFFIC, checkpoint=path, **other)
    assert path.read_text() == kept
    for text, fault in [(kept.replace('"done": [', '"done": [60, '), "damaged"), ("a,b", "is no")]:
        path.write_text(text)
        with pytest.raises(lwm.InputError, match=fault):
            lwm.solve_exact(TRAFFIC, 2, checkpoint=path)
        assert path.read_text() == text


def test_a_run_that_ends_before_the_tree_still_keeps_its_design(searched, tmp_path):
    stopped_after(0, searched, checkpoint=tmp_path / "proof.json")
    assert len(json.loads((tmp_path / "proof.json").read_text())["links"]) == 14


def test_the_mip_refuses_a_checkpoint(cli, tmp_path):
    outcome = cli("exact", "ring:5", "-p", 2, "--solver", "highs", "--checkpoint", tmp_path / "a")
    assert (outcome.code, "cannot be combined with a checkpoint" in outcome.err) == (2, True)


def test_a_proof_that_cannot_end_in_time_raises_the_bound(monkeypatch, optimum):
    incumbent = Incumbent(lwm.Problem(TRAFFIC, 2).resolved, Clock(1000), "enumerate")
    offer_any_design(incumbent)
    bounds, sweep = [], Enumeration._sweep

    def only_lower_cutoffs(self, progress, cutoff, clock):
        if cutoff < float("inf") and len(bounds) < 3 and sweep(self, progress, cutoff, clock):
            bounds.append(incumbent.bound)
            return True
        return False

    monkeypatch.setattr(Enumeration, "_sweep", only_lower_cutoffs)
    assert not Enumeration(incumbent, None, None).run(workers=1)
    assert bounds == sorted(bounds)
    assert 0 < bounds[0] <= bounds[-1] <= optimum


def test_a_lost_worker_loses_no_part_of_the_tree(cluster, optimum):
    import distributed

    killed = []

    def kill_one(progress):
        if progress.stage.startswith("enumerating") and not killed:
            killed.append(cluster.workers[0].process.process.kill())

    with distributed.Client(cluster) as client:
        design = lwm.solve_exact(TRAFFIC, 2, client=client, progress=kill_one)
    assert killed
    assert (design.status, design.congestion) == ("optimal", close_to(optimum))
