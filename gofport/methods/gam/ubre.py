"""The penalised fit at given smoothing parameters, its UBRE score, and the score's derivatives.

With deviance D, Gram matrix G = X'WX, penalty S and H = G + S, the score is
(D + 2 edf) / n - 1, where edf = tr(H^-1 G). The derivatives follow by implicit
differentiation of the penalised score equations, as in Wood, S. N. (2011). Fast stable
restricted maximum likelihood and marginal likelihood estimation of semiparametric generalized
linear models. JRSS B 73, 3-36.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.linalg import lapack

from gofport.common.types import Floats
from gofport.methods.gam.design import Design
from gofport.numerics.logistic import expit, softplus
from gofport.numerics.threads import thread_map

_TOLERANCE = 1e-20  # on the Newton decrement, relative to the penalised deviance
_ROUNDING = 1e-13  # a relative decrement below this that stops falling is rounding error
_LEAST_VARIANCE = 1e-16  # below it, a separated coefficient would be driven by rounding error
_MAX_STEPS = 200
_STRIP = 1 << 16  # matrix entries
_THREADED = 2e8  # multiplications past which threads repay their start
_MAX_CONDITION = 1e9  # of H with a unit diagonal; past it, H is factored without being formed


def _gram(columns: Floats, weights: Floats) -> Floats:
    """X'WX, summed in a fixed order over strips of rows that fit the cache."""
    height = max(_STRIP // columns.shape[1], 2 * columns.shape[1])
    roots = np.sqrt(weights)[:, None]

    def strip(start: int) -> Floats:
        weighted = columns[start : start + height] * roots[start : start + height]
        return weighted.T @ weighted

    spread = thread_map if columns.size * columns.shape[1] > _THREADED else map
    return reduce(np.add, spread(strip, range(0, len(columns), height)))


@dataclass(frozen=True)
class State:
    """What depends on the coefficients alone. `complement` is 1 - `risk`, without cancellation."""

    beta: Floats
    eta: Floats
    risk: Floats
    complement: Floats
    deviance: float


@dataclass(frozen=True)
class Fit:
    """The penalised fit at log smoothing parameters `rho`. `root @ root.T` is H^-1."""

    rho: Floats
    state: State
    gram: Floats
    root: Floats
    edf: float
    score: float
    converged: bool


class Ubre:
    """The criterion for `events` out of `counts` binary outcomes on each row of a design."""

    def __init__(self, design: Design, events: Floats, counts: Floats, offset: Floats) -> None:
        self.x = design.matrix
        self.penalties = design.penalties
        self.events = events
        self.counts = counts
        self.offset = offset
        self.n = float(counts.sum())

    def fit(self, rho: Floats, near: Fit | None = None) -> Fit:
        """Minimise the penalised deviance by Newton's method, starting from `near`."""
        ridge = np.exp(rho) @ self.penalties
        state = near.state if near else self._first_guess()
        gram = near.gram if near else _gram(self.x, self._weights(state))
        previous = np.inf
        for steps in range(_MAX_STEPS + 1):
            root = self._inverse_root(gram, ridge, state)
            residuals = self.events * state.complement - (self.counts - self.events) * state.risk
            slope = root.T @ (residuals @ self.x - ridge * state.beta)
            objective = state.deviance + float(ridge @ state.beta**2)
            decrement = float(slope @ slope) / (1 + objective)
            if decrement < _TOLERANCE or previous <= decrement < _ROUNDING or steps == _MAX_STEPS:
                break
            better = self._descend(state, root @ slope, ridge, objective)
            if better is None:
                break
            state, gram, previous = better, _gram(self.x, self._weights(better)), decrement
        edf = float(len(ridge) - ridge @ (root**2).sum(axis=1))
        score = (state.deviance + 2 * edf) / self.n - 1
        return Fit(rho, state, gram, root, edf, score, decrement < _ROUNDING)

    def derivatives(self, fit: Fit) -> tuple[Floats, Floats]:
        """The exact gradient and Hessian of the score in `rho`."""
        ridges = np.exp(fit.rho)[:, None] * self.penalties
        ridge = ridges.sum(axis=0)
        beta, risk = fit.state.beta, fit.state.risk
        weights = self._weights(fit.state)
        # The first two derivatives of the weights in eta, over the weights.
        variance = risk * fit.state.complement
        varies = variance > _LEAST_VARIANCE
        skew, kurtosis = varies * (1 - 2 * risk), varies * (1 - 6 * variance)

        # Work in coordinates where H is the identity and S is diag(shrink).
        shrink, rotation = np.linalg.eigh((fit.root.T * ridge) @ fit.root)
        root = fit.root @ rotation
        z = self.x @ root
        pull = np.einsum("ij,ij,j->i", z, z, shrink) * weights
        coordinates = -(ridges * beta) @ root
        d_beta, d_eta = coordinates @ root.T, coordinates @ z.T
        d_penalty = np.array([(root[r > 0].T * r[r > 0]) @ root[r > 0] for r in ridges])
        d_h = d_penalty.copy()
        for matrix, change in zip(d_h, d_eta * skew, strict=True):
            # Lifted to be positive, the weights admit the symmetric product, at half the cost.
            lift = np.abs(change).max()
            matrix += _gram(z, weights * (change + lift)) - np.diag(lift * (1 - shrink))

        # Halves of the derivatives of D + 2 edf. `sensitivity` is that to the coefficients,
        # and `adjoint` carries it through their second derivatives without forming those.
        sensitivity = (pull * skew) @ z - (ridge * beta) @ root
        gradient = coordinates @ sensitivity + np.einsum("kii,i->k", d_penalty, shrink - 1)
        adjoint = root @ sensitivity
        curvature = weights + pull * kurtosis - weights * skew * (z @ sensitivity)
        flat = d_h.reshape(len(ridges), -1)
        mixed = (
            d_penalty.reshape(flat.shape) @ flat.T
            - (d_h * shrink).reshape(flat.shape) @ flat.T
            - (ridges * adjoint) @ d_beta.T
        )
        hessian = (d_eta * curvature) @ d_eta.T + mixed + mixed.T + np.diag(gradient)
        return 2 * gradient / self.n, 2 * hessian / self.n

    def _first_guess(self) -> State:
        """An intercept, in the constant first column, that cancels the offset's level."""
        beta = np.zeros(self.x.shape[1])
        beta[0] = -np.median(self.offset)
        return self._state(beta)

    def _state(self, beta: Floats) -> State:
        eta = self.x @ beta + self.offset
        loss = self.events @ softplus(-eta) + (self.counts - self.events) @ softplus(eta)
        return State(beta, eta, expit(eta), expit(-eta), 2 * float(loss))

    def _weights(self, state: State) -> Floats:
        return self.counts * np.maximum(state.risk * state.complement, _LEAST_VARIANCE)

    def _inverse_root(self, gram: Floats, ridge: Floats, state: State) -> Floats:
        h = gram + np.diag(ridge)
        factor, failed = lapack.dpotrf(h)
        if not failed:
            root = lapack.dtrtri(factor)[0]
            if np.diag(h) @ (root**2).sum(axis=1) < _MAX_CONDITION:
                return root
        weighted = self.x * np.sqrt(self._weights(state))[:, None]
        stacked = np.vstack([np.linalg.qr(weighted, mode="r"), np.diag(np.sqrt(ridge))])
        return lapack.dtrtri(np.linalg.qr(stacked, mode="r"))[0]

    def _descend(self, state: State, step: Floats, ridge: Floats, objective: float) -> State | None:
        """Halve `step` until the objective does not rise by more than rounding."""
        for halvings in range(60):
            trial = self._state(state.beta + step / 2**halvings)
            if trial.deviance + ridge @ trial.beta**2 <= objective + 1e-11 * (1 + objective):
                return trial
        return None
