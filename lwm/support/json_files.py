"""Read JSON within limits, with errors that name the line."""

import json
import re
from collections import Counter
from typing import Any

import numpy as np

from lwm.support.decoding import decode
from lwm.support.errors import InputError
from lwm.support.files import PathLike
from lwm.support.inputs import error_at, naming, read_bytes

MAX_NESTING = 64
MAX_VALUES = 40_000_000

_STRING = re.compile(r'"(?:[^"\\\n]++|\\.)*+"?')
_ALL_BUT_STRUCTURE = bytes(set(range(256)) - set(b"[]{}\n"))
_REMEDY = "restore the file or write it again"


def read_json(source: PathLike) -> Any:
    """Read the JSON in a file, or in standard input for `-`. Errors name the file."""
    data = read_bytes(source)
    with naming(source):
        return parse_json(decode(data).whole())


def json_object_in(data: bytes, source: PathLike) -> Any:
    """Parse the JSON object in `data`, or return None if it is some other kind of file."""
    if not data.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):
        return None
    with naming(source):
        return parse_json(decode(data).whole())


def parse_json(text: str) -> Any:
    """Parse `text`. Unlike `json.loads`, this refuses NaN and repeated keys."""
    _check_outside_strings(_STRING.sub("", text))
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise error_at(
            f"line {error.lineno}, column {error.colno}", f"not valid JSON ({error.msg}); {_REMEDY}"
        ) from error
    except ValueError as error:
        raise InputError(f"a number has thousands of digits; {_REMEDY}") from error


def is_list_of(value: Any, kind: type) -> bool:
    """Tell whether `value` is a list of one or more items, all of that `kind`."""
    return isinstance(value, list) and bool(value) and all(isinstance(each, kind) for each in value)


def _check_outside_strings(text: str) -> None:
    if sum(map(text.count, ",[{")) > MAX_VALUES:
        raise InputError(f"more than {MAX_VALUES:,} values, which is the limit; read a part of it")
    for word in ("NaN", "Infinity"):
        if (position := text.find(word)) >= 0:
            line = text.count("\n", 0, position) + 1
            raise error_at(f"line {line}", f"{word} is not valid JSON; put a finite number there")
    structure = text.encode(errors="ignore").translate(None, _ALL_BUT_STRUCTURE)
    codes = np.frombuffer(structure, np.uint8)
    steps = np.isin(codes, list(b"[{")).astype(np.int8) - np.isin(codes, list(b"]}"))
    too_deep = steps.cumsum(dtype=np.int32) > MAX_NESTING
    if too_deep.any():
        line = structure.count(b"\n", 0, int(too_deep.argmax())) + 1
        raise error_at(
            f"line {line}", f"nested more than {MAX_NESTING} deep, which is the limit; {_REMEDY}"
        )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {key[:40]!r} appears twice in one object; keep one")
    return members
