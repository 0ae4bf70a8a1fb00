"""Run several methods on several instances, and measure each against the others."""

import threading
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from typing import Any

import pandas as pd

from lwm.inputs.formats.locations import TopologyLike
from lwm.inputs.instances.instance import Instance
from lwm.problems.problem import Problem
from lwm.studies.entrants import Entrants
from lwm.studies.execution import rows_from_cluster, rows_from_here
from lwm.studies.jobs import Job, Settings, plan, unequal_work
from lwm.studies.ledger import Ledger
from lwm.support.files import PathLike

RunsCallback = Callable[[int, int], None]
"""The callback is told how many runs are finished, and how many there are."""


def compare(
    instances: Instance | Problem | Iterable[Any],
    degree: int | Iterable[int] | None = None,
    *,
    methods: Entrants = ("auto", "arbitrary"),
    topologies: TopologyLike | Mapping[str, TopologyLike] = "arbitrary",
    seeds: int | Iterable[int] = 1,
    preset: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    workers: int | None = None,
    out: PathLike | None = None,
    client: Any = None,
    progress: RunsCallback | None = None,
    stop: threading.Event | None = None,
) -> pd.DataFrame:
    """Run the methods, and return a row for each instance, degree, topology, method and seed.

    A run that fails becomes a row with its `reason`. Ctrl-C, or setting `stop`, drops the run in
    progress and returns the finished ones.

    Args:
        instances: `Problem`s, models from `lwm.models` with your own additions, or traffic alone.
        degree: One or several, in place of each problem's own.
        topologies: One or several, as `Problem` takes them, for problems that name none. A dict
            gives graphs their names.
        methods: A list, or a dict by label. Each is a name such as `exact` or `auto`, a `Strategy`,
            or a function of the problem and of those of `seed`, `time_limit` and `workers` that it
            names, which returns or yields links. Only methods with a seed run once for each.
        seeds: How many, counting from 0, or the seeds themselves.
        preset: `paper`, for the tabu strategies.
        time_limit: Seconds for each run.
        iterations: Work for each search, in place of a time. It is not the same work for `auto`
            as for tabu search, and a warning says so.
        workers: Threads for each run: by default all cores, or one on a cluster.
        out: A .csv, .parquet, .xlsx, .md or .tex file that gets each run as it ends. Runs that it
            already holds are not repeated.
        client: A Dask `distributed.Client`, on whose cluster each run becomes a task.
        progress: Told how many runs are finished and how many there are, whenever that changes.
        stop: An event that ends the comparison.
    """
    settings = Settings.checked(preset, time_limit, iterations, workers, client is not None)
    jobs = plan(instances, degree, topologies, methods, seeds, settings)
    if warning := unequal_work(job.method.key for job in jobs if job.settings.iterations):
        warnings.warn(warning, stacklevel=2)
    return run_jobs(jobs, out, client, progress, stop)


def run_jobs(
    jobs: Sequence[Job],
    out: PathLike | None = None,
    client: Any = None,
    progress: RunsCallback | None = None,
    stop: threading.Event | None = None,
) -> pd.DataFrame:
    """Return the rows of `jobs`, in their order. Only the jobs that `out` lacks are run."""
    relabelled = {old: new for job in jobs if out for old, new in job.released_labels.items()}
    labels = {job.method.key: job.label for job in jobs}
    ledger, stop = Ledger(out, relabelled, labels), stop or threading.Event()
    finished = ledger.finished()
    waiting = [job for job in jobs if job.run_id not in finished]
    reused = len(jobs) - len(waiting)
    report = progress or (lambda done, total: None)
    report(reused, len(jobs))
    rows = (
        rows_from_here(waiting, stop)
        if client is None
        else rows_from_cluster(client, waiting, stop)
    )
    try:
        with closing(rows):
            for done, row in enumerate(rows, reused + 1):
                ledger.add(row)
                report(done, len(jobs))
    # Ctrl-C came between two runs. Within one, the solver sets `stop` itself.
    except KeyboardInterrupt:
        stop.set()
    return ledger.rows([job.run_id for job in jobs])
