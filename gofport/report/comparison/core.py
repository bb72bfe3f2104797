"""`gofport.compare`, and the comparison as users hold it."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, TypeVar, cast

import pandas as pd

from gofport.common.columns import dropped_note
from gofport.common.errors import InputError
from gofport.common.options import check_fraction
from gofport.common.types import NanPolicy
from gofport.inputs.imputation.new_rows import imputation_for
from gofport.inputs.row_labels import columns_of
from gofport.methods.comparison.differences import ComparisonData, remarks, tabulate
from gofport.methods.comparison.imputed import of_imputed
from gofport.methods.comparison.new_rows import on_data
from gofport.methods.comparison.rivals import by_name, of_risks
from gofport.methods.validation.decisions import Thresholds, threshold_notes
from gofport.methods.validation.grouping import groups_of
from gofport.model.core import Model
from gofport.model.weights import weights_note
from gofport.report.about import describe, lost_groups
from gofport.report.comparison import html, text
from gofport.report.core import Target, deliver
from gofport.report.design import describe_design

F = TypeVar("F", bound=Callable[..., Any])


class Comparison(ComparisonData):
    """Several models on the same rows. `gofport.plots.comparison` draws their curves.

    Attributes
    ----------
    measures
        As `gofport.measures`, with the column `model` first and `group` last.
    differences
        For each pair and measure: model, versus, measure, estimate, lower, upper, note and group
        ("all" for everyone). The estimate is `model`'s less that of `versus`, which was given
        earlier.
    models
        Each model's outcomes and risks by name, to pass to any test or plot. A score is not here.
    """

    def to_frame(self) -> pd.DataFrame:
        """The `differences`."""
        return self.differences.copy()

    def to_html(self, path: Target = None) -> str:
        """One self-contained page, with plots, also written to `path` if one is given."""
        return deliver(html.page(self), path)

    def __repr__(self) -> str:
        return text.format_comparison(self)

    def _repr_html_(self) -> str:
        return html.fragment(self)


def comparison_of(
    models: dict[str, Model], by: Any, data: Any, thresholds: Thresholds, level: float
) -> Comparison:
    """Compare models that have the same rows."""
    first = next(iter(models.values()))
    groups = None if by is None else groups_of(first, by, data)
    shared = *dropped_note(first.dropped), *threshold_notes(thresholds), *weights_note(first)
    has_design = first.is_weighted or first.imputations
    design = describe_design(describe(first, None, [], False)) if has_design else ""
    lost = () if by is None else lost_groups(first, by, data)
    return Comparison(
        *tabulate(models, groups, thresholds, level),
        {name: model for name, model in models.items() if not model.origin.is_score},
        level,
        (*filter(None, [design]), *shared, *lost, *remarks(models)),
    )


def _rivals_may_lead(function: F) -> F:
    """Let the rivals come first and `y=` follow by keyword, as it does in `run`."""

    @wraps(function)
    def called(*given: Any, **options: Any) -> Any:
        if len(given) == 1 and "risks" not in options:
            return function(risks=given[0], **options)
        return function(*given, **options)

    return cast(F, called)


@_rivals_may_lead
def compare(
    y: Any = None,
    risks: Mapping[Any, Any] | pd.DataFrame | None = None,
    *,
    data: Any = None,
    by: Any = None,
    offset: Any = None,
    thresholds: Thresholds = None,
    level: float = 0.95,
    trials: Any = None,
    frequency: Any = None,
    cluster: Any = None,
    sampling_weights: Any = None,
    strata: Any = None,
    prevalence: float | None = None,
    time: Any = None,
    horizon: float | None = None,
    imputation: Any = None,
    percent: bool = False,
    event: Any = None,
    nan_policy: NanPolicy = "raise",
) -> Comparison:
    """Compare several models on the same rows, with paired intervals for the differences.

    Call `compare(y, risks)`, or `compare(models, data=new)`. The interval for a difference in AUC
    is DeLong's, as from `pROC::roc.test`.

    Assumptions: independent rows or a declared design, and no model fitted to these outcomes. The
    intervals are not adjusted for the number of pairs, measures and groups.

    How to read it: a difference whose interval leaves out 0 is more than chance. Higher is better
    for the AUC, the scaled Brier score and net benefit, and lower for the Brier score, ICI, E50 and
    E90. The O/E ratio and the slope are best at 1, and the calibration in the large at 0.

    Parameters
    ----------
    y, risks
        The outcomes, and each model's risks by name, in a dict or the columns of a table. A marker
        or a points score, with values outside 0 to 1, is compared by its AUC alone.
    data
        A table of new rows. `risks` may then hold any model that `gofport.run` takes with `data=`,
        beside risks or in their place, and any column may be given by its name. `y` may be left
        out if a fit knows its outcome's column.
    by
        Subgroups or centres, as in `gofport.run`. The models are then compared within each too.
    offset
        With `data`, the new rows' offsets, for the models that were fitted with `offset=`.
    thresholds
        Also compare the net benefit at these risks, as the measures `net_benefit_0.1` and so on.
    level
        The intervals' confidence level.
    cluster, sampling_weights, strata, prevalence, time, horizon, imputation
        The study's design, as in `gofport.as_model`.
    trials, frequency, percent, event, nan_policy
        As there too. A row that is dropped for one model is dropped for all.

    References
    ----------
    .. [1] DeLong, E. R., DeLong, D. M. and Clarke-Pearson, D. L. (1988). "Comparing the areas under
       two or more correlated receiver operating characteristic curves: a nonparametric approach."
       Biometrics 44, 837-845.

    Examples
    --------
    >>> import gofport
    >>> train, new = gofport.datasets.pima(), gofport.datasets.pima(test=True)
    >>> small = gofport.fit("type ~ glu", train)
    >>> large = gofport.fit("type ~ glu + bmi + ped + age", train)
    >>> result = gofport.compare({"small": small, "large": large}, data=new)
    >>> result.differences.loc[0, ["estimate", "lower", "upper"]].astype(float).round(3).tolist()
    [0.061, 0.022, 0.101]
    """
    named, level = by_name(risks), check_fraction("level", level)
    rows = {"y": y, "trials": trials, "frequency": frequency, "cluster": cluster}
    rows |= {"sampling_weights": sampling_weights, "strata": strata, "time": time}
    options: dict[str, Any] = {"percent": percent, "event": event, "nan_policy": nan_policy}
    options |= {"prevalence": prevalence, "horizon": horizon}
    if data is None and offset is not None:
        raise InputError("offset= goes with models and data=: risks already include it.")
    if (imputation := imputation_for(named.values(), data, imputation)) is not None:
        models = of_imputed(imputation, named, data, rows, offset, columns_of(by), options)
    elif data is not None:
        models = on_data(named, data, rows, offset=offset, by=columns_of(by), **options)
    else:
        models = of_risks(named, rows, **options)
    return comparison_of(models, by, data, thresholds, level)
