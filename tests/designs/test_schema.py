"""A design is not opened if it claims what lwm cannot verify."""

import json
from pathlib import Path

import pytest

import lwm
from lwm.designs.loading import design_from

SAVED = Path(__file__).parents[1] / "released" / "316b2ae" / "format-1" / "composite.json"


@pytest.mark.parametrize(
    ("key", "edit"),
    [
        ("inventory", {"inventory": [{"source": "A", "target": "B"}]}),
        ("protect", {"protect": ["link"]}),
        ("cost", {"objective": "cost", "cost": 0}),
        ("routing", {"routing": "ecmp"}),
        ("metric", {"links": [{"metric": 1}]}),
        ("risks", {"fibres": [{"risks": ["duct"]}]}),
        ("spans", {"lightpaths": [{"spans": [0]}]}),
    ],
)
def test_a_key_of_format_3_that_lwm_cannot_use_is_refused(key, edit):
    content = json.loads(SAVED.read_text("utf-8")) | {"format": "lwm-design/3"} | edit
    with pytest.raises(lwm.InputError, match=f"has '{key}', which this version cannot use"):
        design_from(content, "design.json")
