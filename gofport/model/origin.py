"""Where a model's risks came from, and so whether these are the data that they were fitted to."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from textwrap import shorten
from typing import Any, NamedTuple

from gofport.common.errors import GofportError
from gofport.common.types import Floats, Sample

REPAIRED = (
    "The same data chose this formula, so the repaired model's p-values and intervals do not allow "
    "for the search."
)
ONLY_RISKS = "only outcomes and risks were given"


class SparseLevel(NamedTuple):
    """Levels with one outcome class in training: their variables, and words such as "g is C"."""

    variables: tuple[str, ...]
    where: str


class PythonFormula(NamedTuple):
    """Of the table behind a statsmodels formula, the columns that new terms must take care with."""

    narrow: frozenset[str]  # numbers held in fewer than 64 bits
    incomplete: frozenset[str]  # those with missing values
    cautions: tuple[str, ...]  # on terms that Python does not read as they were surely meant


@dataclass(frozen=True, eq=False)
class Departure:
    """How a logit fit departs from maximum likelihood, and a way to refit its design."""

    how: str  # such as "is penalised"
    build: Callable[[], Any]

    @cached_property
    def refit(self) -> Any:
        """The maximum-likelihood `Model` of the same design and data, or text that says why not."""
        try:
            return self.build()
        except GofportError as error:
            cause = str(error).split(". ")[0].rstrip(".")  # the advice after it is for `fit`
            return shorten(f"{cause}.", 240, placeholder=" ...")


@dataclass(frozen=True, eq=False)
class Origin:
    """What is known of the fit behind the risks. By default nothing is."""

    why_not_fitted: str = ONLY_RISKS  # why they are not a maximum-likelihood logit fit, if not
    estimator: Any = None  # the classifier that gave them, if any
    features: Any = None  # and its input, as the user gave it
    penalised: Any = None  # the statsmodels result, if a penalty shrank or chose its coefficients
    departure: Departure | None = None
    python_formula: PythonFormula | None = None  # if statsmodels read the formula
    is_repaired: bool = False  # whether `repair` chose the formula from these data
    is_refit: bool = False  # whether they stand in for those of a fit that has a `departure`
    is_score: bool = False  # whether they only stand in for the order of a marker or a score
    scores: Floats | None = None  # its distinct values: the kth of m stands as the risk k / (m + 1)
    score_levels: tuple[Any, ...] = ()  # the categories that its values 1, 2, ... number, if any
    risk_column: str = ""  # the name of the column that held them, if it had one
    trained_here: bool = False  # whether these are known to be the training data
    ignores_weights: bool = False  # whether they were fitted to these rows without their weights
    prevalence: float | None = None  # if they were shifted from this population to its sample
    why_sample: str = ""  # the evidence for or against that, from the fit itself
    stated_sample: Sample | None = None  # which overrules that evidence
    beyond_range: tuple[str, ...] = ()  # notes on new rows that lie outside the training data
    sparse_level: SparseLevel | None = None  # behind certain risks that new outcomes contradict
