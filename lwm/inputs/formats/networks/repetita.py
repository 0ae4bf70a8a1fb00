"""Read REPETITA's `.graph` and `.demands` files, which number the nodes from 0."""

import re
from collections.abc import Iterator

from lwm.inputs.formats import literals
from lwm.inputs.formats.networks.network import Network
from lwm.inputs.tables.limits import check_station_limit
from lwm.support.decoding import Text
from lwm.support.errors import InputError
from lwm.support.inputs import error_at
from lwm.support.text import quoted

_COLUMNS = {
    "NODES": ["label", "x", "y"],
    "EDGES": ["label", "src", "dest", "weight", "bw", "delay"],
    "DEMANDS": ["label", "src", "dest", "bw"],
}
_OPENING = re.compile(r"\s*(NODES|EDGES|DEMANDS)(?:\s+([0-9]{1,12}))?\s*")


def graph_file(text: Text) -> Network:
    """Read the nodes and the edges of a `.graph` file.

    A node at 0, 0 has no known place. Capacities are in kbit/s, and weights are IGP metrics.
    """
    network = Network(is_directed=True)
    for position, (place, (label, *point)) in enumerate(_records(text, "NODES")):
        pos = [literals.number(each, place) for each in point]
        network.add_node(place, position, {"label": label, "pos": pos if any(pos) else None})
    for place, (_, source, target, metric, speed, delay) in _records(text, "EDGES"):
        values = {"metric": metric, "bw": f"{speed} kbit/s", "delay": delay}
        network.add_edge(place, {"source": source, "target": target, **values})
    return network


def demands_file(text: Text) -> Network:
    """Read a `.demands` file. A number that no demand names is an idle station."""
    network, size = Network(), 0
    for place, (_, *ends, _) in _records(text, "DEMANDS"):
        for end in (end for end in ends if not re.fullmatch("[0-9]{1,12}", end)):
            raise error_at(place, f"{quoted(end)} is not a node's number; count them from 0")
        check_station_limit(size := max(size, *(int(end) + 1 for end in ends)))
    network.nodes = {str(number): {} for number in range(size)}
    for place, (_, *ends, demand) in _records(text, "DEMANDS"):
        network.add_demand(place, (str(int(end)) for end in ends), literals.demand(demand, place))
    return network


def _records(text: Text, section: str) -> Iterator[tuple[str, list[str]]]:
    """Yield the place and the fields of each record of `section`, and check their count."""
    columns, opening, is_inside, count = _COLUMNS[section], None, False, 0
    for number, line in text.lines():
        if found := _OPENING.fullmatch(line):
            is_inside = found[1] == section
            opening = found if is_inside else opening
        elif is_inside and (fields := line.split()) not in ([], columns) and fields[0][0] != "#":
            if len(fields) != len(columns):
                problem = f"{len(fields)} values, expected {len(columns)}"
                raise error_at(f"line {number}", f"{problem}; write {' '.join(columns)}")
            count += 1
            yield f"line {number}", fields
    if opening is None:
        files = "demands file, and not the .graph" if section == "DEMANDS" else "graph file"
        raise InputError(f"has no {section}; use REPETITA's .{files}")
    if int(opening[2] or count) != count:
        remedy = "fetch the whole file, or correct the count"
        raise InputError(f"announces {opening[2]} {section.lower()}, but {count} follow; {remedy}")
