"""Reach a Dask cluster. Dask is an optional extra, so nothing else imports it at load time."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from lwm.support.errors import InputError

_SECONDS_TO_CONNECT = 10


def cluster_threads(client: Any) -> int:
    if not (threads := int(sum(client.nthreads().values()))):
        raise InputError("the cluster has no workers; start some with `dask worker ADDRESS`")
    return threads


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """A client of the scheduler at `address`, or None without one."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a cluster needs Dask; install lwm with its extra: pip install '.[cluster]'"
        ) from None
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({error}); start one with "
            "`dask scheduler`, and give the address that it prints"
        ) from None
    with client:
        yield client
