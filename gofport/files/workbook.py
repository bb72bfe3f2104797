"""Excel and OpenDocument workbooks."""

import io
from collections.abc import Collection
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gofport.common.errors import InputError, suggest
from gofport.files import layout
from gofport.files.table import Column, Settings, Table, listing, tidy


def read_workbook(
    data: bytes, settings: Settings, wanted: Collection[str], notes: list[str]
) -> Table:
    """Read the sheet that `settings` names, or else the one that has the wanted columns."""
    try:
        sheet = _choose(CalamineWorkbook.from_filelike(io.BytesIO(data)), settings, wanted, notes)
        rows = sheet.to_python(skip_empty_area=False)
    except CalamineError as error:
        raise InputError(
            f"Cannot read this as a workbook ({error}). It may be damaged, protected by a "
            "password, or a zip archive to unpack first."
        ) from error
    if settings.header_row is None:
        head = _texts(rows[: layout.HEAD_ROWS])
        at = layout.find_header(head, wanted)
        layout.note_title(head[:at], f"row {at + 1}", notes)
    elif (at := settings.header_row - 1) >= len(rows):
        raise InputError(f"--header-row is {at + 1}, past the end of the sheet.")
    _fill_merged(rows, sheet.merged_cell_ranges or (), at, notes)
    names, body = [tidy(_text(cell)) for cell in rows[at]], rows[at + 1 :]
    if not body:
        raise InputError("The sheet has a header but no rows.")
    raw = [[row[position] for row in body] for position in range(len(names))]
    columns = [pa.array(list(map(_text, cells)), pa.large_string()) for cells in raw]
    lines = np.arange(len(body)) + at + 2
    keep = layout.data_rows(names, columns, lines, "row", notes)

    def column(position: int) -> Column:
        stored = [cell if type(cell) in (int, float) else np.nan for cell in raw[position]]
        return Column(columns[position].filter(keep), np.array(stored, dtype=np.float64)[keep])

    sample = [cell for row in body[: layout.HEAD_ROWS] for cell in row if isinstance(cell, str)]
    return Table(names, column, lines[keep], sample=sample)


def _text(cell: object) -> str:
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip()


def _texts(rows: list[list[Any]]) -> list[list[str]]:
    return [list(map(_text, row)) for row in rows]


def _choose(book: Any, settings: Settings, wanted: Collection[str], notes: list[str]) -> Any:
    found = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in found]
    if (asked := settings.sheet) is not None:
        by_key = {str(at): name for at, name in enumerate(names, 1)}
        by_key |= {tidy(name).casefold(): name for name in names}
        if (name := by_key.get(tidy(asked).casefold())) is None:
            raise InputError(
                f"There is no sheet {asked!r} among {listing(names, 12)}.{suggest(asked, names)}"
            )
        return book.get_sheet_by_name(name)
    visible = [sheet.name for sheet in found if sheet.visible == SheetVisibleEnum.Visible]
    sheets, scores = {name: book.get_sheet_by_name(name) for name in visible}, {}
    for name, sheet in sheets.items():
        if head := _texts(sheet.to_python(nrows=layout.HEAD_ROWS)):
            scores[name] = max(layout.matches(row, wanted) for row in head)
    if not scores:
        raise InputError("The workbook is empty.")
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        raise InputError(f"The data could be on the sheets {listing(best)}. Choose with --sheet.")
    if len(scores) > 1:
        notes.append(f"Read the sheet {best[0]!r}, which has the columns. --sheet sets it.")
    return sheets[best[0]]


def _fill_merged(rows: list[list[Any]], ranges: Any, header: int, notes: list[str]) -> None:
    """A cell merged down a column is stored once, but stands for each of its rows."""
    tall = [
        (top, min(bottom, len(rows) - 1), left)
        for (top, left), (bottom, _) in ranges
        if top < bottom and header <= bottom and header != top < len(rows) and left < len(rows[0])
    ]
    for top, bottom, left in tall:
        for row in rows[top + 1 : bottom + 1]:
            row[left] = rows[top][left]
    if tall:
        notes.append(
            f"Merged cells count for each row that they span (first on row {tall[0][0] + 1})."
        )
