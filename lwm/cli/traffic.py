"""The TRAFFIC argument and the options that say how to read it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from lwm.cli import console

if TYPE_CHECKING:
    from lwm.instances.instance import Instance

PANEL = "Reading traffic"

Traffic = Annotated[
    str,
    typer.Argument(
        metavar="TRAFFIC",
        help="A file, a real network (sndlib:geant) or a generator (ring:8, gravity:20:7).",
        show_default=False,
    ),
]


@dataclass(frozen=True)
class Reading:
    mirror: Annotated[
        bool,
        typer.Option("--mirror", help="Add each demand in reverse too.", rich_help_panel=PANEL),
    ] = False

    def read(self, source: str) -> "Instance":
        """Read `source` and tell the user what was assumed."""
        from lwm.instances.reading import read

        instance = read(source, mirror=self.mirror)
        for note in instance.notes:
            console.note(note)
        return instance
