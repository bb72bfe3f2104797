"""Reasons not to make a change, however much it gains."""

import numpy as np

from gofport.methods.scan.repairs.changes import Change
from gofport.methods.scan.repairs.refits import Refit, Refitter, Span
from gofport.methods.scan.repairs.terms import columns_of, named
from gofport.numerics.grouping import label_rows

_WILD_TURN, _SURE_TURN = 0.5, 6.0  # in log odds; in the deviance that holding it flat would cost
_LEAST_MISSED = 5.0  # outcomes that the model expects of a cell that has none of them
_RUNAWAY = 15.0  # log odds that only a separated row reaches


def is_its_own(change: Change, span: Span, refitter: Refitter, price: float) -> bool:
    """Whether the change brings something new, and a triple more than its pairs do.

    `price` is that of a coefficient.
    """
    triples = [term for term in span.placed if len(term) > 2]
    if not triples or len(change.variables) < 3:
        return bool(len(span.extra))
    pairs = refitter.span(tuple(term for term in span.terms if term not in triples))
    return span.estimate - pairs.estimate > change.price + price * (span.df - pairs.df)


def has_a_sure_limit(refit: Refit, refitter: Refitter) -> bool:
    """Whether only cells of factors separate, and against good odds under the old model."""
    added, fit = refit.span.placed, refitter.fit
    if not all(covariate.is_factor for term in added for covariate in term):
        return False
    cells = label_rows(np.concatenate([columns_of(term, refitter.data) for term in added]))
    is_pure = (np.bincount(cells, fit.events) == 0) | (np.bincount(cells, fit.others) == 0)
    missed = np.abs(np.bincount(cells, fit.residuals)[is_pure]).sum() / refitter.unit
    rest = np.abs(refit.eta[~is_pure[cells]])
    return bool(len(rest) and rest.max() < _RUNAWAY and missed >= _LEAST_MISSED * is_pure.sum())


def is_wild(change: Change, refit: Refit, refitter: Refitter) -> bool:
    """Whether a curve turns round in a tail, where the data do not insist that it does."""
    has_number = any(not any(each.is_factor for each in term) for term in refit.span.placed)
    if change.kind not in ("curve", "omitted") or not has_number:
        return False
    (name,) = change.variables
    x, effect = named(refitter.data.sources, name).values, refitter.effect(refit, name)
    order = np.argsort(x, kind="stable")[: np.count_nonzero(~np.isnan(x))]
    for tail in (order[len(order) // 2 :], order[: len(order) // 2][::-1]):
        curve = effect[tail]
        for held in (np.maximum.accumulate(curve), np.minimum.accumulate(curve)):
            if abs(held[-1] - curve[0]) > 1e-9 and abs(held[-1] - curve[-1]) > _WILD_TURN:
                flat = refit.eta.copy()
                flat[tail] += held - curve
                cost = (refitter.deviances(flat) - refitter.deviances(refit.eta)).sum()
                if cost / refit.inflation < _SURE_TURN:
                    return True
    return False
