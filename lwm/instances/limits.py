"""How much is read. Each limit is checked before the memory is taken."""

from lwm.support.errors import InputError

MAX_STATIONS = 4096
MAX_NAME_LENGTH = 1000


def check_station_count(count: int) -> None:
    """Refuse a network that has no pair of stations, or too many to hold."""
    if count < 2:
        raise InputError(f"a network needs at least 2 stations, and this has {count}")
    if count > MAX_STATIONS:
        raise too_many_stations()


def too_many_stations() -> InputError:
    return InputError(
        f"more than {MAX_STATIONS:,} stations, which is the limit; group them into fewer"
    )
