from itertools import count

import lwm
from lwm import Problem
from lwm.designs.progress import Reporter
from lwm.solutions.solution import routed
from lwm.support.clock import Clock
from lwm.topologies.topology import Topology


def test_progress_shows_each_better_design_at_once_and_a_better_bound_in_time(monkeypatch):
    problem, clock, news = Problem(lwm.generate("ring", 5), 1), Clock(), []
    monkeypatch.setattr(clock.stopwatch, "read", count().__next__)  # all work takes seconds
    rings = [Topology.of(5, [(i, (i + step) % 5) for i in range(5)]) for step in (1, 2)]
    better, worse = sorted(
        (routed(problem.resolved, ring, clock=Clock()) for ring in rings),
        key=lambda s: s.congestion,
    )
    incumbent = Reporter(problem, clock, "test", progress=news.append)

    incumbent.offer(worse)
    incumbent.offer(better)
    assert [each.design.congestion for each in news] == [worse.congestion, better.congestion]

    incumbent.raise_bound(1)
    assert (news[-1].lower_bound, news[-1].design.lower_bound) == (1, 0)
    assert incumbent.design("time").lower_bound == 1
    for _ in range(1000):
        incumbent.tick()
    assert news[-1].design.lower_bound == 1
