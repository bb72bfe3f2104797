"""Detect separation by linear programming."""

import numpy as np

from gofport.common.types import Floats
from gofport.numerics.irls import Problem


def separating_direction(problem: Problem) -> tuple[Floats, int] | None:
    """Coefficients along which the likelihood rises for ever, and how many rows they separate.

    Such a direction is not negative at any event and not positive at any non-event.
    """
    from scipy.optimize import linprog

    trials = 1.0 if problem.trials is None else problem.trials
    scale = np.abs(problem.rows).max(axis=1)
    rows = problem.rows.T / scale
    signed = np.vstack([rows[problem.events > 0], -rows[problem.events < trials]])
    total = np.zeros(len(scale))
    separated = np.zeros(len(signed), dtype=bool)
    distinct = np.unique(signed, axis=0)
    while not separated.all():  # each round looks for rows that the rounds before left tied
        gain = signed[~separated].sum(axis=0)
        answer = linprog(-gain, A_ub=-distinct, b_ub=np.zeros(len(distinct)), bounds=(-1, 1))
        if not answer.success or not (signed[~separated] @ answer.x > 1e-6).any():
            break
        separated |= signed @ answer.x > 1e-6
        total += answer.x
    return (total / scale, int(separated.sum())) if separated.any() else None
