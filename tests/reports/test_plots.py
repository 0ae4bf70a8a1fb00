import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.path import Path

import lwm
from lwm.reports import figure
from lwm.reports.plots.catalogue import image
from lwm.reports.plots.drawing import drawings
from lwm.reports.plots.outlines import outlines_within
from lwm.reports.plots.positions import label_directions, map_positions


def texts(subject, name):
    root = ElementTree.fromstring(image(subject, name, "svg"))
    return {element.text for element in root.findall(".//{*}text")}


@pytest.mark.parametrize("name", ["topology", "traffic"])
def test_station_names_stay_text(odd_design, odd_names, name):
    assert set(odd_names) <= texts(odd_design, name)


def test_instance_names_stay_text(odd_runs):
    assert set(odd_runs["instance"]) <= texts(odd_runs, "degree")


def test_the_bars_are_the_loads_and_the_lines_their_limits(odd_design):
    (axes,) = figure(odd_design, "loads").axes
    heights = [bar.get_height() for bar in axes.patches]
    assert heights == pytest.approx(sorted(odd_design.links["load"], reverse=True), rel=1e-12)
    levels = [line.get_ydata()[0] for line in axes.lines]
    assert levels == [odd_design.congestion, odd_design.lower_bound, odd_design.capacity]


def test_every_link_is_a_curve_with_an_arrowhead(odd_design):
    _, curves, heads = figure(odd_design).axes[0].collections
    assert len(curves.get_paths()) == len(heads.get_paths()) == len(odd_design.links)


def test_a_duplex_link_is_one_line_as_wide_as_its_count():
    problem = lwm.Problem(lwm.generate("ring", 3), duplex=True, parallel=True)
    _, curves = figure(lwm.route(problem, [(0, 1), *[(1, 2)] * 3])).axes[0].collections
    thin, thick = sorted(curves.get_linewidths())
    assert thick == pytest.approx(3 * thin)


def test_a_matrix_has_each_link_in_its_sources_row_and_its_targets_column():
    links = [(i, (i + 1) % 70) for i in range(70)]
    stations, cells = figure(lwm.route(lwm.generate("ring", 70), links)).axes[0].collections
    x, y = stations.get_offsets().T
    assert set(map(tuple, cells.get_offsets().tolist())) == {(x[j], y[i]) for i, j in links}


def lit_pair(**placing):
    """Two stations with a hut between them, and a span that no route reaches."""
    spans = [("A", "hut", 100), ("hut", "B", 300), ("far", "away", 1)]
    instance = lwm.Instance([[0, 1], [1, 0]], ["A", "B"], **placing)
    return lwm.route(lwm.Problem(instance, duplex=True, fibres=spans), [("A", "B")])


def test_a_site_between_stations_is_placed_by_its_spans_lengths():
    _, fibres = drawings(lit_pair(coordinates=[(0, 0), (4, 0)]))
    a, b, hut = fibres.sheet.positions[:3]
    assert hut == pytest.approx(a + (b - a) / 4)


def test_fibres_without_coordinates_are_drawn_beside_the_links():
    titles = [axes.get_title("center") for axes in figure(lit_pair()).axes]
    assert titles == ["1 duplex link", "2 spans, lit with 1 wavelength"]


def is_on(polygons, point):
    return any(Path(each).contains_point(point) for each in polygons)


@pytest.mark.parametrize(
    ("on_land", "at_sea"),
    [
        pytest.param((10.0, 52.0), (7.0, 55.0), id="Germany"),
        pytest.param((-100, 40), (-65, 30), id="North America"),
        pytest.param((-110, 35), (160, -10), id="across the date line"),
    ],
)
def test_a_map_has_its_land_under_the_stations(on_land, at_sea):
    sheet = drawings(lit_pair(coordinates=[on_land, at_sea], geographic=True))[0].sheet
    assert [is_on(sheet.outlines.land, each) for each in sheet.positions[:2]] == [True, False]


def test_borders_are_those_of_the_region():
    borders = np.vstack(outlines_within(np.array([7, 47]), np.array([8, 48])).borders)
    basel = (7.59, 47.59)  # where three countries meet
    assert np.abs(borders - basel).sum(axis=1).min() < 0.05


def test_drawing_positions_get_no_land():
    assert drawings(lit_pair(coordinates=[(10, 52), (7, 55)]))[0].sheet.outlines is None


def test_the_degree_curve_is_the_best_design_at_each_degree(odd_runs):
    first = odd_runs[odd_runs["instance"] == odd_runs["instance"][0]]
    best = first.groupby("degree")["congestion"].min().dropna()
    assert list(figure(first, "degree").axes[0].lines[0].get_ydata()) == list(best)


def test_a_map_is_true_to_scale_across_the_date_line():
    places = [(179, 60), (-179, 60), (179, 61), (179, 59)]
    positions = map_positions(lwm.Instance(1 - np.eye(4), coordinates=places, geographic=True))
    assert list(positions[1] - positions[0]) == pytest.approx([1, 0])


def test_stations_all_in_one_place_get_no_map():
    assert map_positions(lwm.Instance(1 - np.eye(4), coordinates=np.zeros((4, 2)))) is None


def test_the_names_of_neighbours_go_on_opposite_sides():
    directions = label_directions(np.array([[0.0, 0], [1, 0]]), np.full((2, 2), 4.0), 0.2)
    assert list(directions[:, 0]) == [-1, 1]


def test_an_unknown_figure_is_refused_with_the_choices(odd_design):
    with pytest.raises(lwm.InputError, match="topology, loads, traffic, convergence"):
        figure(odd_design, "spread")


def test_importing_reports_loads_neither_matplotlib_nor_dask():
    code = "import sys, lwm; lwm.reports, lwm.compare; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "dask", "distributed"} & set(loaded)
