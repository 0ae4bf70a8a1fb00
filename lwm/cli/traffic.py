"""The TRAFFIC argument and the options that say how to read it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

from lwm.cli import console
from lwm.cli.options import Renames, argument, option, option_field
from lwm.inputs.tables.options import FORMATS, Options, three_columns
from lwm.inputs.tables.renaming import Rename, Renaming, renaming
from lwm.support.errors import InputError

if TYPE_CHECKING:
    from lwm.inputs.formats.contents import Contents
    from lwm.inputs.instances.instance import Instance

_PANEL = "Reading traffic"
_MOST_NOTES = 5
_HEADER = "Whether a first row of numbers names the stations."

_SOURCES = (
    "A file, - for standard input, a real network (sndlib:geant) or a generator "
    "(ring:8, gravity:20:7)."
)

Traffic = Annotated[str, argument("TRAFFIC", _SOURCES)]
_SEVERAL = "Given several, one topology serves them all."
Scenarios = Annotated[list[str], argument("TRAFFIC...", f"{_SOURCES} {_SEVERAL}")]


@dataclass(frozen=True)
class Reading:
    mirror: bool = option_field(None, "Add each demand in reverse too.", _PANEL)
    growth: float | None = option_field("G", "Multiply every demand: 1.3 adds 30%.", _PANEL)
    matrix: str | None = option_field(
        "K", "Which of several matrices, counting from 1, or all.", _PANEL
    )
    format: str | None = option_field(
        "NAME", f"Where the content misleads: {', '.join(FORMATS)}.", _PANEL
    )
    sheet: str | None = option_field("TITLE", "The sheet of a workbook.", _PANEL)
    columns: str | None = option_field(
        "S,T,D", "The source, target and demand of a list: headings, or positions from 1.", _PANEL
    )
    header: Annotated[bool | None, option("--header/--no-header", None, _HEADER, _PANEL)] = None
    decimal: str | None = option_field("MARK", "The decimal mark of a table: . or ,", _PANEL)
    encoding: str | None = option_field(
        "NAME", "The encoding of a text file, such as cp1251.", _PANEL
    )
    rename: Renames = None

    def read(self, source: str, rename: Rename = None) -> "Instance":
        """Read `source` and tell the user what was assumed."""
        return self.choose(source, self.read_all(source, rename))

    def scenarios(self, sources: Sequence[str], rename: Renaming) -> list["Instance"]:
        """Return the chosen matrix of each source, or with `--matrix all` every matrix of each."""
        if self.matrix != "all":
            return [self.read(source, rename) for source in sources]
        instances = []
        for contents in (self.read_all(source, rename) for source in sources):
            for number in range(1, len(contents) + 1):
                if number - 1 in contents.others and len(contents.others) < len(contents):
                    console.note(f"left out {contents.titles[number - 1]}, which holds no traffic")
                    continue
                instance = contents[number - 1]
                name = f"{instance.name} #{number}" if len(contents) > 1 else instance.name
                instances.append(replace(instance, name=name))
        notes = list(dict.fromkeys(note for instance in instances for note in instance.notes))
        for note in notes[:_MOST_NOTES]:
            console.note(note)
        if notes[_MOST_NOTES:]:
            console.note(f"and {len(notes) - _MOST_NOTES:,} more; lwm info --matrix K shows them")
        return instances

    def read_all(self, source: str, rename: Rename = None) -> "Contents":
        """Read every matrix of `source`. `rename` is given if other tables share `--rename`."""
        from lwm.inputs.formats.reading import read_all

        options = Options(self.format, self.sheet, self.header, self.decimal, self.encoding)
        options = replace(options, columns=three_columns(self.columns), mirror=self.mirror)
        with renaming(rename or self.rename) as renames:
            return read_all(source, replace(options, rename=renames, growth=self.growth))

    def choose(self, source: str, contents: "Contents") -> "Instance":
        """Take the matrix that was asked for, and tell the user what was assumed."""
        from lwm.inputs.formats.reading import choose

        if self.matrix is not None and not re.fullmatch(r"-?\d{1,18}", self.matrix, re.ASCII):
            raise InputError(f"--matrix is {self.matrix!r}; here it takes one number, from 1")
        instance = choose(source, contents, None if self.matrix is None else int(self.matrix))
        for note in instance.notes:
            console.note(note)
        return instance
