import json
from contextlib import suppress
from itertools import pairwise

import pytest

from lwm import InputError
from lwm.fibres.plant import Span
from lwm.inputs.formats.spans import read_spans

ELEMENTS = [
    {"uid": "trx A", "type": "Transceiver"},
    {"uid": "roadm West", "type": "Roadm", "metadata": {"location": {"city": "Lyon"}}},
    {"uid": "roadm_B", "type": "Roadm"},
    {"uid": "f1", "type": "Fiber", "params": {"length": 30, "length_units": "km"}},
    {"uid": "amp", "type": "Edfa"},
    {"uid": "f2", "type": "RamanFiber", "params": {"length": "500", "length_units": "m"}},
    {"uid": "back", "type": "Fiber", "params": {"length": 30.5, "length_units": "km"}},
]
OUT = ["trx A", "roadm West", "f1", "amp", "f2", "roadm_B"]
BACK = ["roadm_B", "back", "roadm West", "trx A"]


def network(*lines, extra=()):
    connections = [{"from_node": a, "to_node": b} for line in lines for a, b in pairwise(line)]
    return {"elements": [*ELEMENTS, *extra], "connections": connections}


def request(source, target, **rest):
    constraints = {"te-bandwidth": {"path_bandwidth": 1e11}}
    return {"source": source, "destination": target, "path-constraints": constraints, **rest}


@pytest.fixture
def spans(save):
    return lambda value, stations=(): read_spans(save(json.dumps(value)), stations)


def test_a_chain_is_one_span(spans):
    wrapped = {"gnpy-network-topology:topology": network(OUT, BACK)}
    assert spans(network(OUT, BACK)) == spans(wrapped) == ((Span("A", "B", 30.5),), [])


@pytest.mark.parametrize("station", ["a", "trx A", "roadm West", "West", "Lyon"])
def test_a_station_matches_by_uid_or_city(spans, station):
    assert spans(network(OUT, BACK), [station])[0] == (Span(station, "B", 30.5),)


def test_a_second_transceiver_is_a_site_beside_the_first(spans):
    extra = [{"uid": "trx C", "type": "Transceiver"}]
    found, _ = spans(network(OUT, BACK, ["trx C", "roadm West", "trx C"], extra=extra))
    assert Span("A", "C", 0) in found


@pytest.mark.parametrize("stray", [[], ["roadm_B", "back"], ["roadm_B", "back", "back"]])
def test_one_way_fibres_dead_ends_and_circles_are_noted(spans, stray):
    found, (lost, lone) = spans(network(OUT, stray))
    assert found == (Span("A", "B", 30.5),)
    assert lost.endswith("to another: 'back'")
    assert "1 one-way fibre" in lone


@pytest.mark.parametrize(
    ("line", "message"), [(["amp", "back"], "forks at 'amp'"), (["back", "x"], "the uid 'x'")]
)
def test_a_wrong_connection_is_refused(spans, line, message):
    with pytest.raises(InputError, match=f"connection 6: .*{message}"):
        spans(network(OUT, line))


def test_services_are_traffic(parse):
    services = {
        "path-request": [request("trx A", "trx_B"), request("trx B", "trx C", bidirectional=True)],
        "synchronization": [{"synchronization-id": "1"}],
    }
    wrapped = {"gnpy-path-computation:services": services}
    for value in services, wrapped, {"gnpy-api:api": wrapped}:
        instance = parse(json.dumps(value), format="gnpy")
        assert (instance.stations, instance.unit) == (("A", "B", "C"), "Gbit/s")
        assert instance.traffic.tolist() == [[0, 100, 0], [0, 0, 100], [0, 100, 0]]
        assert "GNPy reserves both ways" in instance.notes[0]
        assert instance.notes[1:] == ("ignored the constraints on disjointness",)
        assert parse(json.dumps(value), mirror=True).total == 400


def test_a_network_is_no_traffic(parse):
    with pytest.raises(InputError, match="`fibres=`"):
        parse(json.dumps(network(OUT)))


def damaged(value):
    """`value` with each of its parts replaced in turn by one of another shape."""
    yield from (None, -1, "x", [[]], {"x": {}})
    if isinstance(value, dict):
        yield from ({**value, key: part} for key in value for part in damaged(value[key]))
    elif isinstance(value, list):
        for at, item in enumerate(value):
            yield from ([*value[:at], part, *value[at + 1 :]] for part in damaged(item))


def test_json_of_any_shape_is_read_or_refused(spans, parse):
    nodes = [{"id": id, "name": "A", "pos": [0.5, id]} for id in (0, 1)]
    graph = {"nodes": nodes, "edges": [{"source": 0, "target": 1, "dist": 2}]}
    for whole in network(OUT), graph, {"fibres": [Span("A", "B", 1)._asdict()]}:
        for value in damaged(whole):
            with suppress(InputError):
                spans(value)
    for value in damaged({"path-request": [request("A", "B", bidirectional=True)]}):
        with suppress(InputError):
            parse(json.dumps(value))
