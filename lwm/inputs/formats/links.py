"""Read the links between known stations: from a table, or a Net2Plan or SNDlib network."""

from collections.abc import Sequence
from typing import NamedTuple

from lwm.inputs.formats.detection import text_format
from lwm.inputs.formats.inventory import NUMBER_OF, Inventory, about, headed, link_layout, opened
from lwm.inputs.formats.network_links import NetworkLinks
from lwm.inputs.formats.rates import rate_columns, read_rates
from lwm.inputs.formats.sndlib_native import sndlib_native_links
from lwm.inputs.formats.tabular.workbook import ZIP_SIGNATURE
from lwm.inputs.tables.ends import end_columns, lettered_columns
from lwm.inputs.tables.names import Directory
from lwm.inputs.tables.table import Row, Table, record_table
from lwm.support.decoding import decode
from lwm.support.errors import InputError
from lwm.support.files import PathLike
from lwm.support.inputs import naming
from lwm.support.text import counted, listed, quoted

_COUNT = (
    f"{NUMBER_OF}(?:parallel )?(?:links|lambdas|wavelengths|circuits)|multiplicity|anzahl"
    "|(?:(?:link|lambda|wavelength|circuit)s? )?(?:count|quantity|qty)"
)


class NamedLink(NamedTuple):
    source: str
    target: str
    number: int | None = None
    """The row's `count`, if the table has that column."""
    capacity: float | None = None
    """Of one link."""


def parse_links(
    data: bytes,
    source: PathLike,
    stations: Sequence[str],
    *,
    unit: str | None = None,
    parallel: bool = False,
    duplex: bool = False,
) -> tuple[list[NamedLink], list[str]]:
    """One link for each row of `data`, which was read from `source`, and what was assumed.

    Args:
        unit: The traffic's unit, into which capacities are converted.
        parallel: Whether a pair may be repeated, even without a column of counts.
        duplex: Whether a row stands for both directions. A row and its reverse are both returned.
    """
    notes: list[str] = []
    with naming(source):
        with opened(data, ["links"], lambda row: end_columns(row.cells), notes) as table:
            network = _network_table(data, notes)
            links = _links(network or table, stations, unit, parallel or bool(network), notes)
        if network and len({link[:2] for link in links}) < len(links):
            notes.append("took several links between one pair as parallel links")
            links = [link._replace(number=1) for link in links]
    return links, about(source, notes)


def network_links(data: bytes, as_fibres: bool = False) -> NetworkLinks | None:
    """The links of a Net2Plan or SNDlib file, if `data` is one. Only fibres have lengths."""
    if data.startswith(ZIP_SIGNATURE):
        return None
    if (format := text_format(text := decode(data))) == "sndlib-native":
        return sndlib_native_links(text, as_fibres)
    if format != "xml":
        return None
    # Imported here because the XML parser brings in urllib, which is slow to load.
    from lwm.inputs.formats.net2plan import net2plan_links
    from lwm.inputs.formats.sndlib_xml import sndlib_xml_links
    from lwm.inputs.formats.xml_tree import parse_xml

    root = parse_xml(text)
    return (sndlib_xml_links if root.first("networkStructure") else net2plan_links)(root, as_fibres)


def _network_table(data: bytes, notes: list[str]) -> Table | None:
    if not (network := network_links(data)):
        return None
    if not network.links:
        raise InputError("holds no links; give a network that has some, or a table of them")
    places, rows = [], []
    for place, *ends, capacity, _ in network.links:
        for source, target in [ends] if network.is_directed else [ends, ends[::-1]]:
            places.append(place)
            rows.append((source, target, capacity or None, network.unit))
    given = sum(bool(link.capacity) for link in network.links)
    notes.append(
        f"took {counted(len(network.links), 'link')} {network.origin}, {given:,} with a capacity"
    )
    headings = ["source", "target", "capacity", "unit"]
    return record_table(headings, lambda: rows, lambda line: places[line - 1])


def _links(
    table: Table, stations: Sequence[str], unit: str | None, parallel: bool, notes: list[str]
) -> list[NamedLink]:
    directory = Directory(stations)
    start, header, ends = link_layout(table, directory, "links")
    inventory = Inventory(table, start, header, notes)
    inventory.set_aside(directory, ends)
    count, capacity = _columns(inventory, directory, ends)
    lines: dict[tuple[str, str], int] = {}

    def station(row: Row, column: int) -> str:
        name = row.cell(column)
        if (position := directory.find(name)) is None:
            problem = f"no station is called {quoted(name)}" if name else "a link lacks an end"
            remedy = f"use one of {listed([quoted(station) for station in stations])}"
            if not (lines or header):
                remedy += ", or head the columns source and target"
            if name:
                remedy += "; a station that only forwards goes in a table given with `stations=`"
            raise inventory.refusal(row, f"{problem}; {remedy}")
        return stations[position]

    rows, inventory.rows = inventory.rows, []
    links, empty = [], []
    for row in rows:
        if (number := inventory.whole(row, count, "links")) == 0:
            empty.append(table.place(row.line))
            continue
        source, target = pair = station(row, ends[0]), station(row, ends[1])
        if source == target:
            raise inventory.refusal(row, f"links {quoted(source)} to itself; remove it")
        if lines.setdefault(pair, row.line) != row.line and not parallel and count is None:
            raise inventory.refusal(
                row,
                f"repeats the link from {quoted(source)} to {quoted(target)} of "
                f"{table.place(lines[pair])}; give `parallel=True` if the pair has several links, "
                "or else remove one",
            )
        inventory.rows.append(row)
        links.append((source, target, None if count is None else number or 1))
    if empty:
        notes.append(f"left out {listed(empty)}, where the count is 0")
    capacities = read_rates(inventory, capacity, unit, "capacity")
    inventory.note_the_rest()
    return [NamedLink(*link, each) for link, each in zip(links, capacities, strict=True)]


def _columns(
    inventory: Inventory, directory: Directory, ends: tuple[int, int]
) -> tuple[int | None, int | None]:
    """The columns of the count and of the capacity."""
    header = inventory.header
    inventory.used.update(ends)
    headings = ["" if at in ends else heading for at, heading in enumerate(header.cells)]
    if others := end_columns(headings) or lettered_columns(headings):
        for own, other in zip(ends, others, strict=True):
            pairs = [
                [directory.find(row.cell(at)) for at in (own, other)] for row in inventory.rows
            ]
            if all(b is not None for _, b in pairs) and any(a != b for a, b in pairs):
                inventory.take([own, other], "link's end")
    count = inventory.take(headed(headings, _COUNT), "count")
    if count is None and (vague := headed(headings, "number|num|n")):
        raise inventory.refusal(
            header,
            f"{quoted(headings[vague[0]])} may count the links or only number the rows; "
            "call it 'count' or 'id'",
        )
    capacities = rate_columns(headings)
    if not capacities:
        capacities = rate_columns(
            [each.replace("Total", "").replace("total", "") for each in headings]
        )
        if capacities and count is not None:
            raise inventory.refusal(
                header,
                f"{quoted(headings[capacities[0]])} may be that of several links; "
                "give that of one link, and call it 'capacity'",
            )
    capacity = inventory.take(capacities, "capacity")
    if (count, capacity) != (None, None):
        inventory.check_widths()
    return count, capacity
