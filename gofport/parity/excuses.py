"""Whether a fault of R's accounts for the gap between a first reference and the second.

Only the two answers from R are read here. gofport's has already been held to the second.

Where a fault is one of degree, R measures it. If `glm` falls short of the maximum or clamps its
risks, the second reference is computed again on `glm`'s own fits, and a cell may differ by ten
times as much as that moves it. If it then has no answer, or a table of another size, the gap has no
bound. The same is done with a package's own clipping, GAM or clusters. If `glm` gives way on some
resamples, only that many resampled statistics may differ, and a p-value by their share. Lost digits
of 1 - p, or a condition number, excuse the relative error that follows from them. If some of
`rms::validate`'s resamples have no estimate, a corrected measure may move by their share, up to a
tenth, times its range.
"""

from typing import Any

import numpy as np

from gofport.common.types import Floats
from gofport.parity.compare import as_floats, tolerance
from gofport.parity.references.differences import DIFFERENCES, Difference

Answer = dict[str, Any]

INEXACT = "inexact"
OUTCOME = "outcome"  # stands for the cells, where only one side has any
_ARITHMETIC = Difference("", ("*",), measured=True, stops=True, answers=True)


def causes(first: Answer, second: Answer) -> dict[str, Difference]:
    """The listed differences whose conditions R found met, and last its own inexactness."""
    names = " ".join(answer.get("suspects", "") for answer in (first, second)).split()
    listed = {name: DIFFERENCES[name] for name in names if name in DIFFERENCES}
    return listed | ({INEXACT: _ARITHMETIC} if "doubts" in second else {})


def accounts_for(cause: Difference, cell: str, first: Answer, second: Answer) -> bool:
    """Whether the cause may make this cell, or the `OUTCOME`, differ as much as it does."""
    if cell == OUTCOME:
        is_allowed = cause.answers if "values" in first else cause.stops
        return is_allowed and (cause is not _ARITHMETIC or OUTCOME in second.get("bounds", ()))
    return cause.covers(cell) and (not cause.measured or _is_in_bounds(cause, cell, first, second))


def _is_in_bounds(cause: Difference, cell: str, first: Answer, second: Answer) -> bool:
    def bound(name: str) -> Floats:
        return sum(as_floats(each.get("bounds", {}).get(name, 0.0)) for each in (first, second))  # type: ignore[return-value]

    def allowed(answer: Answer) -> Floats:
        declared = answer.get("tolerances", {}).get(cell, {})
        return tolerance(as_floats(answer["values"][cell]), declared)

    theirs, right = (as_floats(answer["values"][cell]) for answer in (first, second))
    reach = max(as_floats(answer.get("reach", 0.0)).max() for answer in (first, second))
    if reach >= 1 or np.isinf(bound(cell)).all():  # R has no digit left, or its cells change shape
        return True
    if (entries := bound(f"entries of {cell}").max()) > 0:
        apart = np.abs(theirs[:, None] - right) > allowed(first)[:, None] + allowed(second)
        if apart.all(axis=1).sum() <= entries and abs(len(theirs) - len(right)) <= entries:
            return True
    if len(theirs) != len(right):
        return False
    with np.errstate(invalid="ignore", divide="ignore"):
        size = np.abs(right[np.isfinite(right)]).max(initial=0.0)
        limit = bound(cell) + reach * size + allowed(first) + allowed(second)
        is_near = (theirs == right) | (np.abs(theirs - right) <= limit)
        is_near |= np.abs(np.log(theirs / right)) <= bound(f"log_{cell}")
    return bool((is_near | (cause.withholds & np.isposinf(right))).all())
