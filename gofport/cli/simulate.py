"""`gofport simulate`."""

import json
from pathlib import Path
from typing import Any

import click

from gofport.cli.settings import parse_settings
from gofport.cli.wording import reworded_errors
from gofport.common.errors import InputError
from gofport.simulation.runner import simulate
from gofport.simulation.scenarios import GROUPS, SCENARIOS

RECORDS_FORMAT = 1


def _words(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _sizes(text: str) -> list[int]:
    try:
        return [int(word) for word in _words(text)]
    except ValueError:
        raise InputError(f"--sizes takes whole numbers, such as 200,1000, not {text!r}.") from None


def _listing() -> str:
    width = max(map(len, SCENARIOS))
    lines = [
        f"{name:{width}}  {'null ' if scenario.null else 'wrong'}  {scenario.description}"
        for name, scenario in SCENARIOS.items()
    ]
    return "\n".join([*lines, "", f"Groups: {', '.join(GROUPS)}"])


@click.command("simulate", context_settings={"show_default": True})
@click.option("--scenarios", default="thesis", metavar="NAMES", help="Scenarios or groups.")
@click.option("--sizes", default="200,500,1000", metavar="N,...", help="Sample sizes.")
@click.option("--replications", default=1000, help="Data sets for each scenario and size.")
@click.option(
    "--tests", default="linear", metavar="IDS", help="Ids, ID:LABEL, linear, recommended or all."
)
@click.option("--option", multiple=True, metavar="TEST.NAME=VALUE", help="Repeat for each option.")
@click.option("--alpha", default=0.05, help="Reject when the p-value is below this.")
@click.option("--seed", type=int, help="By default the checkpoint's, or else a new one.")
@click.option("--workers", type=int, help="Local processes. By default, one for each core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option("--checkpoint", type=click.Path(path_type=Path), help="Save to, and resume from it.")
@click.option("--format", "style", type=click.Choice(["text", "csv", "json"]), default="text")
@click.option("--list", "listing", is_flag=True, help="Show the scenarios, and stop.")
def command(
    scenarios: str,
    sizes: str,
    tests: str,
    option: tuple[str, ...],
    seed: int | None,
    scheduler: str | None,
    style: str,
    listing: bool,
    **settings: Any,
) -> None:
    """Estimate the size and power of tests. Lists are separated by commas."""
    if listing:
        click.echo(_listing())
        return
    with reworded_errors():
        study = simulate(
            _words(scenarios),
            sizes=_sizes(sizes),
            tests=_words(tests),
            options=parse_settings(option),
            rng=seed,
            client=scheduler,
            **settings,
        )
    frame = study.to_frame().assign(alpha=study.alpha, seed=study.seed, format=RECORDS_FORMAT)
    if style == "csv":
        click.echo(frame.to_csv(index=False, lineterminator="\n"), nl=False)
    elif style == "json":
        records = frame.astype(object).where(frame.notna(), None).to_dict("records")
        click.echo(json.dumps(records, indent=2, allow_nan=False))
    else:
        click.echo(study)
