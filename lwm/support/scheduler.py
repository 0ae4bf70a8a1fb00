"""Reach a Dask cluster. Dask is an optional extra, so nothing else imports it at load time."""

import hashlib
import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from lwm.support.errors import InputError

_SECONDS_TO_CONNECT = 10
_SECONDS_WITHOUT_WORKERS = 10
"""Dask restarts a worker that has died, and this leaves it the time."""


class ClusterError(InputError):
    """The cluster cannot do the work, or cannot go on with it."""


class Cluster(Executor):
    """The workers of a Dask client. Only those with this very release of lwm give results."""

    def __init__(self, client: Any) -> None:
        if not hasattr(client, "get_executor"):
            raise InputError(f"the client is {client!r}; give a distributed.Client")
        self.client, self._last_seen = client, time.monotonic()
        with self.connection():
            self.threads: dict[str, int] = client.nthreads()
            releases = client.run(_release, on_error="return")
        if not self.threads:
            raise ClusterError("the cluster has no workers; start some with `dask worker ADDRESS`")
        for address, release in releases.items():
            if not isinstance(release, OSError):  # A worker that is out of reach gets no work.
                _check_release(release, f"the worker {address}")

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **where: Any) -> Future[Any]:
        """Run `function` on any worker, or `where` Dask's keywords place it."""
        executor = self.client.get_executor(pure=False, **where)
        future: Future[Any] = executor.submit(_run_in_release, _release(), function, *arguments)
        return future

    def check(self, patient: bool = True) -> None:
        """Raise if the scheduler or every worker is lost. If `patient`, workers may come back."""
        with self.connection():
            if self.client.nthreads():
                self._last_seen = time.monotonic()
            elif not patient or time.monotonic() > self._last_seen + _SECONDS_WITHOUT_WORKERS:
                raise ClusterError("lost every worker of the cluster")

    def end_tasks(self, event: Any) -> None:
        """Set the Dask event that tells tasks to end, if there is still a scheduler to hear it."""
        with suppress(ClusterError), self.connection():
            event.set()

    @contextmanager
    def connection(self) -> Iterator[None]:
        """Turn the many ways in which Dask reports a lost scheduler into a `ClusterError`."""
        from distributed.client import ClosedClientError

        with suppress(OSError, CancelledError, ClosedClientError):
            if self.client.status != "running":  # A call would wait for it to connect again.
                raise OSError
            yield
            return
        raise ClusterError("lost the cluster's scheduler")


def _release() -> str:
    """Return the version with a digest of the source, which may change under one version."""
    package = import_module("lwm")
    return f"{package.__version__} ({_source_digest(package.__path__[0])})"


@cache
def _source_digest(folder: str) -> str:
    sources = sorted(path.read_text("utf-8") for path in Path(folder).rglob("*.py"))
    return hashlib.sha256("".join(sources).encode()).hexdigest()[:8]


def _check_release(release: object, worker: str) -> None:
    if release != _release():
        raise ClusterError(
            f"{worker} has another release of lwm, or none; install the same one on every machine"
        )


def _run_in_release(release: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """Each task checks its own worker, since workers may join at any time."""
    _check_release(release, "a worker")
    return function(*arguments)


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """Give a client of the scheduler at `address`, or None without one."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a cluster needs Dask; install lwm with its extra: pip install '.[cluster]'"
        ) from None
    # Dask logs a traceback for each broken connection, where lwm names the cause once.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({error}); start one with "
            "`dask scheduler`, and give the address that it prints"
        ) from None
    with client:
        yield client
