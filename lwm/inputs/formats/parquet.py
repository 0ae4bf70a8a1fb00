"""Read a table in a Parquet file."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from lwm.inputs.formats.contents import Contents
from lwm.inputs.formats.foreign import refusing_damage
from lwm.inputs.formats.tabular.layouts import read_table
from lwm.inputs.tables.limits import MAX_SHEET_CELLS, check_limit
from lwm.inputs.tables.options import Options
from lwm.inputs.tables.table import record_table
from lwm.support.inputs import check_size

PARQUET_SIGNATURE = re.compile(rb"PAR1[\0\x15]")
_DAMAGED = "is not a readable Parquet file; write it again, or as CSV"
_BATCH_CELLS = 100_000


def read_parquet(data: bytes, options: Options) -> Contents:
    with refusing_damage(_DAMAGED):
        file = _open(data)
        names = file.schema_arrow.names
        # pandas stores its index last, and shows it first.
        index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
    order = sorted(range(len(names)), key=lambda column: names[column] not in index)

    def records() -> Iterator[tuple[object, ...]]:
        with refusing_damage(_DAMAGED):
            for batch in file.iter_batches(1 + _BATCH_CELLS // len(names), use_threads=False):
                yield from zip(*(_values(batch.column(column)) for column in order), strict=True)

    headings = [re.sub(r"^__index_level_\d+__$", "", names[column]) for column in order]
    table = options.rename.applied(record_table(headings, records))
    return replace(read_table(table, replace(options, header=True)), format="parquet")


def _open(data: bytes) -> Any:
    """Open the file, if its footer shows that it unpacks to no more than the limits."""
    from pyarrow import BufferReader, parquet

    footer = parquet.read_metadata(BufferReader(data))
    groups = map(footer.row_group, range(footer.num_row_groups))
    chunks = [group.column(column) for group in groups for column in range(footer.num_columns)]
    check_limit(sum(chunk.num_values for chunk in chunks), MAX_SHEET_CELLS, "cells")
    check_size(sum(chunk.total_uncompressed_size for chunk in chunks))
    # A text that is stored once for many rows must not be copied for each.
    texts = {chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"}
    return parquet.ParquetFile(BufferReader(data), read_dictionary=texts, pre_buffer=False)


def _values(column: Any) -> list[object]:
    if hasattr(column, "dictionary"):
        texts = column.dictionary.to_pylist()
        return [None if at is None else texts[at] for at in column.indices.to_pylist()]
    return [str(column.type)] * len(column) if column.type.num_fields else list(column.to_pylist())
