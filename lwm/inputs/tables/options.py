"""`Options` holds what a user can say about a file where its content leaves room for doubt."""

import csv
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, field
from numbers import Integral

from lwm.inputs.tables.quantities import TRAFFIC, Quantity
from lwm.inputs.tables.renaming import Renaming
from lwm.support.checks import check_choice
from lwm.support.errors import InputError

TABLE_LAYOUTS = ("matrix", "list", "trace")
TABLE_FORMATS = (*TABLE_LAYOUTS, "csv", "xlsx", "parquet", "json", "node-link")
ARRAY_FORMATS = ("npy", "matrix-market")
_NETWORK_FORMATS = ("sndlib-native", "sndlib-xml", "totem", "repetita", "net2plan", "gnpy")
FORMATS = (*TABLE_FORMATS, *ARRAY_FORMATS, *_NETWORK_FORMATS, "design")


@dataclass(frozen=True)
class Options:
    """These are the arguments of `read` that the readers need.

    None leaves a choice to the content.
    """

    format: str | None = None
    sheet: str | None = None
    header: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    quantity: Quantity = TRAFFIC
    columns: tuple[str | int, ...] | None = None
    offers_columns: bool = True
    """`offers_columns` says whether the user has a way to give `columns`."""
    rename: Renaming = field(default_factory=Renaming)
    mirror: bool = False
    growth: float | None = None

    def __post_init__(self) -> None:
        if self.format is not None:
            check_choice("format", self.format, FORMATS)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', not {self.decimal!r}")
        if self.header not in (None, True, False):
            raise InputError(f"header must be True, False or None, not {self.header!r}")
        if self.columns and self.format in ("matrix", "trace"):
            raise InputError(f'`columns=` is for a list; leave out it or `format="{self.format}"`')

    @property
    def columns_remedy(self) -> str:
        if self.offers_columns:
            return 'name the three with `columns="SOURCE,TARGET,DEMAND"`, by heading or position'
        return f"keep only source, target and {self.quantity.noun}, under those headings"


def three_columns(given: str | Sequence[str | int] | None) -> tuple[str | int, ...] | None:
    """Return `given` as a source, a target and a demand.

    In text, commas set them apart as in CSV.
    """
    if given is None:
        return None
    names = given
    if isinstance(given, str):
        names = next(csv.reader([" ".join(given[:10_000].splitlines())], skipinitialspace=True))
    found = list(names) if isinstance(names, Iterable) and not isinstance(names, Set) else []
    if len(found) != 3 or not all(isinstance(name, str | Integral) for name in found):
        remedy = "give three headings, or positions from 1, as SOURCE,TARGET,DEMAND"
        raise InputError(f"`columns=` is {given!r}; {remedy}")
    return tuple(name.strip() if isinstance(name, str) else int(name) for name in found)
