"""Which groups of `by` are pooled, on what scale, and what a reader must be told of it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import isnan, nan

import numpy as np
import pandas as pd

from gofport.common.errors import listing
from gofport.methods.pooling.pooled import LEAST_GROUPS, Pool, Pooled
from gofport.methods.pooling.random_effects import summarise
from gofport.methods.validation.cases import Cases, rows_by_risk
from gofport.methods.validation.curve import APPARENT
from gofport.methods.validation.grouping import MISSING, Column, Groups
from gofport.methods.validation.measures import LEAST, Measured
from gofport.methods.validation.regression import uncertain
from gofport.methods.validation.rubin import AS_IT_IS, SCALES
from gofport.model.core import Model
from gofport.model.doubts import doubt
from gofport.model.study.imputed import ABSENT, survey_in

_SCALES = {measure: SCALES.get(measure, AS_IT_IS) for measure in ("auc", "oe_ratio", "slope")}
_FEW_GROUPS, _FEW_EVENTS, _LOW_I_SQUARED = 10, 20, 30
_ROUGH = f"With under {_FEW_GROUPS} groups, tau and the prediction interval are rough."
_SMALL = (
    f"Half of the groups or more have under {_FEW_EVENTS} events or non-events, which biases the "
    "summary. Its intervals can then miss the truth far too often."
)
_SPARSE = (
    f"Half of the groups or more have under {LEAST} events, so a pooled ratio would be far too "
    "high. Merge the small groups."
)
_TOO_NARROW = (
    "The groups agree more closely than chance would have it, which makes both intervals too "
    "short. Do not rely on them."
)
_LOW = (
    f"With I-squared under {_LOW_I_SQUARED}%, chance may hide real differences, and the prediction "
    "interval is often too short."
)
_SHARED = "Some clusters span several groups, which these intervals take as independent."


def _why_left_out(row: Measured, part: Cases) -> str:
    """Why a group has no estimate and standard error on the measure's scale, if it has none."""
    if why := part.sampling.obstacle:
        return (
            "being empty in a data set" if why == ABSENT else "having no follow-up to the horizon"
        )
    if not part.rarer:
        return "having only events" if part.observed else "having no events"
    if row.measure != "oe_ratio" and part.rarer < LEAST:
        return f"having under {LEAST} events or non-events"
    if isnan(row.estimate):
        return "having no finite estimate"
    ends = _SCALES[row.measure][0](np.array([row.lower, row.estimate]))
    return "" if np.isfinite(ends).all() and ends[1] - ends[0] > 1e-10 else "having no interval"


def _why_withheld(
    by: str, measure: str, count: int, groups: dict[str, tuple[Measured, Cases]]
) -> str:
    if count < LEAST_GROUPS:
        return f"Pooling needs {LEAST_GROUPS} groups with an estimate, and {by} has {count}."
    # Such a group's weight rises with its own ratio, and the lowest ratios are lost.
    is_sparse = np.median([part.seen for _, part in groups.values()]) < LEAST
    return _SPARSE * bool(measure == "oe_ratio" and is_sparse)


def _pool(by: str, measure: str, groups: dict[str, tuple[Measured, Cases]], level: float) -> Pool:
    forth, back = _SCALES[measure]
    values, errors, sizes = [], [], []
    absent: dict[str, list[str]] = {}
    for label, (row, part) in groups.items():
        if why := "having no label" if label == MISSING else _why_left_out(row, part):
            absent.setdefault(why, []).append(label)
            continue
        reach = (uncertain(part) if measure == "slope" else part).reach(level)
        values.append(forth(row.estimate))
        errors.append((values[-1] - forth(row.lower)) / reach)
        sizes.append(part.rarer)
    notes = [
        f"Left out for {why}: {listing(labels)}.".replace("....", "...")
        for why, labels in absent.items()
    ]
    left_out = tuple(label for labels in absent.values() for label in labels)
    if why := _why_withheld(by, measure, len(values), groups):
        return Pool(by, measure, *(nan,) * 7, len(values), left_out, (why, *notes))
    if measure == "oe_ratio" and "having no events" in absent:
        notes.append("Without the groups that had no events, the pooled ratio is too high.")
    found = summarise(np.array(values), np.array(errors) ** 2, level)
    notes += [_SMALL] * bool(np.median(sizes) < _FEW_EVENTS)
    notes += [_ROUGH] * (len(values) < _FEW_GROUPS)
    notes += [_TOO_NARROW] if found.is_too_narrow else [_LOW] * (found.i_squared < _LOW_I_SQUARED)
    with np.errstate(over="ignore"):
        mean, lower, upper, least, most = back(np.array(found[:5])).tolist()
    figures = mean, lower, upper, least, most, found.tau, found.i_squared
    return Pool(by, measure, *figures, len(values), left_out, tuple(notes))


def _why_not_centres(model: Model, column: Column, count: int) -> str:
    """Why the groups look like fixed classes, of which there will be no new one."""
    variables = (*model.counts.variables, *(model.counts.sources or ()))
    if count < LEAST_GROUPS:
        return f"it has under {LEAST_GROUPS} groups"
    if column.name in {each.name for each in variables}:
        return "it is one of the model's variables"
    if (survey := survey_in(model.sampling)) and not model.imputations and not survey.prevalence:
        pairs = survey.whole.strata[survey.at] * len(column.labels) + column.codes
        if len(pd.unique(pairs)) == len(pd.unique(column.codes)) == len(survey.whole.sampled):
            return "its groups are the design's strata"
    return "its categories are ordered" * column.is_ordered


def _cautions(model: Model, parts: dict[str, Cases], everyone: Cases) -> Iterator[str]:
    if violation := doubt(model):
        yield f"Do not rely on this: {violation.headline}."
    if model.sample == "internal":
        yield APPARENT
    units = sum(part.sampling.unit_count(part) for part in parts.values())
    if units > everyone.sampling.unit_count(everyone):
        yield _SHARED


def pool(model: Model, groups: Groups, rows: Sequence[Measured], level: float) -> Pooled:
    """Pool the `rows` of each column's groups, whose intervals are at this `level`."""
    measured, everyone = {(row.group, row.measure): row for row in rows}, rows_by_risk(model)
    pools = []
    for column in groups.columns:
        parts = dict(column.split(everyone))
        cautions = tuple(_cautions(model, parts, everyone))
        why = _why_not_centres(model, column, len(parts.keys() - {MISSING}))
        for measure in _SCALES:
            own = {k: (measured[groups.label(column, k), measure], v) for k, v in parts.items()}
            found = _pool(column.name, measure, own, level)
            notes = found.notes + cautions * (not isnan(found.estimate))
            pools.append(replace(found, notes=notes, why_not_centres=why))
    return Pooled(tuple(pools), level)
