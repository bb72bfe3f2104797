"""Update a model's intercept, or its intercept and slope, for a new population."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from gofport.common.columns import to_vector
from gofport.common.errors import InputError, NotApplicableError
from gofport.common.options import check_choice, check_fraction
from gofport.common.types import Floats
from gofport.methods.shared.field_table import ShownByField
from gofport.methods.shared.public import method
from gofport.methods.validation.cases import cases_of
from gofport.methods.validation.estimates import calibration_fit, coefficient
from gofport.model.core import Model
from gofport.model.doubts import doubt
from gofport.numerics.logistic import expit, logit


@dataclass(frozen=True)
class Recalibration(ShownByField):
    """New log odds of `intercept + slope * old`. A slope that was held at 1 has no interval."""

    intercept: float
    slope: float
    intercept_interval: tuple[float, float]
    slope_interval: tuple[float, float] | None
    notes: tuple[str, ...] = ()

    def predict(self, p: Any, *, percent: bool = False) -> Floats:
        """The updated risks, from 0 to 1, for further risks `p` of the same model and event."""
        if np.shape(p)[1:] == (2,):
            raise InputError(
                "p has two columns. Pass the event's own, as in predict_proba(X)[:, 1]."
            )
        risks = to_vector("p", np.atleast_1d(p)) / (100.0 if percent else 1.0)
        if len(risks) and not 0.0 <= risks.min() <= risks.max() <= 1.0:
            hint = "" if percent else " If they are percentages, pass percent=True."
            raise InputError(
                f"p must be risks, but runs from {np.min(p):g} to {np.max(p):g}.{hint}"
            )
        return expit(self.intercept + self.slope * logit(risks))


def _to_population(model: Model) -> Recalibration:
    """A fit to cases and controls is off by a constant that the design gives exactly."""
    shift = -model.sampling.shift
    note = (
        "The model was fitted to these cases and controls, so only its intercept is moved, by the "
        "population's log odds less the sample's. With the prevalence taken as known, that has no "
        "sampling error. These data cannot show whether the slope needs updating."
    )
    return Recalibration(shift, 1.0, (shift, shift), None, (note,))


@method
def recalibrate(
    model: Model, *, update: Literal["both", "intercept"] = "both", level: float = 0.95
) -> Recalibration:
    """Update the risks' intercept and slope on these outcomes, for use on further risks.

    The outcomes are regressed on the risks' log odds. The order of the risks stays as it was, and
    risks of exactly 0 or 1 are left out of the fit and stay as they are.

    With `prevalence`, a model that was fitted to these cases and controls is moved to the
    population by its intercept alone.

    Assumptions: independent rows or a declared design, from the population in which the model is to
    be used.

    How to read it: the updated risks have an O/E ratio of 1 on these data by construction, so only
    further data can validate them.

    Parameters
    ----------
    update
        "both", or "intercept" to keep the slope at 1, which is safer with few events.
    level
        The intervals' confidence level.

    References
    ----------
    .. [1] Cox, D. R. (1958). "Two further applications of a model for binary regression."
       Biometrika 45, 562-565.

    Examples
    --------
    >>> import gofport
    >>> train, new = gofport.datasets.pima(), gofport.datasets.pima(test=True)
    >>> risks = gofport.fit("type ~ npreg + glu + bmi + ped + age", train).predict(new)
    >>> updated = gofport.recalibrate(new["type"], risks)
    >>> round(updated.slope, 4), updated.predict([0.1, 0.9]).round(4).tolist()
    (0.9555, [0.101, 0.8821])
    """
    check_choice("update", update, ("both", "intercept"))
    cases, level = cases_of(model), check_fraction("level", level)
    if model.ignores_weights and model.sampling.prevalence is not None:
        return _to_population(model)
    fit = calibration_fit(cases, with_slope=update == "both")
    intercept, *rest = (coefficient(cases, fit, at, level) for at in range(len(fit.coefficients)))
    if rest and rest[0].value <= 0:
        why = f"{violation.headline}. {violation.advice}" if (violation := doubt(model)) else ""
        raise NotApplicableError(
            f"The slope is {rest[0].value:.3g}, which would reverse the order of the risks: "
            + (why or 'they tell nothing here. update="intercept" corrects their level alone.')
        )
    notes: tuple[str, ...] = (intercept.note,) if intercept.note else ()
    if model.sample == "internal" and not model.ignores_weights:
        notes += ("These are the training data, which cannot show what needs updating.",)
    slope, ends = (rest[0].value, (rest[0].lower, rest[0].upper)) if rest else (1.0, None)
    return Recalibration(intercept.value, slope, (intercept.lower, intercept.upper), ends, notes)
