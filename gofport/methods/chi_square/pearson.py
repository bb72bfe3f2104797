"""The Pearson and deviance chi-square tests, on the data's rows or on covariate patterns."""

import numpy as np

from gofport.methods.shared.checks import require_df
from gofport.methods.shared.public import method
from gofport.methods.shared.result import Result
from gofport.model.core import Model
from gofport.model.frame import row_starts
from gofport.model.patterns import Patterns, collapse
from gofport.numerics.tails import chi2_tail


def _rows(model: Model) -> Patterns:
    """The rows as they were given: single observations, or counts of events in trials."""
    source = model.design.source

    def count() -> Patterns:
        each = np.arange(model.n)
        starts = each if source is None else row_starts(source, model.design.frequency)
        return collapse(model.y, model.p, model.q, each, starts)

    return model.memo("rows", count, bulky=True)


def _test(test: str, model: Model, cells: Patterns) -> Result:
    df = len(cells) - model.design.rank
    require_df(df, f"the model is saturated, with a coefficient for each of {len(cells)} patterns")
    if test.startswith("pearson"):
        statistic = cells.pearson
    else:
        statistic = float(np.sum(cells.deviance_residuals**2))
    notes: tuple[str, ...] = ()
    sparse = np.count_nonzero(cells.trials * np.minimum(cells.p, cells.q) < 5)
    if sparse > 0.4 * len(cells):
        notes = (
            f"The data are sparse ({sparse:,} of {len(cells):,} rows or patterns have an expected "
            "count below 5), so the chi-square p-value is not reliable.",
        )
    return Result(
        test=test, statistic=statistic, df=df, pvalue=chi2_tail(statistic, df), notes=notes
    )


@method
def pearson(model: Model) -> Result:
    """Pearson's chi-square over the rows as given, as from R's `glm`.

    It is valid only for events/trials data with large expected counts.
    """
    return _test("pearson", model, _rows(model))


@method
def deviance(model: Model) -> Result:
    """The residual deviance over the rows as given, as from R's `glm`.

    It is valid only for events/trials data with large expected counts.
    """
    return _test("deviance", model, _rows(model))


@method
def pearson_grouped(model: Model) -> Result:
    """Pearson's chi-square over covariate patterns: PrG and PrCT of `LogisticDx::gof`."""
    return _test("pearson_grouped", model, model.patterns)


@method
def deviance_grouped(model: Model) -> Result:
    """The deviance over covariate patterns: drG and drCT of `LogisticDx::gof`."""
    return _test("deviance_grouped", model, model.patterns)
