"""What every reader takes and returns."""

import re
import shlex
import unicodedata
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace

import pyarrow as pa

from gofport.common.errors import InputError, suggest
from gofport.common.types import Floats, Ints

_INVISIBLE = re.compile("[\0\u200b\u200e\u200f\u2060\ufeff\xad]")


@dataclass(frozen=True)
class Settings:
    """The user's overrides. What is None or empty is worked out from the file."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    header_row: int | None = None
    missing: tuple[str, ...] = ()
    not_missing: tuple[str, ...] = ()
    factor: tuple[str, ...] = ()
    codes: bool = False

    def for_column(self, name: str, names: Collection[str]) -> "Settings":
        """The settings for one of the columns `names`. COLUMN=TEXT applies to that column alone."""

        def own(entries: tuple[str, ...]) -> tuple[str, ...]:
            texts = []
            for entry in entries:
                column, is_scoped, text = entry.partition("=")
                if not (is_scoped and column.rstrip("<>")):
                    texts.append(entry)
                elif fold(column) == fold(name):
                    texts.append(text)
                elif fold(column) not in map(fold, names):
                    raise InputError(
                        f"In {entry!r}, {column!r} is not a column of the model."
                        + suggest(column, names)
                    )
            return tuple(texts)

        return replace(self, missing=own(self.missing), not_missing=own(self.not_missing))


@dataclass(frozen=True)
class Column:
    """Cells as the file holds them.

    `stored` has the cells that a spreadsheet keeps as numbers (NaN elsewhere), to which no decimal
    mark applies. `labels` are the value labels of codes, and `levels` the order of a factor.
    """

    cells: pa.Array
    stored: Floats | None = None
    labels: dict[object, str] = field(default_factory=dict)
    levels: Sequence[object] = ()


@dataclass(frozen=True)
class Table:
    """A file's header, and its columns by position, read only when they are asked for.

    `lines` gives each row's number in the file, in `unit`s. `sample` holds text from the first
    rows, as evidence of the decimal mark.
    """

    names: list[str]
    column: Callable[[int], Column]
    lines: Ints | range
    unit: str = "row"
    delimiter: str | None = None
    sample: Sequence[str] = ()

    def place(self, row: int) -> str:
        """Where a row is in the file, such as "line 12"."""
        return f"{self.unit} {self.lines[row]}"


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


def scoped(name: str, text: object) -> str:
    """The argument of --missing or --not-missing for one column, quoted for a shell."""
    return shlex.quote(f"{name}={text}")


def listing(texts: Sequence[str], most: int = 6) -> str:
    """The first few of some cells or names, for a message."""
    return ", ".join(map(quote, texts[:most])) + (", ..." if len(texts) > most else "")
