"""A table whose rows have notes, as text for an 80-column terminal and as plain HTML."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from html import escape
from itertools import zip_longest
from textwrap import fill

WIDTH = 80
_MAX_ROWS, _LEAST_LABEL = 50, 10


@dataclass(frozen=True)
class Table:
    """Headings, rows that begin with their label, each row's notes, and words to go above.

    If `notes` is empty, there is no column for them.
    """

    heads: tuple[str, ...]
    rows: list[tuple[str, ...]]
    notes: list[tuple[str, ...]]
    caption: str = ""


def shorten(name: str, length: int) -> str:
    """A user's name on one line. A long one loses its middle, as names tend to differ at an end."""
    text = "".join(letter if letter.isprintable() else " " for letter in name)
    if len(text) <= length:
        return text
    return f"{text[: length // 2]}\N{HORIZONTAL ELLIPSIS}{text[-((length - 1) // 2) :]}"


def wrap(text: str, first: str = "") -> str:
    """A paragraph, which hangs from `first`."""
    return fill(text, WIDTH, initial_indent=first, subsequent_indent=" " * len(first))


def marks(notes: tuple[str, ...], numbers: dict[str, int]) -> str:
    """The numbers of these notes. A new one is added to `numbers`."""
    return ",".join(str(numbers.setdefault(note, len(numbers) + 1)) for note in notes)


def footnotes(numbers: dict[str, int]) -> list[str]:
    """The lines that list the notes."""
    return [""] * bool(numbers) + [wrap(note, f"{at:>2}. ") for note, at in numbers.items()]


def table_lines(table: Table | None, numbers: dict[str, int]) -> list[str]:
    """A blank line and the table, with numbered notes. Of very many rows, it has the first."""
    if table is None:
        return []
    rows = [table.heads, *table.rows[:_MAX_ROWS]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    room = WIDTH - sum(width + 2 for width in widths[1:]) - len("  notes") * bool(table.notes)
    widths[0] = min(widths[0], max(room, _LEAST_LABEL))
    marked = ["notes", *(marks(notes, numbers) for notes in table.notes[:_MAX_ROWS])]
    if table.rows and not table.notes:
        marked = [""] * len(rows)
    lines = ["", wrap(table.caption), ""] if table.caption else [""]
    for (label, *cells), mark in zip(rows, marked, strict=True):
        padded = (cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True))
        lines.append(
            "  ".join([shorten(label, widths[0]).ljust(widths[0]), *padded, mark]).rstrip()
        )
    if (more := len(table.rows) - _MAX_ROWS) > 0:
        lines.append(f"... and {more:,} more, which the other outputs hold.")
    return lines


def as_text(tables: Iterable[Table], notes: Iterable[str]) -> str:
    """The tables, their notes, and then `notes` on them all."""
    numbers: dict[str, int] = {}
    lines = [line for table in tables for line in table_lines(table, numbers)]
    return "\n".join([*lines, *footnotes(numbers), "", *map(wrap, notes)]).strip("\n")


def _html(table: Table) -> Iterator[str]:
    if table.caption:
        yield f"<p>{escape(table.caption)}</p>"
    yield f"<table><tr>{''.join(f'<th>{escape(head)}</th>' for head in table.heads)}</tr>"
    for (label, *cells), notes in zip_longest(table.rows, table.notes):
        shown = "".join(f"<td>{escape(cell)}</td>" for cell in cells)
        yield f"<tr><th>{escape(label)}</th>{shown}</tr>"
        if notes:
            wide = f'colspan="{len(table.heads)}" style="text-align: left"'
            yield f"<tr><td {wide}><small>{escape(' '.join(notes))}</small></td></tr>"
    yield "</table>"


def as_html(tables: Iterable[Table], notes: Iterable[str]) -> str:
    """The same for a notebook, in which every name stays text."""
    lines = [line for table in tables for line in _html(table)]
    lines += [f"<p>{escape(note)}</p>" for note in notes]
    return "\n".join(['<div class="tex2jax_ignore mathjax_ignore">', *lines, "</div>"])
