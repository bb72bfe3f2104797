"""Several models' measures on the same rows, with paired intervals for their differences.

The variance of a difference comes from each observation's influence on both estimates. For the ICI,
E50 and E90 the interval is built from each model's own and the correlation of those influences, so
it is not zero wide even for equal risks.
"""

from dataclasses import dataclass, replace
from itertools import combinations, zip_longest
from math import isnan, nan, sqrt

import numpy as np
import pandas as pd

from gofport.common.types import Ints
from gofport.methods.validation.cases import Cases, Estimate, rows_by_risk
from gofport.methods.validation.curve import APPARENT
from gofport.methods.validation.decisions import (
    Thresholds,
    benefit_influence,
    check_thresholds,
    decision_curve,
)
from gofport.methods.validation.estimates import GAPS, estimate
from gofport.methods.validation.grouping import EVERYONE, Groups
from gofport.methods.validation.measures import LEAST, cautions_for, in_group, rows_of, to_frame
from gofport.methods.validation.rubin import AS_IT_IS, pooled
from gofport.model.core import Model
from gofport.model.doubts import YES_NO, doubt, is_yes_no
from gofport.model.sampling import Influence, Sampling
from gofport.model.study.imputed import ABSENT, Imputed

SCORE = "A score has only an AUC: the other measures need risks."
FITTED = (
    "The intervals of the differences, DeLong's among them, do not hold for a model that was "
    "fitted to these outcomes, and least of all for nested models. Compare those by the "
    "likelihood-ratio test, or on new data."
)
_HEADS = ["model", "versus", "measure", "estimate", "lower", "upper", "note", "group"]


@dataclass(frozen=True, eq=False, repr=False)
class ComparisonData:
    """What a comparison holds. `Comparison` describes it, and adds the outputs."""

    measures: pd.DataFrame
    differences: pd.DataFrame
    models: dict[str, Model]
    level: float
    notes: tuple[str, ...] = ()


def _benefits(cases: Cases, thresholds: Thresholds, level: float) -> dict[str, Estimate]:
    if cases.sets:
        each = [_benefits(own, thresholds, level) for own in cases.sets]
        return {k: pooled(cases, [own[k] for own in each], level, AS_IT_IS) for k in each[0]}
    found = {}
    if thresholds is not None:
        curve = decision_curve(cases, check_thresholds(thresholds), level, False)
        rows = np.array([curve.thresholds, curve.net_benefit, curve.lower, curve.upper]).T.tolist()
        for at, value, lower, upper in rows:

            def influence(at: float = at, value: float = value) -> Influence:
                return benefit_influence(cases, at, value)

            found[f"net_benefit_{at:.12g}"] = Estimate(value, lower, upper, "", influence)
    return found


def _measured(
    model: Model, group: str, cases: Cases, thresholds: Thresholds, level: float
) -> dict[str, Estimate]:
    found = estimate(cases, level) if group == EVERYONE else in_group(cases, level)
    # A group that some imputation lacks has only the names, which any rows can give.
    is_absent = cases.sampling.obstacle == ABSENT
    benefits = _benefits(rows_by_risk(model) if is_absent else cases, thresholds, level)
    if group != EVERYONE and (cases.rarer < LEAST or cases.sampling.obstacle):
        benefits = dict.fromkeys(benefits, found["auc"])  # which says why there is none
    if model.origin.is_score:
        return dict.fromkeys(found | benefits, Estimate(note=SCORE)) | {"auc": found["auc"]}
    return found | benefits


def _order(cases: Cases, others: Cases) -> Ints:
    """Where each row of `cases` is among `others`, the same rows in another order."""
    assert cases.rows is not None and others.rows is not None
    order = np.empty(len(cases.rows), dtype=np.int64)
    order[np.argsort(cases.rows)] = np.argsort(others.rows)
    return order


