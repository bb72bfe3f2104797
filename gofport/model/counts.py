"""A model's data by row, so that what is computed from them costs rows and not trials."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gofport.common.errors import NotApplicableError
from gofport.common.types import Bools, Floats, Ints
from gofport.model.design import Design, frozen
from gofport.model.frame import Variable, expand
from gofport.model.origin import ONLY_RISKS
from gofport.model.patterns import Patterns, find_patterns
from gofport.model.sampling import INDEPENDENT, Sampling
from gofport.model.size_limits import check_expansion, check_trials
from gofport.numerics.grouping import run_sizes, run_starts
from gofport.numerics.linalg import Whitened, whiten
from gofport.numerics.logistic import binary_deviance, deviance_terms, expit, logit
from gofport.numerics.sorting import sort_with_outcomes, stable_order


class ByRisk(NamedTuple):
    """The distinct risks in rising order, with the events and trials at each."""

    risk: Floats
    events: Floats
    trials: Floats


class Ranked(NamedTuple):
    """Rising risks with their events and trials. Ties may remain, in no particular order."""

    risk: Floats
    events: Floats
    trials: Floats | None


@dataclass(frozen=True, eq=False)
class Counts:
    """`Model.counts`: an entry for each row of the data that has at least one trial.

    Binary data have `trials` of None, and these are then the model's own arrays. Write one path
    for both: a sum over observations is `total(values)`, or `times(values)` summed, and `events`,
    `residuals` and `weights` are already each row's sums. Counts are whole floats, up to 1e15 in
    all, so their products overflow int64.

    Rows with no trials, or a frequency of 0, are left out. `source` then gives each entry's
    position in the data, and `lined_up` picks the entries from a column of the data.

    Entries can also be single trials of the data's rows, as in `expanded`. That is so in a
    bootstrap's resample, and when the clusters were given for each trial.

    Where `sampling.is_weighted`, each entry is one observation, and `trials` is its weight, which
    is no count. The weights add up to `n`. A censored observation's is 0.
    """

    events: Floats
    p: Floats
    trials: Floats | None = None  # times the frequency, as are the events
    fitted: Design | None = None
    variables: tuple[Variable, ...] = ()
    sources: tuple[Variable, ...] | None = None  # the columns behind a formula's `variables`
    sampling: Sampling = INDEPENDENT
    source: Ints | None = None  # None only for binary data
    frequency: Floats | None = None  # by row of the data, so `frequency[source]` by entry
    why_not_fitted: str = ONLY_RISKS  # a `Model` sets it from its origin, for the refusal
    n: int = field(init=False)  # the number of observations, which is that of trials

    def __post_init__(self) -> None:
        vars(self)["n"] = len(self.events)
        if self.trials is not None and not self.sampling.is_weighted:
            vars(self)["n"] = int(self.trials.sum())
        for array in (self.events, self.p, self.trials, self.source):
            if array is not None:
                frozen(array)

    def __len__(self) -> int:
        return len(self.events)

    @cached_property
    def sizes(self) -> Floats:
        """`trials`, with ones for binary data."""
        return frozen(np.ones(len(self))) if self.trials is None else self.trials

    def times(self, values: Any) -> Floats:
        """`values` times the trials, along the last axis. For binary data, `values` itself."""
        return values if self.trials is None else values * self.trials

    def total(self, values: Floats | Bools) -> float:
        """The sum over observations of a value for each entry."""
        if self.trials is None and values.dtype == bool:
            return float(np.count_nonzero(values))
        return float(self.times(values).sum())

    def lined_up(self, column: Any) -> Any:
        """The entries' values, from an array or pandas object with a row for each of the data's."""
        if self.source is None:
            return column
        return column.iloc[self.source] if hasattr(column, "iloc") else column[self.source]

    @property
    def design(self) -> Design:
        """The fit, with `columns`, `offset` and `shift` by entry. A test that asks needs one."""
        if self.fitted is None:
            raise NotApplicableError(
                f"Needs a maximum-likelihood logit fit and its covariates: {self.why_not_fitted}."
            )
        return self.fitted

    @cached_property
    def eta(self) -> Floats:
        """The log odds."""
        return frozen(logit(self.p)) if self.fitted is None else self.fitted.eta

    @cached_property
    def q(self) -> Floats:
        """One minus the risk."""
        return frozen(1.0 - self.p if self.fitted is None else expit(-self.eta))

    @property
    def others(self) -> Floats:
        """The non-events."""
        return (1.0 if self.trials is None else self.trials) - self.events

    @cached_property
    def unit_variances(self) -> Floats:
        """The variance of a single outcome, p * q."""
        return frozen(self.p * self.q)

    @cached_property
    def weights(self) -> Floats:
        """The variance of each count of events: trials * p * q."""
        return frozen(self.times(self.unit_variances))

    @cached_property
    def residuals(self) -> Floats:
        """Observed minus expected events: events - trials * p."""
        return frozen(self.events * self.q - self.others * self.p)

    @cached_property
    def deviance(self) -> float:
        """Minus twice the log-likelihood of the single observations."""
        return binary_deviance(self.events, self.eta, self.trials)

    def gain(self, eta: Floats) -> float:
        """How far the deviance falls with these log odds in place of the model's."""
        if self.trials is None:
            return self.deviance - binary_deviance(self.events, eta)
        # The single observations' deviance is too large to keep the digits of a difference.
        before = deviance_terms(self.events, self.trials, self.p, self.q)
        after = deviance_terms(self.events, self.trials, expit(eta), expit(-eta))
        return float((before - after).sum())

    @property
    def squares(self) -> Floats:
        """Each entry's sum of its observations' squared residuals."""
        if self.trials is None:
            return self.residuals**2
        return self.events * self.q**2 + self.others * self.p**2

    @property
    def sum_of_squares(self) -> float:
        """The sum of all the observations' squared residuals."""
        return float(self.residuals @ self.residuals if self.trials is None else self.squares.sum())

    @cached_property
    def certain(self) -> int:
        """How many observations have a risk of exactly 0 or 1."""
        if self.p.min() > 0 and self.p.max() < 1:
            return 0
        return int(self.total(self.weights == 0))

    @cached_property
    def separated(self) -> int:
        """How many observations a sparse level gives a risk of exactly 0 or 1."""
        limit = None if self.fitted is None else self.fitted.limit
        return 0 if limit is None else int(self.total(limit.side != 0))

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

    @property
    def basis(self) -> Floats:
        """Z, k by entries, with Z W Z' = I and Z'Z = X (X'WX)^-1 X'."""
        return self.whitened.basis

    @cached_property
    def order(self) -> Ints:
        """The order that sorts the entries by risk, with ties in row order."""
        return frozen(stable_order(self.p))

    @cached_property
    def ranked(self) -> Ranked:
        """The entries by rising risk, for whatever never splits a tie."""
        if self.trials is None:
            risk, events = sort_with_outcomes(self.p, self.events)
            return Ranked(frozen(risk), frozen(events), None)
        return Ranked(*(frozen(each[self.order]) for each in (self.p, self.events, self.trials)))

    @cached_property
    def by_risk(self) -> ByRisk:
        """The counts at each distinct risk."""
        risk, events, trials = self.ranked
        starts = run_starts(risk)
        sizes = run_sizes(starts, len(risk), trials)
        if len(starts) < len(risk):
            risk, events = risk[starts], np.add.reduceat(events, starts)
        return ByRisk(frozen(risk), frozen(events), frozen(sizes))

    @cached_property
    def patterns(self) -> Patterns:
        """The entries' covariate patterns by rising risk. Without a design, the distinct risks."""
        columns = None if self.fitted is None else self.fitted.columns
        return find_patterns(self.events, self.p, self.q, self.order, columns, self.trials)

    def take(self, rows: Ints) -> "Counts":
        """The given entries, with all that goes with them."""
        each = dict.fromkeys((*self.variables, *(self.sources or ())))
        taken = {variable: variable.take(rows) for variable in each}
        return replace(
            self,
            events=self.events[rows],
            p=self.p[rows],
            trials=None if self.trials is None else self.trials[rows],
            fitted=self.fitted and self.fitted.take(rows),
            variables=tuple(taken[variable] for variable in self.variables),
            sources=self.sources and tuple(taken[variable] for variable in self.sources),
            sampling=self.sampling.take(rows),
            source=rows if self.source is None else self.source[rows],
        )

    @cached_property
    def single(self) -> tuple[Ints, Floats]:
        """Each observation's entry and 0/1 outcome. Past the limit, a `TooLargeError`."""
        if self.sampling.is_weighted:
            return frozen(np.arange(len(self))), frozen((self.events > 0).astype(np.float64))
        entries, y = expand(self.events, self.sizes)
        return frozen(entries), frozen(y)

    def spread(self, values: Any) -> Any:
        """A value for each observation from one for each entry, along the last axis."""
        return values if self.trials is None else frozen(values.take(self.single[0], axis=-1))

    @property
    def expanded(self) -> "Counts":
        """The same data with an entry for each trial. Past the limit, a `TooLargeError`."""
        return self if self.trials is None else self._expanded

    def matching(self, length: int) -> "Counts":
        """These counts if they have `length` entries, and otherwise their single trials."""
        return self if length == len(self) else self.expanded

    @cached_property
    def _expanded(self) -> "Counts":
        if self.sampling.is_weighted:
            raise NotApplicableError("This takes every row alike, and these rows have weights.")
        check_expansion(self.n, len(self.variables) if self.fitted is None else self.fitted.rank)
        entries, y = self.single
        return replace(replace(self, trials=None).take(entries), events=y)


def counted(rows: Counts) -> Counts:
    """From an entry for every row of the data, the `Counts` of those that have trials."""
    if rows.trials is None:
        return rows
    check_trials(rows.trials.sum())
    kept = rows.take(np.flatnonzero(rows.trials))
    # Which log odds count as tied can depend on the rows that are there.
    return kept if kept.fitted is None else replace(kept, p=expit(kept.fitted.eta))
