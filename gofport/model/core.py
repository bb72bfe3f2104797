"""The model object behind every test."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Protocol, TypeVar

import numpy as np
import pandas as pd

from gofport.common.errors import InputError
from gofport.common.types import Bools, Floats, Ints, Sample
from gofport.model.counts import Counts
from gofport.model.origin import Origin
from gofport.model.sampling import Sampling
from gofport.model.summary.build import summarise
from gofport.model.summary.covariance import covariance_root
from gofport.model.summary.pooled import pool_summaries
from gofport.model.summary.table import Summary
from gofport.numerics.execution.threads import sum_blocks
from gofport.numerics.logistic import expit
from gofport.numerics.rubin import combine

T = TypeVar("T")

# Held-out risks have a score statistic near chi-square(2), which is this small once in 2,000.
SCORE_TOLERANCE = 1e-3
_MAX_BULKY_ROWS = 100_000
_UNKNOWN = Origin()


class Predicts(Protocol):
    """What gives new rows their risks."""

    def predict(self, new: Any, offset: Any) -> Floats: ...


def calibration_score(y: Floats, p: Floats, trials: Floats | None = None) -> float:
    """The score statistic for an intercept and a slope on the log odds. No risk may be 0 or 1."""

    def sums(part: slice) -> Floats:
        risk = p[part]
        mean = risk if trials is None else risk * trials[part]
        weights = 1.0 - risk
        eta = risk / weights
        np.log(eta, out=eta)
        weights *= mean
        found = [weights.sum(), weights @ eta]
        weights *= eta
        found.append(weights @ eta)
        residuals = np.subtract(y[part], mean, out=weights)
        return np.array([*found, residuals.sum(), residuals @ eta])

    total, first, second, level, cross = sum_blocks(sums, len(y)).tolist()
    score, spread = level * level / total, second - first**2 / total
    if spread > 1e-10 * second:
        trend = cross - level * first / total
        score += trend * trend / spread
    return score


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Model:
    """Outcomes, risks and, for a maximum-likelihood logit fit, its design.

    Get one from `gofport.fit` or `gofport.as_model`. It is immutable, and caches what the
    tests share. Events/trials and frequency data are held by row. `n` counts their trials, and `y`
    and `p` have an entry for each: they are made when first asked for, and past 200 million
    trials raise `TooLargeError`. With imputed data sets, `y` and `p` have the rows of them all,
    while `n`, `events` and `deviance` are their means.

    The public attributes are `y`, `p`, `n`, `events`, `outcome`, `event`, `formula`, `sample`,
    `dropped`, `notes`, `is_logit_fit`, `coefficients`, `standard_errors`, `aliased`,
    `deviance`, `summary` and `predict`. The others serve the tests and may change.
    """

    counts: Counts  # the data by row, with their design and how they were sampled
    origin: Origin = _UNKNOWN
    outcome: str = "y"
    event: str = "1"
    formula: str | None = None
    dropped: int = 0
    notes: tuple[str, ...] = ()
    terms: tuple[str, ...] = ()  # those really fitted
    index: pd.Index | None = None  # of the rows as given, if they had one
    # Of the rows as given, those without missing values. None if `counts` reaches to the last one.
    complete: Bools | None = None
    predictor: Predicts | None = None
    # Each imputed data set's own model, with its own fit. `counts` then has the whole stack.
    imputations: tuple["Model", ...] = ()
    _memo: dict[Any, Any] = field(init=False)

    def __init__(self, y: Floats | None = None, p: Floats | None = None, **given: Any) -> None:
        """From `counts`, or from `y` and `p` by observation, which also replace those in it."""
        if unknown := given.keys() - self.__dataclass_fields__.keys():
            raise TypeError(f"Model() has no field {min(unknown)!r}.")
        arrays: dict[str, Any] = {k: v for k, v in (("events", y), ("p", p)) if v is not None}
        counts = given.pop("counts") if "counts" in given else Counts(**arrays)
        vars(self).update(given, _memo={})
        # A copy, so that `replace(model)` starts with nothing cached.
        vars(self)["counts"] = replace(
            counts.expanded if arrays else counts,
            **arrays,
            why_not_fitted=self.origin.why_not_fitted,
        )

    def __repr__(self) -> str:
        what = self.formula or ("logit fit" if self.is_logit_fit else "predicted risks")
        return f"<gofport.Model {what}: n = {self.n:,}, {self.events:,} events>"

    @property
    def n(self) -> int:
        """The number of observations."""
        return self.counts.n // self.sampling.imputations

    @property
    def y(self) -> Floats:
        """The outcomes, 0 or 1. A row's events are spread evenly among its trials."""
        return self.counts.events if self.counts.trials is None else self.counts.single[1]

    @cached_property
    def p(self) -> Floats:
        """The risks."""
        return self.counts.spread(self.counts.p)

    @property
    def observations(self) -> Counts:
        """`counts` with an entry for each trial, which costs trials or raises `TooLargeError`."""
        return self.counts.expanded

    @cached_property
    def events(self) -> int:
        """The number of events."""
        events = self.counts.events
        total = int(np.count_nonzero(events) if self.is_weighted else events.sum())
        return total if not self.imputations else round(total / len(self.imputations))

    @property
    def is_logit_fit(self) -> bool:
        """Whether the risks are a maximum-likelihood logit fit to these data, with its design."""
        return self.counts.fitted is not None

    @property
    def coefficients(self) -> pd.Series:
        """The estimates by column name. As in R, an aliased column's is missing.

        Those that a sparse level drives without bound are infinite.
        """
        design = self.counts.design
        if design.limit is None:
            return self._by_column(design.coefficients)
        signs = design.limit.signs
        return self._by_column(np.where(signs, np.copysign(np.inf, signs), design.coefficients))

    @property
    def standard_errors(self) -> pd.Series:
        """The estimates' standard errors. Under sampling weights or strata they are `svyglm`'s.

        For imputed data sets they are pooled by Rubin's rules.
        """
        if self.imputations and self.is_logit_fit:
            coefficients = np.array([each.coefficients for each in self.imputations])
            errors = np.array([each.standard_errors for each in self.imputations])
            return pd.Series(combine(coefficients, errors**2).error, self.counts.design.names)
        counts = self.as_sampled.counts
        root = covariance_root(counts) if self.is_weighted else counts.whitened.transform
        errors = np.linalg.norm(root, axis=0)
        limit = self.counts.design.limit
        return self._by_column(errors if limit is None else np.where(limit.signs, np.inf, errors))

    def _by_column(self, values: Floats) -> pd.Series:
        design = self.counts.design
        full = np.full(len(design.names), np.nan)
        full[list(design.kept)] = values
        return pd.Series(full, index=design.names)

    @property
    def aliased(self) -> tuple[str, ...]:
        """The columns left out because earlier columns determine them."""
        design = self.counts.design
        return tuple(name for at, name in enumerate(design.names) if at not in design.kept)

    @cached_property
    def deviance(self) -> float:
        """Minus twice the log-likelihood of the single observations."""
        return self.counts.deviance / self.sampling.imputations

    def summary(
        self, *, level: float = 0.95, test: Literal["lr", "wald", "score"] | None = None
    ) -> Summary:
        """Odds ratios with Wald's intervals, and a test of each term, as a table for a paper.

        The R references are `summary`, `confint.default` and `drop1` of a `glm`. As in `drop1`, all
        the columns of a factor or a spline are tested together, and a term that is part of an
        interaction is not tested.

        Assumptions: a maximum-likelihood logit fit whose terms were chosen without a look at these
        outcomes, and independent rows or a declared design. With clusters, strata or sampling
        weights the standard errors are a sandwich, as in `survey::svyglm`. Imputed data sets are
        pooled as by `mice::pool` and `mice::D1`.

        How to read it: an odds ratio is for one more unit of its column, with the others held
        fixed. A small p-value for a term says that the model fits worse without it.

        Parameters
        ----------
        level
            The intervals' confidence level.
        test
            The terms' test: "lr" (likelihood ratio), "wald" or "score". The default is "lr", or
            under such a design or imputation "wald", the only one that holds there.

        Raises
        ------
        NotApplicableError
            For bare risks, another link, or a fit that a penalty shrank or chose.

        Examples
        --------
        >>> import gofport
        >>> summary = gofport.fit("low ~ lwt + C(race) + smoke", gofport.datasets.lbw()).summary()
        >>> summary.terms["df"].tolist()
        [1, 2, 1]
        """
        if self.imputations and self.is_logit_fit:
            return pool_summaries(self, [each.as_sampled for each in self.imputations], level, test)
        return summarise(self.as_sampled if self.is_logit_fit else self, level, test)

    def predict(self, new: Any, *, offset: Any = None) -> Floats:
        """The risk of the event in each row of `new`, coded as the training data were.

        Levels, contrasts, knots, centres and summaries such as mean(x) are the training data's.
        Equal rows get equal risks, to the last bit.

        Parameters
        ----------
        new
            A table, or for a fit to arrays also an array. Columns are matched by name if both
            have names. The outcome need not be there.
        offset
            For a fit with `offset=`: the new rows' offsets, or the name of their column. By
            default it is the column that the fit used.

        Raises
        ------
        InputError
            For a missing column or value, a changed type, an unseen level, a term that depends
            on the other rows, or a row whose risk the training data do not determine.

        Examples
        --------
        >>> import gofport
        >>> model = gofport.fit("low ~ ns(lwt, 2) + C(race)", gofport.datasets.lbw())
        >>> model.predict({"lwt": [100, 180], "race": [1, 3]}).round(3).tolist()
        [0.344, 0.193]
        """
        return self.require_predictor().predict(new, offset)

    def require_predictor(self) -> Predicts:
        """What gives new rows their risks."""
        if self.predictor is None:
            raise InputError(
                "This model holds only outcomes and risks, so it cannot predict. Pass the fit "
                "that gave those risks, or the new outcomes and their risks as (y, p)."
            )
        return self.predictor

    @cached_property
    def sample(self) -> Sample:
        """ "internal" if the risks were fitted to these data, as far as can be told."""
        if self.origin.stated_sample is not None:
            return self.origin.stated_sample
        if self.is_known_training or self.ignores_weights:
            return "internal"
        if self.certain or self.origin.why_sample:
            return "external"
        score = calibration_score(self.counts.events, self.counts.p, self.counts.trials)
        return "internal" if score < SCORE_TOLERANCE * self.sampling.imputations else "external"

    @property
    def is_known_training(self) -> bool:
        """Whether the fit itself shows that these are its training data."""
        return self.is_logit_fit or self.origin.trained_here or self.origin.ignores_weights

    @cached_property
    def ignores_weights(self) -> bool:
        """Whether the risks were fitted to these rows, but as if all counted alike."""
        if self.is_known_training or not self.is_weighted or self.origin.is_score:
            return self.origin.ignores_weights
        if self.origin.stated_sample == "external" or self.certain or not np.ptp(self.counts.sizes):
            return False
        return calibration_score(self.y, self.p) < SCORE_TOLERANCE * self.sampling.imputations

    @property
    def is_sample_assumed(self) -> bool:
        """Whether `sample` is a guess from the risks, which the user should be told of."""
        return not (self.origin.stated_sample or self.is_known_training)

    def with_origin(self, **changes: Any) -> "Model":
        """The same model, with these fields of its `origin` changed."""
        return replace(self, origin=replace(self.origin, **changes))

    @cached_property
    def refit(self) -> "Model | None":
        """On the training data of a fit that departs from maximum likelihood, its refit, if any."""
        departure = self.origin.departure
        if departure is None or self.sample == "external" or isinstance(departure.refit, str):
            return None
        counts = replace(departure.refit.counts.matching(len(self.counts)), sampling=self.sampling)
        origin = Origin(is_refit=True, python_formula=self.origin.python_formula)
        return replace(departure.refit, counts=counts, origin=origin)

    @property
    def sampling(self) -> Sampling:
        """How the entries of `counts` were sampled."""
        return self.counts.sampling

    @property
    def is_weighted(self) -> bool:
        """Whether the rows have sampling weights, strata, a prevalence or times of follow-up."""
        return self.sampling.is_weighted

    @cached_property
    def as_sampled(self) -> "Model":
        """A case-control sample's own rows, with the risks that they have once they are sampled.

        Those differ from the population's by a constant in the log odds, which a fit has as an
        offset. Any other model is itself.
        """
        sampling, fitted = self.sampling, self.counts.fitted
        if sampling.prevalence is None:
            return self
        shift = sampling.shift
        if fitted is not None:
            offset = np.zeros(len(self.counts)) if fitted.offset is None else fitted.offset
            fitted = replace(fitted, offset=offset + shift)
        risks = expit(self.counts.eta + shift if fitted is None else fitted.eta)
        plain = sampling.unweighted()
        rows = replace(
            self.counts, events=self.y, p=risks, trials=None, fitted=fitted, sampling=plain
        )
        origin = replace(self.origin, prevalence=sampling.prevalence, stated_sample=self.sample)
        sets = tuple(each.as_sampled for each in self.imputations)
        return replace(self, counts=rows, origin=origin, predictor=None, imputations=sets)

    @property
    def cluster_count(self) -> int:
        """The number of independent units: clusters, or else observations."""
        return self.sampling.unit_count(self.counts)

    @property
    def is_dependent(self) -> bool:
        """Whether some observations share a cluster."""
        return self.cluster_count < self.n

    @property
    def certain(self) -> int:
        """How many risks are exactly 0 or 1."""
        return self.counts.certain

    @property
    def separated(self) -> int:
        """How many observations a sparse level gives a risk of exactly 0 or 1."""
        return self.counts.separated

    def subset(self, rows: Ints | Bools) -> "Model":
        """The outcomes, risks and sampling of some entries of `counts`, as a model of its own.

        It may have one outcome class only, and its `sample` is guessed afresh.
        """
        risks = replace(self.counts, fitted=None, variables=(), sources=None)
        part = risks.take(np.arange(len(risks))[rows])
        return Model(counts=part, outcome=self.outcome, event=self.event)

    def memo(self, key: Any, compute: Callable[[], T], *, bulky: bool = False) -> T:
        """Compute once what several tests share. A large model does not keep `bulky` arrays."""
        if bulky and self.n > _MAX_BULKY_ROWS:
            return compute()
        if key not in self._memo:
            self._memo[key] = compute()
        return self._memo[key]

    def with_fit(self, y: Floats, coefficients: Floats) -> "Model":
        """The same design with other outcomes, by observation, and their fitted coefficients."""
        design = replace(self.observations.design, coefficients=coefficients, is_refit=True)
        return replace(
            self,
            counts=replace(self.observations, events=y, p=expit(design.eta), fitted=design),
            predictor=None,
        )
