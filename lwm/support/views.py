"""How objects draw themselves. The package's top fills this in, as only it may import `reports`."""

from collections.abc import Callable
from typing import Any

IN_NOTEBOOK: dict[str, Callable[[Any], str]] = {}
"""By the name of a class: what gives the HTML of one."""
