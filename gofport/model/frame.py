"""The data of a regression before it is fitted."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.columns import to_floats, to_vector
from gofport.common.errors import InputError
from gofport.common.types import Bools, Floats, Ints
from gofport.model.sampling import INDEPENDENT, Sampling
from gofport.model.size_limits import check_expansion
from gofport.numerics.grouping import run_lengths, run_starts

MAX_CATEGORIES = 6
Term = tuple[str, ...]  # the names of the variables that it multiplies; () is the intercept


@dataclass(frozen=True, eq=False)
class Variable:
    """One variable of the model, such as `age`, `log(lwt)` or `C(race)`, before any coding.

    `values` has one entry for each observation, or one row for a basis such as `poly(x, 2)`.
    A factor or boolean has `levels`, and its values are positions in them.
    """

    name: str
    values: Floats
    levels: tuple[str, ...] | None = None
    labels: tuple[object, ...] = ()  # the levels as the data hold them, if that is known

    def __post_init__(self) -> None:
        self.values.flags.writeable = False

    @property
    def is_categorical(self) -> bool:
        """Whether this is a factor, a boolean, or a number with at most six values."""
        if self.levels is not None:
            return True
        return self.values.ndim == 1 and all(
            len(np.unique(part)) <= MAX_CATEGORIES for part in (self.values[:50], self.values)
        )

    def take(self, rows: Ints) -> "Variable":
        """The variable on the given observations."""
        return replace(self, values=self.values[rows])


def to_variable(name: str, values: Any, *, factor: bool = False) -> Variable:
    """Numbers stay numbers. Text, booleans and categories become a factor."""
    if np.ndim(values) == 2 and np.shape(values)[1] > 1:
        return Variable(name, to_floats(name, values))
    column = values if isinstance(values, pd.Series) else pd.Series(np.ravel(values))
    column = column.infer_objects()
    kind = column.dtype.kind
    if not factor and kind in "iufcmM":
        return Variable(name, to_vector(name, column))
    if pd.api.types.infer_dtype(column).startswith("mixed"):
        word = next((value for value in column if isinstance(value, str)), column.iloc[0])
        raise InputError(f"{name} mixes values of different types, such as {word!r} and numbers.")
    coded = pd.Categorical(column).remove_unused_categories()
    labels = tuple(coded.categories.tolist())
    return Variable(name, coded.codes.astype(np.float64), tuple(map(str, coded.categories)), labels)


@dataclass(frozen=True, eq=False)
class Frame:
    """Validated rows as the user gave them. `columns` is the design matrix, k by n.

    `terms` lists the positions in `variables` that each term multiplies, and () is the intercept.
    A row stands for `frequency` equal rows, which `events` and `trials` already count.
    """

    events: Floats
    columns: Floats
    names: tuple[str, ...]
    variables: tuple[Variable, ...]
    terms: tuple[tuple[int, ...], ...] = ()
    trials: Floats | None = None
    offset: Floats | None = None
    outcome: str = "y"
    event: str = "1"
    formula: str | None = None
    dropped: int = 0
    notes: tuple[str, ...] = ()
    index: pd.Index | None = None
    sampling: Sampling = INDEPENDENT
    weighting: Any = None  # a `Weighting`, which `events` and `trials` do not yet allow for
    imputations: Any = None  # an `Imputations`, if the rows are a stack of imputed data sets
    frequency: Floats | None = None
    column_terms: tuple[str, ...] = ()  # each column's term, if that is not its name
    column_factors: tuple[Term, ...] = ()  # and that term's variables, where a formula says
    offset_terms: tuple[str, ...] = ()
    sources: tuple[Variable, ...] | None = None  # the columns that a formula read
    complete: Bools | None = None  # as `Model.complete`
    recipe: Any = None  # a `LazyRecipe` that reads new rows as these were read


def row_starts(source: Ints, frequency: Floats | None) -> Ints:
    """Where each row begins among the observations, with a row for each of its repeats."""
    starts = run_starts(source)
    if frequency is None:
        return starts
    repeats = frequency[source[starts]].astype(np.int64)
    sizes = np.repeat(run_lengths(starts, len(source)) // repeats, repeats)
    return np.cumsum(sizes) - sizes


def expand(events: Floats, trials: Floats) -> tuple[Ints, Floats]:
    """One observation for each trial: the row that it comes from, and its 0/1 outcome.

    A row's events are spread evenly among its trials. Were they put first, a test that splits
    tied risks by row order would see runs of events that are not in the data.
    """
    check_expansion(trials.sum())
    sizes = trials.astype(np.int64)
    source = np.repeat(np.arange(len(sizes)), sizes)
    position = np.arange(len(source)) - (np.cumsum(sizes) - sizes)[source]
    size, count = sizes[source], events.astype(np.int64)[source]
    y = events_before(position + 1, count, size) - events_before(position, count, size)
    return source, y.astype(np.float64)


def events_before(position: Ints, events: Ints, trials: Ints) -> Ints:
    """How many of a row's evenly spread events are among its first `position` trials.

    Past three billion trials the arrays must hold Python's integers, which do not overflow.
    """
    return (position * events + trials // 2) // trials
