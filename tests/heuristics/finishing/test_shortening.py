import pytest

import lwm
from tests.oracles import close_to

TRAFFIC = lwm.read("sndlib:nobel-germany", mirror=True)


def test_ties_in_congestion_go_to_fewer_kilometres():
    long, short, again = (
        lwm.solve_heuristic(TRAFFIC, 3, iterations=20_000, workers=1, shorten=seconds)
        for seconds in (0, 0.5, 0.5)
    )
    assert (short.status, short.congestion) == ("optimal", close_to(long.congestion))
    assert short.stretch < 1.5 < long.stretch
    assert short.links.equals(again.links)


def test_time_that_cannot_be_used_gets_a_note(cli):
    outcome = cli("heuristic", "ring:5", "-p", 2, "--iterations", 100, "--shorten", 5)
    assert "--shorten is not used: no lengths are known" in outcome.err


@pytest.mark.parametrize("seconds", [-1, float("nan"), float("inf"), False, "1"])
def test_a_time_that_is_none_is_refused(seconds):
    with pytest.raises(lwm.InputError, match="time for shortening"):
        lwm.solve_heuristic(TRAFFIC, 3, shorten=seconds)
