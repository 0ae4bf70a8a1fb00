"""These limits say how much is read. Each is checked before the memory is taken."""

from lwm.support.errors import InputError

MAX_STATIONS = 4096
MAX_NAME_LENGTH = 1000
MAX_NUMBERS = 64_000_000
MAX_SHEET_CELLS = 20_000_000
MAX_XML_TAGS = 10_000_000
MAX_XML_NESTING = 64
MAX_TOTAL = 1e300
"""This total leaves room in a float64 to be multiplied by any path length."""


def check_station_count(count: int) -> None:
    """Refuse a network that has no pair of stations, or too many to hold."""
    if count < 2:
        raise InputError(f"a network needs at least 2 stations, and this has {count}")
    check_station_limit(count)


def check_station_limit(count: int) -> None:
    if count > MAX_STATIONS:
        remedy = "group them into fewer"
        raise InputError(f"more than {MAX_STATIONS:,} stations, which is the limit; {remedy}")


def check_limit(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(f"more than {limit:,} {things}, which is the limit; read a part of it")
