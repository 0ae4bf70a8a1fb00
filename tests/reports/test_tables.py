import pytest

import lwm
from lwm.reports.tables import span_table, station_table

# a sends 5 to c through b, and 2 to b; c sends 1 back to a.
TRAFFIC = lwm.Instance([[0, 2, 5], [0, 0, 0], [1, 0, 0]], ["a", "b", "c"])
RING = [("a", "b"), ("b", "c"), ("c", "a")]


def test_a_station_forwards_what_only_passes_through_it():
    problem = lwm.Problem(TRAFFIC, stations={"a": {"ports": 4}})
    assert station_table(lwm.route(problem, RING)).to_dict("list") == {
        "station": ["a", "b", "c"],
        "ports_used": [1, 1, 1],
        "ports": [4, 1, 1],
        "sent": [7, 0, 1],
        "received": [1, 2, 5],
        "forwarded": [0, pytest.approx(5), 0],
    }


def test_ports_that_a_budget_leaves_open_have_no_column():
    design = lwm.solve_heuristic(lwm.Problem(TRAFFIC, budget=3), iterations=5, workers=1)
    assert "ports" not in station_table(design)


def test_a_span_lists_the_wavelengths_that_cross_it_either_way():
    fibres = [("a", "b", 10), ("b", "c", 20), ("c", "hut", 5)]
    table = span_table(lwm.route(lwm.Problem(TRAFFIC, fibres=fibres), RING))
    assert list(table.itertuples(index=False, name=None)) == [
        ("a", "b", 10, 2, (1,)),
        ("b", "c", 20, 2, (1,)),
        ("c", "hut", 5, 0, ()),
    ]


def test_a_design_without_fibres_has_no_spans():
    with pytest.raises(lwm.InputError, match="no spans"):
        span_table(lwm.route(TRAFFIC, RING))
