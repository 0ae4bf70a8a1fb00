"""`lwm info`"""

from typing import TYPE_CHECKING, Any

from lwm.cli import console
from lwm.cli.columns import table
from lwm.cli.options import AsJson
from lwm.cli.traffic import Reading, Traffic
from lwm.cli.wording import with_flags

if TYPE_CHECKING:
    from lwm.inputs.formats.contents import Contents
    from lwm.inputs.instances.instance import Instance


def info(traffic: Traffic, reading: Reading, as_json: AsJson = False) -> None:
    """Show what is read from TRAFFIC, and every assumption made.

    \b
    Examples:
      lwm info sndlib:polska
      lwm info trace.txt.gz --matrix 12 --json
    """
    contents = reading.read_all(traffic)
    instance = reading.choose(traffic, contents)
    if as_json:
        console.show_json(_facts(instance, contents))
    else:
        console.show(_summary(instance, contents))


def _facts(instance: "Instance", contents: "Contents") -> dict[str, Any]:
    return {
        "name": instance.name,
        "format": contents.format,
        "matrices": len(contents),
        "stations": instance.size,
        "names": instance.stations,
        "demands": int((instance.traffic > 0).sum()),
        "total": instance.total,
        "unit": instance.unit,
        "coordinates": None if instance.coordinates is None else instance.coordinates.tolist(),
        "geographic": instance.geographic,
        "notes": list(map(with_flags, instance.notes)),
    }


def _summary(instance: "Instance", contents: "Contents") -> str:
    from lwm.support.text import listed

    traffic, stations = instance.traffic, instance.stations
    lines = [
        ("Name", instance.name),
        ("Format", contents.format),
        ("Matrices", f"{len(contents):,}"),
        ("Stations", f"{instance.size:,}: {listed(stations)}"),
        ("Demands", f"{(traffic > 0).sum():,} of {instance.size * (instance.size - 1):,} pairs"),
        ("Total", f"{instance.total:,.10g} {instance.unit or ''}".rstrip()),
    ]
    if traffic.any():
        source, target = divmod(int(traffic.argmax()), instance.size)
        ends = f"from {stations[source]} to {stations[target]}"
        lines.append(("Largest", f"{traffic.max():,.10g} {ends}"))
    if instance.coordinates is not None:
        lines.append(("Positions", "longitude and latitude" if instance.geographic else "x and y"))
    lines += [("Note", with_flags(note)) for note in instance.notes]
    return table(lines)
