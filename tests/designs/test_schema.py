import json
from pathlib import Path

import pytest

import lwm
from lwm.designs.loading import design_from

SAVED = Path(__file__).parents[1] / "released" / "316b2ae" / "format-1" / "composite.json"


def test_routing_and_metrics_count_only_from_format_3():
    content = json.loads(SAVED.read_text("utf-8")) | {"routing": "ecmp"}
    content["links"][0]["metric"] = "my own note"
    assert design_from(content, "design.json").problem.routing == "split"
    with pytest.raises(lwm.InputError, match=r"bad links\[0\].metric"):
        design_from(content | {"format": "lwm-design/3"}, "design.json")
