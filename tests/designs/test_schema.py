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
        ("routing", {"routing": "ecmp"}),
        ("metric", {"links": [{"metric": 1}]}),
    ],
)
def test_a_key_of_format_3_that_lwm_cannot_use_is_refused(key, edit):
    content = json.loads(SAVED.read_text("utf-8")) | {"format": "lwm-design/3"} | edit
    with pytest.raises(lwm.InputError, match=f"has '{key}', which this version cannot use"):
        design_from(content, "design.json")
