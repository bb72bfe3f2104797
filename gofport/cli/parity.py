"""`gofport parity`."""

from pathlib import Path

import click

from gofport.cli import FAILED
from gofport.cli.fixtures import fixtures_option, timeout_option
from gofport.parity.suite import check_live, check_recorded
from gofport.parity.table import format_table


@click.command("parity")
@click.option("--live", is_flag=True, help="Compare with R now, through rpy2.")
@click.option("--tests", default="", metavar="IDS", help="Only these ids, separated by commas.")
@click.option("--require-all", is_flag=True, help="With --live, fail if an R package is absent.")
@click.option("--device", default="cpu", metavar="cpu|cuda", help="Check the tests that run there.")
@fixtures_option
@timeout_option
def command(
    live: bool, tests: str, require_all: bool, device: str, root: Path, timeout: float
) -> None:
    """Compare this install with R, cell by cell. Without --live it needs no R."""
    names = tests.replace(",", " ").split()
    if live:
        parity = check_live(
            names, root=root, device=device, require_all=require_all, timeout=timeout
        )
    else:
        parity = check_recorded(names, root=root, device=device)
    click.echo(format_table(parity))
    if parity.failures:
        raise SystemExit(FAILED)
