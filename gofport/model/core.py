"""The model object behind every test."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from textwrap import shorten
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from gofport.common.errors import GofportError, NotApplicableError
from gofport.common.types import Floats, Ints, Sample
from gofport.model.frame import Variable
from gofport.model.patterns import Patterns, find_patterns
from gofport.model.sparse_levels import Limit
from gofport.numerics.linalg import Whitened, combine, whiten
from gofport.numerics.logistic import binary_deviance, expit, logit
from gofport.numerics.sorting import sort_with_outcomes, stable_order
from gofport.numerics.threads import sum_blocks
from gofport.numerics.ties import restore_ties

T = TypeVar("T")

# Held-out risks have a score statistic near chi-square(2), which is this small once in 2,000.
SCORE_TOLERANCE = 1e-3
_SURE = 1000.0  # finite log odds whose risk is exactly 0 or 1
_MAX_BULKY_ROWS = 100_000
ONLY_RISKS = "only outcomes and risks were given"


def _frozen(array: Any) -> Any:
    array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False)
class Design:
    """A maximum-likelihood logit fit. `columns` is k by n, without the aliased columns.

    `names` lists every column asked for, and `kept` the positions of those in `columns`.
    `source` gives each observation's row in events/trials data, and is None for binary data.
    """

    columns: Floats
    coefficients: Floats
    names: tuple[str, ...]
    kept: tuple[int, ...]
    offset: Floats | None = None
    source: Ints | None = None
    frequency: Floats | None = None  # how many rows each row of the data stands for
    limit: Limit | None = None  # if a sparse level makes some coefficients infinite

    def __post_init__(self) -> None:
        for array in (self.columns, self.coefficients, self.offset, self.source):
            if array is not None:
                _frozen(array)

    @property
    def rank(self) -> int:
        """The number of estimated coefficients."""
        return len(self.kept)

    @cached_property
    def eta(self) -> Floats:
        """The linear predictor, bit-identical for equal rows."""
        eta = combine(self.coefficients, self.columns)
        if self.limit is not None:
            eta[self.limit.side != 0] = 0.0
        return _frozen(restore_ties(eta if self.shift is None else eta + self.shift))

    @cached_property
    def shift(self) -> Floats | None:
        """The offset for a refit, which also holds a limit's rows at their risks of 0 or 1."""
        if self.limit is None:
            return self.offset
        side = self.limit.side
        return _frozen(np.where(side, _SURE * side, 0.0 if self.offset is None else self.offset))

    @cached_property
    def covariates(self) -> Floats:
        """The columns other than the intercept."""
        varies = self.columns.min(axis=1) < self.columns.max(axis=1)
        return _frozen(self.columns[varies])


@dataclass(frozen=True, eq=False)
class Form:
    """The design behind risks that are not its maximum-likelihood fit, as the fit `departure`."""

    departure: str  # such as "is penalised"
    build: Callable[[], "Model"]

    @cached_property
    def fit(self) -> "Model | str":
        """The maximum-likelihood fit to these data, or why there is none."""
        try:
            return self.build()
        except GofportError as error:
            cause = str(error).split(". ")[0].rstrip(".")  # the advice after it is for `fit`
            return shorten(f"{cause}.", 240, placeholder=" ...")


