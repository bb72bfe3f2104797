"""The options that `check` and `parity` share: the model, and how to read the file."""

import codecs
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}


def _delimiter(ctx: click.Context, param: click.Parameter, value: str | None) -> str | None:
    if value is None:
        return None
    mark = _DELIMITERS.get(value.lower(), value)
    if len(mark) != 1 or mark in '"\r\n':
        raise click.BadParameter("give one character, or tab or space.")
    return mark


def _encoding(ctx: click.Context, param: click.Parameter, value: str | None) -> str | None:
    try:
        return value and codecs.lookup(value).name
    except LookupError as error:
        raise click.BadParameter(f"{value!r} is unknown; try utf-8, cp1252 or utf-16.") from error


def _writable(ctx: click.Context, param: click.Parameter, path: Path | None) -> Path | None:
    if path is not None and not path.absolute().parent.is_dir():
        raise click.BadParameter(f"the folder {path.parent} does not exist.")
    return path


_MODEL = (
    click.option("--formula", metavar="F", help='The model to fit, such as "y ~ a + C(b)".'),
    click.option("--outcome", metavar="COLUMN", help="The outcome, with --prob."),
    click.option("--prob", metavar="COLUMN", help="Predicted risks of the event, from any model."),
    click.option("--event", metavar="LABEL", help="The outcome's label that is the event."),
    click.option("--trials", metavar="COLUMN", help="Trials, if the outcome counts events."),
    click.option("--offset", metavar="COLUMN", help="An offset, with --formula."),
)
_READER = (
    click.option("--encoding", metavar="NAME", callback=_encoding, help="Such as cp1250."),
    click.option("--delimiter", metavar="CHAR", callback=_delimiter, help="Also tab or space."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--sheet", metavar="NAME", help="A workbook's sheet, or its number from 1."),
    click.option(
        "--header-row", type=click.IntRange(min=1), metavar="N", help="The line of column names."
    ),
    click.option(
        "--missing", multiple=True, metavar="[COLUMN=]TEXT", help="Also means missing. Repeatable."
    ),
    click.option(
        "--not-missing",
        multiple=True,
        metavar="[COLUMN=]TEXT",
        help="Is a label, as NA can be. Repeatable.",
    ),
    click.option(
        "--factor", multiple=True, metavar="COLUMN", help="Holds labels, as written. Repeatable."
    ),
    click.option("--codes", is_flag=True, help="Use the numbers behind Stata or SPSS labels."),
)
format_option = click.option(
    "--format",
    "style",
    type=click.Choice(["text", "csv", "json"], case_sensitive=False),
    default="text",
    show_default=True,
    help="What to print. Notes go to standard error.",
)
html_option = click.option(
    "--html",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    callback=_writable,
    metavar="OUT",
    help="Also write one self-contained page.",
)


def model_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options that name the model's columns."""
    for option in reversed(_MODEL):
        command = option(command)
    return command


def reader_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the overrides for a file that is ambiguous."""
    for option in reversed(_READER):
        command = option(command)
    return command


def protect_input(file: str | None, html: Path | None) -> None:
    """Refuse to write the page over the data."""
    if file and html and html.exists() and Path(file).exists() and html.samefile(file):
        raise click.UsageError("--html would overwrite FILE.")
