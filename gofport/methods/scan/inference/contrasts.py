"""A design's independent parts of a score, whose squares add up to its design-based variance."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import inf

import numpy as np

from gofport.common.types import Floats, Ints
from gofport.methods.scan.inference.draws import UNITS, signs
from gofport.model.study.sample import Layout
from gofport.numerics.rstream import Stream


@dataclass(frozen=True, eq=False)
class Contrasts:
    """Row i adds `factors[i]` times its part of a score to the total `codes[i]`.

    `parts` turns such totals, with a row for each score, into what a draw multiplies, and `draw`
    turns uniforms into the multipliers.
    """

    codes: Ints
    factors: Floats
    df: int
    parts: Callable[[Floats], Floats]
    draw: Callable[[Floats], Floats] = signs


def _with_absent(layout: Layout) -> Ints:
    """The stratum of each unit, and then of those in the same strata that have no rows here."""
    present = np.bincount(layout.strata, minlength=len(layout.sampled))
    absent = np.where(present, layout.sampled - present, 0)
    return np.append(layout.strata, np.repeat(np.arange(len(absent)), absent))


def _places(sorted_strata: Ints) -> tuple[Ints, Ints]:
    """Each unit's place in its stratum, from 0, and the size of that stratum."""
    sizes = np.bincount(sorted_strata)
    starts = np.cumsum(sizes) - sizes
    return np.arange(len(sorted_strata)) - starts[sorted_strata], sizes[sorted_strata]


def _in_pairs(strata: Ints, stream: Stream) -> tuple[Ints, Floats]:
    """Codes and factors that add up differences between random pairs of units in a stratum.

    An odd stratum has one triple, whose third is set against the other two.
    """
    order = np.argsort(strata + stream.uniform(len(strata)))
    place, size = _places(strata[order])
    to_end = np.where(size % 2, size - place, 0)
    factors = np.where(place % 2, -1.0, 1.0)
    factors[(to_end == 2) | (to_end == 3)], factors[to_end == 1] = 0.5**0.5, -(2.0**0.5)
    codes = (np.cumsum((place % 2 == 0) & (to_end != 1)) - 1) % UNITS
    back = np.empty_like(order)
    back[order] = np.arange(len(order))
    return codes[back], factors[back]


def _within_strata(strata: Ints, df: int, totals: Floats) -> Floats:
    """Helmert's contrasts of the units in each stratum, and then the score itself.

    Under the null hypothesis the score is one more draw, beside the `df` that those are worth.
    """
    order = np.argsort(strata, kind="stable")
    place, size = _places(strata[order])
    totals = np.pad(totals, ((0, 0), (0, len(strata) - totals.shape[1])))[:, order]
    before = np.cumsum(totals, axis=1) - totals
    before -= before[:, np.arange(len(place)) - place]
    later = place > 0
    place, size = place[later], size[later]
    contrasts = (place * totals[:, later] - before[:, later]) / np.sqrt(place * (place + 1.0))
    contrasts *= np.sqrt(size / (size - 1.0) * df / (df + 1.0))
    return np.column_stack([contrasts, totals.sum(axis=1) / np.sqrt(df + 1.0)])


def contrasts_of(layout: Layout, stream: Stream, worth: float = inf) -> Contrasts:
    """Without strata, the units' own totals get random signs. Strata may differ from each other
    under a right model, so with them only differences within a stratum are drawn.

    Where strata differ in weight, those differences are `worth` fewer degrees of freedom.
    """
    units = np.arange(len(layout.strata)) if layout.units is None else layout.units
    strata, ones = _with_absent(layout), np.ones(len(units))
    if len(strata) > UNITS:
        codes, factors = _in_pairs(strata, stream)
        return Contrasts(codes[units], factors[units], int(codes.max()) + 1, np.asarray)
    if not np.ptp(strata):
        return Contrasts(units, ones, layout.df, np.asarray)
    df = int(min(layout.df, worth))
    return Contrasts(units, ones, df, partial(_within_strata, strata, df))
