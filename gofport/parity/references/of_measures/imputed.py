"""Imputed data sets. Those of mice are replayed from the values that it filled in."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.types import Floats
from gofport.datasets import lbw
from gofport.inputs.fitting import fit
from gofport.methods.validation.decisions import net_benefit
from gofport.methods.validation.measures import measures
from gofport.methods.validation.subgroups import subgroup_calibration
from gofport.model.core import Model
from gofport.parity.references.reference import Reference
from gofport.parity.references.shared import adapted, in_house, measure_cells


def _filled(column: Any, every: int, values: Any, sets: int) -> Floats:
    """A column, once for each set, with these values in every so many rows."""
    stack = np.tile(np.asarray(column, dtype=np.float64), (sets, 1))
    stack[:, every - 1 :: every] = np.reshape(values, (sets, -1))
    return stack.ravel()


def _fit(model: Model, options: dict[str, Any], given: dict[str, Floats]) -> dict[str, Any]:
    sets, data = options["sets"], lbw()
    stack = pd.concat([data] * sets, ignore_index=True).assign(
        lwt=_filled(data["lwt"], 3, given["lwt"], sets),
        race=_filled(data["race"], 5, given["race"], sets),
    )
    summary = fit(model.formula, stack, imputation=np.arange(sets).repeat(len(data))).summary()
    tested = summary.terms.iloc[1:3]
    return {
        **summary.coefficients.rename(columns={"pvalue": "z_pvalue"}),
        "chi_square": tested["statistic"],
        "term_pvalue": tested["pvalue"],
    }


def _of_risks(function: Callable[..., Any], shape: Callable[[Any], Any] = lambda x: x) -> Any:
    def compute(model: Model, options: dict[str, Any], given: dict[str, Floats]) -> Any:
        sets = options.pop("sets")
        risks = _filled(model.p, 3, model.p[given["donors"].astype(np.int64) - 1], sets)
        labels = np.arange(sets).repeat(model.n)
        return shape(function(np.tile(model.y, sets), risks, imputation=labels, **options))

    return compute


def _subgroups(model: Model, options: dict[str, Any], _: dict[str, Floats]) -> Any:
    sets, i = options.pop("sets"), np.arange(1, model.n + 1)
    donors = [i - (i % 3 == 0) * np.minimum(k, i - 1) for k in range(1, sets + 1)]
    risks, labels = model.p[np.concatenate(donors) - 1], np.arange(sets).repeat(model.n)
    y, by = np.tile(model.y, sets), np.tile(i % 2, sets)
    return subgroup_calibration(y, risks, imputation=labels, by=by, **options)


_scalar = partial(
    adapted,
    "mice",
    call="mice::pool.scalar",
    change="It pools estimates and variances that the script computes in each set.",
    level="replay",
    only=("external_degree_1",),
)

FURTHER = {
    "fit": (
        Reference(
            "mice",
            "fit",
            "mice::pool and D1",
            level="replay",
            options=({"sets": 6}, {"sets": 11}),
            only=("lbw_a_factor",),
            compute=_fit,
        ),
    ),
    "measures": (
        _scalar("measures", options=({"sets": 4},), compute=_of_risks(measures, measure_cells)),
    ),
    "subgroup_calibration": (
        in_house(
            "subgroup_calibration",
            "imputed_subgroups",
            options=({"sets": 4, "calibration": "rubin"},),
            only=("external_calibrated", "external_degree_1"),
            compute=_subgroups,
        ),
    ),
    "net_benefit": (
        _scalar(
            "net_benefit", options=({"sets": 4, "thresholds": 0.3},), compute=_of_risks(net_benefit)
        ),
    ),
}
