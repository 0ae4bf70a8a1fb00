"""Clusters that have the wrong release, or that are lost while they work."""

import pytest

import lwm
from lwm.support.scheduler import Cluster

dask, distributed = map(pytest.importorskip, ("dask", "distributed"))
TRAFFIC = lwm.generate("quasiuniform", 9)


@pytest.fixture
def client():
    """Give the client of a cluster in this process, which is quick to start and to lose."""
    options = {"processes": False, "host": "127.0.0.1", "protocol": "tcp", "silence_logs": 50}
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "1s"}),
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, dashboard_address=None, **options
        ) as cluster,
        distributed.Client(cluster, timeout=2) as client,
    ):
        yield client


def test_a_worker_with_another_release_is_refused_even_if_it_joins_late(cluster):
    with distributed.Client(cluster) as client:
        checked = Cluster(client)
        client.run(lambda: setattr(__import__("lwm"), "__version__", "0.0.1"))
        assert "another release" in str(checked.submit(abs, -1).exception())
        for solve in (lwm.solve_exact, lwm.solve_heuristic, lwm.compare):
            with pytest.raises(lwm.InputError, match=r"worker tcp.* has another release"):
                solve(TRAFFIC, 2, client=client)


def lose(client, lost):
    part = client.cluster.workers[0] if lost == "every worker" else client.cluster.scheduler
    client.cluster.sync(part.close, **({"executor_wait": False} if lost == "every worker" else {}))


@pytest.mark.parametrize("lost", ["every worker", "scheduler"])
@pytest.mark.parametrize(
    ("solve", "stage"), [(lwm.solve_exact, "enumerating"), (lwm.solve_heuristic, "searching on")]
)
def test_a_lost_cluster_is_named_and_leaves_the_best_design(
    client, monkeypatch, solve, stage, lost
):
    monkeypatch.setattr("lwm.support.scheduler._SECONDS_WITHOUT_WORKERS", 0.2)
    notes, before = [], []

    def listen(progress):
        notes.extend(filter(None, [progress.note]))
        if progress.stage.startswith(stage) and not before:
            before.append(progress.design.congestion)
            lose(client, lost)

    design = solve(TRAFFIC, 2, time_limit=200, workers=1, client=client, progress=listen)
    assert (design.run.stop, design.status) == ("cluster", "feasible")
    assert design.congestion <= before[0] * (1 + 1e-6)
    assert any(note.startswith("lost") and lost in note for note in notes)


@pytest.mark.parametrize("lost", ["every worker", "scheduler"])
def test_a_comparison_keeps_its_runs_and_names_the_loss_of_its_cluster(client, monkeypatch, lost):
    monkeypatch.setattr("lwm.support.scheduler._SECONDS_WITHOUT_WORKERS", 0.2)
    options = {"methods": "auto", "seeds": 6, "time_limit": 0.3, "client": client}
    runs = lwm.compare(
        TRAFFIC, 2, progress=lambda done, _: done == 1 and lose(client, lost), **options
    )
    assert 0 < runs["congestion"].count() < len(runs) == 6
    assert runs["reason"].dropna().str.contains(lost).all()
