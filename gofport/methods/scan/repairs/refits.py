"""What other terms would gain over a fit: roughly in one step, and then by refitting them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag, solve_triangular

from gofport.common.types import Floats
from gofport.methods.scan.repairs.terms import Term, Terms, columns_of, offset_of, product, reads
from gofport.methods.shared.swings import swings_of
from gofport.model.counts import Counts
from gofport.numerics.fitting.irls import Problem, Status, fit_one
from gofport.numerics.linalg import gram, whiten
from gofport.numerics.logistic import deviance_terms, expit

_ALIASED = 1e-7  # of a column's norm: the tolerance of R's qr
_LEAST_LEFT = 0.05  # of one less a leverage, so that a row alone in its level costs a finite sum


@dataclass(frozen=True, eq=False)
class Span:
    """The space of some terms: that of a fit's basis and `extra` rows, less the directions `lost`.

    `placed` has the coordinates of each new term there. `estimate` is the fall in deviance
    after one Newton step, in the refitter's `unit`, and `df` the coefficients that are gained.
    """

    terms: Terms
    placed: dict[Term, Floats]
    extra: Floats
    lost: Floats
    estimate: float
    df: int


def _complement(rows: Floats) -> Floats:
    """Orthonormal rows for all that these rows, of unit size or less, do not span."""
    if not rows.size:
        return np.eye(rows.shape[1])
    _, sizes, directions = np.linalg.svd(rows)
    return directions[np.count_nonzero(sizes > _ALIASED / 100) :]


@dataclass(frozen=True, eq=False)
class Refit:
    """The fit of a span. `gain` is its fall in deviance, and `eta` its log odds.

    `optimism` is how much more of its fit than of the old one is lost when each observation is
    predicted without itself. `inflation` is the factor by which a design raises a chance gain.
    """

    span: Span
    coefficients: Floats
    eta: Floats
    gain: float
    optimism: float
    inflation: float
    is_finite: bool


class Refitter:
    """Compares terms with those of `fit`, on the rows of `data` whose risk is not 0 or 1.

    `unit` is what chance gains with one coefficient, on average. It is 1 without sampling weights.
    """

    def __init__(self, data: Counts, fit: Counts, terms: Terms, unit: float = 1.0) -> None:
        self.live = fit.weights > 0
        if not self.live.all():
            data, fit = (each.take(np.flatnonzero(self.live)) for each in (data, fit))
        self.data, self.fit, self.terms, self.w = data, fit, terms, fit.weights
        self.offset, self.unit = offset_of(data), unit
        if fit.sampling.is_weighted:
            self._variances = swings_of(fit.events, fit.sizes, fit.p, fit.q).variances
            self.unit = float(self._variances.sum() / self.w.sum())
        self.unit *= fit.sampling.imputations  # a stack shows each chance gain in every set
        self.basis, self.rank = fit.basis, len(fit.basis)
        self.constant = self.basis @ self.w / np.sqrt(self.w.sum())
        if self.constant @ self.constant < 1.0 - 1e-12:  # the model may lack an intercept
            self.basis = whiten(np.vstack([self.basis, np.ones(len(fit))]), self.w, _ALIASED).basis
            self.constant = self.basis @ self.w / np.sqrt(self.w.sum())
        linear = fit.eta if self.offset is None else fit.eta - self.offset
        self.target = self.basis @ (self.w * linear + fit.residuals)
        self._own = {frozenset(term): term for term in terms if term}
        self._freed: dict[frozenset, Floats] = {}

    def _standard(self, term: Term) -> tuple[Floats, Floats]:
        """The term's columns with a weighted mean of 0 and a norm of 1 or 0, and their scales."""
        columns = columns_of(term, self.data)
        largest = np.maximum(np.abs(columns).max(axis=1), 1e-300)
        columns = columns / largest[:, None]
        columns -= (columns @ self.w / self.w.sum())[:, None]
        norms = np.sqrt(columns**2 @ self.w)
        norms[norms < 1e-12 * np.sqrt(self.w.sum())] = np.inf
        return columns / norms[:, None], largest * norms

    @cached_property
    def _placed(self) -> dict[frozenset, Floats]:
        return {
            key: gram(self._standard(term)[0], self.w, self.basis)
            for key, term in self._own.items()
        }

    def _freed_by(self, gone: frozenset) -> Floats:
        """The directions of the basis that are lost with these terms."""
        if not gone:
            return np.empty((0, len(self.basis)))
        if gone not in self._freed:
            kept = (placed for key, placed in self._placed.items() if key not in gone)
            self._freed[gone] = _complement(np.vstack([self.constant, *kept]))
        return self._freed[gone]

    def span(self, terms: Terms) -> Span:
        """The space of these terms, which have an intercept."""
        blocks = {t: self._standard(t)[0] for t in terms if t and frozenset(t) not in self._own}
        extra, placed = self.basis[:0], {}
        if blocks:
            rest = np.concatenate([*blocks.values()])
            rest -= (inside := gram(rest, self.w, self.basis)) @ self.basis
            extra = whiten(rest, self.w, _ALIASED, np.ones(len(rest))).basis
            both = np.hstack([inside, gram(rest, self.w, extra)]) if len(extra) else inside
            ends = np.cumsum([len(block) for block in blocks.values()])
            placed = dict(zip(blocks, np.split(both, ends[:-1]), strict=True))
        free = block_diag(
            self._freed_by(frozenset(self._own) - {*map(frozenset, terms)}), np.eye(len(extra))
        )
        lost = _complement(np.vstack([free[:0], *placed.values()]) @ free.T) @ free
        scores = extra @ self.fit.residuals
        gained, given_up = (
            np.append(self.target[self.rank :], scores),
            lost @ np.append(self.target, scores),
        )
        estimate = float(gained @ gained - given_up @ given_up) / self.unit
        return Span(terms, placed, extra, lost, estimate, len(gained) - len(lost))

    def _optimism(self, rows: Floats, eta: Floats) -> float:
        """The deviance that is lost when each observation is left out, by one Newton step."""
        fit, p, q = self.fit, expit(eta), expit(-eta)
        information = gram(rows, fit.times(p * q)) + 1e-10 * np.eye(len(rows))
        inverse = solve_triangular(np.linalg.cholesky(information), np.eye(len(rows)), lower=True)
        spread = ((inverse @ rows) ** 2).sum(axis=0)
        spread /= np.maximum(1.0 - p * q * spread, _LEAST_LEFT)
        # Each is the log of the ratio of an outcome's chance with itself to that without itself.
        with np.errstate(over="ignore"):
            events = np.log1p(q * np.expm1(np.minimum(q * spread, 30.0)))
            others = np.log1p(p * np.expm1(np.minimum(p * spread, 30.0)))
        return 2.0 * float(fit.events @ events + fit.others @ others)

    @cached_property
    def _own_optimism(self) -> float:
        return self._optimism(self.basis[: self.rank], self.fit.eta)

    def deviances(self, eta: Floats) -> Floats:
        """Each row's share of the deviance, with these log odds."""
        eta = eta.clip(-700.0, 700.0)
        return deviance_terms(self.fit.events, self.fit.sizes, expit(eta), expit(-eta))

    @cached_property
    def _own_deviances(self) -> Floats:
        return self.deviances(self.fit.eta)

    def inflation(self, directions: Floats) -> float:
        """The design effect of these directions' scores, if above that of independent rows."""
        fit = self.fit
        if fit.sampling.is_simple or not len(directions):
            return self.unit
        if fit.sampling.imputations > 1:
            variance = sum(fit.sampling.score_variance(each * fit.residuals) for each in directions)
            return max(variance / len(directions), self.unit)
        if fit.sampling.is_weighted:
            influences = ((each * fit.q, -each * fit.p) for each in directions)
            variance = sum(fit.sampling.covariance(fit, each, each) for each in influences)
            return max(variance, float((directions**2 @ self._variances).sum())) / len(directions)
        variance = sum(fit.sampling.score_variance(each * fit.residuals) for each in directions)
        return max(variance / float((directions**2 @ fit.squares).sum()), 1.0)

    def refit(self, span: Span) -> Refit:
        """Maximise the likelihood in this space."""
        rows, directions = np.vstack([self.basis, span.extra]), _complement(span.lost)
        rows = directions @ rows if len(span.lost) else rows
        start = directions @ np.append(self.target, span.extra @ self.fit.residuals)
        problem = Problem(rows, self.fit.events, self.fit.trials, self.offset)
        solution, status = fit_one(problem, start, is_near=True)
        eta, is_finite = problem.predictor(solution), status is Status.CONVERGED
        gain = float((self._own_deviances - self.deviances(eta)).sum())
        optimism = 2.0 * span.df
        if is_finite and self.fit.sampling.is_simple:  # in a cluster, a row's fellows would stay
            optimism = self._optimism(rows, eta) - self._own_optimism
        coefficients = solution @ directions
        changed = span.extra
        if self.fit.sampling.is_weighted and not len(changed):
            changed = span.lost @ self.basis
        return Refit(span, coefficients, eta, gain, optimism, self.inflation(changed), is_finite)

    def effect(self, refit: Refit, name: str) -> Floats:
        """The log odds along one variable, with all that it is multiplied by held at its mean."""
        span, more = refit.span, ((0, 0), (0, len(refit.span.extra)))
        placed = {(): np.pad(self.constant[None], more)} | span.placed
        placed |= {
            t: np.pad(self._placed[frozenset(t)], more) for t in span.terms if t not in placed
        }
        columns = np.concatenate([*placed.values()]).T
        slopes = np.linalg.lstsq(columns, refit.coefficients, _ALIASED / 100)[0]
        ends, effect = np.cumsum([len(each) for each in placed.values()]), np.zeros(len(self.data))
        for term, own in zip(placed, np.split(slopes, ends[:-1]), strict=True):
            if name in reads(term):
                blocks = [(each.reads == {name}, each.compute(self.data)) for each in term]
                held = (b if is_own else b.mean(axis=1, keepdims=True) for is_own, b in blocks)
                effect += (own / self._standard(term)[1]) @ product(held, len(self.data))
        return effect
