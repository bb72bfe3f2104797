"""The data as the scan sees them: a row for each of the user's, however many trials it has."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gofport.common.types import Floats, Ints, Sample
from gofport.methods.shared.swings import Swings, swings_of
from gofport.model.core import Model
from gofport.numerics.linalg import gram, whiten

_ADDED_UP = ("events", "trials", "weights", "residuals", "people")


@dataclass(frozen=True, eq=False)
class Rows:
    """`weights` is the variance of a row's events, and `residuals` their excess over the model's.

    `eta` has the log odds of certain risks moved in to the nearest of the others. `basis` spans
    what is known to have been fitted to these outcomes, and is orthonormal under the weights.
    `at` has the rows' positions among the user's, and `people` counts their observations.

    Under a design with weights there are `swings`, and `trials` are the weights. They are scaled
    so that `weights` add up to the variance of the total, as they do for independent counts.
    """

    events: Floats
    trials: Floats
    p: Floats
    q: Floats
    eta: Floats
    weights: Floats
    residuals: Floats
    basis: Floats
    at: Ints
    people: Floats
    swings: Swings | None = None

    def __len__(self) -> int:
        return len(self.p)

    @cached_property
    def n(self) -> int:
        """The number of observations."""
        return round(self.people.sum())

    @cached_property
    def scored_residuals(self) -> Floats:
        """Given the fit, a residual's mean is not quite 0. McCullagh's correction removes it."""
        moved = self.basis
        if self.swings is not None and len(moved):
            moved = gram(moved, self.swings.variances) @ moved
        spread = np.einsum("ki,ki->i", self.basis, moved)
        return self.residuals * (self.weights > 0) + 0.5 * self.weights * (self.q - self.p) * spread

    def take(self, rows: Ints) -> "Rows":
        """Some of the rows, without their swings."""
        columns = self.events, self.trials, self.p, self.q, self.eta, self.weights, self.residuals
        events, trials, p, q, eta, weights, residuals = (column[rows] for column in columns)
        rest = self.basis[:, rows], self.at[rows], self.people[rows]
        return Rows(events, trials, p, q, eta, weights, residuals, *rest)

    def sample(self, order: Ints, size: int) -> "Rows":
        """At most `size` rows to draw outcomes for, whose scores are distributed much as these.

        The rows are cut, in their `order`, into runs of equal variance. The row at the middle of
        each run stands for it, with as many trials as give the run's variance.
        """
        order = order[self.weights[order] > 0]
        weights = self.weights[order]
        reached = np.cumsum(weights)
        runs = np.floor((reached - weights / 2.0) * (size / reached[-1]) + 1e-6).clip(max=size - 1)
        starts = np.flatnonzero(np.diff(runs, prepend=-1.0))
        totals = np.add.reduceat(weights, starts)
        ends = np.append(starts[1:], len(order)) - 1
        middles = reached.searchsorted(reached[ends] - totals * (0.5 + 1e-4))
        at = order[middles.clip(starts, ends)]
        p, q, none = self.p[at], self.q[at], np.zeros(len(at))
        trials = np.maximum(np.floor(totals / (p * q) + 0.5), 1.0)
        rest = trials * p * q, none, self.basis[:, at], at, trials
        return Rows(trials * p, trials, p, q, self.eta[at], *rest)


@dataclass(frozen=True, eq=False)
class Units:
    """The independent parts that a score is the sum of: row i adds `scale[i]` times the member's
    value to the unit `codes[i]`."""

    codes: Ints
    scale: Floats


def rows_of(model: Model, sample: Sample) -> Rows:
    """The model's rows. On new data, nothing was fitted to them."""
    counts = model.counts
    eta, weights = counts.eta, counts.weights
    if not weights.all():
        inner = eta[counts.unit_variances > 0]
        eta = eta.clip(inner.min(), inner.max())
    basis: Floats
    if sample == "external":
        basis = np.zeros((0, len(counts)))
    elif model.is_logit_fit:
        basis = counts.basis
    else:
        basis = whiten(np.array([np.ones(len(counts)), eta]), weights, 1e-7).basis
    events, sizes, at = counts.events, counts.sizes, np.arange(len(counts))
    rows = Rows(events, sizes, counts.p, counts.q, eta, weights, counts.residuals, basis, at, sizes)
    if (m := model.sampling.imputations) > 1:
        return _averaged(weighted(rows), m)
    return weighted(rows) if model.is_weighted else rows


def _averaged(stack: Rows, m: int) -> Rows:
    """The rows of m imputed data sets, each counting for 1 / m, with the variances of one set."""
    assert stack.swings is not None
    shares = {name: getattr(stack, name) / m for name in _ADDED_UP}
    swings = Swings(stack.swings.up / np.sqrt(m), stack.swings.down / np.sqrt(m))
    return replace(stack, **shares, basis=stack.basis * np.sqrt(m), swings=swings)


def weighted(rows: Rows) -> Rows:
    """Single observations whose trials are weights, at their effective size and with swings."""
    swings = swings_of(rows.events, rows.trials, rows.p, rows.q)
    size = float(rows.weights.sum() / swings.variances.sum())
    return replace(
        rows,
        events=size * rows.events,
        trials=size * rows.trials,
        weights=size * rows.weights,
        residuals=size * rows.residuals,
        basis=rows.basis / np.sqrt(size),
        people=np.ones(len(rows)),
        swings=Swings(size * swings.up, size * swings.down),
    )
