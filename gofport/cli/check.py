"""`gofport check`."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click
import pandas as pd

from gofport.catalogue import find
from gofport.cli import FAILED
from gofport.cli.comparing import reports_on, show_comparison
from gofport.cli.data import as_typed, load_pair, load_rivals, load_with, new_rows_of, shown
from gofport.cli.options import (
    design_options,
    format_option,
    html_option,
    model_options,
    protect_input,
    reader_options,
)
from gofport.cli.settings import parse_settings
from gofport.cli.wording import echo_text, reword_report, reworded_errors, tell
from gofport.common.errors import InputError, suggest
from gofport.common.options import check_limits
from gofport.common.types import Sample
from gofport.files.columns.cell_reader import Role
from gofport.inputs.fitting import fit_frame
from gofport.methods.repairing.repair import repair
from gofport.model.core import Model
from gofport.model.frame import Frame
from gofport.numerics.rstream import MAX_SEED
from gofport.report.comparison.core import comparison_of
from gofport.report.core import Report
from gofport.report.runner import run
from gofport.report.validation import LEVEL


def _level(ctx: click.Context, param: click.Parameter, alpha: float | None) -> float | None:
    if alpha is not None and not 0 < alpha < 1:
        raise click.BadParameter("it must lie strictly between 0 and 1, such as 0.05.")
    return alpha


def _thresholds(ctx: click.Context, param: click.Parameter, text: str | None) -> list[float] | None:
    if text is None:
        return None
    words = re.split(r"[,;\s]+", text.replace(" %", "%").strip(",; "))
    try:
        risks = [float(f"{word[:-1]}e-2" if word.endswith("%") else word) for word in words]
    except ValueError:
        risks = []
    if not risks or not all(0 < risk < 1 for risk in risks):
        raise click.BadParameter(
            "give risks strictly between 0 and 1, with a decimal point and commas between them: "
            "0.05,0.1 or 5%,10%."
        )
    return risks


@click.command("check")
@click.argument("file")
@model_options(compares=True)
@design_options
@click.option(
    "--validate",
    metavar="NEW",
    help="Fit --formula to FILE, and test its risks on this second file.",
)
@click.option("--validate-sheet", metavar="NAME", help="NEW's sheet, if not that of --sheet.")
@click.option("--validate-table", metavar="NAME", help="NEW's table, if not that of --table.")
@click.option(
    "--repair",
    "mend",
    is_flag=True,
    help="Repair --formula until the model passes, and report on the repaired model.",
)
@click.option(
    "--by", multiple=True, metavar="COLUMN", help="Also measure each of its subgroups. Repeatable."
)
@click.option(
    "--thresholds",
    callback=_thresholds,
    metavar="RISKS",
    help="The risks at which to give net benefit, sensitivity and so on, such as 0.05,0.1,0.2.",
)
@click.option(
    "--tests",
    default="recommended",
    show_default=True,
    metavar="IDS",
    help="recommended, all, or ids separated by commas (see gofport list).",
)
@click.option(
    "--covariates",
    multiple=True,
    metavar="COLUMNS",
    help="Further columns to search for misfit, separated by commas. Repeatable.",
)
@click.option(
    "--option",
    "settings",
    multiple=True,
    metavar="TEST.NAME=VALUE",
    help="Such as hosmer_lemeshow.groups=8. Repeatable.",
)
@click.option(
    "--sample",
    type=click.Choice(["internal", "external"], case_sensitive=False),
    help="Whether the risks were fitted to these data. By default it is worked out.",
)
@click.option(
    "--seed",
    type=click.IntRange(-MAX_SEED, MAX_SEED),
    default=123,
    metavar="N",
    help="Where each random test starts, as R's set.seed. The default is 123.",
)
@click.option(
    "--bootstrap",
    type=click.IntRange(min=1),
    metavar="B",
    help="Take p-values from B parametric bootstrap resamples.",
)
@click.option(
    "--device", default="cpu", metavar="cpu|cuda|sycl", help="Where GPU-capable tests run."
)
@format_option
@html_option
@click.option(
    "--fail-below",
    type=float,
    callback=_level,
    metavar="ALPHA",
    help="Exit 1 if any verdict's p-value is below ALPHA, or there is no verdict.",
)
@reader_options
def command(
    file: str,
    prob: tuple[str, ...],
    validate: str | None,
    validate_sheet: str | None,
    validate_table: str | None,
    mend: bool,
    by: tuple[str, ...],
    thresholds: list[float] | None,
    tests: str,
    covariates: tuple[str, ...],
    settings: tuple[str, ...],
    sample: Sample | None,
    seed: int,
    bootstrap: int | None,
    device: str,
    style: str,
    html: Path | None,
    fail_below: float | None,
    **data_options: Any,
) -> None:
    """Test the fit of a model, or of predicted risks, on a file.

    FILE is CSV, TSV, Excel, Parquet, Feather, rds, RData, Stata, SAS or SPSS, plain or zipped;
    - for standard input; or a bundled data set: lbw, infert, esoph, titanic or menarche. Rows with
    missing values are dropped and counted.

    \b
      gofport check lbw
      gofport check births.csv --formula "low ~ age + lwt + C(race)"
      gofport check titanic --repair
      gofport check 2019.csv --formula "died ~ age + stage" --validate 2024.csv --by site
      gofport check scores.xlsx --outcome died --prob risk --fail-below 0.05
      gofport check survey.dta --formula "ill ~ age" --sampling-weights w --strata s --cluster psu
      gofport check cohort.csv --outcome status --prob risk --time years --horizon 5
      gofport check scores.xlsx --outcome died --prob old --prob new --html comparison.html
    """
    protect_input(file, html)
    protect_input(validate, html, "the file of --validate")
    parts = {"sheet": validate_sheet, "table": validate_table}
    if validate is None and (part := next((key for key in parts if parts[key]), None)):
        raise click.UsageError(
            f"--validate-{part} goes with --validate, which may name FILE again."
        )
    if mend and prob:
        raise click.UsageError("--repair goes with --formula. Risks have no formula to repair.")
    if mend and fail_below is not None and validate is None:
        raise click.UsageError(
            "A model that was repaired until it passed would pass --fail-below whatever it was. "
            "Leave out one of the two, or add --validate with new data."
        )
    with reworded_errors():
        selected, options = _selection(tests), _test_options(settings)
        for counts in ({"bootstrap": bootstrap}, *options.values()):
            check_limits(counts)
        names = [name.strip() for listed in as_typed(covariates) for name in listed.split(",")]
        further: dict[str, Role] = dict.fromkeys(as_typed(by), "any")
        grouping = list(further)
        further |= dict.fromkeys(names, "covariate")
        risks = as_typed(prob)
        data_options["prob"] = risks[0] if risks else None

        def tested(model: Model, columns: pd.DataFrame, **new: Any) -> Report:
            return run(
                model,
                **new,
                by=columns[grouping] if grouping else None,
                thresholds=thresholds,
                tests=selected,
                covariates=columns[list(dict.fromkeys(names))] if names else None,
                sample=sample,
                rng=seed,
                bootstrap=bootstrap,
                device=device,
                options=options,
            )

        if len(risks) > 1 and validate is None:
            models, columns, notes = load_rivals(file, data_options, risks, further)
            if sample is not None:
                models = {k: v.with_origin(stated_sample=sample) for k, v in models.items()}
            labels = columns[grouping] if grouping else None
            compared = comparison_of(models, labels, None, thresholds, LEVEL)
            reports = reports_on(models, compared, partial(tested, columns=columns), shown(file))
            show_comparison(compared, reports, style, html, notes)
            _gate({f" for {name}": report for name, report in reports.items()}, fail_below)
            return
        new: dict[str, Any] = {}
        if validate is None:
            data, columns, notes = load_with(file, data_options, further)
            model = scored = fit_frame(data) if isinstance(data, Frame) else data
        else:
            model, scored, columns, notes = load_pair(file, validate, data_options, further, parts)
            new = {"data": columns, **new_rows_of(data_options, columns)}
        if style != "text":
            tell(scored.notes)
        if mend:
            searched = columns[list(dict.fromkeys(names))] if names and not new else None
            model = (fixed := repair(model, covariates=searched, rng=seed)).model
            if style == "text":
                echo_text(f"{fixed}\n")
            else:
                click.echo(str(fixed), err=True)
        report = tested(model, columns, **new)
    source = shown(file) if validate is None else f"{shown(validate)} (fitted to {shown(file)})"
    report = reword_report(replace(report, about=replace(report.about, file=source)))
    if style == "text":
        echo_text(str(report))
    else:
        click.echo((report.to_csv() if style == "csv" else report.to_json()).encode(), nl=False)
    if html is not None:
        note = " ".join([*notes, report.about.report_note]).strip()
        replace(report, about=replace(report.about, report_note=note)).to_html(html)
    _gate({"": report}, fail_below)


def _selection(tests: str) -> str | list[str]:
    names = tests.lower().replace("-", "_").replace(",", " ").split()
    for panel in ("recommended", "all"):
        if names == [panel]:
            return panel
        if panel in names:
            raise InputError(f"--tests takes {panel} alone, or a list of ids.")
    return [entry.id for entry in find(names)]


def _test_options(settings: tuple[str, ...]) -> dict[str, dict[str, Any]]:
    options = parse_settings(settings)
    for entry in find(options) if options else ():
        known = sorted(
            entry.options - {"rng", "covariates"} | (set() if entry.is_random else {"bootstrap"})
        )
        for name in options[entry.id].keys() - known:
            hint = suggest(name, known) or f" It has {', '.join(known) or 'none'}."
            raise InputError(f"{entry.id} has no option {name!r}.{hint}")
    return options


def _gate(reports: dict[str, Report], alpha: float | None) -> None:
    """Exit if any report fails. Each is under the words that say which it is."""
    if alpha is None:
        return
    failed = {k: v for k, v in reports.items() if v.pvalue is None or not v.pvalue >= alpha}
    for which, report in failed.items():
        why = "there is no verdict, since no test gave a p-value."
        if report.about.no_verdict:
            why = report.about.no_verdict.replace("No verdict:", "there is no verdict, since")
        elif report.pvalue is not None:
            why = f"the verdict's p-value is {report.pvalue:.4g}."
        click.echo(f"Failed --fail-below {alpha:g}{which}: {why.rstrip('.')}.", err=True)
    if failed:
        raise SystemExit(FAILED)
