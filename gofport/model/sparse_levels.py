"""Fits with no finite maximum: the limit where a level is the cause, and a refusal elsewhere.

What the tests do with a limit's rows: those on groups, regions or cumulated residuals, `le_cessie`
and the measures keep them, with residuals of 0. In `pearson` and `deviance` they count in the
degrees of freedom, as in R. Stukel's tests, `information_matrix`, `copas`, `windmeijer` and
`diagnostics` answer for the other rows. The scan and every parametric bootstrap hold their outcomes
fixed. `osius_rojek` and `farrington` apply if each such row has a coefficient to itself, and
`ebrahim_farrington` and `edge` unless they fill a whole group. McCullagh's tests, `le_cessie_1991`
and the GiViTI tests and belt do not apply.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gofport.common.errors import SeparationError
from gofport.common.types import Bools, Floats, Ints
from gofport.model.frame import Frame, Variable
from gofport.model.origin import SparseLevel
from gofport.numerics.fitting.irls import Problem, Status, fit_one
from gofport.numerics.fitting.separation import find_separation
from gofport.numerics.grouping import label_rows
from gofport.numerics.linalg import gram, whiten

_NAMED = 5  # the levels, and the rows of each, that a note lists
_MAX_BLAME_TERMS, _MAX_BLAME_WORK = 40, 2e8


class Limit(NamedTuple):
    """Where the likelihood tends when a level's outcomes are all predicted perfectly.

    `side` is 1 for a row whose risk tends to 1, -1 for one whose risk tends to 0, and otherwise
    0. The other rows determine the coefficients at `free`, and the rest are held at 0. `signs`
    is -1 or 1 for a coefficient that is infinite in the limit, and otherwise 0.
    """

    side: Floats
    free: tuple[int, ...]
    signs: Floats


class _Discrete(NamedTuple):
    name: str
    codes: Ints
    levels: tuple[str, ...]


def fit_limit(
    frame: Frame, kept: list[int], direction: Floats, separated: Bools
) -> tuple[Floats, Status, Limit, str]:
    """The fit to the other rows, how it ended, the limit and a note, if levels are the cause.

    `direction` separates the rows, in terms of the columns at `kept`.
    """
    counted = np.ones(len(separated), dtype=bool) if frame.trials is None else frame.trials > 0
    others = counted & ~separated
    variables = _discrete(frame, counted)
    if not others.any() or not _are_whole_cells(variables, separated, others):
        raise _refusal(frame, kept, direction, separated, is_complete=not others.any())
    columns = frame.columns[kept]
    rest = Problem(columns, frame.events, frame.trials, frame.offset).select(np.flatnonzero(others))
    basis, transform, free = whiten(rest.rows, rest.trials)
    if not free:
        raise _refusal(frame, kept, direction, separated, is_complete=False)
    solution, status = fit_one(Problem(basis, rest.events, rest.trials, rest.offset))
    coefficients = np.zeros(len(kept))
    coefficients[free] = solution @ transform

    # A column that the other rows cannot tell from its neighbours takes those with it.
    lost = np.setdiff1d(np.arange(len(kept)), free)
    sizes = np.linalg.norm(rest.rows, axis=1)
    shares = np.abs(gram(rest.rows[lost], rest.trials, basis) @ transform) * sizes[free]
    infinite = np.ones(len(kept), dtype=bool)
    infinite[free] = (shares > 1e-7 * sizes[lost, None]).any(axis=0)
    side = np.where(separated, np.where(frame.events > 0, 1.0, -1.0), 0.0)
    limit = Limit(side, tuple(free), np.copysign(infinite, direction))

    names = " ".join(frame.names[at] for at in np.compress(infinite, kept))
    involved = [variable for variable in variables if variable.name in names]
    if not _are_whole_cells(involved, separated, others):
        involved = variables
    return coefficients, status, limit, _note(frame, involved, separated, others)


def level_behind(
    variables: Sequence[Variable], infinite: Sequence[str], certain: Bools, wrong: Bools
) -> SparseLevel:
    """The levels that give the new rows `wrong` their `certain` risks.

    `infinite` has the names of the fit's infinite coefficients.
    """
    discrete = _discrete_among(variables, np.ones(len(certain), dtype=bool))
    involved = [variable for variable in discrete if variable.name in " ".join(infinite)]
    if certain.all() or not _are_whole_cells(involved, certain, ~certain):
        return SparseLevel((), f"{' or '.join(infinite[:_NAMED])} applies")
    described: list[str] = []
    left = wrong.copy()
    while left.any() and len(described) < _NAMED:
        conditions, cell = _cell_of(int(np.argmax(left)), involved, certain, ~certain)
        described.append(" and ".join(conditions))
        left &= ~cell
    where = ", or ".join(described) + ", among others" * bool(left.any())
    return SparseLevel(tuple(each.name for each in involved if f"{each.name} is " in where), where)


def _discrete(frame: Frame, counted: Bools) -> list[_Discrete]:
    variables = frame.variables or tuple(map(Variable, frame.names, frame.columns.view()))
    return _discrete_among(variables, counted)


def _discrete_among(variables: Sequence[Variable], counted: Bools) -> list[_Discrete]:
    """The factors, and the numbers that have only two values."""
    found = []
    for variable in variables:
        values = variable.values
        if variable.levels is not None:
            found.append(_Discrete(variable.name, values.astype(np.int64), variable.levels))
        elif values.ndim == 1:
            low, high = values[counted].min(), values[counted].max()
            if low < high and np.isin(values[counted], (low, high)).all():
                codes = (values == high).astype(np.int64)
                found.append(_Discrete(variable.name, codes, (f"{low:g}", f"{high:g}")))
    return found


def _are_whole_cells(variables: list[_Discrete], separated: Bools, others: Bools) -> bool:
    if not variables:
        return False
    cells = label_rows(np.stack([variable.codes for variable in variables]))
    return not np.isin(cells[separated], cells[others]).any()


def _note(frame: Frame, variables: list[_Discrete], separated: Bools, others: Bools) -> str:
    described: list[str] = []
    left = separated.copy()
    while left.any() and len(described) < _NAMED:
        conditions, cell = _cell_of(int(np.argmax(left)), variables, separated, others)
        described.append(f"{' and '.join(conditions)} ({_describe_rows(frame, cell)})")
        left &= ~cell
    if left.any():
        described.append(f"and {np.count_nonzero(left):,} more rows of other levels")
    return (
        f"The outcome is predicted perfectly where {'; '.join(described)}. Some coefficients are "
        "therefore infinite. This is the limit that R's glm approaches, with risks of exactly 0 "
        "or 1 in those rows. Merging sparse levels would avoid it."
    )


def _cell_of(
    row: int, variables: list[_Discrete], separated: Bools, others: Bools
) -> tuple[list[str], Bools]:
    """A few of the row's levels that no other row has together, and the rows that do."""
    cell, chosen = separated | others, []
    while (cell & others).any():
        cells = [cell & (variable.codes == variable.codes[row]) for variable in variables]
        counts = [(np.count_nonzero(c & others), -np.count_nonzero(c & separated)) for c in cells]
        chosen.append(best := counts.index(min(counts)))
        cell = cells[best]
    picked = (variables[at] for at in sorted(chosen))
    return [f"{v.name} is {v.levels[v.codes[row]]}" for v in picked], cell


