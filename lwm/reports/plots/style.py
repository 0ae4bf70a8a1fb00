"""The look that all figures share."""

from contextlib import AbstractContextManager

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lwm.designs.design import Design
from lwm.support.text import printable

INK, BLUE, RED, GREY = "#1f2933", "#2b6cb0", "#c53030", "#7b8794"
SEA, LAND, BORDER = "#dce9f2", "#fbfaf6", "#a3aab1"
WIDTH = 9.0
"""The width of a figure in inches. At a page's width, a point is then a little over a pixel."""

_STYLE = {
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "figure.constrained_layout.h_pad": 0.1,
    "figure.constrained_layout.w_pad": 0.15,
    "font.size": 9,
    "legend.frameon": False,
    "savefig.dpi": 130,
    "svg.fonttype": "none",
    "svg.hashsalt": "lwm",
    "text.color": INK,
}


def styled() -> AbstractContextManager[None]:
    """Apply our style to matplotlib's defaults. A user's `text.usetex` would run names in TeX."""
    return matplotlib.style.context(["default", _STYLE])


def canvas(height: float, width: float = WIDTH) -> tuple[Figure, Axes]:
    """Make a figure without pyplot, which would need a display and keep every figure alive."""
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.add_subplot()


def shortened(name: str, most: int = 20) -> str:
    """A user's name, cut to `most` characters."""
    text = printable(name)
    if len(text) > most:  # names often differ only at their ends
        text = f"{text[: most - most // 3 - 1]}…{text[-(most // 3) :]}"
    return text


def label(name: str, most: int = 20) -> str:
    """A user's name, shortened, and never read as mathematics."""
    return shortened(name, most).replace("$", r"\$")


def with_unit(quantity: str, design: Design) -> str:
    unit = design.instance.unit
    return f"{quantity} ({label(unit)})" if unit and quantity != "utilisation" else quantity
