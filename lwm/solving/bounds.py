"""`lower_bounds`: what no design can beat."""

import threading

from lwm.bounds.best import named_bounds
from lwm.inputs.formats.locations import TopologyLike
from lwm.problems.problem import Problem, as_problem
from lwm.problems.rules import Rules
from lwm.problems.scenarios import Traffic
from lwm.support.clock import Clock


def lower_bounds(
    instance: Problem | Traffic,
    degree: int | None = None,
    *,
    topology: TopologyLike = "arbitrary",
    rules: Rules | None = None,
    time_limit: float | None = 30.0,
    stop: threading.Event | None = None,
) -> dict[str, float]:
    """Return proven lower bounds on congestion, by name. The largest is the one to quote.

    An LP bound is left out where the network is too large for it, or the time ran out before it.
    The bounds hold under protection too, but they count no failure.

    Args:
        instance: A `Problem`. Or its traffic, as shorthand, with `degree`, `topology` and `rules`
            as `Problem` takes them.
        time_limit: Seconds for the LP bounds.
        stop: An event that ends them early.
    """
    problem = as_problem(instance, degree, topology=topology, rules=rules)
    return named_bounds(problem.resolved, Clock(time_limit, stop))
