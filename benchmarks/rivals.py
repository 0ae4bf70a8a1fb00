"""The methods that lwm is measured against, where lwm does not have them itself."""

import math
import time
from dataclasses import dataclass, field

import highspy
import numpy as np

import lwm
from lwm.support.arrays import Floats
from lwm.topologies.starts import simple
from lwm.topologies.topology import Topology


@dataclass
class MipRun:
    trace: list[tuple[float, float]] = field(default_factory=list)
    """The second and the objective of each improved solution."""
    bound: float = -math.inf
    proven: bool = False
    seconds: float = 0.0

    def at(self, second: float) -> float | None:
        return min((value for when, value in self.trace if when <= second), default=None)


def highs_on_file(path: str, seconds: float) -> MipRun:
    """HiGHS at its default settings."""
    highs, result = highspy.Highs(), MipRun()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("time_limit", float(seconds))
    highs.readModel(path)
    start = time.perf_counter()
    highs.cbMipImprovingSolution.subscribe(
        lambda event: result.trace.append(
            (time.perf_counter() - start, event.data_out.objective_function_value)
        )
    )
    highs.run()
    result.seconds, result.bound = time.perf_counter() - start, highs.getInfo().mip_dual_bound
    result.proven = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return result


def hlda(traffic: Floats, degree: int) -> float:
    """The congestion of Ramaswami and Sivarajan's greedy heuristic (1996), optimally routed.

    It links the pair with the most traffic, lowers that demand by the next largest, and repeats;
    spare transceivers are then paired at random. It may place parallel links, which this problem
    lacks, so here a pair is linked once.
    """
    size, random = len(traffic), np.random.default_rng(0)
    rows: list[list[int]] = [[] for _ in range(size)]
    receivers = np.full(size, degree)
    for pair in np.argsort(-traffic, axis=None, kind="stable")[: np.count_nonzero(traffic)]:
        source, target = divmod(int(pair), size)
        if len(rows[source]) < degree and receivers[target]:
            rows[source].append(target)
            receivers[target] -= 1
    spare = iter(random.permutation(np.repeat(np.arange(size), receivers)).tolist())
    heads = np.array([row + [next(spare) for _ in range(degree - len(row))] for row in rows])
    links = Topology.from_heads(simple(heads, random)).links
    return lwm.route(lwm.Instance(traffic), links).congestion
