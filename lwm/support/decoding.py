"""Turn bytes into text, in whichever encoding they were saved."""

import codecs
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass

from lwm.support.errors import InputError
from lwm.support.inputs import error_at

MAX_LINES = 20_000_000
MAX_LINE_LENGTH = 16_000_000

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""")
_BYTE_ORDER_MARK = "\ufeff"
_DOS_END_OF_FILE = "\x1a"


@dataclass(frozen=True)
class Text:
    """Bytes that are known to decode. They stay bytes, so that a large file is held only once."""

    data: bytes
    encoding: str
    notes: tuple[str, ...] = ()

    def start(self, length: int = 65536) -> str:
        return self._stream().read(length).lstrip(_BYTE_ORDER_MARK)

    def whole(self) -> str:
        return self.start(-1)

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield each line's number, from 1, and its text without the line end."""
        stream = self._stream()
        number = 0
        while line := stream.readline(MAX_LINE_LENGTH + 1):
            number += 1
            if len(line) > MAX_LINE_LENGTH:
                raise error_at(
                    f"line {number}",
                    f"longer than {MAX_LINE_LENGTH:,} characters, which is the limit; "
                    "write one row per line",
                )
            yield number, line.lstrip(_BYTE_ORDER_MARK).rstrip("\n" + _DOS_END_OF_FILE)

    def _stream(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(self.data), self.encoding)


def decode(data: bytes, encoding: str | None = None) -> Text:
    """Decode `data` in `encoding`, or else in the one that it marks, or UTF-8, or Windows-1252."""
    if max(data.count(b"\n"), data.count(b"\r")) > MAX_LINES:
        raise InputError(f"more than {MAX_LINES:,} lines, which is the limit; read a part of it")
    encoding = encoding or _marked_encoding(data)
    if encoding is None and b"\0" in data[:1024] and b"\n" not in data[: data.index(b"\0")]:
        raise InputError("is a binary file, not text; export it as CSV")
    if encoding is None and _is_legacy(data):
        note = "the text is not UTF-8, and was read as Windows-1252; `encoding=` names another"
        return Text(data, _checked(data, "cp1252"), (note,))
    return Text(data, _checked(data, encoding or "utf-8"))


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Digits and separators in UTF-16 have a zero in every other byte.
    even, odd = data[0:1024:2].count(0), data[1:1024:2].count(0)
    if max(even, odd) > max(len(data[:1024]) / 4, 8 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    if declaration := _XML_DECLARATION.match(data[:1024]):
        # A file that an editor saved again as UTF-8 keeps its old declaration.
        return "utf-8" if _is_utf8(data) else declaration[1].decode()
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _is_legacy(data: bytes) -> bool:
    """Whether nothing in `data` is UTF-8. In a mixture, one name could be read as two."""
    return not data.isascii() and data.decode(errors="ignore").isascii()


def _checked(data: bytes, encoding: str) -> str:
    try:
        stream = io.TextIOWrapper(io.BytesIO(data), encoding)
        line = 1
        while chunk := stream.read(1 << 20):
            if (position := chunk.find("\0")) >= 0:
                line += chunk.count("\n", 0, position)
                raise error_at(f"line {line}", "holds binary data, not text; export it as CSV")
            line += chunk.count("\n")
    except LookupError as error:
        raise InputError(
            f"the encoding {encoding!r} is unknown; give `encoding=` one such as utf-8 or cp1252"
        ) from error
    except UnicodeError as error:
        raise error_at(
            f"line {_first_undecodable_line(data, encoding)}",
            f"not valid {encoding} text; save the file as UTF-8, or name its `encoding=`",
        ) from error
    return encoding


def _first_undecodable_line(data: bytes, encoding: str) -> int:
    try:
        data.decode(encoding)
    except UnicodeError as error:
        return data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    return 1
