"""Run jobs, on this machine or on a cluster, and give a row for each as it ends."""

import json
import math
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from dataclasses import replace
from typing import Any

from lwm.designs.design import Design
from lwm.solutions.model_result import ModelResult
from lwm.solving.method import Options
from lwm.studies.columns import FAILED, RUNS_FORMAT, Row
from lwm.studies.gaps import MAXIMISE, MINIMISE
from lwm.studies.jobs import Job
from lwm.support.errors import LwmError
from lwm.support.processor_time import ProcessorTimer
from lwm.support.scheduler import Cluster, ClusterError
from lwm.support.version import __version__

_SECONDS_BETWEEN_LOOKS = 0.2


def rows_from_here(jobs: Sequence[Job], stop: threading.Event) -> Generator[Row, None, None]:
    """Run the jobs one at a time, so that no run takes cores from another."""
    for job in jobs:
        if stop.is_set():
            return
        row = run_job(job, stop)
        if not stop.is_set():  # A run that was cut short says nothing of its method.
            yield row


def rows_from_cluster(
    client: Any, jobs: Sequence[Job], stop: threading.Event
) -> Generator[Row, None, None]:
    """Run each job as a Dask task. If the cluster is lost, the rest fail with that reason."""
    with (cluster := Cluster(client)).connection():
        waiting = {cluster.submit(run_job, job): job for job in jobs}
    try:
        while waiting and not stop.is_set():
            done = wait(waiting, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done
            if not done or any(future.cancelled() for future in done):
                cluster.check()
            for future in done:
                job = waiting.pop(future)
                try:
                    row = future.result()
                except Exception as error:  # The task killed its workers, or one refused it.
                    row = _row(job, _failure(error))
                yield row
    except ClusterError as error:
        yield from (_row(job, _failure(error)) for job in waiting.values())
    finally:
        for future in waiting:
            future.cancel()


def run_job(job: Job, stop: threading.Event | None = None) -> Row:
    try:
        with ProcessorTimer() as timer:
            design = _solve(job, stop)
        own = design.run.cpu_seconds
        return _row(job, _outcome(design) | {"cpu_seconds": timer.seconds if own is None else own})
    except Exception as error:  # No error may end the study: the other runs may be hours of work.
        return _row(job, _failure(error))


def _solve(job: Job, stop: threading.Event | None) -> Design:
    settings, seed = job.settings, job.seed or 0
    options = Options(
        settings.time_limit, settings.iterations, 0, seed, settings.workers, stop=stop
    )
    if job.extension is not None:
        from lwm.solving.extended import OnModel  # Pyomo takes long to import.

        return OnModel(job.extension.model, job.method).solve(job.problem, options)
    return job.method.solve(replace(job.problem, degree=job.degree, topology=job.topology), options)


def _row(job: Job, outcome: Row) -> Row:
    labels = {"run_id": job.run_id, "version": __version__, "format": RUNS_FORMAT}
    return job.columns | outcome | labels | {"ran_as": job.columns["method"]}


def _outcome(design: Design) -> Row:
    row = {
        "congestion": design.worst_congestion or design.congestion,
        # Where single links are bought, the bound on congestion holds for the design's own only.
        "lower_bound": 0.0
        if design.problem.resolved.hardware.has_free_ports
        else design.lower_bound,
        "status": design.status,
        "gap": design.gap,
        "mean_hops": design.mean_hops,
        "delay_ms": design.delay and design.delay["total_ms"],
        "seconds": design.run.seconds,
        "found_at": design.run.found_at,
        "iteration": design.run.iteration,
        "restart": design.run.restart,
        "candidates": design.run.candidates,
        "stop": design.run.stop,
        "trace": _json(design.run.trace) if design.run.trace else None,
        "links": _json(_pairs(design)),
    }
    return row if design.model_result is None else row | _own_objective(design.model_result)


def _own_objective(result: ModelResult) -> Row:
    return {
        "objective": result.objective,
        "objective_bound": result.bound if math.isfinite(result.bound) else None,
        "sense": MAXIMISE if result.maximises else MINIMISE,
        "status": "optimal" if result.proven else "feasible",
    }


def _pairs(design: Design) -> list[list[str]]:
    """List the names at the ends of each link, once for each of several parallel links."""
    links = design.links
    repeated = links.loc[links.index.repeat(links.get("count", 1))]
    return [list(ends) for ends in zip(repeated["source"], repeated["target"], strict=True)]


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def _failure(error: Exception) -> Row:
    reason = str(error) if isinstance(error, LwmError) else f"{type(error).__name__}: {error}"
    return {"status": FAILED, "reason": reason}
