"""Read traffic from a file, a real network's name or a generator's."""

import re
from pathlib import Path

import numpy as np

from lwm.instances import sndlib
from lwm.instances.generators import generate
from lwm.instances.instance import Instance
from lwm.support.errors import InputError
from lwm.support.files import PathLike


def read(source: PathLike, *, mirror: bool = False) -> Instance:
    """Read a plain matrix, `sndlib:NAME` or `KIND:N[:SEED]`."""
    listed = _as_listed(str(source))
    traffic, notes = listed.traffic, list(listed.notes)
    if mirror:
        traffic = traffic + traffic.T
    elif traffic.any() and not np.minimum(traffic, traffic.T).any():
        notes.append("no pair of stations has a reverse demand; --mirror adds them")
    return Instance(
        traffic,
        listed.stations,
        name=listed.name,
        coordinates=listed.coordinates,
        geographic=listed.geographic,
        notes=notes,
    )


def _as_listed(source: str) -> Instance:
    if source.startswith("sndlib:"):
        return sndlib.load(source.removeprefix("sndlib:"))
    if spec := re.fullmatch(r"([a-z]+):(\d+)(?::(\d+))?", source):
        return generate(spec[1], int(spec[2]), int(spec[3] or 0))
    try:
        return Instance(np.loadtxt(source), name=Path(source).stem)
    except (OSError, ValueError) as error:
        raise InputError(f"{source}: {error}") from error
