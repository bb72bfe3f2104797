"""Say why a command lacks an option that people may well try."""

import click

from gofport.cli.options import DESIGN_FLAGS

_WEIGHTS = (
    "--weights could mean three things. If a row stands for n people with the same outcome, pass "
    "--frequency. If the outcome is a count or a proportion of events in n trials, pass --trials. "
    "If it is a survey weight, one over the row's chance of being sampled, pass "
    "--sampling-weights. For a case-control sample, --prevalence works those out."
)
_SIMPLE_SAMPLES = {
    "parity": "the comparison on your own data takes its rows as one simple random sample",
    "simulate": "its scenarios draw simple random samples",
}


def explained(error: click.NoSuchOption) -> click.UsageError:
    """The error, or one that gives the reason."""
    flag, command = error.option_name, error.ctx.info_name if error.ctx else ""
    if flag in ("--weights", "--weight") and command in ("check", "parity"):
        return click.UsageError(_WEIGHTS, error.ctx)
    if flag in DESIGN_FLAGS and (why := _SIMPLE_SAMPLES.get(command or "")):
        return click.UsageError(f"{command} has no {flag}: {why}. check has it.", error.ctx)
    return error
