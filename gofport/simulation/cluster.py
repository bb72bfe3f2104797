"""Send work to Dask workers, which must run the same gofport as this process.

A worker that lacks it, or lacks a module that the scenario imports, is named in an `InputError` at
its first task, and lives on. Dask redoes the work of one that dies.
"""

import time
import warnings
import zlib
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

_PATIENCE_SECONDS = 10.0


@cache
def build() -> str:
    """This gofport's version, and a checksum of its source, which tells two checkouts apart."""
    root, checksum = Path(__file__).resolve().parents[1], 0
    for source in sorted(root.rglob("*.py"), key=lambda path: path.parts):
        checksum = zlib.crc32(source.read_bytes().replace(b"\r\n", b"\n"), checksum)
    return f"{version('gofport')} (source {checksum:08x})"


def guarded(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function` as a task that raises `ImportError` on a worker with no gofport, or another.

    Dask shuts down a worker that cannot unpickle a task. This one is nested and names nothing of
    gofport's, so it is sent by value, and neither a worker nor the scheduler needs more to load it.
    """
    home, name, here, expected = function.__module__, function.__name__, __name__, build()

    def task(*arguments: Any) -> Any:
        from importlib import import_module

        from distributed import get_worker

        worker = f"The Dask worker at {get_worker().address}"
        fix = f"Install gofport {expected} on every worker, and restart them."
        try:
            import_module("gofport")
        except ImportError as error:
            raise ImportError(f"{worker} cannot import gofport ({error}). {fix}") from None
        try:
            found = import_module(here).build()
        except (AttributeError, ImportError):
            found = "of another version"
        if found != expected:
            raise ImportError(f"{worker} has gofport {found}. {fix}")
        try:
            return getattr(import_module(home), name)(*arguments)
        except ImportError as error:
            raise ImportError(
                f"{worker} lacks a module that the scenario needs: {error}."
            ) from None

    return task


def capacity_of(client: Any) -> Callable[[], int]:
    """How many pieces to keep under way. It warns once if the cluster stays without workers."""
    last_seen, has_warned = time.monotonic(), False

    def capacity() -> int:
        nonlocal last_seen, has_warned
        if threads := sum(client.nthreads().values()):
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > _PATIENCE_SECONDS and not has_warned:
            has_warned = True
            message = "The Dask cluster has no workers. The simulation is waiting for one."
            warnings.warn(message, RuntimeWarning, stacklevel=4)
        return 2 * max(1, threads)

    return capacity
