import pytest

import lwm
from tests.oracles import (
    close_to,
    least_congestion,
    links_of,
)


def test_many_matrices_are_all_routed_and_the_search_finds_those_that_bind():
    matrices = [lwm.generate("quasiuniform", 9, seed) for seed in range(30)]
    design = lwm.solve_heuristic(matrices, 2, iterations=30_000, workers=2)
    expected = [least_congestion(each.traffic, links_of(design)) for each in matrices]
    assert design.scenarios["congestion"].tolist() == close_to(expected)
    for_one = lwm.solve_heuristic(design.instance, 2, iterations=30_000, workers=2)
    assert design.congestion < lwm.route(matrices, for_one).congestion


def test_matrices_are_matched_by_station_name():
    first = lwm.Instance([[0, 9, 0], [0, 0, 1], [1, 0, 0]], list("abc"))
    reordered = lwm.Instance(first.to_frame().loc[list("cba"), list("cba")])
    assert lwm.solve_exact([first, reordered], 1).scenarios["congestion"].tolist() == close_to(
        [9, 9]
    )
    with pytest.raises(lwm.InputError, match="'c' is in only one"):
        lwm.solve_exact([first, lwm.Instance(first.traffic, list("abz"))], 1)


@pytest.mark.parametrize(
    ("places", "notes"),
    [
        ([(0, 0), (5, 5)], ("took the coordinates of day; those of night differ or are missing",)),
        ([(0, 0), (1, 1)], ()),
        (None, ("took the coordinates of day; those of night differ or are missing",)),
    ],
)
def test_coordinates_that_differ_from_the_first_are_noted(places, notes):
    day = lwm.Instance([[0, 1], [1, 0]], name="day", coordinates=[(0, 0), (1, 1)])
    night = lwm.Instance(day.traffic, name="night", coordinates=places)
    assert lwm.Problem([day, night], 1).notes == notes
