"""`lwm info`"""

from typing import Annotated

import typer

from lwm.cli import console
from lwm.cli.traffic import Reading, Traffic


def info(
    traffic: Traffic,
    reading: Reading,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Show what is read from TRAFFIC, and every assumption made."""
    instance = reading.read(traffic)
    if as_json:
        console.show_json(
            {"stations": instance.size, "total": instance.total, "notes": instance.notes}
        )
    else:
        console.show(f"{instance.size} stations, total {instance.total:g}")
