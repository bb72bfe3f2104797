"""What the whole search gains on rows that it has not seen, by cross-validation.

The standard error treats the folds' fits as given.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import log, sqrt
from typing import NamedTuple

import numpy as np

from gofport.common.progress import progress
from gofport.common.types import Floats
from gofport.methods.scan.repairs.formulas import Specification
from gofport.methods.scan.repairs.terms import Terms, design_of, offset_of, same_terms
from gofport.model.counts import Counts
from gofport.model.study.survey import Survey
from gofport.numerics.fitting.irls import Problem, fit_one
from gofport.numerics.linalg import whiten

_FLOOR = 0.01  # events in the whole data: a held-out risk is no nearer to 0 or 1 than that allows


class HeldOut(NamedTuple):
    """The unrepaired model's mean log loss, its fall after the search, and that fall's error."""

    log_loss: float
    gain: float
    standard_error: float


def _folds(data: Counts, count: int, rng: np.random.Generator) -> Iterator[tuple[Floats, Floats]]:
    """Each fold's events and non-events in every row. A cluster is never split, and a count is."""
    if not data.sampling.is_simple:
        units = data.sampling.units
        fold = (rng.permutation(units.max() + 1) % count)[units]
    elif data.trials is None:
        fold = np.empty(len(data), dtype=np.int64)
        fold[np.lexsort((rng.random(len(data)), data.events))] = np.arange(len(data)) % count
    else:
        left = np.array([data.events, data.others], dtype=np.int64)
        for remaining in range(count, 0, -1):
            left -= (drawn := rng.binomial(left, 1.0 / remaining))
            yield 1.0 * drawn[0], 1.0 * drawn[1]
        return
    for at in range(count):
        yield data.events * (fold == at), data.others * (fold == at)


def _without(data: Counts, events: Floats, others: Floats) -> Counts:
    events, trials = data.events - events, data.sizes - events - others
    rest = replace(data, events=events, trials=None if data.trials is None else trials)
    return rest.take(np.flatnonzero(trials))


def _losses(terms: Terms, training: Counts, data: Counts) -> Floats:
    """For every row, the loss of an event and of a non-event, from the fit to `training`."""
    basis, transform, kept = whiten(design_of(terms, training)[0], training.trials)
    problem = Problem(basis, training.events, training.trials, offset_of(training))
    with np.errstate(all="ignore"):
        eta = fit_one(problem)[0] @ transform @ design_of(terms, data)[0][kept]
    eta += 0.0 if offset_of(data) is None else offset_of(data)
    bounded = np.nan_to_num(eta).clip(-log(data.n / _FLOOR), log(data.n / _FLOOR))
    return np.where(np.isfinite(eta), np.logaddexp(0.0, [-bounded, bounded]), np.nan)


def cross_validate(
    spec: Specification,
    search: Callable[[Specification], Terms],
    count: int,
    rng: np.random.Generator,
) -> HeldOut:
    """Repeat the `search` without each of so many folds, and predict that fold."""
    data, loss = spec.data, 0.0
    gains, squares = np.zeros(len(data)), 0.0
    with progress("repair", count) as advance:
        for events, others in _folds(data, count, rng):
            training = _without(data, events, others)
            before = _losses(spec.terms, training, data)
            loss += events @ before[0] + others @ before[1]
            if not same_terms(terms := search(replace(spec, data=training)), spec.terms):
                # A row that has no logarithm, for one, would have to keep its old risk.
                fall = np.nan_to_num(before - _losses(terms, training, data))
                gains += events * fall[0] + others * fall[1]
                squares += events @ fall[0] ** 2 + others @ fall[1] ** 2
            advance(1)
    mean = gains.sum() / data.n
    variance = max(squares - data.n * mean**2, 0.0)
    if isinstance(data.sampling, Survey):
        variance = float((data.sampling.layout.deviations(gains - mean * data.sizes) ** 2).sum())
    elif not data.sampling.is_simple:
        variance = data.sampling.score_variance(gains - mean * data.sizes)
    return HeldOut(float(loss / data.n), float(mean), sqrt(variance) / data.n)
