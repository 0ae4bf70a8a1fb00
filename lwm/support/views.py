"""The two calls that go up the layers. The package's top fills them in, as it may import all."""

from collections.abc import Callable
from typing import Any

IN_NOTEBOOK: dict[str, Callable[[Any], str]] = {}
"""This maps the name of a class to the function that renders an instance as HTML."""
OPENERS: dict[str, Callable[..., Any]] = {}
"""This maps a field of `Problem` that may hold a design to the function that takes that apart."""
