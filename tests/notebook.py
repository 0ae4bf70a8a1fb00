"""The researcher's tutorial as a notebook. `python -m tests.notebook` writes it from the page."""

import re
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

PAGE = Path(__file__).parents[1] / "docs" / "tutorial-researcher.md"
NOTEBOOK = PAGE.with_suffix(".ipynb")

_CODE = re.compile(r"^```python\n(.*?)^```$", re.S | re.M)
_SHOWN_OUTPUT = re.compile(r"^<!--[^\n]*-->$|^```text\n.*?^```$", re.S | re.M)
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def notebook_of(page):
    parts = _CODE.split(_SHOWN_OUTPUT.sub("", page))  # prose and code take turns
    cells = [
        (new_code_cell if index % 2 else new_markdown_cell)(part.strip(), id=f"cell-{index}")
        for index, part in enumerate(parts)
        if part.strip()
    ]
    return new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})


if __name__ == "__main__":
    nbformat.write(notebook_of(PAGE.read_text("utf-8")), NOTEBOOK)
