import pytest

import lwm
from lwm import Problem
from lwm.bounds import best
from lwm.heuristics.running import offer_any_design
from lwm.solutions.incumbent import Incumbent
from lwm.support.clock import Clock


@pytest.mark.parametrize(("share_of_gap_per_second", "seconds"), [(1e-5, 20), (0.02, 100)])
def test_an_lp_keeps_its_core_only_while_it_narrows_the_gap(
    monkeypatch, share_of_gap_per_second, seconds
):
    clock, now = Clock(100), [0]
    monkeypatch.setattr(clock.stopwatch, "read", lambda: now[0])
    incumbent = Incumbent(Problem(lwm.generate("ring", 6), 2).resolved, clock, "test")
    offer_any_design(incumbent)

    def rising():
        while not clock.expired:
            now[0] += 1
            yield incumbent.congestion * (1 - (1 - share_of_gap_per_second) ** now[0])

    monkeypatch.setattr(best, "_level_programs", lambda *_: [("level_lp", rising())])
    best.tighten(incumbent, clock)
    assert now == [seconds]
