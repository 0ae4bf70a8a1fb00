"""The outcome of a user's own model, in its own variables and objective."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class ModelResult:
    """What `solve_model` found for a model's own variables and objective, in their own units."""

    objective: float
    """The objective's value at `values`."""
    bound: float
    """No solution of the model has a better objective. Infinite where nothing is proven."""
    proven: bool
    """Whether the bound meets the objective, to 1e-6 of it."""
    values: dict[str, Any] = field(repr=False)
    """Each variable's value by its name. An indexed variable has a dict of values by index."""
    notes: tuple[str, ...] = ()
    """What was assumed of the model, and why a proof is missing."""
    maximises: bool = False
    """Whether a greater objective is better."""
