"""Random draws by row, for data with too many trials to draw one by one as R does.

That goes for `bootstrap=`, `ehl`, `projection` and `omnibus`, each with a note. `stute_zhu`,
`bagoft` and k-means need single trials, and are refused there. So is a bootstrap of `pearson` or
`deviance` with frequencies, as a draw by row pools a row's repeats.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gofport.common.types import Floats
from gofport.model.core import Model
from gofport.model.size_limits import MAX_OBSERVATIONS
from gofport.numerics.fitting.irls import Problem, Status, fit_one
from gofport.numerics.logistic import expit
from gofport.numerics.rstream import Stream

BY_ROW = "With this many trials the draws are binomial counts by row, which are not R's draws."


def draws_by_row(model: Model) -> bool:
    """Whether there are too many trials to take one by one, on any machine."""
    return model.n > MAX_OBSERVATIONS


def binomial(stream: Stream, trials: Floats, p: Floats | float) -> Floats:
    """A binomial count for each row, from a generator that `stream` seeds."""
    generator = np.random.default_rng((stream.uniform(4) * 2**32).astype(np.uint64))
    return generator.binomial(trials.astype(np.int64), p).astype(np.float64)


def binomial_resamples(model: Model, count: int, stream: Stream) -> Iterator[list[Model]]:
    """For each resample of a logit fit's events, its refit, or nothing if that fails."""
    rows = model.counts
    design, (basis, transform, kept) = rows.design, rows.whitened
    start = np.linalg.solve(transform[:, kept].T, design.coefficients[kept])
    for _ in range(count):
        events = binomial(stream, rows.sizes, rows.p)
        solution, status = fit_one(Problem(basis, events, rows.trials, design.shift), start)
        fitted = replace(design, coefficients=solution @ transform, is_refit=True)
        drawn = replace(rows, events=events, p=expit(fitted.eta), fitted=fitted)
        yield [] if status is Status.FAILED else [replace(model, counts=drawn)]
