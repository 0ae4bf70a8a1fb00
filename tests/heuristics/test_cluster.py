import threading

import pytest

import lwm
from tests.oracles import assert_sound

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        yield cluster


def test_the_command_searches_on_every_worker(cli, cluster):
    arguments = "heuristic", "quasiuniform:16", "-p", 2, "--iterations", 20_000, "--json"
    alone = cli(*arguments, "--workers", 1).json
    spread = cli(*arguments, "--scheduler", cluster.scheduler_address).json
    assert spread["run"]["candidates"] > 1.7 * alone["run"]["candidates"]
    assert spread["congestion"] < 1.03 * alone["congestion"]


def test_a_worker_killed_mid_run_loses_nothing(cluster):
    seen, stop, killed = [], threading.Event(), []

    def listen(progress):
        if progress.design is not None:
            seen.append(progress.design.congestion)
        if not killed and seen and seen[-1] < seen[0]:
            killed.append(len(seen))
            cluster.workers[0].process.process.kill()
        if killed and len(seen) > killed[0] + 10:
            stop.set()

    with distributed.Client(cluster) as client:
        instance = lwm.generate("quasiuniform", 20)
        design = lwm.solve_heuristic(
            instance, 2, time_limit=120, client=client, progress=listen, stop=stop
        )
    assert_sound(design)
    assert killed
    assert design.congestion <= min(seen) * (1 + 1e-6) < seen[0]
