"""The options that `check` and `parity` share: the model, and how to read the file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from gofport.files.settings import to_delimiter, to_encoding


def _delimiter(ctx: click.Context, param: click.Parameter, value: str | None) -> str | None:
    if value is not None and not to_delimiter(value):
        raise click.BadParameter("give one character, or tab or space.")
    return to_delimiter(value)


def _encoding(ctx: click.Context, param: click.Parameter, value: str | None) -> str | None:
    if value and not to_encoding(value):
        raise click.BadParameter(f"{value!r} is unknown; try utf-8, cp1252 or utf-16.")
    return to_encoding(value)


def _writable(ctx: click.Context, param: click.Parameter, path: Path | None) -> Path | None:
    if path is not None and not path.absolute().parent.is_dir():
        raise click.BadParameter(f"the folder {path.parent} does not exist.")
    return path


def _rate(ctx: click.Context, param: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    try:
        rate = float(f"{text[:-1].strip()}e-2" if text.endswith("%") else text)
    except ValueError:
        rate = 0.0
    if not 0 < rate < 1:
        raise click.BadParameter("give a rate strictly between 0 and 1, such as 0.02 or 2%.")
    return rate


_RISKS = "Predicted risks of the event, from any model."
_MODEL = (
    click.option("--formula", metavar="F", help='The model to fit, such as "y ~ a + C(b)".'),
    click.option("--outcome", metavar="COLUMN", help="The outcome, with --prob."),
)
_ROWS = (
    click.option("--percent", is_flag=True, help="The risks run from 0 to 100."),
    click.option("--event", metavar="LABEL", help="The outcome's label that is the event."),
    click.option("--trials", metavar="COLUMN", help="Trials, for a count or proportion of events."),
    click.option("--frequency", metavar="COLUMN", help="How many such rows each row stands for."),
    click.option("--cluster", metavar="COLUMN", help="Marks rows that are not independent."),
    click.option("--offset", metavar="COLUMN", help="An offset, with --formula."),
)
DESIGN_FLAGS: dict[str, dict[str, Any]] = {
    "--sampling-weights": {
        "metavar": "COLUMN",
        "help": "One over each row's chance of being sampled.",
    },
    "--strata": {
        "metavar": "COLUMN",
        "help": "A survey's strata. Its sampling units are --cluster.",
    },
    "--prevalence": {
        "metavar": "RATE",
        "callback": _rate,
        "help": "For cases and controls, the population's rate of events.",
    },
    "--time": {
        "metavar": "COLUMN",
        "help": "Follow-up. The outcome is then 0 censored, 1 the event, 2 a competing one.",
    },
    "--horizon": {
        "metavar": "T",
        "type": float,
        "help": "The time by which the risks predict the event.",
    },
    "--imputation": {
        "metavar": "COLUMN[,ID]",
        "help": "Numbers the imputed data sets, as mice's .imp does. ID names the people.",
    },
}
_READER = (
    click.option("--encoding", metavar="NAME", callback=_encoding, help="Such as cp1250."),
    click.option("--delimiter", metavar="CHAR", callback=_delimiter, help="Also tab or space."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--sheet", metavar="NAME", help="A workbook's sheet, or its number from 1."),
    click.option("--table", metavar="NAME", help="A file in a zip, or a data frame in an R file."),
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
    click.option("--codes", is_flag=True, help="Use the numbers behind labels."),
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


def model_options(*, compares: bool = False) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Add the options that name the model's columns. If it `compares`, --prob may be repeated."""
    text = _RISKS + " Repeat it to compare models." * compares
    prob = click.option("--prob", multiple=compares, metavar="COLUMN", help=text)

    def add(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed((*_MODEL, prob, *_ROWS)):
            command = option(command)
        return command

    return add


def design_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options that say how the data were gathered."""
    for flag, settings in reversed(DESIGN_FLAGS.items()):
        command = click.option(flag, **settings)(command)
    return command


def reader_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the overrides for a file that is ambiguous."""
    for option in reversed(_READER):
        command = option(command)
    return command


def protect_input(file: str | None, html: Path | None, what: str = "FILE") -> None:
    """Refuse to write the page over the data."""
    if file and html and html.exists() and Path(file).exists() and html.samefile(file):
        raise click.UsageError(f"--html would overwrite {what}.")
