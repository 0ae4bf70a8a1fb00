"""How objects draw themselves. The package's top fills this in, as only it may import `reports`."""

from collections.abc import Callable
from typing import Any

IN_NOTEBOOK: dict[str, Callable[[Any], str]] = {}
"""This maps the name of a class to the function that renders an instance as HTML."""
