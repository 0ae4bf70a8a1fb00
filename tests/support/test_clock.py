import threading

import pytest

from lwm.support.clock import Clock


def test_all_stages_share_one_overtime(monkeypatch):
    clock = Clock(10)
    stage = clock.within(1)
    monkeypatch.setattr(clock.stopwatch, "read", lambda: 11.0)
    assert stage.overtime.remaining == clock.overtime.overtime.remaining == 0.5
    assert (stage.at_least(0.25).remaining, stage.at_least(9).remaining) == (0.25, 0.5)


def test_the_overtime_after_a_stop_is_given_only_once(monkeypatch):
    clock = Clock()
    clock.stop.set()
    monkeypatch.setattr(clock.stopwatch, "read", lambda: 5.0)
    assert not clock.overtime.expired
    monkeypatch.setattr(clock.stopwatch, "read", lambda: 7.0)
    assert clock.overtime.expired


def test_waiting_for_work_gives_its_result_or_its_error():
    assert Clock().wait_for(lambda: 7) == 7
    with pytest.raises(ZeroDivisionError):
        Clock().wait_for(lambda: 1 / 0)


def test_a_stop_ends_the_wait_for_work_that_does_not_listen():
    clock, release = Clock(), threading.Event()
    with pytest.raises(TimeoutError):
        clock.wait_for(lambda: (clock.stop.set(), release.wait()))
    release.set()
