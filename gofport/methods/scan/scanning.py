"""One scan of a model: what was searched, and the evidence for each place."""

from dataclasses import dataclass

import numpy as np

from gofport.common.errors import NotApplicableError
from gofport.common.types import Sample
from gofport.methods.scan.axes import Axis, make_axes
from gofport.methods.scan.inference.by_design import calibrate_by_design
from gofport.methods.scan.inference.by_imputation import calibrate_imputed
from gofport.methods.scan.inference.null_distribution import SATURATED, ScanTest, calibrate, choose
from gofport.methods.scan.rows import Rows, rows_of, weighted
from gofport.methods.scan.search import Search, plan
from gofport.methods.shared.assumptions import caution
from gofport.methods.shared.design_size import shortfall
from gofport.methods.shared.imputer import may_have_donors
from gofport.model.core import Model
from gofport.model.frame import Variable
from gofport.model.study.imputed import Imputed
from gofport.model.study.survey import Survey
from gofport.numerics.execution.devices import Device
from gofport.numerics.rstream import Stream
from gofport.numerics.ties import strongest_first

_LEAST_CLUSTERS = 20
# Repairs are looked for at so many of the strongest places: fewer for a large design.
_PLACE_VALUES, _LEAST_PLACES, _MOST_PLACES = 4_000_000, 3, 10


@dataclass(frozen=True, eq=False)
class Scan:
    """The rows, the variables' `axes`, the search along them and its `outcome`."""

    data: Rows
    axes: list[Axis]
    search: Search
    outcome: ScanTest
    calibration: str

    @property
    def pvalue(self) -> float:
        """That of all the places together."""
        return self.outcome.pvalue(self.outcome.statistic)

    def leading_places(self) -> list[tuple[Axis, ...]]:
        """The strongest places that name a variable."""
        ranked = self.outcome.scale.places[strongest_first(self.outcome.evidence)]
        places = (self.search.places[at] for at in ranked)
        size = max(self.data.basis.size, 1)
        count = int(np.clip(_PLACE_VALUES // size, _LEAST_PLACES, _MOST_PLACES))
        return [place for place in places if any(axis.variable for axis in place)][:count]


def survey_of(model: Model, sample: Sample) -> Survey | None:
    """The design to draw from. A fit's intercept takes up the sampling of cases and controls."""
    sampling = model.sampling
    if not isinstance(sampling, Survey) or (sampling.prevalence and sample == "internal"):
        return None
    return sampling


def require_searchable(model: Model) -> None:
    """Refuse a model that cannot be scanned, with the reason."""
    if not model.counts.weights.any():
        raise NotApplicableError("Every risk is exactly 0 or 1, so there is nothing to search.")
    if lacking := shortfall(model):
        raise NotApplicableError(caution(lacking))
    is_by_design = survey_of((*model.imputations, model)[0], model.sample) is not None
    if model.is_dependent and not is_by_design and model.cluster_count < _LEAST_CLUSTERS:
        raise NotApplicableError(
            f"Needs at least {_LEAST_CLUSTERS} independent clusters, not {model.cluster_count}."
        )


def scan(
    model: Model,
    variables: list[Variable],
    sample: Sample,
    resamples: int,
    calibration: str,
    stream: Stream,
    device: Device,
) -> Scan:
    """Search along these variables and the risk."""
    data, survey = rows_of(model.as_sampled, sample), survey_of(model, sample)
    if survey is not None and data.swings is None:
        data = weighted(data)
    risk, axes = make_axes(data, variables)
    is_alone = (
        model.is_logit_fit and len(axes) == 1 and model.as_sampled.counts.design.offset is None
    )
    search = plan(data, risk, axes, is_alone)
    if not len(search):
        raise NotApplicableError(SATURATED)
    if isinstance(design := model.sampling, Imputed):
        is_by_design = not (design.prevalence and sample == "internal")
        has_donors = calibration == "rubin" or may_have_donors(design, variables, data.p)
        outcome = calibrate_imputed(
            data, search, axes, design, is_by_design, has_donors, resamples, stream, device
        )
        return Scan(data, axes, search, outcome, "rubin" if has_donors else "imputations")
    if survey is not None:
        outcome = calibrate_by_design(data, search, survey, resamples, stream, device)
        return Scan(data, axes, search, outcome, "design")
    how = "clusters" if model.is_dependent else choose(data, search, calibration)
    outcome = calibrate(data, search, how, model.as_sampled.sampling, resamples, stream, device)
    return Scan(data, axes, search, outcome, how)
