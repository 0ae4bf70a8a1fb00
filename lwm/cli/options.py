"""Options that several solving commands share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lwm.cli import console
from lwm.support.errors import InputError

if TYPE_CHECKING:
    from lwm.instances.instance import Instance
    from lwm.routing.delay import Delay
    from lwm.topologies.rules import Rules


def option(flag: str, metavar: str | None, help: str, panel: str | None = None) -> Any:
    return typer.Option(
        *flag.split(), metavar=metavar, help=help, show_default=False, rich_help_panel=panel
    )


Degree = Annotated[int, option("-p --degree", "P", "Transceivers at each station.")]
TopologyName = Annotated[
    str,
    option(
        "--topology",
        "NAME",
        "arbitrary (default), shuffle, gemnet, gemnet:KxM, debruijn, kautz or manhattan.",
    ),
]
Seed = Annotated[int, option("--seed", "N", "Seeds the search, never a generator. Default: 0.")]
Iterations = Annotated[
    int | None,
    option("--iterations", "N", "Work for each worker, in place of a time: it repeats exactly."),
]
Workers = Annotated[int | None, option("--workers", "N", "Threads. Default: all usable cores.")]
AsJson = Annotated[bool, option("--json", None, "Print the result alone, as JSON.")]
DesignFile = Annotated[str, typer.Argument(metavar="DESIGN.json", help="A design file.")]

RULES_PANEL, _DELAY_PANEL = "Rules on links", "Capacity and delay"
Survivable = Annotated[
    bool, option("--survivable", None, "Stay connected after any one link fails.", RULES_PANEL)
]
Objective = Annotated[
    str, option("--objective", "NAME", "congestion (default) or delay.", _DELAY_PANEL)
]


@dataclass(frozen=True)
class RuleFiles:
    require: Annotated[
        str | None, option("--require", "LINKS.csv", "Links that must be there.", RULES_PANEL)
    ] = None
    forbid: Annotated[
        str | None, option("--forbid", "LINKS.csv", "Links that must not.", RULES_PANEL)
    ] = None

    def rules(self, stations: Sequence[str], survivable: bool = False) -> "Rules":
        from lwm.designs.given import given_topology
        from lwm.topologies.rules import Rules

        def links(path: str | None) -> list[tuple[str, str]]:
            pairs = () if path is None else given_topology(path, stations).links
            return [(stations[i], stations[j]) for i, j in pairs]

        return Rules(require=links(self.require), forbid=links(self.forbid), survivable=survivable)


@dataclass(frozen=True)
class LinkModel:
    capacity: Annotated[
        float | None, option("--capacity", "C", "Of a link, in the traffic's unit.", _DELAY_PANEL)
    ] = None
    packet_size: Annotated[
        float | None,
        option(
            "--packet-size", "BYTES", "Report delay, for packets of this mean size.", _DELAY_PANEL
        ),
    ] = None
    unit: Annotated[
        str | None,
        option("--unit", "RATE", "Of traffic and capacity, such as Mbit/s.", _DELAY_PANEL),
    ] = None
    distances: Annotated[
        str | None,
        option(
            "--distances",
            "FILE",
            "Kilometres between stations. Default: by their coordinates.",
            _DELAY_PANEL,
        ),
    ] = None

    def delay(self, instance: "Instance") -> "Delay | None":
        from lwm.routing.delay import Delay

        if self.packet_size is None:
            if self.unit or self.distances:
                raise InputError("--unit and --distances are for delay; give --packet-size too")
            return None
        distances = None if self.distances is None else _kilometres(self.distances, instance)
        return Delay(packet_size=self.packet_size, unit=self.unit, distances=distances)


def _kilometres(source: str, instance: "Instance") -> Any:
    from lwm.instances.distances import read_distances

    kilometres, notes = read_distances(source, instance.stations)
    for note in notes:
        console.note(f"{source}: {note}")
    return kilometres
