"""`lwm generate`"""

from lwm.cli import console
from lwm.cli.traffic import Reading, Traffic


def generate(traffic: Traffic, reading: Reading) -> None:
    """Write TRAFFIC as a matrix."""
    for row in reading.read(traffic).traffic.tolist():
        console.show(" ".join(map(repr, row)))
