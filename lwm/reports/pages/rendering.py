"""The blocks of which a page is made, and the templates that escape and lay them out."""

from base64 import b64encode
from dataclasses import dataclass, field
from functools import cache
from hashlib import sha256
from typing import Any, Self

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from lwm.reports.plots.catalogue import Subject, image
from lwm.support import text_tables as tables
from lwm.support.arrays import Floats
from lwm.support.text import counted, printable
from lwm.support.version import __version__

Facts = dict[str, str]
_MOST_ROWS = 5_000


@dataclass(frozen=True)
class Picture:
    name: str
    address: str
    """The SVG itself. As an image it can run nothing, and its ids clash with no other's."""

    @classmethod
    def of(cls, subject: Subject, name: str) -> Self:
        encoded = b64encode(image(subject, name, "svg")).decode()
        return cls(name, f"data:image/svg+xml;base64,{encoded}")


@dataclass(frozen=True)
class Section:
    """A heading, and then whichever of these it has, in this order."""

    title: str
    text: str = ""
    facts: Facts = field(default_factory=dict)
    picture: Picture | None = None
    table: pd.DataFrame | None = None
    folded: dict[str, pd.DataFrame] = field(default_factory=dict)
    """Tables that open on a click, by their captions."""

    @property
    def anchor(self) -> str:
        return self.title.lower().replace(" ", "-")


def folded_table(table: pd.DataFrame, noun: str, first: str = "first") -> dict[str, pd.DataFrame]:
    """Keep as many rows as a browser bears, under a caption that counts them."""
    cut = f"The {first} {_MOST_ROWS:,} of " if len(table) > _MOST_ROWS else ""
    return {cut + counted(len(table), noun): table.head(_MOST_ROWS)}


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(version=__version__, **values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("lwm.reports.pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        printable=printable,
        coordinates=_coordinates,
        digest=_digest,
        number=tables.number,
        headings=tables.headings,
        cells=tables.cells,
        alignments=tables.alignments,
    )
    return environment


def _coordinates(points: Floats) -> str:
    return " ".join(f"{value:g}" for value in points.round(2).ravel().tolist())


def _digest(script: str) -> str:
    return b64encode(sha256(script.encode()).digest()).decode()
