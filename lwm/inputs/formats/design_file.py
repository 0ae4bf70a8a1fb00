"""The traffic for which a design was made, from the design's file."""

from typing import Any

from lwm.inputs.instances.instance import UNNAMED, Instance
from lwm.support.errors import InputError
from lwm.support.text import quoted

DESIGN_FORMATS = "lwm-design/1", "lwm-design/2"


def check_design_format(design: Any) -> None:
    """Refuse parsed JSON that is not a design file of the format that this version reads."""
    format = design.get("format") if isinstance(design, dict) else None
    if not isinstance(format, str) or not format.startswith("lwm-design/"):
        raise InputError(
            f'is JSON but no design, since it lacks "format": "{DESIGN_FORMATS[0]}"; '
            "use a file that `Design.save()` wrote"
        )
    if format not in DESIGN_FORMATS:
        raise InputError(
            f"has the format {quoted(format)}, and this version reads up to "
            f"{DESIGN_FORMATS[-1]!r}; upgrade lwm to read a newer one"
        )


def instance_of_design(design: Any) -> Instance:
    """The instance in the parsed JSON of a design file."""
    check_design_format(design)
    stations, traffic = design.get("stations"), design.get("traffic")
    if not isinstance(stations, list) or not all(isinstance(name, str) for name in stations):
        raise _broken("stations", "a list of names")
    if not isinstance(traffic, list) or any(
        not isinstance(row, list) or bool in map(type, row) for row in traffic
    ):
        raise _broken("traffic", "a list of rows of numbers")
    for key, kind, description in (
        ("name", str, "text"),
        ("unit", str, "text"),
        ("geographic", bool, "true or false"),
    ):
        if not isinstance(design.get(key), kind | None):
            raise _broken(key, description)
    return Instance(
        traffic,
        stations,
        name=design.get("name") or UNNAMED,
        unit=design.get("unit"),
        coordinates=design.get("coordinates"),
        geographic=bool(design.get("geographic")),
    )


def _broken(key: str, description: str) -> InputError:
    return InputError(f'"{key}" must be {description}; restore the file or write it again')
