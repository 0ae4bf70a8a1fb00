"""A sign that a column changes the answer is used, or refused with advice that works."""

import json
import re

import pytest

from lwm import InputError
from lwm.inputs.formats.distances import read_distances
from lwm.inputs.formats.links import read_links
from lwm.inputs.formats.spans import read_spans
from lwm.inputs.formats.stations import read_stations
from lwm.inputs.rows import Station, unit_of
from lwm.inputs.tables.renaming import renaming

KNOWN = ["Lyon", "Nice", "Metz"]


def advised(read, path, which):
    """Read `path` with the renaming that its refusal offers in the place `which`."""
    with pytest.raises(InputError) as refusal:
        read(path, KNOWN)
    with renaming(re.findall(r'rename="([^"]*)"', str(refusal.value))[which]) as rename:
        return read(path, KNOWN, rename=rename)[0]


@pytest.mark.parametrize(
    ("text", "km"),
    [
        ("from,to,length_mtrs\nLyon,Nice,1500", 1.5),
        ("from,to,Mileage\nLyon,Nice,100", 160.9344),
        ("from,to,Entfernung Meilen\nLyon,Nice,100", 160.9344),
        ("from,to,length,length_uom\nLyon,Nice,1500,M", 1.5),
        ("from,to,length,measure\nLyon,Nice,1500,m", 1.5),
        ("from,to,prefix length,km\nLyon,Nice,31,7", 7),
        ("100 km,Lyon,Nice,Metz\nLyon,0,3,4\nNice,3,0,0\nMetz,4,0,0", 300),
        (
            json.dumps({"units": "m", "spans": [{"from": "Lyon", "to": "Nice", "length": 1500}]}),
            1.5,
        ),
    ],
)
def test_the_unit_of_a_length_is_found(save, text, km):
    assert read_spans(save(text), KNOWN)[0][0].km == pytest.approx(km)


@pytest.mark.parametrize(
    "header", ["from,to,length (1e3 km)", "from,to,length (k km)", "All x 1000 km\nfrom,to,length"]
)
def test_a_scale_that_is_not_understood_must_be_stated(save, header):
    assert advised(read_spans, save(f"{header}\nLyon,Nice,0.5"), 1)[0].km == 500


def test_the_length_of_one_of_several_spans_is_not_taken_for_the_whole(save):
    with pytest.raises(InputError, match="several spans"):
        read_spans(save("from,to,Number of spans,Span length (km)\nLyon,Nice,8,80"), KNOWN)


@pytest.mark.parametrize(
    ("text", "rate", "unit"),
    [
        ("remote_hostname,hostname,ifHighSpeed\nNice,Lyon,10000", 10_000, "Mbit/s"),
        ("from,to,LAG bandwidth (Gbps),count\nLyon,Nice,400,4", 100, "Gbps"),
    ],
)
def test_a_link_gets_the_rate_of_one_member_in_its_unit(save, text, rate, unit):
    (link,), _ = read_links(save(text), KNOWN)
    assert (*link[:2], link.capacity, unit_of(link.capacity)) == ("Lyon", "Nice", rate, unit)


@pytest.mark.parametrize(
    ("heading", "cells", "field", "value"),
    [
        ("Commit rate (Kbps)", (5, 6), "capacity", 5),
        ("type", ("10GE", "100GE"), "capacity", 10),
        ("# of 100G", (2, 3), "number", 2),
        ("transponders", (2, 3), "number", 2),
    ],
)
def test_a_likely_count_or_capacity_is_not_passed_over(save, heading, cells, field, value):
    path = save("from,to,{}\nLyon,Nice,{}\nNice,Metz,{}".format(heading, *cells))
    assert getattr(advised(read_links, path, 0)[0], field) == value


