"""What every reader takes and returns."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pyarrow as pa

from gofport.common.errors import InputError, suggest
from gofport.common.types import Floats, Ints
from gofport.files import numbers

_INVISIBLE = re.compile("[\0\u200b\u200e\u200f\u2060\ufeff\xad]")


@dataclass(frozen=True)
class Column:
    """Cells as the file holds them.

    `stored` has the cells that a spreadsheet keeps as numbers (NaN elsewhere), to which no decimal
    mark applies. `labels` are the value labels of codes, and `levels` those of a factor, in
    order. `holds` says what the cells stand for, if they are not what they seem. `dates` is the
    column as dates, where the cells are their text.
    """

    cells: pa.Array
    stored: Floats | None = None
    labels: dict[object, str] = field(default_factory=dict)
    levels: Sequence[object] | None = None
    is_ordered: bool = False
    is_nominal: bool = False
    holds: str | None = None
    dates: Any = None


@dataclass(frozen=True)
class Table:
    """A file's header, and its columns by position, read only when they are asked for.

    `lines` gives each row's number in the file, in `unit`s. `sample` holds text from the first
    rows, as evidence of the decimal mark. A `typed` file declares each column's type. `column`
    raises `InputError` for one that it cannot read.
    """

    names: list[str]
    column: Callable[[int], Column]
    lines: Ints | range
    unit: str = "row"
    delimiter: str | None = None
    sample: Sequence[str] = ()
    typed: bool = False

    @cached_property
    def marks_shown(self) -> set[str]:
        """The decimal marks that some cell of the sample proves."""
        return numbers.marks_shown(self.sample)

    def place(self, row: int) -> str:
        """Where a row is in the file, such as "line 12"."""
        return f"{self.unit} {self.lines[row]}"


def as_text(cells: pa.Array) -> pa.Array:
    """Cells as Arrow's large strings."""
    if cells.type == pa.string_view():  # which older releases of pyarrow cannot cast
        return pa.array(cells.to_pylist(), pa.large_string())
    return cells.cast(pa.large_string())


def tidy(text: str) -> str:
    """Text without padding, repeated spaces or invisible marks, with its accents composed."""
    return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", text)).split())


def fold(name: str) -> str:
    """What stays of a column's name when letter case and word separators are set aside."""
    return re.sub(r"[ _.-]+", " ", tidy(name).lstrip("#")).strip().casefold()


def count(number: int, noun: str) -> str:
    """A number with its noun, such as "1 row" or "1,200 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def quote(text: str) -> str:
    """A cell for a message, cut short if it is long."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listing(texts: Sequence[str], most: int = 6) -> str:
    """The first few of some cells or names, for a message."""
    return ", ".join(map(quote, texts[:most])) + (", ..." if len(texts) > most else "")


def choose(noun: str, asked: str, names: Sequence[str]) -> str:
    """The sheet, file or data frame that the user asked for: by name, or by number from 1."""
    by_key = {str(at): name for at, name in enumerate(names, 1)}
    by_key |= {tidy(name).casefold(): name for name in names}
    if asked not in names and tidy(asked).casefold() not in by_key:
        raise InputError(
            f"There is no {noun} {asked!r} among {listing(names, 12)}.{suggest(asked, names)}"
        )
    return asked if asked in names else by_key[tidy(asked).casefold()]
