"""The thresholds at which acting on the risks clearly beats both plain policies."""

from dataclasses import replace

import numpy as np

from gofport.common.types import Bools, Floats, Ints
from gofport.methods.validation.cases import Cases
from gofport.methods.validation.decisions import as_held, decision_curve, reaching, weighed
from gofport.numerics.ties import just_above

_MANY_ROWS = 50_000
_LEAST = 20  # known outcomes on each side of a threshold; fewer can show no variance by chance


def clear_gains(cases: Cases, thresholds: Floats, level: float) -> Bools:
    """Where the paired intervals put the risks above both treating all and treating none."""
    # Against treating all, the gain is the net benefit of sparing those below the threshold.
    mirror = replace(cases, p=cases.q, q=cases.p, eta=-cases.eta, events=cases.others)
    mirror = mirror.take(slice(None, None, -1))
    # A risk at the threshold is treated. One step undoes the curve's own allowance for rounding.
    beyond = just_above(just_above(np.nextafter(1.0 - as_held(cases.p, thresholds), 1.0)))
    known = cases.counted(cases.trials)
    treated = reaching(known, weighed(cases, thresholds)[0])
    fewer = np.minimum(treated, known.sum() - treated)
    is_enough = fewer >= _LEAST * cases.sampling.imputations
    return is_enough & _is_clear(cases, thresholds, level) & _is_clear(mirror, beyond, level)


def _is_clear(cases: Cases, thresholds: Floats, level: float) -> Bools:
    """Where the net benefit is clearly above 0.

    Each exact interval takes a pass over weighted rows. Many such rows leave little doubt, so a
    bound then serves: the variance without what strata or estimated weights take off it.
    """
    sampling = cases.sampling
    if not sampling.is_weighted or sampling.imputations > 1 or len(cases.p) < _MANY_ROWS:
        return decision_curve(cases, thresholds, level, False).lower > 0
    first, harm = weighed(cases, thresholds)
    gain = reaching(cases.events, first) - harm * reaching(cases.others, first)
    if sampling.clusters is None:
        events, others = reaching(cases.events**2, first), reaching(cases.others**2, first)
        benefit, spared = gain / cases.n, cases.trials @ cases.trials - events - others
        squares: Floats = (1.0 - benefit) ** 2 * events + (harm + benefit) ** 2 * others
        squares += benefit**2 * spared
    else:
        squares = _squares_by_cluster(cases, first, harm, gain / cases.n)
    return gain > cases.reach(level) * np.sqrt(squares)


def _squares_by_cluster(cases: Cases, first: Ints, harm: Floats, benefit: Floats) -> Floats:
    """The variance of each total gain. The clusters' totals grow as the threshold falls."""
    units = cases.sampling.units
    sizes = np.bincount(units, cases.trials)
    events, others = np.zeros((2, len(sizes)))
    squares, reached = np.empty(len(first)), len(units)
    for at in np.argsort(-first):
        part, reached = slice(first[at], reached), first[at]
        events += np.bincount(units[part], cases.events[part], len(sizes))
        others += np.bincount(units[part], cases.others[part], len(sizes))
        totals = events - harm[at] * others - benefit[at] * sizes
        squares[at] = totals @ totals
    return squares * len(sizes) / (len(sizes) - 1.0)
