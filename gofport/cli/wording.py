"""Reword the library's messages for people who pass options rather than keywords."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import click

from gofport.catalogue import tests
from gofport.common.errors import GofportError
from gofport.report.core import Report
from gofport.report.data import Skipped

_SENTENCES = ("report_note", "sample_note", "no_verdict", "leading_note")
_KEYWORDS = (
    "event|trials|frequency|cluster|offset|sample|bootstrap|workers|covariates|thresholds|by"
    "|strata|prevalence|time|horizon|imputation"
)
_PHRASES: dict[str, str | Callable[[re.Match[str]], str]] = {
    # What a report says for both kinds of user.
    r'\b\w+="(\w+)" or "(\w+)" \((--[\w-]+) on the command line\)': r"\3 \1 or \3 \2",
    r"\b\w+=\S* \((--[^()]+) on the command line\)": r"\1",
    r"\bpass the model itself": "give its --formula",
    r"Pass the outcomes first, and then probabilities: from predict_proba, not predict": (
        "--outcome takes the outcomes, and --prob probabilities, not predicted classes"
    ),
    r"(?<=with the design), as gofport\.fit does": ", by giving its --formula",
    r"pass prevalence= to gofport\.fit, or shift them with gofport\.recalibrate": (
        "give its --formula with --prevalence"
    ),
    r"(?<![\w'-])sampling_weights(=| (?=is missing|cannot|must))": lambda found: (
        "--sampling-weights" + found[1].strip("=")
    ),
    r"^(strata|time|horizon|prevalence) (?=must|cannot|is )": r"--\1 ",
    r"^imputation (?=must|marks|has|is )": "--imputation ",
    r"\b(Give|units of) (horizon|time)\b": r"\1 --\2",
    r"The status comes first, then the risks\.": "Are --outcome and --time swapped?",
    rf"(?<![\w'-])({_KEYWORDS})=(?=[ .,;:)]|$)": r"--\1",
    r"""\b(device|sample|imputation)=['"]([\w.]+)['"]""": r"--\1 \2",
    r"""\bevent=('[^']*'|"[^"]*"|\w+)""": r"--event \1",
    r"\bworkers=1\b": "--workers 1",
    r"\bpercent=True\b": "--percent",
    r"\b(pass|With|with) trials\b": r"\1 --trials",
    r"\buse frequency in place of trials": "use --frequency in place of --trials",
    r"\bas (?:the )?cluster(?=\.)": "with --cluster",
    r"^cluster\b": "--cluster",
    r"^(bootstrap|workers|replications|alpha|sizes) (?=must|is|lists)": r"--\1 ",
    r"^options names": "--option names",
    r"\bworkers or a cluster\b": "--workers or --scheduler",
    r"\bmark it as missing": "name it with --missing",
    r"convert them with scipy\.special\.expit": "put 1 / (1 + exp(-x)) in the file",
    r", from predict_proba": "",
    r"the outcome comes first, then the risks\.?": "are --outcome and --prob swapped?",
    r"\bat index (?=\d)": "at the file's row ",
    r"the row at position (\d+)": lambda found: f"complete row {int(found[1]) + 1:,}",
}


def reword(text: str, test: str | None = None) -> str:
    """`text` with command-line options for keywords, among them those of `test`."""
    for pattern, phrase in _PHRASES.items():
        text = re.sub(pattern, phrase, text)
    for name in tests()[test].options if test in tests() else ():
        option = f"--option {test}.{name}="
        text = re.sub(rf"(?<![\w.]){name}=(?=[ .,;]|$)", f"{option}...", text)
        text = re.sub(rf"""(?<![\w.]){name}=(?:"(\w+)"|'(\w+)')?""", rf"{option}\1\2", text)
        text = re.sub(rf"\b((?:[Rr]aise|[Ll]ower|smaller) {name})\b", rf"\1 with {option}N", text)
    return text


def reword_report(report: Report) -> Report:
    """The report with all its notes reworded."""
    rows = {
        test: replace(row, note=reword(row.note, test))
        if isinstance(row, Skipped)
        else replace(row, notes=tuple(reword(note, test) for note in row.notes))
        for test, row in report.items()
    }
    texts = {name: getattr(report.about, name) for name in _SENTENCES}
    reworded: dict[str, Any] = {name: reword(text) for name, text in texts.items() if text}
    about = replace(report.about, **reworded)
    return replace(report, _rows=rows, about=about)


@contextmanager
def reworded_errors() -> Iterator[None]:
    """Reword the message of a gofport error on its way out."""
    try:
        yield
    except GofportError as error:
        error.args = (reword(str(error)),)
        raise


def echo_text(text: str) -> None:
    """Print on standard output. A redirected console may lack a label's letters."""
    encoding = sys.stdout.encoding or "utf-8"
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding))


def tell(notes: Iterable[str]) -> None:
    """Print notes on standard error, so that standard output holds only the result."""
    for note in notes:
        click.echo(f"Note: {reword(note)}", err=True)
