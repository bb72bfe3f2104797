"""The table of a validation's measures, for everyone and for each group."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from gofport.common.options import check_fraction
from gofport.methods.shared.public import method
from gofport.methods.validation.cases import Cases, Estimate, cases_of, rows_by_risk
from gofport.methods.validation.curve import APPARENT
from gofport.methods.validation.estimates import MEASURES, estimate
from gofport.methods.validation.grouping import EVERYONE, Groups, groups_of
from gofport.model.core import Model
from gofport.model.doubts import doubt_for
from gofport.model.study.survey import Survey

BY_CONSTRUCTION = "On training data, the fit makes the overall calibration perfect."
LEAST = 5  # events, and non-events, for a group to have every measure
_ENOUGH = 20  # and for the intervals to be near their level
_FOR_SMALL_GROUPS = ("oe_ratio", "brier")
_FIXED_BY_FIT = ("oe_ratio", "calibration_in_the_large", "slope")


@dataclass(frozen=True)
class Measured:
    """A row of the table. Whatever is NaN, `note` says why."""

    group: str
    measure: str
    estimate: float
    lower: float
    upper: float
    n: int
    events: int
    note: str


def cautions_for(cases: Cases) -> list[str]:
    """What a reader of any interval from these rows must be told."""
    notes = []
    if 0 < cases.rarer < _ENOUGH:
        notes.append(f"With under {_ENOUGH} events or non-events, the interval is rough.")
    if isinstance(cases.sampling, Survey) and cases.sampling.is_censored_by(cases, cases.p):
        notes.append("Censoring depends on the predicted risk here, which biases this figure.")
    return [*notes, *cases.sampling.cautions(cases)]


def rows_of(group: str, cases: Cases, found: dict[str, Estimate], model: Model) -> list[Measured]:
    """The estimates as rows, each with every caution that bears on it."""
    cautions, rows = cautions_for(cases), []
    for name, each in found.items():
        violation = doubt_for(model, "classes" if name.startswith("net_benefit") else "risks")
        shared = [*cautions, violation and f"Do not rely on this: {violation.headline}."]
        notes = [each.note, *shared] if each.value == each.value else [each.note]
        if model.sample == "internal" and each.value == each.value:
            is_fixed = group == EVERYONE and name in _FIXED_BY_FIT and model.is_logit_fit
            is_fixed &= abs(each.value - (name != "calibration_in_the_large")) < 1e-6
            notes.append(BY_CONSTRUCTION if is_fixed else APPARENT)
        counts = cases.count, cases.seen
        note = " ".join(filter(None, notes))
        rows.append(Measured(group, name, each.value, each.lower, each.upper, *counts, note))
    return rows


def in_group(cases: Cases, level: float) -> dict[str, Estimate]:
    """The measures that a group is large enough for."""
    if cases.rarer >= LEAST or cases.sampling.obstacle:
        return estimate(cases, level)
    why = (
        f"This needs {LEAST} events and {LEAST} non-events, and the group has "
        f"{cases.seen:,} and {cases.spared:,}."
    )
    return dict.fromkeys(MEASURES, Estimate(note=why)) | estimate(cases, level, _FOR_SMALL_GROUPS)


def measure(model: Model, groups: Groups | None, level: float) -> list[Measured]:
    """Every measure for everyone, and then for each group."""
    cases = cases_of(model)
    rows = rows_of(EVERYONE, cases, estimate(cases, level), model)
    for label, part in groups.split(rows_by_risk(model)) if groups else ():
        rows += rows_of(label, part, in_group(part, level), model)
    return rows


def to_frame(rows: list[Measured] | tuple[Measured, ...]) -> pd.DataFrame:
    """The rows as a table."""
    return pd.DataFrame(map(vars, rows), columns=list(Measured.__annotations__))


@method
def measures(model: Model, *, by: Any = None, level: float = 0.95) -> pd.DataFrame:
    """Discrimination, calibration and overall accuracy, with intervals: a report's `measures`.

    The columns are group ("all" for everyone), measure, estimate, lower, upper, n, events and note.
    The measures are `auc`, `oe_ratio`, `calibration_in_the_large`, `slope`, `ici`, `e50`, `e90`,
    `brier` and `scaled_brier`. Where a figure is missing, the note says why.

    Under sampling weights, a prevalence or censoring, the estimates are the population's, and n and
    events still count the people in the sample.

    Assumptions: independent rows or a declared design, and risks not fitted to these outcomes.

    How to read it: an O/E ratio above 1, or a calibration in the large above 0, means risks that
    are too low. A slope below 1 means risks that are too extreme. The ICI, E50 and E90 are the
    mean, median and 90th percentile of the gap between the risk and `gofport.calibration_curve`.

    Parameters
    ----------
    by
        A label for each row, or the name of one of the model's variables, for subgroups or centres.
        A list or a table of several gives the groups of each.
    level
        The intervals' confidence level.

    References
    ----------
    .. [1] Van Calster, B. and others (2024). "Performance evaluation of predictive AI models to
       support medical decisions: overview and guidance." arXiv:2412.10288.

    Examples
    --------
    >>> import gofport
    >>> train, new = gofport.datasets.pima(), gofport.datasets.pima(test=True)
    >>> risks = gofport.fit("type ~ npreg + glu + bmi + ped + age", train).predict(new)
    >>> table = gofport.measures(new["type"], risks).set_index("measure")
    >>> table.loc["oe_ratio", ["estimate", "lower", "upper"]].astype(float).round(3).tolist()
    [0.974, 0.861, 1.1]
    """
    groups = None if by is None else groups_of(model, by)
    return to_frame(measure(model, groups, check_fraction("level", level)))
