"""`gofport.classification` and its result."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.display.digits import with_interval
from gofport.common.display.shown import Layout, Shown
from gofport.common.display.table import Table
from gofport.common.options import check_fraction
from gofport.methods.shared.public import method
from gofport.methods.thresholds.cuts import cuts_of
from gofport.methods.thresholds.shares import LABELS, Share, by_threshold, shares
from gofport.methods.validation.cases import cases_of
from gofport.methods.validation.curve import APPARENT
from gofport.model.core import Model
from gofport.model.doubts import is_yes_no

_OWN_UNITS = "The thresholds are on the score's own scale."


def threshold_text(threshold: Any, is_risk: bool) -> str:
    """A risk as a percentage, and a score as it is."""
    if is_risk:
        return f"{100 * threshold:.6g}%"
    return f"{threshold:.12g}" if isinstance(threshold, float) else str(threshold)


def where_values_hold(prevalence: float | None, is_reweighted: bool) -> str:
    """Words for the rate of events that the predictive values assume."""
    if prevalence is not None:
        return f"at a prevalence of {100 * prevalence:.6g}%"
    return f"where events are as common as {'in the population' if is_reweighted else 'here'}"


def share_tables(
    rows: tuple[Share, ...], level: float, where: str, *, is_risk: bool = True, is_narrow: bool
) -> list[Table]:
    """A row for each threshold. If `is_narrow`, the predictive values have a table of their own."""
    caption = (
        f"Classification, with {100 * level:g}% intervals. Those who reach the threshold count as "
        f"positive. The predictive values (PPV, NPV) hold only {where}."
    )
    tables: list[Table] = []
    for part in (slice(2), slice(2, 4)) if is_narrow else (slice(4),):
        lines, notes = [], []
        for each in by_threshold(rows):
            cells = (with_interval(row.estimate, row.lower, row.upper) for row in each[part])
            lines.append((threshold_text(each[0].threshold, is_risk), *cells))
            notes.append(tuple(dict.fromkeys(row.note for row in each[part] if row.note)))
        heads = ("Threshold", *list(LABELS.values())[part])
        tables.append(Table(heads, list(lines), notes, "" if tables else caption))
    return tables if rows else []


@dataclass(frozen=True, eq=False, repr=False)
class Classification(Shown):
    """Sensitivity, specificity and the predictive values at each threshold.

    Attributes
    ----------
    level
        The intervals' confidence level.
    notes
        Cautions about all the figures.
    """

    _rows: tuple[Share, ...]
    _is_risk: bool
    level: float
    notes: tuple[str, ...] = ()
    _where: str = where_values_hold(None, False)

    def to_frame(self) -> pd.DataFrame:
        """A row for each threshold.

        The columns are threshold; sensitivity, specificity, ppv and npv, each with its ends, as in
        ppv_lower and ppv_upper; the counts tp, fp, fn and tn; and note, which says why a figure is
        missing. Under weights the counts are still the sample's, and do not give the shares.
        """
        records = []
        for each in by_threshold(self._rows):
            record = {"threshold": each[0].threshold}
            for row in each:
                ends = {f"{row.measure}_lower": row.lower, f"{row.measure}_upper": row.upper}
                record |= {row.measure: row.estimate, **ends}
            events, others = each[:2]
            record |= {"tp": events.correct, "fp": others.n - others.correct}
            record |= {"fn": events.n - events.correct, "tn": others.correct}
            note = " ".join(dict.fromkeys(row.note for row in each if row.note))
            records.append(record | {"note": note})
        return pd.DataFrame(records)

    def _tables(self, is_narrow: bool) -> list[Table]:
        return share_tables(
            self._rows, self.level, self._where, is_risk=self._is_risk, is_narrow=is_narrow
        )

    def _layout(self, is_narrow: bool) -> Layout:
        return self._tables(is_narrow), self.notes


@method
def classification(model: Model, *, thresholds: Any = None, level: float = 0.95) -> Classification:
    """Sensitivity, specificity and predictive values at thresholds, as `pROC::coords` gives them.

    Those whose risk reaches a threshold are positive, as in `gofport.net_benefit`. A marker, a
    points score, an ordered categorical or a yes/no test may stand in for the risks. With `data=`,
    a fitted model is judged on those new rows, as in `gofport.run`. The intervals are Wilson's,
    and under a design they rest on the effective number of observations.

    Assumptions: independent rows or a declared design; risks not fitted to these outcomes; and
    thresholds that were chosen without a look at them. The predictive values also need a sample
    with the population's own rate of events, or its `prevalence` or `sampling_weights`.

    How to read it: the sensitivity is the share of events that are positive, and the specificity
    the share of non-events that are negative. The positive predictive value (PPV) is the share of
    positives who have the event, and the negative one (NPV) the share of negatives who do not.

    Parameters
    ----------
    thresholds
        Risks, or for a score, values in its own units. By default they are the values that occur,
        but for the lowest, or 100 evenly spaced quantiles if there are more.
    level
        The intervals' confidence level.

    References
    ----------
    .. [1] Wilson, E. B. (1927). "Probable inference, the law of succession, and statistical
       inference." Journal of the American Statistical Association 22, 209-212.

    Examples
    --------
    >>> import gofport
    >>> train, new = gofport.datasets.pima(), gofport.datasets.pima(test=True)
    >>> model = gofport.fit("type ~ npreg + glu + bmi + ped + age", train)
    >>> table = gofport.classification(model, data=new, thresholds=[0.2, 0.5]).to_frame()
    >>> table[["threshold", "sensitivity", "specificity", "ppv", "npv"]].round(3)
       threshold  sensitivity  specificity    ppv    npv
    0        0.2        0.917        0.650  0.562  0.942
    1        0.5        0.615        0.892  0.736  0.826
    """
    cases, is_score = cases_of(model), model.origin.is_score
    rows = shares(cases, cuts_of(model, cases, thresholds), check_fraction("level", level))
    notes = (_OWN_UNITS,) * is_score + (APPARENT,) * (model.sample == "internal")
    where = where_values_hold(
        model.sampling.prevalence, model.is_weighted and bool(np.ptp(cases.people))
    )
    return Classification(rows, not (is_score or is_yes_no(model)), level, notes, where)
