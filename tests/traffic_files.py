"""Fixtures that write files of traffic and read them."""

import io

import pytest
from openpyxl import Workbook

from lwm import Instance, read
from lwm.problems.statement import Statement
from lwm.problems.units import rates_of


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file whose name gives nothing away, and give its path."""

    def write(content, name="traffic.dat"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def parse(save):
    """Read text or bytes as a traffic file."""
    return lambda content, **options: read(save(content), **options)


@pytest.fixture
def workbook():
    """The bytes of a workbook with one sheet for each keyword."""

    def build(**sheets):
        book = Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        stream = io.BytesIO()
        book.save(stream)
        return stream.getvalue()

    return build


def in_traffics_unit(links, notes, unit):
    """Convert the links that a reader gave as a problem does, and add its notes."""
    rates = rates_of(Statement(Instance([[0, 1], [1, 0]], unit=unit), links=links))
    return list(rates.links), notes + rates.notes
