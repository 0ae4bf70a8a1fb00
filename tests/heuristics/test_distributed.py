import threading

import pytest

import lwm
from tests.oracles import assert_sound

distributed = pytest.importorskip("distributed")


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


def test_losing_the_scheduler_gives_the_best_design_so_far(cluster):
    seen, notes = [], []

    def listen(progress):
        notes.extend(filter(None, [progress.note]))
        if progress.design is not None and progress.design.congestion not in seen:
            seen.append(progress.design.congestion)
            if len(seen) == 2:
                cluster.close()

    with distributed.Client(cluster.scheduler_address, timeout=2) as client:
        instance = lwm.generate("quasiuniform", 20)
        design = lwm.solve_heuristic(instance, 2, time_limit=120, client=client, progress=listen)
    assert design.congestion == min(seen) < seen[0]
    assert "lost the cluster's scheduler" in notes[-1]


def test_a_search_that_ends_by_itself_on_a_cluster_says_so(cli, cluster):
    arguments = "heuristic", "quasiuniform:6", "-p", 2, "--preset", "paper", "--restarts", 0
    arguments += "--scheduler", cluster.scheduler_address, "--json"
    assert cli(*arguments).json["run"]["stop"] == "done"
    assert cli(*arguments, "--workers", 0).code == 2
