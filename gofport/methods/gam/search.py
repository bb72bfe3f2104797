"""A safeguarded Newton search for the smoothing parameters.

UBRE often has several minima, and is flat where a smooth tends to a straight line, so the
answer depends on the route. The step limits, acceptance rules and stopping rule here have the
values that mgcv uses by default, which brings the search to the same point.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gofport.common.types import Bools, Floats
from gofport.methods.gam.ubre import Fit, Ubre

_EPS = np.finfo(float).eps
_TOLERANCE = 1e-6
_MAX_ITERATIONS = 200
_LONGEST_NEWTON = 5.0
_LONGEST_DESCENT = 2.0
_MAX_SURPRISE = 0.8  # relative error of the quadratic model, past which a step is not trusted
_BACKTRACKS = 30
_DISTRUSTFUL_TRIALS = 6  # after these, any fall in the score is accepted
_TURN_TRIAL = 4  # at this trial, an early iteration gives up Newton's direction
_EARLY_ITERATIONS = 9


@dataclass(frozen=True)
class _Quadratic:
    """The score's second-order expansion about a fit."""

    criterion: Ubre
    fit: Fit
    gradient: Floats
    hessian: Floats

    @cached_property
    def scale(self) -> float:
        return self.criterion.dispersion(self.fit) + abs(self.fit.score)

    @property
    def resolution(self) -> float:
        return _TOLERANCE * self.scale

    def attempt(self, step: Floats) -> tuple[Fit, bool]:
        """The fit after `step`, and whether the expansion foresaw its score."""
        trial = self.criterion.fit(self.fit.rho + step, self.fit)
        actual = trial.score - self.fit.score
        foreseen = float(step @ (self.gradient + self.hessian @ step / 2))
        size = max(abs(actual), abs(foreseen)) + self.resolution
        return trial, bool(abs(actual - foreseen) < _MAX_SURPRISE * size)


def minimise(criterion: Ubre, start: Floats) -> tuple[Fit, bool]:
    """Return the fit at a local minimum of the score, and whether the search converged."""
    fit = criterion.fit(start)
    if not len(fit.rho):
        return fit, True
    here = _Quadratic(criterion, fit, *criterion.derivatives(fit))
    free = np.abs(here.gradient) > here.resolution
    free |= ~free.any()
    for iteration in range(_MAX_ITERATIONS):
        newton, convex, saddle = _newton_step(here, free)
        best, turned = _backtrack(here, newton, may_turn=iteration < _EARLY_ITERATIONS)
        if best is None:
            return here.fit, bool(np.abs(here.gradient).max() <= 5 * here.resolution)
        if not convex and not turned:
            best = min(best, _steepest_descent(here), key=lambda trial: trial.score)

        fall = here.fit.score - best.score
        here = _Quadratic(criterion, best, *criterion.derivatives(best))
        slope = np.abs(here.gradient)
        free = np.maximum(slope, np.abs(np.diag(here.hessian))) > here.resolution / 10
        if not saddle and slope.max() <= 5 * here.resolution:
            if fall <= here.resolution:
                return best, True
            free[:] = True
        if not free.any():
            free = slope == slope.max()
    return here.fit, False


def _newton_step(here: _Quadratic, free: Bools) -> tuple[Floats, bool, bool]:
    """Newton's step in the `free` parameters, with the curvatures made positive.

    Also returns whether they all were already, and whether one was clearly negative.
    """
    values, vectors = np.linalg.eigh(here.hessian[np.ix_(free, free)])
    floor = max(np.abs(values).max() * _EPS**0.7, np.finfo(float).tiny)
    step = np.zeros(len(free))
    step[free] = -vectors @ (here.gradient[free] @ vectors / np.maximum(np.abs(values), floor))
    step *= _LONGEST_NEWTON / max(np.abs(step).max(), _LONGEST_NEWTON)
    yardstick = abs(values[-1]) if len(values) > 1 else here.scale
    return step, bool(values[0] >= floor), bool(values[0] < -np.sqrt(_EPS) * yardstick)


def _backtrack(here: _Quadratic, step: Floats, *, may_turn: bool) -> tuple[Fit | None, bool]:
    """The first acceptable fit along ever shorter steps, and whether they turned downhill."""
    turned = False
    for number in range(_BACKTRACKS + 1):
        trial, foreseen = here.attempt(step)
        if trial.score < here.fit.score and (foreseen or number >= _DISTRUSTFUL_TRIALS):
            return trial, turned
        if may_turn and number + 1 == _TURN_TRIAL and here.gradient.any():
            length = min(float(np.linalg.norm(step)), _LONGEST_DESCENT)
            step, turned = -length * here.gradient / np.linalg.norm(here.gradient), True
        else:
            step = step / 2
    return None, turned


def _steepest_descent(here: _Quadratic) -> Fit:
    """The best fit straight downhill, halving a unit step until that stops paying."""
    unit = -here.gradient / np.abs(here.gradient).max()
    best, _ = here.attempt(unit)
    for halvings in range(1, 40):
        trial, foreseen = here.attempt(unit / 2**halvings)
        if trial.score <= best.score and foreseen:
            best = trial
        elif best.score < min(trial.score, here.fit.score):
            break
    return best
