"""`optimism`: refit a model to parts of its data, and see how much it flatters itself.

As in rms, `r2`, `d`, `u`, `q`, `g` and `gp` are those of the recalibrated log odds. `d`, `u` and
`q` depend on the number of rows, so only the bootstrap corrects them well. The optimism of `emax`
is apparent less corrected, where rms prints the reverse. Under cross-validation the optimism is a
refit's measure on the other folds less that on its own, and the corrected slope and intercept are
the folds' means.

Each point of the curve is corrected from the refits whose rows reach it, if half do. For .632 their
weights are then rescaled to add up to 1, which rms does not do. Resamples of clusters are R's if
the labels first appear in sorted order. With too many trials to draw singly, .632 is refused.
"""

from typing import get_args

import numpy as np
import pandas as pd

from gofport.common.cost import Usual
from gofport.common.errors import InputError, NotApplicableError, TooLargeError
from gofport.common.options import check_choice, check_count
from gofport.common.progress import progress
from gofport.common.types import Floats
from gofport.methods.optimism.curve import grid_of
from gofport.methods.optimism.estimate import estimate
from gofport.methods.optimism.indices import NAMES, emax
from gofport.methods.optimism.logit import log_odds, logit_outcomes
from gofport.methods.optimism.procedure import procedure_outcomes
from gofport.methods.optimism.result import Optimism
from gofport.methods.optimism.scores import Scorer
from gofport.methods.optimism.splits import Method, Splits
from gofport.methods.refitting.choice import is_plain_logit, procedure_of
from gofport.methods.refitting.procedure import Procedure
from gofport.methods.shared import public
from gofport.methods.shared.bootstrap import check_refits
from gofport.model.core import Model
from gofport.numerics.logistic import logit
from gofport.numerics.rstream import RandomState, as_stream

_USUAL_ROWS, _USUAL_RESAMPLES = Usual(10_000_000), Usual(200)
_FOLDS = 10


def correct(
    splits: Splits, procedure: Procedure | None, *, curve: bool, workers: int | None = None
) -> Optimism:
    """Repeat the `procedure`, or without one the model's own logit fit, on each of the splits."""
    model, counts, seed = splits.model, splits.model.counts, splits.stream.origin
    grid = grid_of(model) if curve else np.empty(0)
    scorer = Scorer(splits.method, (counts.events, counts.others), grid, procedure is None)
    if procedure is None:
        eta, each = log_odds(model, counts.eta), logit_outcomes(model, splits, scorer)
    else:
        eta, each = logit(model.p), procedure_outcomes(procedure, splits, scorer, workers)
    outcomes = []
    with progress("optimism", splits.count) as advance:
        for outcome in each:
            outcomes.append(outcome)
            advance(1)
    given = scorer.apparent(eta)
    found = estimate(given, outcomes, splits)
    apparent, excess, corrected = map(_by_name, (given.values, found.optimism, found.corrected))
    for table in (apparent, corrected):
        table["emax"] = emax(table["intercept"], table["slope"])
    excess["emax"] = apparent["emax"] - corrected["emax"]
    columns = {"apparent": given.values, "corrected": found.corrected, "resamples": found.used}
    points = {"risk": grid} | {name: values[len(NAMES) :] for name, values in columns.items()}
    return Optimism(
        apparent,
        excess,
        corrected,
        seed,
        resamples=splits.count,
        failed=sum(isinstance(outcome, str) for outcome in outcomes),
        notes=(*found.notes, *(procedure.notes if procedure else ()), *_on_repair(model)),
        method=splits.method,
        curve=pd.DataFrame(points) if curve else None,
    )


def _on_repair(model: Model) -> tuple[str, ...]:
    note = (
        "The resamples take the formula as given, and do not repeat the repair that chose it, so "
        "the true optimism is larger. The repair's expected_gain allows for that search."
    )
    return (note,) * model.origin.is_repaired


def _by_name(values: Floats) -> dict[str, float]:
    return dict(zip(NAMES, values[: len(NAMES)].tolist(), strict=True))


