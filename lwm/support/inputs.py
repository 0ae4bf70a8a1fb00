"""Get the bytes of a file or of standard input, and say which of them an error is about."""

import gzip
import io
import os
import stat
import sys
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from lwm.support.errors import InputError
from lwm.support.files import PathLike

STANDARD_INPUT = "-"
MAX_BYTES = 700_000_000
_CHUNK_BYTES = 1 << 20


class PlacedError(InputError):
    """An error whose message starts with a place in a file, such as `line 2`."""


def error_at(place: str, problem: str) -> PlacedError:
    return PlacedError(f"{place}: {problem}")


@contextmanager
def inside(part: str) -> Iterator[None]:
    """Add `part`, such as a sheet, to the place of each error that is raised in the block."""
    try:
        yield
    except InputError as error:
        if not part:
            raise
        joint = " " if isinstance(error, PlacedError) else ": "
        raise PlacedError(f"{part}{joint}{error}") from error


@contextmanager
def naming(source: PathLike) -> Iterator[None]:
    """Name `source` in each error that is raised in the block: `traffic.csv line 2: …`."""
    name = _name(source)
    try:
        with inside(name):
            yield
    except InputError as error:
        raise InputError(str(error)) from None
    except MemoryError:
        raise InputError(f"{name}: too large for the memory available; read a part of it") from None


def about(source: PathLike, notes: Sequence[str]) -> list[str]:
    """Name `source` in each of `notes`."""
    return [f"{_name(source)}: {note}" for note in notes]


def _name(source: PathLike) -> str:
    return "standard input" if source == STANDARD_INPUT else os.fspath(source)


def read_bytes(source: PathLike) -> bytes:
    """Read a whole file, or standard input for `-`, and unpack any gzip. Refuse an empty one."""
    with naming(source):
        data = _stored_bytes(source)
        if data.startswith(b"\x1f\x8b"):
            data = _unpacked(data)
        if not data:
            raise InputError("the file is empty; save or export it again")
        return data


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"holds more than {MAX_BYTES / 1e6:,.0f} MB, which is the limit, also after "
            "unpacking; read a part of it"
        )


def _stored_bytes(source: PathLike) -> bytes:
    try:
        if source == STANDARD_INPUT:
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("nothing is piped in; pipe a file in, or name one")
            return _drained(sys.stdin.buffer)
        with Path(os.path.expanduser(source)).open("rb") as file:  # noqa: PTH111 - never raises
            status = os.fstat(file.fileno())
            check_size(status.st_size)
            return file.read() if stat.S_ISREG(status.st_mode) else _drained(file)
    except InputError:
        raise
    except FileNotFoundError as error:
        raise InputError("no such file; check its name and folder") from error
    except IsADirectoryError as error:
        raise InputError("is a folder; name a file in it") from error
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read: {reason}; check its name and permissions") from error


def _drained(stream: BinaryIO) -> bytes:
    kept = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        check_size(kept.tell() + len(chunk))
        kept.write(chunk)
    return kept.getvalue()


def _unpacked(packed: bytes) -> bytes:
    """Unpack twice: first only to measure, because the size that gzip records can be wrong."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(packed)) as stream:
            while stream.read(_CHUNK_BYTES):
                check_size(stream.tell())
            size = stream.tell()
            stream.rewind()
            return stream.read(size)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError("the gzip file is damaged or cut short; fetch or pack it again") from error
