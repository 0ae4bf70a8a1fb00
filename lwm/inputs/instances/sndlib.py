"""SNDlib's real networks (Orlowski, Wessäly, Pióro and Tomaszewski, 2010), from `topohub`."""

import json

import numpy as np

from lwm.inputs.instances.catalogue import networks
from lwm.inputs.instances.instance import Instance
from lwm.inputs.tables.validation import look_geographic
from lwm.support.errors import InputError

# These list some pairs more than once, and topohub keeps only one demand of each pair.
_INCOMPLETE = frozenset({"ta1", "ta2", "zib54"})


def offered() -> list[str]:
    """The names that can follow `sndlib:`."""
    return sorted(networks("sndlib").keys() - _INCOMPLETE)


def load(name: str) -> Instance:
    """The network called `name`, with its demands as SNDlib lists them."""
    name = name.lower()
    if name in _INCOMPLETE:
        raise InputError(
            f"sndlib:{name} is not offered, because the packaged copy has lost its repeated "
            "demands; download the file from SNDlib and read that"
        )
    if name not in offered():
        raise InputError(f"SNDlib has no network {name!r}; use one of {', '.join(offered())}")
    network = json.loads(networks("sndlib")[name].read_bytes())
    nodes = network["nodes"]
    position = {str(node["id"]): index for index, node in enumerate(nodes)}
    traffic = np.zeros((len(nodes), len(nodes)))
    for source, demands in network["graph"]["demands"].items():
        for target, demand in demands.items():
            traffic[position[source], position[target]] = demand
    coordinates = np.array([node["pos"] for node in nodes], float)
    return Instance(
        traffic,
        [node["name"] for node in nodes],
        name=name,
        coordinates=coordinates,
        geographic=look_geographic(coordinates),
    )
