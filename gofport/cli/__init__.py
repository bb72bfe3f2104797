"""The command line: argument parsing and file reading. Private."""

import os
import sys
from importlib import import_module
from typing import Any

import click

from gofport.common.errors import DeviceError, GofportError, RError

FAILED, USER_ERROR, UNAVAILABLE, INTERRUPTED = 1, 2, 3, 130
_COMMANDS = {
    "check": "check",
    "list": "listing",
    "parity": "parity",
    "fixtures": "fixtures",
    "simulate": "simulate",
}


class _Commands(click.Group):
    """Loads a command only when it is used, and turns errors into a line and an exit code."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return import_module(f"{__name__}.{_COMMANDS[cmd_name]}").command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # the reader, such as head, has all that it wants
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(141)
        except (GofportError, OSError) as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(UNAVAILABLE if isinstance(error, RError | DeviceError) else USER_ERROR)
        except KeyboardInterrupt as stop:
            click.echo(" ".join(["Interrupted.", *getattr(stop, "__notes__", ())]), err=True)
            ctx.exit(INTERRUPTED)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="gofport", prog_name="gofport")
def main() -> None:
    """Goodness-of-fit and calibration tests for logistic regression, checked against R.

    \b
    Exit codes:
      0    done
      1    a gate failed: --fail-below, a parity mismatch, or drift in the fixtures
      2    bad input or usage
      3    R or the device is not available
      130  interrupted
    """
