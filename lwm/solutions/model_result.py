"""The outcome of a user's own model, in its own variables and objective."""

import math
from dataclasses import dataclass, field
from typing import Any

from lwm.support.text import figure


@dataclass(frozen=True)
class ModelResult:
    """What a run found for a model's own variables and objective, in their own units."""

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

    def in_words(self) -> str:
        if self.proven:
            return f"{figure(self.objective)}, proven optimal"
        limit = f"{'at most' if self.maximises else 'at least'} {figure(self.bound)}"
        best = f"the optimum is {limit}" if math.isfinite(self.bound) else "no bound is proven"
        return f"{figure(self.objective)}; {best}"

    def to_json(self) -> dict[str, Any]:
        bound = self.bound if math.isfinite(self.bound) else None
        return {"objective": self.objective, "bound": bound, "proven": self.proven}
