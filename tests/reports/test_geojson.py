"""The file is read with GDAL, as a GIS reads it."""

import json

import numpy as np
import pyogrio.raw
import pytest
import shapely

import lwm
from lwm.reports import export_design
from tests.oracles import close_to

BERLIN, LIMA, SYDNEY = (13.4, 52.5), (-77.0, -12.0), (151.2, -33.9)


def ring(places, names="ABCDEFGHIJ", **hardware):
    names = list(names[: len(places)])
    traffic = lwm.Instance(1 - np.eye(len(names)), names, coordinates=places, geographic=True)
    links = list(zip(names, names[1:] + names[:1], strict=True))
    return lwm.route(lwm.Problem(traffic, **hardware), links)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "design.geojson"


def features(path, kind):
    about, _, shapes, columns = pyogrio.raw.read(path, where=f"kind = '{kind}'")
    assert about["crs"] == "EPSG:4326"
    return dict(zip(about["fields"], map(list, columns), strict=True)), shapely.from_wkb(shapes)


def test_stations_are_points_and_links_are_lines_with_longitude_first(path):
    design = ring([BERLIN, LIMA])
    assert export_design(design, path) == []
    stations, points = features(path, "station")
    assert [(point.x, point.y) for point in points] == [BERLIN, LIMA]
    assert (stations["station"], stations["sent"]) == (["A", "B"], [1, 1])
    links, lines = features(path, "link")
    assert [list(line.coords) for line in lines] == [[BERLIN, LIMA], [LIMA, BERLIN]]
    assert links["load"] == close_to(list(design.links["load"]))


@pytest.mark.parametrize(
    ("start", "end", "line"),
    [
        ((170, 0), (-150, 40), "MULTILINESTRING ((170 0, 180 10), (-180 10, -150 40))"),
        ((-150, 40), (170, 0), "MULTILINESTRING ((-150 40, -180 10), (180 10, 170 0))"),
        ((180, 0), (-170, 5), "LINESTRING (-180 0, -170 5)"),
        ((170, 0), (-180, 5), "LINESTRING (170 0, 180 5)"),
        ((180, 0), (-180, 5), "LINESTRING (-180 0, -180 5)"),
    ],
)
def test_a_link_goes_the_short_way_and_is_cut_at_the_antimeridian(path, start, end, line):
    export_design(ring([start, end]), path)
    assert features(path, "link")[1][0].wkt == line


def test_a_span_has_its_wavelengths_and_a_line_if_both_ends_have_a_place(cli, path, tmp_path):
    fibres = [("A", "B"), ("B", "hut"), ("hut", "C")]
    ring([BERLIN, LIMA, SYDNEY], fibres=fibres).save(tmp_path / "design.json")
    outcome = cli("export", tmp_path / "design.json", "--out", path)
    assert "spans that end at 'hut' have no line" in outcome.err
    spans, lines = features(path, "span")
    assert [line is not None for line in lines] == [True, False, False]
    assert [list(each) for each in spans["wavelengths"]] == [[1], [1], [1]]
    written = json.loads(path.read_bytes(), parse_constant=pytest.fail)["features"]
    lengths = [each["properties"]["km"] for each in written if each["geometry"] is None]
    assert lengths == [None, None]


def test_names_stay_text(path):
    names = ["</script><b>", '"}],"x":[{"', "back\\slash", "a\nb\u2028", "007", "null", "東京🗼"]
    export_design(ring([(step, step) for step in range(len(names))], names), path)
    assert features(path, "station")[0]["station"] == names
    assert features(path, "link")[0]["source"] == names


@pytest.mark.parametrize("coordinates", [None, [(0, 0), (1, 1)]])
def test_a_design_that_is_not_on_the_globe_is_refused_with_the_remedy(path, coordinates):
    design = lwm.route(lwm.Instance([[0, 1], [0, 0]], coordinates=coordinates), [(0, 1)])
    with pytest.raises(lwm.InputError, match=r"latitude and longitude.*`stations=`"):
        export_design(design, path)
    assert not path.exists()
