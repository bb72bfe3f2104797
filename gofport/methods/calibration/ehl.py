"""The e-value Hosmer-Lemeshow test of Henzi, Puke, Dimitriadis and Ziegel."""

from dataclasses import dataclass, field
from math import exp, inf, log, sqrt

import numpy as np

from gofport.common.errors import NotApplicableError
from gofport.common.options import check_count, check_fraction
from gofport.common.types import Floats
from gofport.methods.shared.checks import impossible_caution, training_caution
from gofport.methods.shared.public import method
from gofport.methods.shared.result import Result
from gofport.model.core import Model
from gofport.numerics.grouping import run_lengths, run_starts
from gofport.numerics.rstream import RandomState, as_stream


@dataclass(frozen=True, kw_only=True, eq=False)
class EValueResult(Result):
    """`statistic` is the mean e-value. Its logarithm `log_e` stays finite when it overflows."""

    log_e: float
    split_log_e: Floats = field(repr=False)

    @property
    def mc_error(self) -> float | None:
        """The Monte Carlo standard error of 1 / e over the splits, where that is the p-value."""
        splits = len(self.split_log_e)
        if splits < 2 or self.pvalue is None or not 0 < self.log_e < 690:
            return None
        return self.pvalue * float(np.exp(self.split_log_e - self.log_e).std(ddof=1)) / sqrt(splits)


def _isotonic_map(risk: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The corners of the isotonic recalibration of sorted risks, flat across each pooled bin."""
    from scipy.optimize import isotonic_regression

    n, starts = len(risk), run_starts(risk)
    for step in ("pool violators", "merge equal neighbours", "done"):
        sizes, events = run_lengths(starts, n), np.add.reduceat(y, starts)
        rates = events / sizes
        if step == "pool violators":
            starts = starts[isotonic_regression(rates, weights=sizes).blocks[:-1]]
        elif step == "merge equal neighbours":
            starts = starts[run_starts(rates)]
    pure = (events == 0) | (events == sizes)
    rates[pure] = (events[pure] + 0.5) / (sizes[pure] + 1.0)
    corners = np.column_stack([risk[starts], risk[starts + sizes - 1]])
    return corners.ravel(), np.repeat(rates, 2)


@method
def ehl(
    model: Model, *, splits: int = 10, fraction: float = 0.5, rng: RandomState = None
) -> EValueResult:
    """Bet against the risks with an isotonic recalibration learnt on a random part of the data.

    The e-value is the likelihood ratio on the other part, averaged over `splits`; `fraction` of
    the data is used for learning. The p-value, min(1, 1 / e), is valid at any sample size and
    conservative. It equals ebrahim.gof's eHL at the same seed.
    """
    splits, n = check_count("splits", splits), model.n
    size = int(n * check_fraction("fraction", fraction))
    if size < 1:
        raise NotApplicableError(f"A fraction of {fraction:g} of {n} observations is none of them.")
    stream = as_stream(rng)
    seed, order = stream.origin, model.order
    risk, y = model.p[order], model.y[order]
    with np.errstate(divide="ignore"):
        log_likelihood = np.log(np.where(model.y > 0, model.p, model.q))[order]
    logs = np.empty(splits)
    for split in range(splits):
        learning = np.zeros(n, dtype=bool)
        learning[stream.sample(n, size)] = True
        learning = learning[order]
        learn, test = np.flatnonzero(learning), np.flatnonzero(~learning)
        bet = np.interp(risk[test], *_isotonic_map(risk[learn], y[learn]))
        logs[split] = np.sum(np.log(np.abs(1.0 - y[test] - bet)) - log_likelihood[test])
    log_e = float(np.logaddexp.reduce(logs)) - log(splits)
    return EValueResult(
        test="ehl",
        statistic=exp(log_e) if log_e < 709 else inf,
        pvalue=exp(-max(log_e, 0.0)),
        notes=impossible_caution(model) + training_caution(model),
        seed=seed,
        resamples=splits,
        log_e=log_e,
        split_log_e=logs,
    )
