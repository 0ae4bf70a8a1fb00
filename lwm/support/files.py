"""Write files so that a failure or a kill never leaves half of one."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lwm.support.errors import InputError

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike) -> None:
    """Fail now, before any long work, if `path` could not be written later."""
    target = Path(path).expanduser()
    with _explained(path):
        if target.is_dir():
            raise InputError(f"{path} is a folder; name a file in it")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"{path} is read-only; name another file")
        if not is_stream(target):
            draft = _draft_beside(target.resolve())
            draft.touch(exist_ok=False)
            draft.unlink()


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a draft path with the same suffix, which replaces `path` once it is complete."""
    check_writable(path)
    target = Path(path).expanduser()
    with _explained(path):
        if is_stream(target):
            yield target
            return
        target = target.resolve()  # replace what a symbolic link points to, not the link
        draft = _draft_beside(target)
        try:
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    """Replace `path` with `text` in UTF-8, atomically."""
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def is_stream(target: Path) -> bool:
    """Pipes and devices are written in place: renaming over one would destroy it."""
    return target.exists() and not target.is_file()


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".lwm-{secrets.token_hex(4)}{target.suffix}")


@contextmanager
def _explained(path: PathLike) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        reason = f"{error.strerror or error}; name another place"
        if isinstance(error, FileNotFoundError):
            reason = "its folder does not exist; create it or name another"
        raise InputError(f"cannot write {path}: {reason}") from error
