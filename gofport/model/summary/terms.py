"""A test of each term of a logit fit, against the model without it, as in R's `drop1`."""

from math import nan
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from gofport.common.errors import TooLargeError
from gofport.common.types import Floats
from gofport.model.counts import Counts
from gofport.model.design import Design
from gofport.model.frame import Term
from gofport.numerics.fitting.irls import Problem, Status, fit_one
from gofport.numerics.fitting.separation import find_separation
from gofport.numerics.linalg import whiten
from gofport.numerics.logistic import expit
from gofport.numerics.tails import chi2_tail

_SHARE = 1e-7  # of an aliased column, below which another column plays no part in it
_SINGULAR = 1e-6  # the least spread of a standardised contrast; the root keeps half the digits
_MAX_WORK = 1e11  # terms times rows times columns squared
_SURE = 1000.0  # finite log odds whose risk is exactly 0 or 1


class Tested(NamedTuple):
    """A row of the table of terms. Where there is no test, `note` says why."""

    term: str
    statistic: float = nan
    df: float = nan
    pvalue: float = nan
    note: str = ""


class _Hypothesis(NamedTuple):
    """Without a term, `contrasts` of the fitted coefficients at `own` are zero.

    `stays` has the combinations of its columns that aliased columns of other terms bring back.
    """

    own: list[int]
    contrasts: Floats
    stays: Floats


def hypothesis(design: Design, term: Term) -> _Hypothesis:
    own = [at for at, column in enumerate(design.kept) if design.terms[column] == term]
    if design.aliases is None or not own:
        return _Hypothesis(own, np.eye(len(own)), np.zeros((0, len(own))))
    lost = np.delete(np.arange(len(design.names)), design.kept)
    sizes = np.linalg.norm(design.columns, axis=1)
    parts = design.aliases[[design.terms[column] != term for column in lost]] * sizes
    parts = parts[parts.any(axis=1)]
    _, shares, directions = np.linalg.svd(parts[:, own] / np.linalg.norm(parts, axis=1)[:, None])
    rank = np.count_nonzero(shares > _SHARE)
    return _Hypothesis(own, directions[rank:] * sizes[own], directions[:rank] / sizes[own])


def _refit(counts: Counts, columns: Floats) -> Floats | None:
    """The log odds at the likelihood's maximum, or in its limit. None if that is not found."""
    offset = counts.design.offset
    everyone = Problem(columns, counts.events, counts.trials, offset)
    eta, rows = np.where(counts.events > 0, _SURE, -_SURE), np.arange(len(counts))
    while len(rows):
        rest = everyone.select(rows)
        basis = whiten(rest.rows, rest.trials).basis if len(columns) else rest.rows
        problem = Problem(basis, rest.events, rest.trials, rest.offset)
        solution, status = fit_one(problem) if len(basis) else (np.zeros(0), Status.CONVERGED)
        if status is Status.CONVERGED or not (found := find_separation(problem, solution)):
            eta[rows] = problem.predictor(solution)
            return None if status is Status.FAILED else eta
        rows = rows[~found.rows]
    return eta


def _score(counts: Counts, eta: Floats) -> float:
    """Rao's statistic for the whole design, at the smaller model's fit."""
    risk, complement = expit(eta), expit(-eta)
    basis = whiten(counts.design.columns, counts.times(risk * complement)).basis
    return float(np.sum((basis @ (counts.events * complement - counts.others * risk)) ** 2))


def _by_refit(counts: Counts, name: str, null: _Hypothesis, test: str) -> Tested:
    columns, df = counts.design.columns, len(null.contrasts)
    smaller = np.vstack([np.delete(columns, null.own, axis=0), null.stays @ columns[null.own]])
    if (eta := _refit(counts, smaller)) is None:
        return Tested(name, df=df, note="The fit without it did not converge.")
    statistic = max(-counts.gain(eta), 0.0) if test == "lr" else _score(counts, eta)
    return Tested(name, statistic, df, chi2_tail(statistic, df))


def _by_wald(counts: Counts, name: str, null: _Hypothesis, root: Floats) -> Tested:
    df, spare = len(null.contrasts), counts.sampling.df(counts)
    spread = root[:, null.own] @ null.contrasts.T
    # Against the spread for independent rows, so that no column's scale decides what is singular.
    plain = counts.whitened.transform[:, null.own] @ null.contrasts.T
    scale = np.asarray(np.linalg.qr(plain, mode="r"))
    _, sizes, directions = np.linalg.svd(np.linalg.solve(scale.T, spread.T).T, full_matrices=False)
    if spare < np.inf and (df > spare or sizes[-1] < _SINGULAR):
        return Tested(name, df=df, note="The clusters are too few to test so many coefficients.")
    values = np.linalg.solve(scale.T, null.contrasts @ counts.design.coefficients[null.own])
    statistic = float(np.sum((directions @ values / sizes) ** 2))
    if spare == np.inf:
        return Tested(name, statistic, df, chi2_tail(statistic, df))
    adjusted = statistic * (spare + 1 - df) / (df * spare)
    return Tested(name, statistic, df, float(fdtrc(df, spare + 1 - df, adjusted)))


def each_term(counts: Counts, test: str, root: Floats, unsound: list[str]) -> list[Tested]:
    """The test "lr", "score" or "wald" of every term but the intercept.

    `root` is that of the covariance, and `unsound` says why each fitted column has none, if so.
    """
    design = counts.design
    terms = [term for term in dict.fromkeys(design.terms) if term]
    if test != "wald" and len(terms) * len(counts) * design.rank**2 > _MAX_WORK:
        raise TooLargeError(
            f"This test refits the model without each of its {len(terms):,} terms, which could "
            'take many minutes. test="wald" needs no refit.'
        )
    interactions, rows = [term for term in terms if len(term) > 1], []
    for term in terms:
        name, null = ":".join(term), hypothesis(design, term)
        if any({*term} < {*other} for other in interactions):
            rows.append(Tested(name, note="It is not tested, as it is part of an interaction."))
        elif not len(null.contrasts):
            rows.append(
                Tested(name, df=0, note="The other terms determine it, so it adds nothing.")
            )
        elif test != "wald":
            rows.append(_by_refit(counts, name, null, test))
        elif why := next(filter(None, (unsound[at] for at in null.own)), ""):
            rows.append(Tested(name, df=len(null.contrasts), note=why))
        else:
            rows.append(_by_wald(counts, name, null, root))
    return rows
