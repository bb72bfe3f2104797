"""A finding: one place where a model misfits, in a sentence and in numbers."""

from dataclasses import dataclass, field, replace

import numpy as np

from gofport.common.display.shown import Layout, Shown
from gofport.common.display.table import Table
from gofport.common.types import Bools, Floats
from gofport.methods.scan.regions import FindingPoint, Region, percent, profile
from gofport.methods.scan.rows import Rows, rows_of
from gofport.methods.scan.spelling import listed
from gofport.model.core import Model
from gofport.numerics.logistic import expit, logit
from gofport.numerics.tails import format_pvalue

_LEADS = {
    "calibration": "The risks are miscalibrated",
    "link": "The risks are off in part of their range",
    "curve": "The risk does not follow {} as the model assumes",
    "step": "The risk seems to jump as {} rises, which the model does not allow",
    "interaction": "The effects of {} depend on each other",
    "strength": "The effect of the other variables depends on {}",
    "subgroup": "The risks are off in a subgroup defined by {}",
    "omitted": "The model leaves out {}, which matters",
    "diffuse": "The misfit is spread widely, and shows most along {}",
    "impossible": "Some outcomes occurred that their risk ruled out",
}


@dataclass(frozen=True, kw_only=True)
class Finding(Shown):
    """One place where a model misfits.

    Attributes
    ----------
    kind
        "curve", "step", "interaction", "subgroup", "omitted" (a column that the model lacks),
        "link" (part of the range of risk), "calibration" (the level or spread of risks on new
        data), "diffuse" (no one place) or "impossible" (a risk of 0 or 1 is contradicted).
    variables
        The user's own names. It is empty if the misfit lies along the predicted risk itself.
    pvalue
        Adjusted for the whole search. The first finding has the scan's.
    text
        A sentence that says where the misfit is, and how large.
    formula
        The formula with one change, for `gofport.fit` and for statsmodels if that fitted the
        model. Fit it with the model's other arguments, such as `trials`. For a fit to plain
        columns it names those and the outcome. It is None for risks that have no formula, and
        where no plain change is worth making.
    advice
        What that change is and what it gains; or which link the data favour; or that nothing plain
        helps. It is empty for risks that have no formula.
    where, rows, predicted, observed
        The region where the misfit shows most, its observations, their mean risk and their share
        of events. The region is picked for its gap, so new data tend to show a smaller one.
        Under a design, `rows` counts the sample's people and the two rates are the population's.
    along, points, marked
        The variable along which the finding is plotted (empty for the risk), the plot's data, and
        the region's two ends on that variable, or its level.
    """

    kind: str
    variables: tuple[str, ...]
    pvalue: float
    text: str
    formula: str | None
    where: str
    rows: int
    predicted: float
    observed: float
    advice: str = ""
    along: str = field(default="", repr=False)
    points: tuple[FindingPoint, ...] = field(default=(), repr=False)
    marked: tuple[float | str, ...] = field(default=(), repr=False)

    def __str__(self) -> str:
        return self.text

    def _layout(self, is_narrow: bool) -> Layout:
        row = (", ".join(self.variables) or "the risks", self.kind, format_pvalue(self.pvalue))
        notes = [self.text, self.advice, self.formula or ""]
        return [Table(("Finding in", "Kind", "p-value"), [row], [])], list(filter(None, notes))


def _rates(data: Rows, rows: Bools) -> tuple[int, float, float]:
    """The observations in these rows, their mean risk and their share of events."""
    trials = data.trials[rows]
    count = trials.sum()
    predicted, observed = data.p[rows] @ trials / count, data.events[rows].sum() / count
    return max(round(data.people[rows].sum()), 1), float(predicted), float(observed)


def _in_population(
    region: Region, risks: Floats | None, shift: float
) -> tuple[Region, Floats | None]:
    """A region and repaired risks, without the `shift` that sampling cases and controls gave."""
    sides = tuple(
        (axis if axis.variable else replace(axis, values=axis.values - shift), inside)
        for axis, inside in region.sides
    )
    return replace(region, sides=sides), None if risks is None else expit(logit(risks) - shift)


@dataclass(frozen=True)
class Remedy:
    """A finding's `formula` and `advice`, the `risks` after it, and a sentence on its `shape`."""

    formula: str | None = None
    advice: str = ""
    risks: Floats | None = None
    shape: str = ""


def _seen(model: Model) -> str:
    seen = "is estimated for the population" if model.is_weighted else "was seen"
    return seen + ", on average over the imputations" * bool(model.imputations)


def finding_at(
    model: Model,
    data: Rows,
    kind: str,
    names: tuple[str, ...],
    region: Region,
    pvalue: float,
    remedy: Remedy,
) -> Finding:
    """The finding of this kind that shows most in this region."""
    risks, survey = remedy.risks, model.sampling
    if survey.prevalence is not None:
        data = rows_of(model, "external")
        region, risks = _in_population(region, risks, survey.shift)
    count, predicted, observed = _rates(data, region.rows)
    along, points, marked = profile(data, region, risks)
    lead = _LEADS["strength" if kind == "interaction" and len(names) == 1 else kind]
    if not model.is_logit_fit and kind in ("curve", "step", "interaction"):
        lead = _LEADS["subgroup"]  # nothing is known of what such a model assumes
    lead = lead.format(listed(names) or "the predicted risk")
    lead += f". {remedy.shape}" if remedy.shape else ""
    text = (
        f"{lead}: for {region.words} ({count:,} observation{'s' * (count > 1)}) the model predicts "
        f"{percent(predicted, observed)}, and {percent(observed, predicted)} {_seen(model)}."
    )
    return Finding(
        kind=kind,
        variables=names,
        pvalue=pvalue,
        text=text,
        formula=remedy.formula,
        advice=remedy.advice,
        where=region.words,
        rows=count,
        predicted=predicted,
        observed=observed,
        along=along,
        points=points,
        marked=marked,
    )


def impossible(data: Rows, model: Model) -> Finding | None:
    """The finding for outcomes that contradict a risk of exactly 0 or 1, if there are any."""
    wrong = (data.weights == 0) & (data.residuals != 0)
    if not wrong.any():
        return None
    risk = float(np.bincount(data.p[wrong] > 0.5, np.abs(data.residuals[wrong])).argmax())
    (count, _, observed), where = (
        _rates(rows_of(model, "external") if model.is_weighted else data, data.p == risk),
        f"predicted risks of exactly {percent(risk)}",
    )
    cause = " If the risks were rounded, pass all their digits." * (model.predictor is None)
    if level := model.origin.sparse_level:
        cause = (
            f" The model is certain where {level.where}, as the training data had only one class "
            "of outcomes there."
        )
    return Finding(
        kind="impossible",
        variables=level.variables if level else (),
        pvalue=0.0,
        text=f"{_LEADS['impossible']}: for {where} ({count:,} observation{'s' * (count > 1)}), "
        f"{percent(observed)} {_seen(model)}.{cause}",
        formula=None,
        where=where,
        rows=count,
        predicted=risk,
        observed=observed,
    )
