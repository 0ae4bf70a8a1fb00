import networkx as nx
import pandas as pd
import pytest

import lwm
from lwm.reports import export_design


def test_exported_links_route_to_the_same_congestion(tmp_path, odd_design):
    export_design(odd_design, tmp_path / "links.csv")
    assert "'=1+1" in set(pd.read_csv(tmp_path / "links.csv")["source"])
    again = lwm.route(odd_design.instance, tmp_path / "links.csv")
    assert again.congestion == pytest.approx(odd_design.congestion)


def test_exported_paths_carry_all_traffic(tmp_path, odd_design):
    export_design(odd_design, tmp_path / "paths.csv", "paths")
    paths = pd.read_csv(tmp_path / "paths.csv")
    assert paths["amount"].sum() == pytest.approx(odd_design.instance.total)
    assert list(paths["path"].str.count(" > ")) == list(paths["hops"])
    assert not paths["path"].str.startswith("=").any()


def test_graphml_keeps_names_and_loads(tmp_path, odd_design):
    export_design(odd_design, tmp_path / "graph.graphml")
    edges = nx.read_graphml(tmp_path / "graph.graphml").edges(data="load")
    assert set(edges) == set(odd_design.links.itertuples(index=False, name=None))


@pytest.mark.parametrize("name", ["graph.graphml", "design.xlsx"])
def test_a_name_that_xml_cannot_hold_is_refused(tmp_path, name):
    design = lwm.route(lwm.Instance([[0, 1], [0, 0]], ["a\x01", "b"]), [("a\x01", "b")])
    with pytest.raises(lwm.InputError, match="cannot hold"):
        export_design(design, tmp_path / name)


@pytest.mark.parametrize(
    ("name", "table", "message"),
    [
        ("links.txt", "links", r"\.csv or \.graphml"),
        ("paths.graphml", "paths", "holds no paths"),
        ("flows.csv", "flows", "unknown table"),
        ("fibres.csv", "fibres", "no spans"),
        ("design.xlsx", "links", "drop `table=`"),
        ("design.geojson", "paths", "drop `table=`"),
    ],
)
def test_a_bad_request_writes_nothing(tmp_path, odd_design, name, table, message):
    with pytest.raises(lwm.InputError, match=message):
        export_design(odd_design, tmp_path / name, table)
    assert list(tmp_path.iterdir()) == []
