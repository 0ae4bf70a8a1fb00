"""The methods that lwm is measured against, where lwm does not have them itself."""

import math
import time
from dataclasses import dataclass, field

import highspy
import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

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


def highs_on_counts(
    traffic: Floats, budget: int, seconds: float
) -> tuple[float | None, float | None]:
    """The congestion and the bound of the plain MIP for a budget of duplex, parallel links.

    It maximises λ, where λ times the traffic flows and no pair's load is above its count.
    """
    size, unit = len(traffic), traffic.sum() / budget
    tails, heads = np.nonzero(1 - np.eye(size))
    pairs = np.unique(np.sort(np.c_[tails, heads]), axis=0, return_inverse=True)[1].ravel()
    stations, arcs, links = sparse.eye_array(size).tocsc(), len(tails), len(tails) // 2
    arrivals = (traffic - np.diag(traffic.sum(axis=1))).reshape(-1, 1) / unit
    balance = sparse.kron(stations, stations[:, heads] - stations[:, tails])
    loads = sparse.kron(np.ones((1, size)), sparse.eye_array(arcs))
    counts = sparse.eye_array(links).tocsr()[pairs]
    blocks = [[balance, None, -arrivals], [loads, -counts, None], [None, np.ones((1, links)), None]]
    lower = np.r_[np.zeros(size**2), np.full(arcs + 1, -np.inf)]
    rows = LinearConstraint(
        sparse.block_array(blocks), lower, np.r_[np.zeros(size**2 + arcs), budget]
    )
    whole = np.r_[np.zeros(size * arcs), np.ones(links), 0]
    costs = np.r_[np.zeros(len(whole) - 1), -1]
    result = milp(costs, integrality=whole, constraints=rows, options={"time_limit": seconds})
    found, bound = (
        -unit / x if x and x < -1e-9 else None for x in (result.fun, result.mip_dual_bound)
    )
    return found, bound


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
