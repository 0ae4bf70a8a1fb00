"""What a user has added to a Pyomo model, as far as searches and enumeration can use it."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from lwm.support.arrays import Flags, Floats


@dataclass(frozen=True, eq=False)
class Additions:
    """Linear rows and a linear cost, over choices, loads and the user's own variables.

    A choice is `link[i, j]`, or on a fixed graph `place[i, k]`, and has the column i·N + j or
    i·N + k. A load has the column of its pair of stations, or there of its pair of locations.
    Every solution of the model obeys these rows, but the model may ask for more.
    """

    on_choices: csr_array
    on_loads: csr_array
    on_variables: csr_array
    sides: Floats
    """[row]: the three parts of each row add up to at most this."""
    lower: Floats
    upper: Floats
    is_whole: Flags
    """These three describe each of the user's variables."""
    congestion_cost: float
    choice_costs: Floats
    load_costs: Floats
    variable_costs: Floats

    @property
    def is_priced(self) -> bool:
        """Whether the cost is anything but a multiple of the congestion."""
        others = self.choice_costs, self.load_costs, self.variable_costs
        return self.congestion_cost <= 0 or any(map(np.any, others))
