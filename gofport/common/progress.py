"""A progress bar for long runs, shown only on a terminal."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_DELAY_SECONDS = 1.0
_outermost = threading.Lock()


@contextmanager
def progress(label: str, total: float) -> Iterator[Callable[[float], None]]:
    """Yield `advance(steps)`. The bar appears after a second, and only for the outermost run."""
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    if not on_terminal or not _outermost.acquire(blocking=False):
        yield lambda steps: None
        return
    started = time.monotonic()
    done = 0.0
    bar: Any = None

    def advance(steps: float) -> None:
        nonlocal bar, done
        done += steps
        if bar is None and time.monotonic() - started > _DELAY_SECONDS:
            from rich.console import Console
            from rich.progress import Progress

            bar = Progress(console=Console(stderr=True), transient=True)
            bar.add_task(label, total=total)
            bar.start()
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.stop()
        _outermost.release()