@public.method
def optimism(
    model: Model,
    *,
    method: Method = "bootstrap",
    resamples: int = _USUAL_RESAMPLES,
    curve: bool = False,
    rng: RandomState = None,
    max_n: int = _USUAL_ROWS,
    workers: int | None = None,
) -> Optimism:
    """Correct a fit's measures for overfitting, as `rms::validate` and `rms::calibrate` do.

    The model is refitted to each resample. A measure's optimism is how much better the refits do on
    their own resamples than on the data, on average. A scikit-learn estimator, pipeline or search
    is refitted whole, as are XGBoost's, LightGBM's and a penalised statsmodels fit. What cannot be
    repeated, such as a frozen step or sample weights, is refused or named in a note.

    Assumptions: independent rows, or declared clusters, which are then resampled whole. The formula
    or estimator was fixed beforehand: a choice of terms, knots or settings that was made outside it
    is not repeated, and its optimism is not counted.

    How to read it: `corrected` is what to expect on new people from the same population. A
    corrected slope of 0.9 says that the coefficients are about a tenth too large. A resample
    that separates the outcomes has no estimate, so the corrections that would rest on such
    resamples are withheld, with a note. Both bootstraps flatter a learner that fits its training
    data almost perfectly, such as a random forest. A note then says so: use cross-validation.

    Parameters
    ----------
    method
        "bootstrap" tests each refit on all the data. ".632" tests it on the rows that its resample
        left out, and gives those 63.2% of the weight and the apparent measure the rest.
        "crossvalidation" fits to all but a fold, and tests on that fold.
    resamples
        The number of resamples, or of folds: by default 10, or fewer for very small data.
    curve
        Also correct a lowess calibration curve, for `gofport.plots.corrected_curve`.
    rng
        A seed gives the draws that R makes after `set.seed`.
    max_n
        The most rows to accept. The default falls as the model gains columns.
    workers
        The processes that refit another library's model. By default there is one for each core if
        the refits are slow. The result does not depend on it.

    References
    ----------
    .. [1] Harrell, F. E., Lee, K. L. and Mark, D. B. (1996). "Multivariable prognostic models:
       issues in developing models, evaluating assumptions and adequacy, and measuring and reducing
       errors." Statistics in Medicine 15(4), 361-387.
    .. [2] Efron, B. (1983). "Estimating the error rate of a prediction rule: improvement on
       cross-validation." Journal of the American Statistical Association 78(382), 316-331.

    Examples
    --------
    >>> import gofport
    >>> model = gofport.fit("type ~ npreg + glu + bmi + ped + age", gofport.datasets.pima())
    >>> round(gofport.optimism(model, rng=1).corrected["slope"], 6)
    0.91183
    """
    check_choice("method", method, get_args(Method))
    if not isinstance(curve, bool | np.bool_):
        raise InputError(f"curve must be True or False, not {curve!r}.")
    if method == "crossvalidation" and isinstance(resamples, Usual):
        resamples = min(_FOLDS, model.cluster_count if model.is_dependent else max(model.n // 2, 2))
    resamples, stream = check_count("resamples", resamples), as_stream(rng)
    workers = None if workers is None else check_count("workers", workers)
    if not model.certain and np.ptp(model.counts.eta) < 1e-10:
        raise NotApplicableError("All the risks are equal, so there is nothing to overfit.")
    splits, rows = Splits(model, method, resamples, stream), len(model.counts)
    if is_plain_logit(model):
        check_refits(rows, model.counts.design.rank, resamples, max_n)
        return correct(splits, None, curve=curve)
    if rows > (most := check_count("max_n", max_n)):
        raise TooLargeError(
            f"{rows:,} rows are past the limit of {most:,}, as the model would be "
            f"refitted {resamples:,} times. Raise max_n, or validate it on held-out rows."
        )
    procedure = procedure_of(model, has_copies=method != "crossvalidation")
    return correct(splits, procedure, curve=curve, workers=workers)
