"""Keep users' text as text wherever it is shown."""

import re
from collections.abc import Sequence

# Controls move the cursor or start escape sequences, surrogates cannot be encoded, and the
# separators and direction overrides make a line read as something else.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\u2028-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Write each character of `text` that a terminal would obey as its escape."""
    return _UNSAFE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def quoted(text: object) -> str:
    """Quote `text` for a message, cut short if it is long."""
    text = str(text)
    return repr(text if len(text) <= 40 else text[:39] + "…")


def listed(items: Sequence[object], most: int = 6) -> str:
    """List the first few of `items`, for a message."""
    shown = ", ".join(map(str, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def from_to(source: object, target: object) -> str:
    return f"from {quoted(source)} to {quoted(target)}"


def counted(count: int, noun: str) -> str:
    """Count a noun that has a regular plural: `1 link`, `2,048 links`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def fewest(count: int, bound: int) -> str:
    return "proven fewest" if count == bound else f"at least {bound:,} are needed"


def duration(seconds: float) -> str:
    """Put a time into words, rounded to whole seconds, minutes, hours or days."""
    units = {"day": 86_400, "hour": 3600, "minute": 60}
    unit = next((unit for unit, length in units.items() if seconds >= 2 * length), "second")
    return counted(max(round(seconds / units.get(unit, 1)), 1), unit)


def figure(value: float) -> str:
    """Format six significant digits, without an exponent where that is readable."""
    return f"{value:,.0f}" if 1e5 <= value < 1e15 else f"{value:,.6g}"


def percentage(share: float) -> str:
    """Format a share in percent, so that a gap too large to count as closed never shows as 0."""
    return f"{share:.4%}" if 1e-6 < share < 1e-4 else f"{share:.2%}"
