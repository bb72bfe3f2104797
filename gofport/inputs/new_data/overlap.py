"""Tell whether rows that are offered as new are the training data, or share rows with them.

Equal rows are natural in discrete data, so only more of them than chance gives count as evidence.
"""

from dataclasses import replace
from math import sqrt
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtrc, ndtr

from gofport.common.types import Bools, Ints
from gofport.inputs.prediction.predictor import row_keys
from gofport.model.core import Model
from gofport.model.counts import Counts
from gofport.model.frame import Variable
from gofport.model.sampling import INDEPENDENT

_FALSE_ALARM = 1e-4


class Overlap(NamedTuple):
    """How the new rows relate to the training rows, and how many of them equal one."""

    kind: Literal["same", "within", "partly"]
    rows: int


class _Coded(NamedTuple):
    """Codes that two samples share, for each row's covariates and for the whole row."""

    pattern: Ints
    row: Ints


def find_overlap(old: Model, new: Model) -> Overlap | None:
    """The overlap, if there is good evidence of one."""
    if old.imputations:  # the complete rows, which alone recur in other data, are in every set
        found = (find_overlap(each, new) for each in old.imputations)
        first_found = next(found)
        return first_found and next((x for x in found if x and x.kind != "partly"), first_found)
    if old.is_weighted:
        old = replace(
            old, counts=replace(old.counts, events=old.y, trials=None, sampling=INDEPENDENT)
        )
    first, second = _coded(old.counts, new.counts)
    size = int(max(first.row.max(), second.row.max())) + 1
    before, after = (np.bincount(each.row, minlength=size) for each in (first, second))
    shared = int(np.minimum(before, after).sum())
    if np.array_equal(before, after):
        return Overlap("same", shared)
    if not shared:
        return None
    chance = float(before @ after) / len(first.row) / len(second.row)
    labelled = _equal_by_label(old, new, first, second, chance)
    if not labelled and not _are_twins(old.counts, first, second):
        return None
    if shared == len(second.row) and (labelled in (0, shared) or _is_sparse(before)):
        return Overlap("within", shared)
    return Overlap("partly", shared if _is_sparse(before) or not labelled else labelled)


def _is_sparse(counts: Ints) -> bool:
    """Whether most training rows have no equal, so that a match is seldom chance."""
    return bool(np.count_nonzero(counts == 1) > 0.5 * counts.sum())


def _coded(old: Counts, new: Counts) -> tuple[_Coded, _Coded]:
    pairs: list[tuple[Variable, Variable]] = [(Variable("p", old.p), Variable("p", new.p))]
    for before, after in ((old.variables, new.variables), (old.sources, new.sources)):
        named = {variable.name: variable for variable in after or ()}
        if before and all(variable.name in named for variable in before):
            pairs = [(variable, named[variable.name]) for variable in before]
    patterns = row_keys(np.concatenate(both) for pair in pairs for both in _columns(*pair))
    counts = [np.append(old.events, new.events), np.append(old.sizes, new.sizes)]
    codes = pd.factorize(patterns)[0], pd.factorize(row_keys([patterns, *counts]))[0]
    return _Coded(*(c[: len(old)] for c in codes)), _Coded(*(c[len(old) :] for c in codes))


def _columns(old: Variable, new: Variable) -> list[tuple[np.ndarray, np.ndarray]]:
    """Comparable values. Seven digits survive a text file, and a change of precision."""
    if old.levels is not None and new.levels is not None:
        known = {level: at for at, level in enumerate(old.levels)}
        recoded = np.array([*(known.get(level, -2.0) for level in new.levels), np.nan])
        return [(old.values, recoded[np.nan_to_num(new.values, nan=-1).astype(np.intp)])]
    with np.errstate(over="ignore"):
        both = [v.values.reshape(len(v.values), -1).astype(np.float32).T + 0 for v in (old, new)]
    return list(zip(*both, strict=False))


def _equal_by_label(old: Model, new: Model, first: _Coded, second: _Coded, chance: float) -> int:
    """How many rows have the same index label, if those are all equal and that is no chance."""
    before, after = (
        model.counts.lined_up(pd.Series(model.index)) if model.index is not None else None
        for model in (old, new)
    )
    if before is None or after is None:
        own = theirs = np.arange(min(len(first.row), len(second.row)))
    else:
        once: Bools = ~before.duplicated(keep=False).to_numpy()
        found = pd.Index(before[once]).get_indexer(pd.Index(after))
        theirs = np.flatnonzero((found >= 0) & ~after.duplicated(keep=False).to_numpy())
        own = np.flatnonzero(once)[found[theirs]]
    if not len(own) or not np.array_equal(first.row[own], second.row[theirs]):
        return 0
    # In a sorted table a row is like the one before, so only the changes are evidence.
    changes = np.count_nonzero(np.diff(first.row[own])) + 1
    outcomes = float(np.log(_repeat_chance(old.counts)[own]).sum())
    is_same_design = len(own) == len(first.row) == len(second.row)
    evidence = outcomes if is_same_design else changes * np.log(chance)
    return len(own) if evidence < np.log(_FALSE_ALARM) else 0


def _repeat_chance(counts: Counts) -> np.ndarray:
    """Roughly, the chance that someone else with a row's covariates has its outcome."""
    own = np.where(counts.events > 0, counts.p, counts.q)
    return np.clip(np.where(counts.sizes > 1, 0.5, own), 0.01, 1.0)


def _are_twins(old: Counts, first: _Coded, second: _Coded) -> bool:
    """Whether too many rows have exactly one equal, which is in the other sample.

    Were the samples drawn apart, the two rows of such a pair would as readily be in the same one.
    A design that both samples follow parts the pairs too, but then the outcomes do not repeat.
    """
    size = int(max(first.pattern.max(), second.pattern.max())) + 1
    before, after = (np.bincount(each.pattern, minlength=size) for each in (first, second))
    is_parted = (before == 1) & (after == 1)
    parted, pairs = int(is_parted.sum()), int(np.count_nonzero(before + after == 2))
    share = len(first.row) / (len(first.row) + len(second.row))
    if not parted or bdtrc(parted - 1, pairs, 2.0 * share * (1.0 - share)) > _FALSE_ALARM:
        return False
    twin = np.zeros(size, dtype=np.int64)
    twin[second.pattern] = second.row
    own = is_parted[first.pattern]
    repeats, chances = np.sum(twin[first.pattern[own]] == first.row[own]), _repeat_chance(old)[own]
    spread = sqrt(max(float(chances @ (1.0 - chances)), 1e-12))
    return bool(repeats == parted or ndtr((chances.sum() - repeats) / spread) < _FALSE_ALARM)
