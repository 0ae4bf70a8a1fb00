import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

import lwm
from lwm.reports import figure
from lwm.reports.plots.catalogue import image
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


def test_every_link_is_an_arrow(odd_design):
    assert len(figure(odd_design).axes[0].patches) == len(odd_design.links)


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
