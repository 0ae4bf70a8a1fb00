"""Read the traffic for which a design was made, from the design's file."""

from typing import Any

from lwm.inputs.instances.instance import UNNAMED, Instance
from lwm.support.errors import InputError
from lwm.support.json_files import is_list_of
from lwm.support.text import quoted

DESIGN_FORMATS = "lwm-design/1", "lwm-design/2", "lwm-design/3"
_LABELS = {"name": (str, "text"), "unit": (str, "text"), "geographic": (bool, "true or false")}


def check_design_format(design: Any) -> None:
    """Refuse parsed JSON that is not a design file of the format that this version reads."""
    format = design.get("format") if isinstance(design, dict) else None
    if not isinstance(format, str) or not format.startswith("lwm-design/"):
        problem = f'is JSON but no design, since it lacks "format": "{DESIGN_FORMATS[0]}"'
        raise InputError(f"{problem}; use a file that `Design.save()` wrote")
    if format not in DESIGN_FORMATS:
        limit = f"this version reads up to {DESIGN_FORMATS[-1]!r}; upgrade lwm to read a newer one"
        raise InputError(f"has the format {quoted(format)}, and {limit}")


def instance_of_design(design: Any) -> Instance:
    """Return the instance in the parsed JSON of a design file."""
    check_design_format(design)
    stations, traffic = design.get("stations"), design.get("traffic")
    if not is_list_of(stations, str):
        raise _broken("stations", "a list of names")
    if not is_list_of(traffic, list) or any(bool in map(type, row) for row in traffic):
        raise _broken("traffic", "a list of rows of numbers")
    for key, (kind, description) in _LABELS.items():
        if not isinstance(design.get(key), kind | None):
            raise _broken(key, description)
    labels = {key: design.get(key) for key in _LABELS}
    labels["name"] = labels["name"] or UNNAMED
    return Instance(traffic, stations, coordinates=design.get("coordinates"), **labels)


def _broken(key: str, description: str) -> InputError:
    return InputError(f'"{key}" must be {description}; restore the file or write it again')