def _difference(
    name: str, cases: Cases, first: Estimate, second: Estimate, order: Ints, level: float
) -> Estimate:
    """`order` puts the rows behind `second` in the order of `cases`."""
    if first.sets and second.sets:
        return _pooled_difference(name, cases, first, second, order, level)
    value = first.value - second.value
    if first.influence is None or second.influence is None:
        why = (first if first.influence is None else second).note
        return Estimate(value, note=SCORE if SCORE in (first.note, second.note) else why)
    one, two = first.influence(), tuple(each[order] for each in second.influence())
    if name not in GAPS:
        gap = tuple(a - b for a, b in zip_longest(one, two, fillvalue=np.zeros(len(order))))
        margin = cases.reach(level) * cases.error(gap)
        return Estimate(value, value - margin, value + margin)
    # These intervals are skew, so each end's variance is recovered from them (Zou's MOVER).
    if cases.sets:  # the correlation is that of each person's mean influence
        cases = replace(cases, sampling=Sampling(cases.sampling.clusters))
    linked = cases.covariance(one, two) / (cases.error(one) * cases.error(two) or nan)
    linked = 0.0 if isnan(linked) else linked

    def reach(a: float, b: float) -> float:
        return sqrt(max(a * a + b * b - 2.0 * linked * a * b, 0.0))

    below = reach(first.value - first.lower, second.upper - second.value)
    above = reach(first.upper - first.value, second.value - second.lower)
    return Estimate(value, value - below, value + above)


def _pooled_difference(
    name: str, cases: Cases, first: Estimate, second: Estimate, order: Ints, level: float
) -> Estimate:
    """Rubin's rules for the paired differences in each imputed data set."""
    assert isinstance(cases.sampling, Imputed)
    sets = zip(cases.sets, first.sets, second.sets, cases.sampling.parts, strict=True)
    each = [
        _difference(name, own, one, two, order[rows].argsort().argsort(), level)
        for own, one, two, rows in sets
    ]
    return pooled(cases, each, level, AS_IT_IS)


def tabulate(
    models: dict[str, Model], groups: Groups | None, thresholds: Thresholds, level: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The measures and their differences, for everyone and then for each group."""
    parts: dict[str, dict[str, Cases]] = {}
    for name, model in models.items():
        everyone = rows_by_risk(model)
        for group, part in [(EVERYONE, everyone), *(groups.split(everyone) if groups else ())]:
            parts.setdefault(group, {})[name] = part
    measured, names, gaps = [], [], []
    for group, cases in parts.items():
        found = {k: _measured(v, group, cases[k], thresholds, level) for k, v in models.items()}
        for name, model in models.items():
            measured += rows_of(group, cases[name], found[name], model)
            names += [name] * len(found[name])
        for versus, name in combinations(models, 2):
            is_fitted = "internal" in (models[name].sample, models[versus].sample)
            cautions = " ".join([*cautions_for(cases[name]), *[FITTED] * is_fitted])
            order = _order(cases[name], cases[versus])
            for measure, own in found[name].items():
                gap = _difference(measure, cases[name], own, found[versus][measure], order, level)
                ends = gap.value, gap.lower, gap.upper
                gaps.append((name, versus, measure, *ends, gap.note or cautions, group))
    table = to_frame(measured)
    table.insert(0, "model", names)
    table["group"] = table.pop("group")
    return table, pd.DataFrame(gaps, columns=_HEADS)


def remarks(models: dict[str, Model]) -> list[str]:
    """The models' notes, by name unless all share them, and what keeps an interval from holding."""
    notes: list[str] = []
    for name, model in models.items():
        for note in model.notes:
            is_shared = all(note in each.notes for each in models.values())
            notes.append(note if is_shared else f"For {name}: {note}")
        if is_yes_no(model):
            notes.append(f"For {name}: {YES_NO} Only its AUC and net benefit have a meaning.")
        elif violation := doubt(model):
            notes.append(f"For {name}, {violation.headline}. {violation.advice}")
        elif model.ignores_weights:
            notes.append(f"{name} was fitted to these rows without their weights. {APPARENT}")
        elif model.sample == "internal" and (model.is_sample_assumed or model.origin.is_score):
            notes.append(f"{name} matches these outcomes as a fit to them would. {APPARENT}")
        elif model.sample == "internal" and not any("flatters" in note for note in model.notes):
            notes.append(f"For {name}: {APPARENT}")
    notes += [FITTED] * any(model.sample == "internal" for model in models.values())
    return list(dict.fromkeys(notes))
