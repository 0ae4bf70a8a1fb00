"""What a user can say about a file where its content leaves room for doubt."""

from dataclasses import dataclass

from lwm.instances.quantities import TRAFFIC, Quantity
from lwm.support.errors import InputError

TABLE_LAYOUTS = ("matrix", "list", "trace")
FORMATS = (
    *TABLE_LAYOUTS,
    "csv",
    "xlsx",
    "npy",
    "sndlib-native",
    "sndlib-xml",
    "totem",
    "repetita",
    "net2plan",
    "design",
)


@dataclass(frozen=True)
class Options:
    """The arguments of `read` that the readers need. None leaves a choice to the content."""

    format: str | None = None
    sheet: str | None = None
    header: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    quantity: Quantity = TRAFFIC

    def __post_init__(self) -> None:
        if self.format not in (None, *FORMATS):
            raise InputError(
                f"no format is called {self.format!r}; use one of {', '.join(FORMATS)}"
            )
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', not {self.decimal!r}")
        if self.header not in (None, True, False):
            raise InputError(f"header must be True, False or None, not {self.header!r}")
