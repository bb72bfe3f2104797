"""Reword the library's messages for people who pass options rather than keywords."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import click

from gofport.catalogue import tests
from gofport.common.errors import GofportError
from gofport.report.core import Report
from gofport.report.data import Skipped

_PHRASES = {
    r"\b(event|trials|offset|sample|bootstrap)=(?=[ .,;]|$)": r"--\1",
    r"""\b(device|sample)=['"](\w+)['"]""": r"--\1 \2",
    r"\bpass trials\b": "pass --trials",
    r"^options names": "--option names",
    r"convert them with scipy\.special\.expit": "convert them with 1 / (1 + exp(-x))",
    r"the outcome comes first, then the risks": "are --outcome and --prob swapped?",
}


def reword(text: str, test: str | None = None) -> str:
    """`text` with command-line options for keywords, among them those of `test`."""
    for pattern, phrase in _PHRASES.items():
        text = re.sub(pattern, phrase, text)
    for name in tests()[test].options if test in tests() else ():
        option = f"--option {test}.{name}="
        text = re.sub(rf"(?<![\w.]){name}=(?=[ .,;]|$)", f"{option}...", text)
        text = re.sub(rf"(?<![\w.]){name}=", option, text)
        text = re.sub(rf"\b([Rr]aise {name})\b", rf"\1 with {option}N", text)
    return text


def reword_report(report: Report) -> Report:
    """The report with all its notes reworded."""
    rows = {
        test: replace(row, note=reword(row.note, test))
        if isinstance(row, Skipped)
        else replace(row, notes=tuple(reword(note, test) for note in row.notes))
        for test, row in report.items()
    }
    about = replace(report.about, report_note=reword(report.about.report_note))
    return replace(report, _rows=rows, about=about)


@contextmanager
def reworded_errors() -> Iterator[None]:
    """Reword the message of a gofport error on its way out."""
    try:
        yield
    except GofportError as error:
        error.args = (reword(str(error)),)
        raise


def tell(notes: Iterable[str]) -> None:
    """Print notes on standard error, so that standard output holds only the result."""
    for note in notes:
        click.echo(f"Note: {reword(note)}", err=True)
