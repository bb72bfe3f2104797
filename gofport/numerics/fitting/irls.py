"""One logistic fit by iteratively reweighted least squares (Newton's method).

`rows` is k by n and roughly orthonormal (see `linalg.whiten`). `irls_batch` fits many at once.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy.linalg.lapack import dposv, dsyev

from gofport.common.types import Floats, Ints
from gofport.numerics.execution.threads import BLOCK, sum_blocks
from gofport.numerics.linalg import gram
from gofport.numerics.logistic import deviance_terms, expit, logit

# Newton's method squares the error, so a last step of this size in the log odds leaves 1e-12.
STEP_TOLERANCE = 1e-6
PLAIN_ITERATIONS = 12
_GLM_ITERATIONS, _GLM_EPSILON = 25, 1e-8  # the stopping rule of R's glm
_RUNAWAY = 1e12
_HALVINGS = 100
_FLOOR = -float(np.log(np.finfo(float).eps))  # the log odds past which glm holds the risks
_PILOT_ROWS = 1 << 15
_WIDE = 100  # columns from which a singular value decomposition costs more than the rest of a step
_FEW_TO_COMPILE = 7  # columns, past which BLAS is the quicker

_many_fits: ContextVar[bool | None] = ContextVar("many fits", default=None)


class Status(Enum):
    """How a fit ended."""

    CONVERGED = "converged"
    UNBOUNDED = "the deviance settled while the coefficients kept growing"
    FAILED = "the deviance did not settle"


@dataclass(frozen=True)
class Problem:
    """A binomial regression. `trials` of None means one trial in each row."""

    rows: Floats
    events: Floats
    trials: Floats | None = None
    offset: Floats | None = None

    def select(self, part: slice | Ints) -> "Problem":
        """The same regression on some of the observations."""
        return Problem(
            self.rows[:, part] if isinstance(part, slice) else self.rows.take(part, axis=1),
            self.events[part],
            None if self.trials is None else self.trials[part],
            None if self.offset is None else self.offset[part],
        )

    def predictor(self, coefficients: Floats) -> Floats:
        """The linear predictor."""
        eta = coefficients @ self.rows
        if self.offset is not None:
            eta += self.offset
        return eta


@contextmanager
def many_fits(are_many: bool = True) -> Iterator[None]:
    """Say that the block makes so many fits that they repay loading numba."""
    token = _many_fits.set(are_many)
    try:
        yield
    finally:
        _many_fits.reset(token)


def in_a_series() -> bool:
    """Whether this is one of a series of fits, however short."""
    return _many_fits.get() is not None


def fit_one(
    problem: Problem, start: Floats | None = None, *, is_near: bool = False
) -> tuple[Floats, Status]:
    """Maximise the likelihood, and say how that ended.

    Without a maximum, the coefficients are those at which R's glm would stop. A `start` that
    `is_near` is better than a fit to a sample of the rows, so none is made.
    """
    n = len(problem.events)
    if start is None:
        start = np.zeros(len(problem.rows))
    if n > 4 * _PILOT_ROWS and not is_near:
        sample = problem.select(np.arange(0, n, n // _PILOT_ROWS))
        pilot = _plain_newton(sample, start)
        start = start if pilot is None else pilot
    solution = _plain_newton(problem, start)
    return fit_guarded(problem) if solution is None else (solution, Status.CONVERGED)


def _plain_newton(problem: Problem, coefficients: Floats) -> Floats | None:
    """Undamped steps. The likelihood is concave, so if they settle, it is at the maximum."""
    rows = problem.rows
    reach = np.maximum(rows.max(axis=1), -rows.min(axis=1))
    enough = STEP_TOLERANCE / 10
    for _ in range(PLAIN_ITERATIONS):
        derivatives = _derivatives(problem, coefficients)
        information, score = derivatives[:-1], derivatives[-1]
        _, step, singular = dposv(information, score)
        if singular or not abs(step).max() < _RUNAWAY:
            return None
        coefficients = coefficients + step
        size = abs(step) @ reach
        if size < enough:
            # Risks that round to 0 or 1 have no score, which can hide a rising likelihood.
            weakest = dsyev(information, compute_v=False)[0][0]
            return coefficients if weakest > 1e-10 * reach.max() ** 2 else None
        if size < STEP_TOLERANCE:
            enough = STEP_TOLERANCE  # one more, as a standardised statistic can magnify 1e-12
    return None


def _derivatives(problem: Problem, coefficients: Floats) -> Floats:
    """The information, with the score as a further row."""
    n = len(problem.events)
    if n > BLOCK:
        width = len(coefficients)
        return sum_blocks(lambda part: _derivatives(problem.select(part), coefficients), n, width)
    rows = problem.rows
    eta = problem.predictor(coefficients)
    if _many_fits.get() and problem.trials is None and len(rows) <= _FEW_TO_COMPILE:
        from gofport.numerics.fitting.irls_kernel import derivatives

        return derivatives(rows, problem.events, eta)
    terms = np.empty((len(rows) + 1, n))
    # Neither branch takes 1 - risk for a residual, as a risk near 1 would leave it few digits.
    if problem.trials is None:
        signs = 2.0 * problem.events - 1.0
        eta *= signs
        with np.errstate(over="ignore"):
            miss = 1.0 / (1.0 + np.exp(eta, out=eta))  # the chance of the other outcome
        np.multiply(rows, miss * (1.0 - miss), out=terms[:-1])
        np.multiply(signs, miss, out=terms[-1])
    else:
        risk, complement = expit(eta), expit(-eta)
        np.multiply(rows, problem.trials * risk * complement, out=terms[:-1])
        terms[-1] = problem.events * complement - (problem.trials - problem.events) * risk
    return terms @ rows.T


def newton_step(information: Floats, score: Floats) -> Floats:
    """Solve for a step, although the information may be singular."""
    if len(score) > _WIDE:
        ridge = 1e-14 * information.diagonal().max() * np.eye(len(score))
        _, step, singular = dposv(information + ridge, score)
        if not singular:
            return step
    return np.linalg.lstsq(information, score, rcond=1e-15)[0]


def fit_guarded(problem: Problem) -> tuple[Floats, Status]:
    """Start and stop as R's glm does, halve any step that raises the deviance, then polish."""
    rows, events = problem.rows, problem.events
    trials = np.ones_like(events) if problem.trials is None else problem.trials
    offset = 0.0 if problem.offset is None else problem.offset

    def risks(eta: Floats) -> tuple[Floats, Floats]:
        tiny = np.finfo(float).eps
        return np.maximum(expit(eta), tiny), np.maximum(expit(-eta), tiny)

    def deviance(eta: Floats) -> float:
        # Past the floor on the risks, a wrong prediction must go on costing more.
        beyond = events @ np.maximum(-eta - _FLOOR, 0) + (trials - events) @ np.maximum(
            eta - _FLOOR, 0
        )
        return float(deviance_terms(events, trials, *risks(eta)).sum() + 2.0 * beyond)

    eta = logit((events + 0.5) / (trials + 1.0))
    coefficients, before = np.zeros(len(rows)), deviance(eta)
    settled_at = None
    for iteration in range(4 * _GLM_ITERATIONS):
        risk, complement = risks(eta)
        weights = trials * risk * complement
        residuals = events * complement - (trials - events) * risk
        gap = eta - problem.predictor(coefficients) if iteration else eta - offset
        target = rows @ (weights * gap + residuals)
        step = newton_step(gram(rows, weights), target)
        for _ in range(_HALVINGS):
            eta = problem.predictor(coefficients + step)
            after = deviance(eta)
            if iteration == 0 or after <= before + _GLM_EPSILON * (before + 0.1):
                break
            step /= 2.0
        coefficients = coefficients + step
        if abs(after - before) < _GLM_EPSILON * (after + 0.1):
            settled_at = iteration
            break
        before = after
    polished = _plain_newton(problem, coefficients)
    if polished is not None:
        return polished, Status.CONVERGED
    in_time = settled_at is not None and settled_at < _GLM_ITERATIONS
    return coefficients, Status.UNBOUNDED if in_time else Status.FAILED