@pytest.mark.parametrize(
    ("text", "station"),
    [
        ("site,LatD,LatM,LatS,NS,LonD,LonM,LonS,EW\nLyon,45,30,0,N,4,15,0,W", (45.5, -4.25)),
        ("id,label,lat,West longitude\n1,Lyon,45.5,4.25", (45.5, -4.25)),
        ("id,Device,lat,lon,region\n1,Lyon,45.5,4.25,West", (45.5, 4.25)),
        ("site,lat dms,lon (DD.MMSS)\nLyon,45.3,-4.15", (45.5, -4.25)),
        ('site,"lat, lon"\nLyon,"45.5, -4.25"', (45.5, -4.25)),
        ("site;LonLat\nLyon;(-4,25 45,5)", (45.5, -4.25)),
    ],
)
def test_a_station_gets_its_own_place(save, text, station):
    assert read_stations(save(text), KNOWN)[0] == (Station("Lyon", None, None, *station),)


def test_a_column_of_hemispheres_is_not_passed_over(save):
    path = save("site,lat,lon,side\nLyon,45.5,4.25,West")
    assert advised(read_stations, path, 1)[0].longitude == -4.25


def test_a_stations_total_capacity_is_shared_among_its_ports(save):
    assert read_stations(save("site,ports,total capacity\nLyon,4,400"), KNOWN)[0][0].speed == 100
    with pytest.raises(InputError, match="is a total"):
        read_stations(save("site,total capacity\nLyon,400"), KNOWN)


def test_a_position_renames_the_heading_of_a_table_without_figures(save):
    path = save("CLLI code 2,speed\nLyon,10G\nNice,40G\nMetz,100G")
    assert [each.speed for each in advised(read_stations, path, 0)] == [10, 40, 100]


@pytest.mark.parametrize(
    "text",
    [
        "from,to,distance (100 km)\nLyon,Nice,3\nLyon,Metz,4",
        "Distances in 100 km\n,Lyon,Nice,Metz\nLyon,0,3,4\nNice,3,0,7\nMetz,4,7,0",
        "100 km,Lyon,Nice,Metz\nLyon,0,3,4\nNice,3,0,7\nMetz,4,7,0",
    ],
)
def test_distances_and_spans_take_their_scale(save, text):
    assert read_distances(save(text), KNOWN)[0][0].tolist() == [0, 300, 400]
    assert read_spans(save(text), KNOWN)[0][0].km == 300


def test_seconds_packed_into_a_fraction_are_read_and_decimals_under_that_heading_refused(save):
    (station,), _ = read_stations(save("site,lat dms,lon\nLyon,41.3015,4"), KNOWN)
    assert station.latitude == pytest.approx(41 + 30 / 60 + 15 / 3600)
    assert advised(read_stations, save("site,lat dms,lon\nLyon,41.75,4"), 0)[0].latitude == 41.75


def test_the_order_of_two_angles_in_one_cell_must_be_stated(save):
    path = save('site,coordinates\nLyon,"4.25,45.5"')
    assert advised(read_stations, path, 1) == (Station("Lyon", None, None, 45.5, 4.25),)


@pytest.mark.parametrize("key", ["results", "data"])
def test_records_are_found_in_the_answer_of_a_web_service_unless_pages_are_missing(save, key):
    answer = {"count": 1, "next": None, key: [{"from": "Lyon", "to": "Nice", "km": 7}]}
    assert read_spans(save(json.dumps(answer)), KNOWN)[0] == (("Lyon", "Nice", 7),)
    with pytest.raises(InputError, match="one page of several"):
        read_spans(save(json.dumps(answer | {"next": "?page=2"})), KNOWN)


@pytest.mark.parametrize(
    "text",
    [",Lyon,Nice,Metz\nLyon,0,3,inf\nNice,3,0,4\nMetz,inf,4,0", "0 3 Inf\n3 0 4\nInf 4 0"],
)
def test_an_infinite_entry_in_a_matrix_of_lengths_is_no_span(save, text):
    assert read_spans(save(text), KNOWN)[0] == (("Lyon", "Nice", 3), ("Nice", "Metz", 4))
    assert read_distances(save(text), KNOWN)[0][0].tolist() == [0, 3, 7]
