"""Surveys, cases and controls, and censoring, laid over a fixture as in study_designs.R."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.types import Floats
from gofport.inputs.fitting import fit
from gofport.methods.thresholds.accuracy import classification
from gofport.methods.thresholds.shares import LABELS
from gofport.methods.validation.curve import calibration_curve
from gofport.methods.validation.decisions import net_benefit
from gofport.methods.validation.measures import measures
from gofport.model.core import Model
from gofport.numerics.logistic import expit, logit
from gofport.parity.references.reference import Reference
from gofport.parity.references.shared import adapted, in_house, measure_cells
from gofport.report.comparison.core import compare


def laid_over(y: Floats, design: str) -> tuple[Any, dict[str, Any]]:
    """The outcomes or statuses, and the keywords, of a design such as "weights+strata"."""
    i, words = np.arange(1, len(y) + 1), design.split("+")
    is_competing = ("competing" in words) & (y == 0) & (i % 7 == 0)
    ending = np.where((y == 1) | is_competing, 0.5 + (i * 7) % 11 / 2, np.inf)
    leaving = 0.5 + (i * 13) % 29 / 2
    keywords: dict[str, dict[str, Any]] = {
        "weights": {"sampling_weights": np.exp(1.5 * np.sin(i)) * (2 - y)},
        "strata": {"strata": i % 5},
        "clusters": {"cluster": (i // 5) % 4 + 4 * (i % 5)},
        "prevalence": {"prevalence": 0.03},
        "time": {"time": np.minimum(ending, leaving), "horizon": 5},
        "competing": {},
    }
    outcome = np.where(ending <= leaving, 1 + is_competing, 0) if "time" in words else y
    return outcome, {name: value for word in words for name, value in keywords[word].items()}


def _under(function: Callable[..., Any], shape: Callable[[Any], Any] = lambda x: x) -> Any:
    def compute(model: Model, options: dict[str, Any], _: dict[str, Floats]) -> Any:
        outcome, design = laid_over(model.y, options.pop("design"))
        if "thresholds" in options:
            options["thresholds"] = [float(each) for each in options["thresholds"].split(",")]
        if options.pop("by", False):
            options["by"] = np.arange(1, model.n + 1) % 3
        return shape(function(outcome, model.p, **design, **options))

    return compute


def _with_rival(outcome: Any, p: Floats, **options: Any) -> pd.DataFrame:
    rival = expit(0.3 + 0.8 * logit(p) + np.sin(np.arange(1, len(p) + 1)))
    return compare(outcome, {"model": p, "rival": rival}, **options).differences


def _shares(result: Any) -> dict[str, Any]:
    row = result.to_frame().iloc[0]
    return {**row, **{f"{k}_interval": [row[f"{k}_lower"], row[f"{k}_upper"]] for k in LABELS}}


def _fit(model: Model, options: dict[str, Any], _: dict[str, Floats]) -> dict[str, Any]:
    design, keywords = model.observations.design, laid_over(model.y, options["design"])[1]
    found = fit(design.columns.T, model.y, offset=design.offset, **keywords)
    pvalues = found.summary().coefficients["pvalue"]
    errors = found.standard_errors
    return {"estimate": found.coefficients, "standard_error": errors, "z_pvalue": pvalues}


def _each(*designs: str, **options: Any) -> tuple[dict[str, Any], ...]:
    return tuple({"design": design, **options} for design in designs)


_SURVEYS = ("weights", "weights+strata+clusters")
_TIMES = ("time", "time+competing")
_ALL = (*_SURVEYS, "prevalence", "prevalence+clusters", _TIMES[1], f"time+{_SURVEYS[1]}")
_ONE, _TWO = ("external_degree_1",), ("external_calibrated", "external_degree_1")
_FITS = ("lbw_a_factor", "infert", "multi")
_MEASURES, _BENEFIT = _under(measures, measure_cells), _under(net_benefit)
_FROM_ERRORS = "The intervals are computed from its standard errors, on the design's df."
_own = partial(in_house, script="by_derivative", only=_ONE)

FURTHER = {
    "fit": (
        Reference(
            "survey_designs",
            "fit",
            "survey::svyglm",
            options=_each(*_SURVEYS, "strata"),
            only=(*_FITS, "offset"),
            compute=_fit,
        ),
        adapted(
            "survey_designs",
            "case_control_fit",
            "stats::glm",
            "Its intercept is moved to the prevalence.",
            options=_each("prevalence"),
            only=_FITS,
            compute=_fit,
        ),
    ),
    "measures": (
        adapted(
            "survey_designs",
            "measures",
            "survey::svyratio, svyglm and svymean",
            _FROM_ERRORS,
            options=_each(*_SURVEYS) + _each(*_SURVEYS, by=True),
            only=_TWO,
            compute=_MEASURES,
        ),
        Reference(
            "riskRegression",
            "measures",
            "riskRegression::Score",
            options=_each(*_TIMES) + _each(*_TIMES, by=True),
            only=(*_TWO, "external_forest"),
            compute=_MEASURES,
        ),
        _own("measures", options=_each(*_ALL) + _each(*_ALL[2:], by=True), compute=_MEASURES),
    ),
    "calibration_curve": (
        adapted(
            "survey_designs",
            "calibration_curve",
            "survey::svyglm and svyquantile",
            _FROM_ERRORS,
            options=_each(*_SURVEYS, points=4),
            only=_TWO,
            compute=_under(calibration_curve),
        ),
    ),
    "net_benefit": (
        Reference(
            "dcurves_designs",
            "net_benefit",
            "dcurves::dca",
            options=_each("prevalence", *_TIMES, thresholds="0.03,0.2,0.35,0.6"),
            only=_TWO,
            compute=_BENEFIT,
        ),
        _own("net_benefit", options=_each(*_ALL, thresholds="0.2,0.5"), compute=_BENEFIT),
    ),
    "classification": (
        _own(
            "classification",
            options=_each(*_ALL, thresholds="0.3"),
            compute=_under(classification, _shares),
        ),
    ),
    "compare": (
        _own("compare", options=_each(*_ALL[3::2]), compute=_under(_with_rival, measure_cells)),
    ),
}
