"""The rows of a validation, sorted by risk, and the sampling error of what is computed on them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import nan, sqrt

import numpy as np

from gofport.common.types import Bools, Floats, Ints
from gofport.methods.validation.case_control import Smoothed, smoothed
from gofport.model.core import Model
from gofport.model.sampling import INDEPENDENT, Influence, Sampling
from gofport.model.study.imputed import Imputed
from gofport.model.study.survey import Survey
from gofport.numerics.grouping import run_starts
from gofport.numerics.logistic import logit


@dataclass(frozen=True, eq=False)
class Cases:
    """Rows by rising risk. `rows` has their positions in `Model.counts`, unless ties are pooled.

    Under a design with weights, `events` and `trials` are weighted, as is all that comes from them.
    `count`, `seen`, `spared` and `rarer` still count people.

    Imputed data sets are all here, as one stack, while those four count the people of one set.
    Whatever has an interval is estimated in each of the `sets`, and pooled.
    """

    p: Floats
    q: Floats
    eta: Floats
    events: Floats
    trials: Floats
    rows: Ints | None
    sampling: Sampling

    def take(self, part: Ints | Bools | slice) -> "Cases":
        """Some of the rows, which must stay in order."""
        columns = (self.p, self.q, self.eta, self.events, self.trials)
        p, q, eta, events, trials = (column[part] for column in columns)
        rows = None if self.rows is None else self.rows[part]
        return Cases(p, q, eta, events, trials, rows, self.sampling.take(part))

    def group(self, part: Ints | Bools | slice) -> "Cases":
        """As `take`, but any censoring is estimated among these rows alone."""
        cases = self.take(part)
        if not isinstance(self.sampling, Survey | Imputed) or not self.sampling.is_censored:
            return cases
        survey = self.sampling.group(part)
        trials = survey.trials
        return replace(cases, events=trials * (cases.events > 0), trials=trials, sampling=survey)

    @cached_property
    def sets(self) -> tuple["Cases", ...]:
        """The rows of each imputed data set, if there are several."""
        if not isinstance(design := self.sampling, Imputed):
            return ()
        plain, pairs = (
            replace(self, sampling=INDEPENDENT),
            zip(design.parts, design.within, strict=True),
        )
        return tuple(replace(plain.take(part), sampling=own) for part, own in pairs)

    def _per_set(self, total: float) -> int:
        return round(total / self.sampling.imputations)

    @property
    def people(self) -> Floats:
        """What each row stands for, whether or not its outcome is known."""
        if isinstance(self.sampling, Survey | Imputed) and self.sampling.is_censored:
            return self.sampling.weights
        return self.trials

    @property
    def sizes(self) -> Floats:
        """The number of observations in each row."""
        return np.ones(len(self.p)) if self.sampling.is_weighted else self.trials

    def counted(self, values: Floats) -> Floats:
        """How many observations are behind each of these weighted `values`."""
        return (values > 0).astype(np.float64) if self.sampling.is_weighted else values

    @cached_property
    def others(self) -> Floats:
        """Each row's non-events."""
        return self.trials - self.events

    @property
    def residuals(self) -> Floats:
        """Each row's observed less expected events."""
        return self.events * self.q - self.others * self.p

    @cached_property
    def n(self) -> float:
        """The total of the trials."""
        return float(self.trials.sum())

    @cached_property
    def observed(self) -> float:
        """The total of the events."""
        return float(self.events.sum())

    @property
    def count(self) -> int:
        """The number of observations."""
        return self._per_set(len(self.p) if self.sampling.is_weighted else self.n)

    @cached_property
    def seen(self) -> int:
        """The number of events among them."""
        is_weighted = self.sampling.is_weighted
        return self._per_set(int(np.count_nonzero(self.events)) if is_weighted else self.observed)

    @cached_property
    def spared(self) -> int:
        """The number that are known to be non-events."""
        is_weighted = self.sampling.is_weighted
        return (
            self._per_set(int(np.count_nonzero(self.others)))
            if is_weighted
            else self.count - self.seen
        )

    @cached_property
    def brier(self) -> float:
        """The mean squared error of the risks."""
        return float(self.events @ self.q**2 + self.others @ self.p**2) / self.n

    @property
    def rarer(self) -> float:
        """The number of events or of non-events, whichever is smaller, in the worst set."""
        return min(min(each.seen, each.spared) for each in self.sets or (self,))

    @cached_property
    def starts(self) -> Ints:
        """Where each run of equal risks begins."""
        return run_starts(self.p)

    def by_risk(self, values: Floats) -> Floats:
        """The totals at each distinct risk."""
        is_distinct = len(self.starts) == len(self.p)
        return values if is_distinct else np.add.reduceat(values, self.starts)

    @cached_property
    def is_uncertain(self) -> Bools:
        """Which risks are neither 0 nor 1."""
        return (self.p > 0) & (self.q > 0)

    def covariance(self, first: Influence, second: Influence) -> float:
        """The sampling covariance of two estimates."""
        return self.sampling.covariance(self, first, second)

    def error(self, influence: Influence) -> float:
        """The standard error of an estimate."""
        return sqrt(self.covariance(influence, influence))

    @cached_property
    def smoothed(self) -> Smoothed | None:
        """For a case-control sample, the chances from which a steadier variance comes."""
        if not isinstance(self.sampling, Survey) or self.sampling.prevalence is None:
            return None
        return smoothed(self.sampling, self.eta, self.events > 0)

    def steady_error(self, influence: Influence) -> float:
        """As `error`, for an influence that depends on a row only through its risk and outcome."""
        if self.smoothed is None:
            return self.error(influence)
        return float(np.linalg.norm(self.smoothed.deviations(influence)))

    @property
    def df(self) -> float:
        """The degrees of freedom of a variance from one data set."""
        return min(each.sampling.df(each) for each in self.sets or (self,))

    def reach(self, level: float) -> float:
        """How many standard errors an interval spans each way, in one data set."""
        if self.sets:
            return max(each.reach(level) for each in self.sets)
        return self.sampling.critical_value(self, level)


@dataclass(frozen=True, eq=False)
class Estimate:
    """A measure with its interval. Whatever is NaN, `note` says why."""

    value: float = nan
    lower: float = nan
    upper: float = nan
    note: str = ""
    influence: Callable[[], Influence] | None = field(default=None, repr=False)
    sets: tuple["Estimate", ...] = field(default=(), repr=False)  # those that it is pooled from


def cases_of(model: Model) -> Cases:
    """The model's data by rising risk, for whatever has no need of `rows`."""
    if model.is_logit_fit or not model.sampling.is_simple:
        return rows_by_risk(model)
    p, events, trials = model.counts.by_risk
    return Cases(p, 1.0 - p, logit(p), events, trials, None, model.sampling)


def rows_by_risk(model: Model) -> Cases:
    """The model's rows, sorted."""

    def build() -> Cases:
        counts, order = model.counts, model.counts.order
        columns = counts.p, counts.q, counts.eta, counts.events, counts.sizes
        p, q, eta, events, trials = (column[order] for column in columns)
        return Cases(p, q, eta, events, trials, order, counts.sampling.take(order))

    return model.memo("cases", build, bulky=True)
