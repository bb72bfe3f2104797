"""Refuse data sets that are plainly not imputations of the same people, in the same order."""

import numpy as np

from gofport.common.errors import InputError, listing
from gofport.common.types import Floats, Ints
from gofport.inputs.imputation.stack import PERSON, Stack
from gofport.model.core import Model

_LEAST_PEOPLE = 30
# Two imputations of a column correlate by about the share of it that was observed, or more.
_ALIKE = 0.4


def _correlation(first: Floats, second: Floats, classes: Floats) -> float:
    """That of the ranks, within each class. NaN if either has no spread there."""
    codes, centred = classes.astype(np.int64), []
    for values in (first, second):
        _, inverse, sizes = np.unique(values, return_inverse=True, return_counts=True)
        ranks = (np.cumsum(sizes) - sizes / 2.0)[inverse]
        centred.append(ranks - (np.bincount(codes, ranks) / np.bincount(codes).clip(1))[codes])
    one, two = centred
    spread = np.sqrt((one @ one) * (two @ two))
    return float(one @ two / spread) if spread > 1e-6 else np.nan


def _are_alike(model: Model, first: Ints, second: Ints, has_ids: bool) -> bool:
    """Whether the outcomes agree, and something else does. Where ids vouch, either will do."""
    counts, y = model.counts, model.y
    by_outcome = not _correlation(y[first], y[second], np.zeros(len(first))) < _ALIKE
    if by_outcome == has_ids:
        return by_outcome
    variables = counts.sources or counts.variables
    columns = [counts.p, *(each.values for each in variables if each.values.ndim == 1)]
    found = (_correlation(each[first], each[second], y[first]) for each in columns)
    informative = (each for each in found if not np.isnan(each))
    leading = next(informative, 1.0)
    return leading >= _ALIKE or any(each >= _ALIKE for each in informative)


def require_same_people(model: Model, stack: Stack, places: Ints) -> None:
    """`places` has the entries of `model.counts`, with a row for each set, person by person."""
    for label, rows in zip(stack.labels[1:], places[1:], strict=True):
        if len(rows) >= _LEAST_PEOPLE and not _are_alike(model, places[0], rows, stack.has_ids):
            advice = (
                "Check that imputation= numbers the imputed data sets, and that the ids are right."
                if stack.has_ids
                else "Put them in one order. If they are, and most values were imputed, give the "
                f"people's ids too, as a column {PERSON} or as a second column of imputation=."
            )
            raise InputError(
                f"Imputations {listing(stack.labels[:1])} and {listing([label])} have little in "
                f"common row by row, so they hold other people or are in another order. {advice}"
            )
