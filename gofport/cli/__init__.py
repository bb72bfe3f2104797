"""The command line: arguments and printing. Private."""

import atexit
import gc
import os
import sys
import traceback
import warnings
from importlib import import_module
from typing import Any

import click

from gofport.cli.repeats import refuse_repeats
from gofport.common.errors import DeviceError, GofportError, RError

FAILED, USER_ERROR, UNAVAILABLE, NO_MEMORY, FAULT, INTERRUPTED = 1, 2, 3, 4, 5, 130
_OBJECTS_PER_COLLECTION = 50_000
_COMMANDS = {
    "check": "check",
    "list": "listing",
    "parity": "parity",
    "fixtures": "fixtures",
    "simulate": "simulate",
}


class _Commands(click.Group):
    """Loads a command only when it is used, and turns errors into a line and an exit code."""

    def __call__(self, *args: Any, **settings: Any) -> Any:
        """Run as the process's program. click's test runner does not come this way."""
        # The libraries' own objects are no garbage, and searching them for it, while they load
        # and again at exit, takes a fifth of a short run.
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        atexit.register(gc.freeze)
        return super().__call__(*args, **settings)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return import_module(f"{__name__}.{_COMMANDS[cmd_name]}").command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        if name is not None and command is not None and not ctx.resilient_parsing:
            refuse_repeats(ctx, name, command, rest)
        return name, command, rest

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except click.NoSuchOption as error:
            from gofport.cli.refusals import explained

            raise explained(error) from None
        except (click.UsageError, click.exceptions.Exit):
            raise
        except BrokenPipeError:  # the reader, such as head, has all that it wants
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(141)
        except (GofportError, OSError) as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(UNAVAILABLE if isinstance(error, RError | DeviceError) else USER_ERROR)
        except MemoryError as error:
            cause = f" ({error})" if str(error) else ""
            advice = "Use fewer rows, columns or tests, or a machine with more."
            click.echo(f"Error: memory ran out{cause}. {advice}", err=True)
            ctx.exit(NO_MEMORY)
        except (KeyboardInterrupt, click.Abort) as stop:
            click.echo(" ".join(["Interrupted.", *getattr(stop, "__notes__", ())]), err=True)
            ctx.exit(INTERRUPTED)
        except SystemExit:
            raise
        # Left to Python, any other error would exit with 1, which says that a gate failed.
        except BaseException as error:  # noqa: BLE001
            _show_fault(error)
            ctx.exit(FAULT)


def _show_warning(message: Warning | str, *where: Any, **more: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


def _show_fault(error: BaseException) -> None:
    if os.environ.get("GOFPORT_TRACEBACK"):
        click.echo("".join(traceback.format_exception(error)), err=True)
    click.echo(
        f"Error: gofport stopped on an unexpected {type(error).__name__}: {error}\n"
        "This is a fault in gofport, and says nothing about the model. To report it, run again "
        "with GOFPORT_TRACEBACK=1.",
        err=True,
    )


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
      4    memory ran out
      5    a fault in gofport
      130  interrupted
    """
