"""Formats whose columns have types: Parquet, Stata, SAS and SPSS."""

import codecs
import tempfile
from pathlib import Path

import pyarrow as pa

from gofport.common.errors import InputError
from gofport.files.table import Column, Settings, Table, tidy

_READSTAT = {"Stata": "dta", "SAS": "sas7bdat", "SAS transport": "xport", "SPSS": "sav"}


def read_parquet(data: bytes) -> Table:
    """Read a Parquet file, a column at a time."""
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"Cannot read this Parquet file: {error}") from error
    names = file.schema_arrow.names

    def column(at: int) -> Column:
        try:
            cells = file.read([names[at]]).column(0).combine_chunks()
        except (pa.ArrowException, OSError) as error:
            raise InputError(f"Cannot read this Parquet file: {error}") from error
        if not pa.types.is_dictionary(cells.type):
            return Column(cells)
        return Column(cells.dictionary_decode(), levels=cells.dictionary.to_pylist())

    shown = ["" if name.startswith("__index_level_") else tidy(name) for name in names]
    return Table(shown, column, range(1, file.metadata.num_rows + 1))


def read_statistical(data: bytes, kind: str, settings: Settings, notes: list[str]) -> Table:
    """Read a Stata, SAS or SPSS file. Its special missing values are missing."""
    import pyreadstat

    if kind == "SAS transport" and len(data) % 80:  # the format does not state its number of rows
        raise InputError("This SAS transport file is cut short: it ends inside an 80-byte record.")
    read = getattr(pyreadstat, f"read_{_READSTAT[kind]}")
    failures = (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data")
        path.write_bytes(data)
        try:
            try:
                frame, about = read(str(path), encoding=_iconv_name(settings.encoding))
            except UnicodeDecodeError:
                frame, about = read(str(path), encoding="CP1252")
                notes.append("The file's text is not UTF-8, and was read as cp1252.")
        except failures as error:
            raise InputError(
                f"Cannot read this {kind} file ({error}). It may be damaged, or need --encoding."
            ) from error

    def column(at: int) -> Column:
        labels = about.variable_value_labels.get(frame.columns[at], {})
        return Column(pa.array(frame.iloc[:, at], from_pandas=True), labels=labels)

    return Table([tidy(name) for name in frame.columns], column, range(1, len(frame) + 1))


def _iconv_name(encoding: str | None) -> str | None:
    return encoding and codecs.lookup(encoding).name.upper().replace("ISO8859", "ISO-8859")