def calibration_score(y: Floats, p: Floats) -> float:
    """The score statistic for an intercept and a slope on the log odds. No risk may be 0 or 1."""

    def sums(part: slice) -> Floats:
        risk = p[part]
        eta, weights, residuals = logit(risk), risk * (1.0 - risk), y[part] - risk
        first = weights * eta
        return np.array([weights.sum(), first.sum(), first @ eta, residuals.sum(), residuals @ eta])

    total, first, second, level, cross = sum_blocks(sums, len(y)).tolist()
    score, spread = level * level / total, second - first**2 / total
    if spread > 1e-10 * second:
        trend = cross - level * first / total
        score += trend * trend / spread
    return score


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Outcomes, risks and, for a maximum-likelihood logit fit, its design.

    Get one from `gofport.fit` or `gofport.as_model`. It is immutable, and caches what the
    tests share. Events/trials data are held as one observation for each trial.

    The public attributes are `y`, `p`, `n`, `events`, `outcome`, `event`, `formula`, `sample`,
    `dropped`, `notes`, `is_logit_fit`, `coefficients`, `standard_errors`, `aliased` and
    `deviance`. The others serve the tests and may change.
    """

    y: Floats
    p: Floats
    fitted: Design | None = None
    variables: tuple[Variable, ...] = ()
    outcome: str = "y"
    event: str = "1"
    formula: str | None = None
    dropped: int = 0
    notes: tuple[str, ...] = ()
    why_not_fitted: str = ONLY_RISKS
    stated_sample: Sample | None = None
    estimator: Any = None  # the classifier that gave the risks, if any
    features: Any = None  # and its input, as the user gave it
    index: pd.Index | None = None  # of the rows as given, if they had one
    clusters: Ints | None = None  # a code for each observation, if they are not independent
    declared: str = ""  # what in another library's fit declares them
    terms: tuple[str, ...] = ()  # those really fitted
    rows: Ints | None = None  # as `Design.source`, for risks that have no design
    trained_here: bool = False  # whether these are known to be the training data
    why_sample: str = ""  # the evidence for or against that, from the fit itself
    form: Form | None = None
    is_refit: bool = False  # whether this stands in for a fit that has a `form`
    sources: tuple[Variable, ...] | None = None  # the columns behind a formula's `variables`
    _memo: dict[Any, Any] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        _frozen(self.y)
        _frozen(self.p)

    def __repr__(self) -> str:
        what = self.formula or ("logit fit" if self.is_logit_fit else "predicted risks")
        return f"<gofport.Model {what}: n = {self.n:,}, {self.events:,} events>"

    @property
    def n(self) -> int:
        """The number of observations."""
        return len(self.y)

    @cached_property
    def events(self) -> int:
        """The number of events."""
        return int(self.y.sum())

    @property
    def is_logit_fit(self) -> bool:
        """Whether the risks are a maximum-likelihood logit fit to these data, with its design."""
        return self.fitted is not None

    @property
    def source(self) -> Ints | None:
        """Each observation's row in the data, where a row can stand for several."""
        return self.rows if self.fitted is None else self.fitted.source

    @property
    def design(self) -> Design:
        """The fit. Asking for it is how a test says that it needs one."""
        if self.fitted is None:
            raise NotApplicableError(
                f"Needs a maximum-likelihood logit fit and its covariates: {self.why_not_fitted}."
            )
        return self.fitted

    @property
    def coefficients(self) -> pd.Series:
        """The estimates by column name. As in R, an aliased column's is missing.

        Those that a sparse level drives without bound are infinite.
        """
        design = self.design
        if design.limit is None:
            return self._by_column(design.coefficients)
        signs = design.limit.signs
        return self._by_column(np.where(signs, np.copysign(np.inf, signs), design.coefficients))

    @property
    def standard_errors(self) -> pd.Series:
        """The estimates' standard errors."""
        errors, limit = np.linalg.norm(self.whitened.transform, axis=0), self.design.limit
        return self._by_column(errors if limit is None else np.where(limit.signs, np.inf, errors))

    def _by_column(self, values: Floats) -> pd.Series:
        full = np.full(len(self.design.names), np.nan)
        full[list(self.design.kept)] = values
        return pd.Series(full, index=self.design.names)

    @property
    def aliased(self) -> tuple[str, ...]:
        """The columns left out because earlier columns determine them."""
        design = self.design
        return tuple(name for at, name in enumerate(design.names) if at not in design.kept)

    @cached_property
    def deviance(self) -> float:
        """Minus twice the log-likelihood of the single observations."""
        return binary_deviance(self.y, self.eta)

    @cached_property
    def sample(self) -> Sample:
        """ "internal" if the risks were fitted to these data, as far as can be told."""
        if self.stated_sample is not None:
            return self.stated_sample
        if self.is_logit_fit or self.trained_here:
            return "internal"
        if self.certain or self.why_sample:
            return "external"
        return "internal" if calibration_score(self.y, self.p) < SCORE_TOLERANCE else "external"

    @property
    def is_sample_assumed(self) -> bool:
        """Whether `sample` is a guess from the risks, which the user should be told of."""
        return not (self.stated_sample or self.is_logit_fit or self.trained_here)

    @cached_property
    def refit(self) -> "Model | None":
        """On the training data of a fit that has a `form`, its maximum-likelihood refit, if any."""
        if self.form is None or self.sample == "external" or isinstance(self.form.fit, str):
            return None
        return replace(self.form.fit, clusters=self.clusters, declared=self.declared, is_refit=True)

    @cached_property
    def cluster_count(self) -> int:
        """The number of independent units: clusters, or else observations."""
        return self.n if self.clusters is None else int((np.bincount(self.clusters) > 0).sum())

    @property
    def is_dependent(self) -> bool:
        """Whether some observations share a cluster."""
        return self.cluster_count < self.n

    @cached_property
    def eta(self) -> Floats:
        """The log odds."""
        return _frozen(logit(self.p)) if self.fitted is None else self.fitted.eta

    @cached_property
    def q(self) -> Floats:
        """One minus the risk."""
        return _frozen(1.0 - self.p if self.fitted is None else expit(-self.eta))

    @cached_property
    def weights(self) -> Floats:
        """The variance of each outcome, p(1 - p)."""
        return _frozen(self.p * self.q)

    @cached_property
    def residuals(self) -> Floats:
        """Outcome minus risk."""
        return _frozen(self.y * self.q - (1.0 - self.y) * self.p)

    @cached_property
    def certain(self) -> int:
        """How many risks are exactly 0 or 1."""
        if self.p.min() > 0 and self.p.max() < 1:
            return 0
        return self.n - int(np.count_nonzero(self.weights))

    @cached_property
    def whitened(self) -> Whitened:
        """The design, made orthonormal under the weights.

        In a limit it has fewer rows than the design, and is zero where the risks are certain.
        """
        design = self.design
        if design.limit is None:
            return whiten(design.columns, self.weights, tolerance=0.0)
        free = list(design.limit.free)
        basis, part, kept = whiten(design.columns[free], self.weights, tolerance=0.0)
        basis[:, design.limit.side != 0] = 0.0
        transform = np.zeros((len(basis), design.rank))
        transform[:, np.take(free, kept)] = part
        return Whitened(basis, transform, [free[at] for at in kept])

    @cached_property
    def separated(self) -> int:
        """How many observations a sparse level gives a risk of exactly 0 or 1."""
        limit = None if self.fitted is None else self.fitted.limit
        return 0 if limit is None else int(np.count_nonzero(limit.side))

    @property
    def basis(self) -> Floats:
        """Z, k by n, with Z W Z' = I and Z'Z = X (X'WX)^-1 X'."""
        return self.whitened.basis

    @cached_property
    def order(self) -> Ints:
        """The order that sorts the risks, with ties in row order."""
        return _frozen(stable_order(self.p))

    @cached_property
    def ranked(self) -> tuple[Floats, Floats]:
        """Sorted risks and their outcomes, for tests that never split a tie."""
        risk, y = sort_with_outcomes(self.p, self.y)
        return _frozen(risk), _frozen(y)

    @cached_property
    def patterns(self) -> Patterns:
        """The covariate patterns by rising risk. Without a design, the distinct risks."""
        columns = None if self.fitted is None else self.fitted.columns
        return find_patterns(self.y, self.p, self.q, self.order, columns)

    def memo(self, key: Any, compute: Callable[[], T], *, bulky: bool = False) -> T:
        """Compute once what several tests share. A large model does not keep `bulky` arrays."""
        if bulky and self.n > _MAX_BULKY_ROWS:
            return compute()
        if key not in self._memo:
            self._memo[key] = compute()
        return self._memo[key]

    def with_fit(self, y: Floats, coefficients: Floats) -> "Model":
        """The same design with other outcomes and their fitted coefficients."""
        design = replace(self.design, coefficients=coefficients)
        return replace(self, y=y, p=expit(design.eta), fitted=design)
