"""The TRAFFIC argument and the options that say how to read it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lwm.cli import console
from lwm.instances.options import FORMATS, Options

if TYPE_CHECKING:
    from lwm.instances.contents import Contents
    from lwm.instances.instance import Instance

PANEL = "Reading traffic"

Traffic = Annotated[
    str,
    typer.Argument(
        metavar="TRAFFIC",
        help="A file, - for standard input, a real network (sndlib:geant) or a generator "
        "(ring:8, gravity:20:7).",
        show_default=False,
    ),
]


def _option(flag: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(flag, help=help, metavar=metavar, show_default=False, rich_help_panel=PANEL)


@dataclass(frozen=True)
class Reading:
    mirror: Annotated[bool, _option("--mirror", "Add each demand in reverse too.")] = False
    matrix: Annotated[
        int | None, _option("--matrix", "Which of several matrices, counting from 1.", "K")
    ] = None
    format: Annotated[
        str | None,
        _option("--format", f"Where the content misleads: {', '.join(FORMATS)}.", "NAME"),
    ] = None
    sheet: Annotated[str | None, _option("--sheet", "The sheet of a workbook.", "TITLE")] = None
    header: Annotated[
        bool | None,
        _option("--header/--no-header", "Whether a first row of numbers names the stations."),
    ] = None
    decimal: Annotated[
        str | None, _option("--decimal", "The decimal mark of a table: . or ,", "MARK")
    ] = None
    encoding: Annotated[
        str | None, _option("--encoding", "The encoding of a text file, such as cp1251.", "NAME")
    ] = None

    def read(self, source: str) -> "Instance":
        """Read `source` and tell the user what was assumed."""
        return self.choose(source, self.read_all(source))

    def read_all(self, source: str) -> "Contents":
        from lwm.instances.reading import read_all

        options = Options(self.format, self.sheet, self.header, self.decimal, self.encoding)
        return read_all(source, options, mirror=self.mirror)

    def choose(self, source: str, contents: "Contents") -> "Instance":
        """Take the matrix that was asked for, and tell the user what was assumed."""
        from lwm.instances.reading import choose

        instance = choose(source, contents, self.matrix)
        for note in instance.notes:
            console.note(note)
        return instance
