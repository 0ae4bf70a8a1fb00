"""Read a table that puts each station in a cluster."""

from collections.abc import Sequence

from lwm.inputs.formats.tabular.delimited import text_table
from lwm.inputs.tables.names import Directory
from lwm.inputs.tables.renaming import Renaming
from lwm.support.decoding import decode
from lwm.support.files import PathLike
from lwm.support.inputs import naming, read_bytes
from lwm.support.text import quoted


def read_clusters(source: PathLike, stations: Sequence[str], rename: Renaming) -> list[list[str]]:
    """Return the stations of each cluster, from `station,cluster` rows. A header is optional."""
    data, directory = read_bytes(source), Directory(stations)
    clusters: dict[str, list[str]] = {}
    with naming(source):
        table = rename.within(source).applied(text_table(decode(data)))
        for row in table.rows_from(0):
            name, cluster = [*row.filled, "", ""][:2]
            position = directory.find(name)
            # A misspelt first row passes for a header, and is then reported as in no cluster.
            if position is None and not clusters:
                continue
            if position is None or not cluster:
                fault = "is not a station" if position is None else "has no cluster"
                raise table.error(row, f"{quoted(name)} {fault}; write station,cluster")
            clusters.setdefault(cluster, []).append(stations[position])
    return list(clusters.values())
