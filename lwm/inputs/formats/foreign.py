"""Refuse a file that is damaged, or of a kind that lwm does not read, and name that kind."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from lwm.support.errors import InputError

_EXPORT = "export its table as CSV"
_UNPACK = "unpack it, and name a file in it"
_ZIP = rb"PK\x03\x04.{26}"
_COMPRESSED = rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|\x1f\x8b"
_KINDS = {
    rb"\xd0\xcf\x11\xe0": ("an old Excel (.xls) or encrypted workbook", "save it as plain xlsx"),
    _ZIP + rb"mimetype.{0,40}opendocument": ("an OpenDocument file (.ods)", "save it as xlsx"),
    _ZIP + rb"[^\0]{0,200}\.npy": ("a NumPy archive (.npz)", "save one array with numpy.save"),
    rb"PK\x03\x04.*xl/workbook\.bin": ("a binary Excel workbook (.xlsb)", "save it as xlsx"),
    _COMPRESSED: ("packed (bzip2, xz, zstd…)", "unpack it first"),
    rb"7z\xbc\xaf|Rar!\x1a": ("a 7z or RAR archive", _UNPACK),
    rb".{257}ustar[ \0]": ("a tar archive", _UNPACK),
    rb"MATLAB \d\.\d MAT-file": ("a MATLAB file", _EXPORT),
    rb"\x89HDF\r\n": ("an HDF5 file", _EXPORT),
    rb"CDF[\x01\x02\x05]": ("a NetCDF file", _EXPORT),
    rb"\x80[\x02-\x05]|\([dl]p0\n|c[\w.]+\n\w+\np0\n|[\]}]q\0": ("a Python pickle", _EXPORT),
    rb"ARROW1\0|FEA1": ("an Arrow or Feather file", "save it as Parquet"),
    rb"SQLite format 3\0": ("an SQLite database", _EXPORT),
    rb"RD[AX][23]\n|X\n\0\0\0[\x02\x03]": ("an R data file", _EXPORT),
    rb"%PDF-\d": ("a PDF document", _EXPORT),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": ("a binary image", _EXPORT),
    rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n.{4}M<": ("a packet capture", _EXPORT),
    rb"(?:\xef\xbb\xbf)?\s*(?i:<!DOCTYPE html|<html|<table)": ("an HTML page", _EXPORT),
    rb"(?:\xef\xbb\xbf)?\s*(?:~[^\n]*\s*)*+<NUMBER OF (?:ZONES|NODES)>": (
        "a TNTP file",
        "write each trip as a row of origin, destination and demand",
    ),
    rb'\{"[^\n]*\}\r?\n\{"': ("JSON Lines", "write the rows as one JSON array"),
    rb"\0\0\x27\x0a": ("a shapefile", "convert it to GeoJSON in WGS 84"),
    rb"\W*(?:<\?xml[^>]*>\s*)?<kml|" + _ZIP + rb"\w+\.kml": (
        "a KML map",
        "list its lines as source,target,km, or convert it to GeoJSON with a point for each site",
    ),
    rb"\s*(?:strict )?(?:di)?graph[^\n[,;]*\{": ("a Graphviz graph", "save it as GraphML"),
    rb"(?i:\*network[^\n]*\s*)?(?i:\*vertices) \d": ("a Pajek graph", "save it as GraphML"),
}
_START = 8192


def check_not_foreign(data: bytes) -> None:
    for signature, (kind, remedy) in _KINDS.items():
        if re.match(signature, data[:_START], re.S):
            raise InputError(f"is {kind}, which lwm does not read; {remedy}")


@contextmanager
def refusing_damage(message: str) -> Iterator[None]:
    """Raise `message` for whatever a library raises on a damaged file, which is its `{error}`."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(message.format(error=error)) from error
