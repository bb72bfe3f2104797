"""`gofport.read`."""

import os
import warnings
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import IO, Literal

import pandas as pd

from gofport.common.errors import InputError, ReadWarning
from gofport.common.options import check_choice, check_count
from gofport.files.settings import Entry, Settings, to_delimiter, to_encoding

Cells = str | float | Iterable[str | float]


def read(
    path: str | os.PathLike[str] | IO[bytes] | IO[str],
    *,
    columns: str | Iterable[str] | None = None,
    missing: Cells | Mapping[str, Cells] = (),
    not_missing: Cells | Mapping[str, Cells] = (),
    factor: str | Iterable[str] = (),
    codes: bool = False,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header_row: int | None = None,
    sheet: str | int | None = None,
    table: str | int | None = None,
) -> pd.DataFrame:
    """Read a data file as `gofport check` does, so that `fit` gives the same model.

    The format is told from the content: delimited text, Excel, OpenDocument, Parquet, Feather,
    rds, RData, Stata, SAS or SPSS, each plain, compressed or in a zip archive. Labels become
    categories, and a type that the file declares is kept. Rows with missing values stay:
    `fit(..., nan_policy="omit")` drops them, as the command line does.

    A column that a model could not use, such as ids or numbers with a stray word, does not stop
    the read. It is kept as the file has it, and the warning says why.

    Parameters
    ----------
    path
        The file, or a file object that is open for reading.
    columns
        Only these columns, in this order. Letter case and separators need not match. The names
        also help to find the header, the sheet and the code page.
    missing
        What else means missing: -99 or [-99, "ND"] for every column, or {"age": -99} for one.
    not_missing
        What is a value although it looks missing, as "NA" can be. It has the forms of `missing`.
    factor
        Columns whose cells are labels, exactly as written.
    codes
        Take the numbers behind value labels, and factors or text that spell numbers as numbers.
    encoding, delimiter, decimal
        Such as "cp1250", ";" and ",". By default each is worked out.
    header_row
        The line or row of the column names, counted from 1.
    sheet
        A workbook's sheet, by name or by number from 1.
    table
        A file in a zip archive, or a data frame in an R file, by name or by number from 1.

    Warns
    -----
    ReadWarning
        Once, with all that the reader decided or doubts. Its `notes` has each sentence.

    Raises
    ------
    InputError
        If the file is absent or damaged, or its table or a column of `columns` cannot be found.

    Examples
    --------
    >>> import io
    >>> import gofport
    >>> file = io.StringIO("low;age;race\\nyes;19;white\\nno;-99;black\\n")
    >>> data = gofport.read(file, missing={"age": -99})
    >>> data["age"].tolist(), data["race"].cat.categories.tolist()
    ([19.0, nan], ['black', 'white'])
    """
    # Imported here, since `import gofport` should not wait for the readers' libraries.
    from gofport.files.frame import match_names, require
    from gofport.files.source import open_table
    from gofport.files.whole import read_whole

    if delimiter is not None and not to_delimiter(delimiter):
        raise InputError(f'delimiter must be one character, "tab" or "space", not {delimiter!r}.')
    if encoding is not None and not to_encoding(encoding):
        raise InputError(f"There is no encoding {encoding!r}. Try utf-8, cp1252 or utf-16.")
    if decimal is not None:
        check_choice("decimal", decimal, (".", ","))
    if not isinstance(codes, bool):
        raise InputError(f"codes must be True or False, not {codes!r}.")
    wanted = [] if columns is None else _names("columns", columns)
    if columns is not None and not wanted:
        raise InputError("columns is empty. Leave it out to read every column.")
    content = _content(path)
    settings = Settings(
        encoding="utf-8" if isinstance(content, str) else to_encoding(encoding),
        delimiter=to_delimiter(delimiter),
        decimal=decimal,
        sheet=None if sheet is None else str(sheet),
        table=None if table is None else str(table),
        header_row=None if header_row is None else check_count("header_row", header_row),
        missing=_entries("missing", missing),
        not_missing=_entries("not_missing", not_missing),
        factor=tuple(_names("factor", factor)),
        codes=codes,
    )
    notes: list[str] = []
    try:
        data = content.encode(errors="replace") if isinstance(content, str) else content
        found = open_table(data, settings, wanted, notes)
        names = match_names(found, wanted, notes)
        for name in wanted:
            require(name, names, settings)
        chosen = [(names.index(name), name) for name in wanted] or list(enumerate(names))
        frame = read_whole(found, chosen, settings, notes)
    except InputError as error:
        for note in notes:
            error.add_note(note)
        raise
    if notes:
        warnings.warn(ReadWarning(*notes), stacklevel=2)
    return frame


def _content(path: object) -> bytes | str:
    from gofport.files.source import file_content

    if isinstance(path, str | os.PathLike):
        return file_content(os.path.expanduser(os.fsdecode(path)))
    if not hasattr(path, "read"):
        raise InputError(f"path must be a file's path or an open file, not {type(path).__name__}.")
    try:
        return path.read()
    except UnicodeDecodeError as error:
        raise InputError(f'The file is not {error.encoding} text. Open it with "rb".') from error


def _listed(values: object) -> list[object]:
    return (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )


def _names(option: str, names: object) -> list[str]:
    listed = _listed(names)
    for name in listed:
        if not isinstance(name, str) or not name:
            raise InputError(f"{option} takes the names of columns, not {name!r}.")
    return list(dict.fromkeys(map(str, listed)))


def _entries(option: str, given: object) -> tuple[Entry, ...]:
    by_column = given.items() if isinstance(given, Mapping) else [(None, given)]
    entries = []
    for column, cells in by_column:
        for cell in _listed(cells):
            if not isinstance(cell, str | Real):
                raise InputError(f"{option} takes texts and numbers, not {cell!r}.")
            text = cell if isinstance(cell, str) else str(cell).removesuffix(".0")
            entries.append((None if column is None else str(column), text))
    return tuple(entries)