def _describe_rows(frame: Frame, cell: Bools) -> str:
    rows = np.flatnonzero(cell)
    events = frame.events[rows].sum()
    total = len(rows) if frame.trials is None else frame.trials[rows].sum()
    outcome = "no events" if not events else "only events" if events == total else "both outcomes"
    # Positions would mislead once rows have been dropped.
    labels = rows[:_NAMED] if frame.index is None else frame.index[rows[:_NAMED]]
    where = "position" if frame.index is None else "index"
    listed = ", ".join(map(str, labels)) + (", ..." if len(rows) > _NAMED else "")
    place = "" if frame.index is None and frame.dropped else f", at {where} {listed}"
    return f"{len(rows):,} row{'s' * (len(rows) > 1)} with {outcome}{place}"


def refuse_saturated(frame: Frame, rank: int) -> None:
    """Raise at once if single outcomes have a coefficient each, which always separates them."""
    if frame.trials is None and rank == len(frame.events):
        terms = frame.column_terms or frame.names
        widest = max(dict.fromkeys(terms), key=terms.count)
        cause = f" {widest} alone has {n:,} columns." if (n := terms.count(widest)) > 1 else ""
        raise SeparationError(
            f"Complete separation: the model has {len(terms):,} columns for {rank:,} rows, so it "
            f"can predict any outcomes perfectly.{cause} Fit fewer terms, or test the risks of a "
            "penalised fit on new data."
        )


def _refusal(
    frame: Frame, kept: list[int], direction: Floats, separated: Bools, *, is_complete: bool
) -> SeparationError:
    count = np.count_nonzero(separated)
    total = len(separated) if frame.trials is None else np.count_nonzero(frame.trials)
    culprits = _culprits(frame, kept, direction, separated)
    named = ", ".join(culprits[:10])
    if len(culprits) > 10:
        named += f" and {len(culprits) - 10:,} more terms together"
    return SeparationError(
        f"{'Complete' if is_complete else 'Quasi-complete'} separation: the outcome of {count:,} "
        f"of {total:,} rows is predicted perfectly by {named}, so the maximum-likelihood estimate "
        "is infinite. Drop the term, or test the risks of a penalised fit."
    )


def _culprits(frame: Frame, kept: list[int], direction: Floats, separated: Bools) -> list[str]:
    """Terms that are enough to separate those rows. In a small model, none of them is spare."""
    columns = frame.columns[kept]
    terms = np.array([(frame.column_terms or frame.names)[at] for at in kept])
    influence = np.abs(direction) * np.ptp(columns, axis=1)
    constant = np.ptp(columns, axis=1) == 0
    trials = 1.0 if frame.trials is None else frame.trials
    if constant.any():
        if not frame.events.any() or (frame.events == trials).all():  # as a simulated draw can be
            return terms[constant].tolist()
        for term, column in zip(terms[~constant], columns[~constant], strict=True):
            events, others = column[frame.events > 0], column[frame.events < trials]
            if events.min() > others.max() or events.max() < others.min():
                return [str(term)]
    strongest = np.argsort(-influence)[: np.count_nonzero(influence > 1e-6 * influence.max())]
    needed = list(dict.fromkeys(terms[strongest].tolist())) or terms.tolist()
    if len(needed) > _MAX_BLAME_TERMS or columns.size * len(kept) > _MAX_BLAME_WORK:
        return needed
    for term in needed[::-1]:
        fewer = [other for other in needed if other != term]
        if fewer:
            basis = whiten(columns[constant | np.isin(terms, fewer)], frame.trials).basis
            problem = Problem(basis, frame.events, frame.trials)
            reached, status = fit_one(problem)
            found = None if status is Status.CONVERGED else find_separation(problem, reached)
            if found is not None and found.rows[separated].all():
                needed = fewer
    return [term for term in dict.fromkeys(terms.tolist()) if term in needed]
