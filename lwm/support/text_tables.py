"""Show a DataFrame as text: cell by cell, in Markdown or in LaTeX. Names always stay text."""

import re
from collections.abc import Callable, Collection
from functools import partial
from numbers import Integral
from operator import methodcaller
from typing import Any

import pandas as pd
from tabulate import tabulate

from lwm.support.text import percentage, printable

_Places = Collection[tuple[int, int]]
"""Cells, each by the positions of its row and its column."""
_MARKDOWN_SIGNS = re.compile(r"[\\`*_\[\]<>|&$~]")
_LATEX_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {sign: f"{{{sign}}}" for sign in "[]*"}  # at the start of a row, they would modify \\
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "≥": r"$\geq$",  # the reasons of failed runs use it
    }
)


def number(value: Any) -> str:
    """Format a cell with six significant digits, and a missing value as nothing."""
    if isinstance(value, str):
        return printable(value)
    if pd.isna(value):
        return ""
    if isinstance(value, Integral) or 1e5 <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:,.6g}"


def percent(share: Any) -> str:
    return "" if pd.isna(share) else percentage(share)


def headings(frame: pd.DataFrame) -> list[str]:
    return [printable(str(name).replace("_", " ")) for name in frame]


def cells(frame: pd.DataFrame) -> list[list[str]]:
    """Format each row as text, with gaps and shares in percent."""
    shares = [str(name).startswith("gap") or str(name).endswith("share") for name in frame]
    return [
        [(percent if share else number)(value) for value, share in zip(row, shares, strict=True)]
        for row in frame.itertuples(index=False)
    ]


def alignments(frame: pd.DataFrame) -> list[str]:
    return ["right" if pd.api.types.is_numeric_dtype(kind) else "left" for kind in frame.dtypes]


def markdown(frame: pd.DataFrame, bold: _Places = ()) -> str:
    return _laid_out(frame, "pipe", partial(_MARKDOWN_SIGNS.sub, r"\\\g<0>"), bold, "**{}**")


def latex(frame: pd.DataFrame, bold: _Places = ()) -> str:
    """A `tabular` that needs no package."""
    escape = methodcaller("translate", _LATEX_ESCAPES)
    return _laid_out(frame, "latex_raw", escape, bold, r"\textbf{{{}}}")


DOCUMENT_FORMATS = {".md": markdown, ".tex": latex}


def _laid_out(
    frame: pd.DataFrame, style: str, escape: Callable[[str], str], bold: _Places, emphasis: str
) -> str:
    rows = [list(map(escape, row)) for row in cells(frame)]
    for row, column in bold:
        rows[row][column] = emphasis.format(rows[row][column])
    sides = alignments(frame) if len(frame) else None
    titles = list(map(escape, headings(frame)))
    return tabulate(rows, titles, style, colalign=sides, disable_numparse=True) + "\n"
