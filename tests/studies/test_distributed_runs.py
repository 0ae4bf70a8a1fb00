import os
import signal

import pytest

import lwm
from lwm.reports import read_runs

distributed = pytest.importorskip("distributed")


def test_a_cluster_that_loses_a_worker_gives_the_same_runs_as_one_machine(tmp_path, cli):
    instance, out = lwm.generate("quasiuniform", 7), tmp_path / "runs.csv"
    request = {"methods": "auto", "seeds": 8, "iterations": 2000, "workers": 1}
    here = lwm.compare(instance, 2, **request)
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        workers, killed = client.run(os.getpid), []

        def kill_a_busy_worker(done, _):
            busy = [address for address, tasks in client.processing().items() if tasks]
            if done and busy and not killed:
                killed.append(workers[busy[0]])
                os.kill(killed[0], signal.SIGTERM)

        there = lwm.compare(
            instance, 2, **request, out=out, client=client, progress=kill_a_busy_worker
        )
        command = ["compare", "ring:5", "-p", 2, "--methods", "auto", "--iterations", 5]
        outcome = cli(*command, "--scheduler", cluster.scheduler_address, "--out", out)
    assert killed
    assert list(there["congestion"]) == list(here["congestion"])
    assert (there["cpu_seconds"] > 0).all()
    assert outcome.code == 0
    assert list(read_runs(out)["instance"]) == [instance.name] * 8 + ["ring:5"]
