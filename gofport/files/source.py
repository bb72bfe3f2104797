"""Open a file or standard input, and tell its format from its content."""

import bz2
import gzip
import lzma
import re
import sys
import zlib
from collections.abc import Callable, Collection
from pathlib import Path

from gofport.common.errors import InputError
from gofport.files.decode import decode
from gofport.files.delimited import read_delimited
from gofport.files.table import Settings, Table
from gofport.files.typed import read_parquet, read_statistical
from gofport.files.workbook import read_workbook

_COMPRESSED: dict[bytes, Callable[[bytes], bytes]] = {
    rb"\x1f\x8b": gzip.decompress,
    rb"BZh\d1AY": bz2.decompress,
    rb"\xfd7zXZ": lzma.decompress,
}
_SIGNATURES = {
    "workbook": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "Parquet": rb"PAR1[\x00-\x08\x15]",
    "Stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "SAS": rb"\x00{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
    "SPSS": rb"\$FL[23]@",
}
_APPLIES_TO = {"delimiter": ("text",), "sheet": ("workbook",), "header_row": ("text", "workbook")}


def open_table(
    path: Path | None, settings: Settings, wanted: Collection[str], notes: list[str]
) -> Table:
    """Read `path`, or standard input if it is None. `wanted` names help to find the header."""
    data = _unpack(sys.stdin.buffer.read() if path is None else path.read_bytes())
    if not data:
        raise InputError(f"{path or 'Standard input'} is empty.")
    kind = next((kind for kind, start in _SIGNATURES.items() if re.match(start, data)), "text")
    for option, kinds in _APPLIES_TO.items():
        if getattr(settings, option) is not None and kind not in kinds:
            raise InputError(f"--{option.replace('_', '-')} does not apply to a {kind} file.")
    if kind == "text":
        text = decode(data, settings.encoding, wanted, notes)
        if re.match(r'\s*(\[\s*[{[]|\{\s*"|<[?!]|<html|<table)', text, re.IGNORECASE):
            raise InputError("This looks like JSON, XML or HTML. Save the table as CSV or xlsx.")
        return read_delimited(text, settings, wanted, notes)
    if kind == "workbook":
        return read_workbook(data, settings, wanted, notes)
    if kind == "Parquet":
        return read_parquet(data)
    return read_statistical(data, kind, settings, notes)


def _unpack(data: bytes) -> bytes:
    for start, decompress in _COMPRESSED.items():
        if re.match(start, data):
            try:
                return decompress(data)
            except (EOFError, OSError, ValueError, lzma.LZMAError, zlib.error) as error:
                raise InputError(f"The compressed file is damaged: {error}") from error
    return data
