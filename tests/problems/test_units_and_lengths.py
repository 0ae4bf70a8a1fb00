from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from lwm import Delay, InputError, Instance, Problem, Rules, route
from lwm.reports.exports import export_design

APART = 1 - np.eye(3)
BARE = Instance(APART, list("ABC"))
SPEEDS = {name: {"speed": "100G"} for name in "ABC"}
RING = [("A", "B"), ("B", "C"), ("C", "A")]


def traffic_in(*units):
    return [replace(BARE, unit=unit) for unit in units]


def test_speeds_are_converted_to_the_unit_of_any_matrix():
    problem = Problem(traffic_in(None, "Mbit/s", "Mbps"), 2, stations=SPEEDS)
    assert problem.resolved.hardware.speeds.max() == 100_000


def test_a_matrix_without_a_unit_does_not_hide_two_different_ones():
    with pytest.raises(InputError, match="convert one"):
        Problem(traffic_in(None, "Mbit/s", "Gbit/s"), 2)


def test_speeds_are_converted_to_the_unit_that_the_delay_gives_the_traffic():
    delay = Delay(packet_size=500, unit="Mbit/s", distances=APART)
    assert Problem(BARE, 2, stations=SPEEDS, delay=delay).resolved.hardware.speeds.max() == 100_000
    (other,) = traffic_in("Gbit/s")
    assert "delay takes it to be in Mbit/s" in Problem(other, 2, capacity=9, delay=delay).notes[0]


def test_the_reach_and_the_delay_each_keep_their_own_distances():
    delay = Delay(packet_size=500, unit="Mbit/s", distances=5 * APART)
    resolved = Problem(BARE, 2, distances=640 * APART, capacity=9, delay=delay).resolved
    assert (resolved.kilometres.max(), resolved.delay_model.kilometres.max()) == (640, 5)


def test_distances_that_the_fibres_replace_get_a_note():
    problem = Problem(BARE, 2, distances=APART, fibres=[(*ends, 9) for ends in RING])
    assert "is not used" in problem.notes[0]


@pytest.mark.parametrize("distances", ["km.csv", {"A": 1}, [[1], [1, 2]]])
def test_distances_that_are_no_table_are_refused(distances):
    with pytest.raises(InputError, match="an array or a DataFrame"):
        Problem(BARE, 2, distances=distances)


def test_rules_use_the_further_columns_of_a_frame():
    frame = pd.DataFrame({"source": ["A"], "target": ["B"], "speed": [100], "qty": [2]})
    assert Rules(old_links=frame).old_links == (("A", "B", 2, 100),)
    assert Rules(forbid=frame.rename(columns={"qty": "members"})).forbid == (("A", "B"),)


def test_rules_keep_the_notes_on_their_graph():
    problem = Problem(BARE, 1, rules=Rules(forbid=nx.DiGraph([("A", "B", {"colour": "red"})])))
    assert "colour" in problem.notes[0]


@pytest.mark.parametrize("name", ["design.geojson", "design.graphml"])
def test_exported_capacities_hold_for_traffic_in_another_unit(tmp_path, name):
    places = {"coordinates": [[1.5, 2], [3, 4], [5, 2]], "geographic": True}
    design = route(Problem(replace(BARE, unit="Gbit/s", **places), stations=SPEEDS), RING)
    export_design(design, tmp_path / name, None)
    again = route(replace(BARE, traffic=1000 * APART, unit="Mbit/s"), tmp_path / name)
    assert again.congestion == pytest.approx(design.congestion)
