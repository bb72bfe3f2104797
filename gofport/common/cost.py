"""The row limits of the costly tests, which fall as a model gains columns."""

from bisect import bisect_right
from collections.abc import Callable

from gofport.common.errors import TooLargeError
from gofport.common.options import check_count

_SECONDS_AT_100_COLUMNS, _LEAST_SECONDS = 180.0, 20.0
_MOST_ROWS = 10**12


class Usual(int):
    """The default of a `max_n`, which unlike a user's own falls with the model's width."""


def row_limit(
    max_n: int | None, columns: int, seconds: Callable[[int], float], patience: float = 0.0
) -> int:
    """The user's `max_n`, or else the rows at which a test's estimated `seconds` run out.

    The time allowed falls with the square of the columns. So a narrow model, which is slow only
    on a great many rows, meets no limit but the usual one, and a wide one is quick or refused.
    A test that is slow on any model is allowed at least its `patience`, in seconds.
    """
    if max_n is not None and not isinstance(max_n, Usual):
        return check_count("max_n", max_n)
    allowed = max(patience, _LEAST_SECONDS, _SECONDS_AT_100_COLUMNS * (100 / max(columns, 1)) ** 2)
    rows = bisect_right(range(1, _MOST_ROWS), allowed, key=seconds)
    rows -= rows % 10 ** max(len(str(rows)) - 2, 0)  # an estimate merits two digits
    return rows if max_n is None else min(rows, int(max_n))


def check_size(
    rows: int,
    columns: int,
    max_n: int | None,
    seconds: Callable[[int], float],
    instead: str,
    patience: float = 0.0,
) -> None:
    """Raise `TooLargeError` past `row_limit`. `instead` names the tests that are cheaper."""
    if rows > (limit := row_limit(max_n, columns, seconds, patience)):
        past = f"past the limit of {limit:,} rows" if limit else "too wide"
        raise TooLargeError(
            f"{rows:,} rows by {columns:,} columns is {past}: this would take about "
            f"{cpu_time(seconds(rows))}. Raise max_n, or use {instead}."
        )


def cpu_time(seconds: float) -> str:
    """A rough duration in words."""
    units = (("years", 3.15e7), ("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1))
    for unit, length in units:
        if seconds >= 2 * length:
            return f"{float(f'{seconds / length:.2g}'):,.0f} {unit} of CPU time"
    return "a second of CPU time or less"
