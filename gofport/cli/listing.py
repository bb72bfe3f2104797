"""`gofport list`."""

import click

from gofport.catalogue import catalog
from gofport.cli.options import format_option


@click.command("list")
@format_option
def command(style: str) -> None:
    """List the tests. CSV and JSON add each one's cost, R reference and kind of evidence."""
    table = catalog()
    if style == "csv":
        click.echo(table.to_csv(index=False, lineterminator="\n"), nl=False)
    elif style == "json":
        click.echo(table.to_json(orient="records", indent=1))
    else:
        for family, rows in table.groupby("family", sort=False):
            click.echo(f"{family}:")
            for row in rows.itertuples():
                click.echo(f"  {row.test:<30}{row.needs:<7}{row.title}")
        click.echo('\n"fit" needs a logit fit; "risks" needs only outcomes and predicted risks.')
