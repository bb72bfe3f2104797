"""What a user says of how the data were gathered, and the weights that follow from it."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.columns import to_array_or_pandas, to_vector
from gofport.common.errors import InputError, listing
from gofport.common.types import Bools, Floats, Ints
from gofport.inputs.designs.follow_up import (
    Statuses,
    by_horizon,
    check_horizon,
    follow_up_of,
    read_statuses,
)
from gofport.inputs.designs.sampling import label_codes
from gofport.inputs.row_labels import labels_for
from gofport.model.core import Model
from gofport.model.frame import expand
from gofport.model.origin import Origin
from gofport.model.study.sample import Sample
from gofport.model.study.survey import Survey
from gofport.model.study.weighting import Weighting

COLUMNS = ("cluster", "sampling_weights", "strata", "time")
_UNWEIGHTED = "the model was fitted to these rows without their weights"


@dataclass(frozen=True, eq=False)
class Study:
    """The keywords that describe a study. A column has every row given, or is still a name."""

    cluster: Any = None
    sampling_weights: Any = None
    strata: Any = None
    time: Any = None
    prevalence: Any = None
    horizon: Any = None
    statuses: Statuses | None = None  # once `at_horizon` has read them

    def __post_init__(self) -> None:
        if (self.time is None) != (self.horizon is None):
            raise InputError(
                "time= and horizon= go together: each row's time of follow-up, and the time by "
                "which the risks predict the event."
            )
        if self.horizon is not None:
            check_horizon(self.horizon)
        if (rate := self.prevalence) is None:
            return
        if isinstance(rate, bool) or not isinstance(rate, Real) or not 0 < float(rate) < 1:
            raise InputError(
                "prevalence is the population's rate of events, between 0 and 1, such as 0.02 for "
                f"2%, not {rate!r}."
            )
        for other in ("sampling_weights", "strata", "time"):
            if getattr(self, other) is not None:
                raise InputError(
                    f"prevalence= is for cases and controls that were each drawn at random, and "
                    f"does not go with {other}=. Give sampling_weights= in its place: one over "
                    "each row's chance of being sampled."
                )

    @property
    def columns(self) -> dict[str, Any]:
        """The columns by their keyword, with None for those not given."""
        return {role: getattr(self, role) for role in COLUMNS}

    @property
    def is_weighted(self) -> bool:
        """Whether it says more than which rows share a cluster."""
        given = self.sampling_weights, self.strata, self.time, self.prevalence
        return any(each is not None for each in given)

    def holding(self, columns: dict[str, Any]) -> "Study":
        """The study with these columns in place of their names. No weight may be missing."""
        found = {role: columns[role] for role in COLUMNS if columns.get(role) is not None}
        found = {role: to_array_or_pandas(role, values) for role, values in found.items()}
        require_weights(found.get("sampling_weights"))
        return replace(self, **found)

    def at_horizon(
        self, name: str, status: Any, event: Any, trials: Any = None
    ) -> tuple["Study", Any, Any]:
        """The study, outcomes and event to go on with. With `time`, 1 is an event by then."""
        if self.time is None:
            return self, status, event
        if trials is not None:
            raise InputError(
                "With time=, a row has one status: use frequency= in place of trials=."
            )
        read = read_statuses(name, status, self.time, event)
        return replace(self, statuses=read), by_horizon(name, read, self.horizon, status), None

    def weighting(
        self,
        events: Floats,
        trials: Floats | None,
        complete: Bools | None,
        rows: Ints | None = None,
    ) -> Weighting | None:
        """The design of these counts, which are the `rows` among the `complete` ones given."""
        if not self.is_weighted:
            return None
        source, y = (np.arange(len(events)), events) if trials is None else expand(events, trials)
        places = np.arange(len(events)) if rows is None else rows
        places = (places if complete is None else np.flatnonzero(complete)[places])[source]
        weights, notes = _weights(self.sampling_weights, places)
        clusters, strata, sampled, nested = _units(self.cluster, self.strata, places, complete)
        sample = Sample(y > 0, weights, clusters, strata, sampled, self.prevalence)
        if not weights.all():
            kept = np.flatnonzero(weights)
            sample, source, places = sample.take(kept), source[kept], places[kept]
        _check_classes(sample)
        if (read := self.statuses) is not None:
            follow_up, more = follow_up_of(read.time[places], read.status[places], self.horizon)
            sample, notes = replace(sample, follow_up=follow_up), (*notes, *read.notes, *more)
        is_plain = trials is None and len(source) == len(events)
        survey = Survey.of(sample.standardised())
        return Weighting(survey, None if is_plain else source, notes + nested)

    def weigh(self, model: Model, *, is_by_entry: bool = False) -> Model:
        """The model's risks as those of this study, whose columns have every row that it was given.

        If `is_by_entry`, they have just the entries of its counts.
        """
        counts = model.counts
        where = (None, None) if is_by_entry else (model.complete, counts.source)
        if (weighting := self.weighting(counts.events, counts.trials, *where)) is None:
            return model
        origin, event = model.origin, model.event
        if np.ptp(weighting.survey.trials) > 0 and model.is_known_training:
            counts = replace(counts, fitted=None)
            origin = Origin(_UNWEIGHTED, origin.estimator, origin.features, ignores_weights=True)
        elif origin.departure is not None:  # its refit knows nothing of the design
            origin = replace(origin, departure=None)
        if self.statuses is not None:
            event = f"{self.statuses.label} by time {self.horizon:g}"
        notes = model.notes + weighting.notes
        return replace(
            model, counts=weighting.apply(counts), origin=origin, event=event, notes=notes
        )


def require_weights(column: Any) -> None:
    """Refuse missing weights. Dropping their rows would leave the others' weights wrong."""
    if column is not None and (missing := np.count_nonzero(pd.isna(column))):
        raise InputError(
            f"sampling_weights is missing in {missing:,} of the rows. If those are outside the "
            "sample that the weights are for, give them a weight of 0."
        )


def _weights(column: Any, places: Ints) -> tuple[Floats, tuple[str, ...]]:
    if column is None:
        return np.ones(len(places)), ()
    weights = to_vector("sampling_weights", column)
    if weights.min() < 0:
        raise InputError(f"sampling_weights cannot be negative, but one is {weights.min():g}.")
    if not (weights := weights[places]).any():
        raise InputError("Every sampling weight is 0, so there are no observations.")
    empty = int(np.count_nonzero(weights == 0))
    return weights, (f"Rows with a sampling weight of 0 play no part ({empty:,} of them).",) * (
        empty > 0
    )


def _check_classes(sample: Sample) -> None:
    events = int(np.count_nonzero(sample.is_event))
    if not 0 < events < len(sample):
        which = "non-event" if events else "event"
        raise InputError(f"Every {which} has a sampling weight of 0, and both classes are needed.")
    if sample.prevalence is not None and min(events, len(sample) - events) < 2:
        raise InputError("A case-control sample needs at least two cases and two controls.")


def _units(
    cluster: Any, stratum: Any, places: Ints, complete: Bools | None
) -> tuple[Ints | None, Ints, Ints, tuple[str, ...]]:
    """The observations' clusters and strata, each stratum's count of units, and any note.

    Rows that were dropped as incomplete were sampled too, so their units count, as in `survey`.
    """
    dropped = np.zeros(0, np.int64) if complete is None else np.flatnonzero(~complete)
    rows, labels = np.append(places, dropped), None
    strata, clusters = np.zeros(len(rows), np.int64), None
    if stratum is not None:
        codes, labels = label_codes("strata", stratum)
        strata = codes[rows]
    if cluster is not None:
        clusters = label_codes("cluster", cluster)[0][rows]
    is_known = (strata >= 0) if clusters is None else (strata >= 0) & (clusters >= 0)
    is_known &= np.isin(strata, strata[: len(places)]) if len(dropped) else True
    strata, used = pd.factorize(strata[is_known])
    notes: tuple[str, ...] = ()
    sampled = np.bincount(strata)
    if clusters is not None:
        given = clusters[is_known]
        clusters, pairs = pd.factorize(given * len(used) + strata)
        sampled = np.bincount(pairs % len(used))
        if len(pairs) > len(pd.unique(given)):
            notes = ("Clusters with the same label in different strata are different clusters.",)
    if labels is not None and sampled.min() < 2:
        unit = "row" if clusters is None else "cluster"
        raise InputError(
            f"These strata have only one {unit}, which gives them no variance: "
            f"{listing(labels[used[sampled < 2]].tolist())}. Merge each with a similar stratum."
        )
    kept = slice(len(places))
    return None if clusters is None else clusters[kept], strata[kept], sampled, notes


def on_fitted(model: Model, study: Study) -> Model:
    """A model that holds its data and any clusters, with the rest of a design."""
    if model.is_weighted:
        raise InputError(
            "This model already has its design, from the call that made it. Leave out cluster=, "
            "sampling_weights=, strata= and prevalence= here, or give them all there."
        )
    if study.time is not None:
        raise InputError(
            "A fitted model brings its own yes/no outcomes, which have no times. Pass data= with "
            "y=, time= and horizon=, or the statuses and its predicted risks, as (y, p)."
        )
    columns = {"cluster": model.sampling.clusters}
    for role in ("sampling_weights", "strata"):
        if (given := getattr(study, role)) is not None:
            columns[role] = labels_for(model, given, keyword=role)[1]
    if missing := np.count_nonzero(pd.isna(columns.get("strata", 0))):
        raise InputError(f"strata is missing in {missing:,} of the model's rows. Give them labels.")
    return replace(study, cluster=None).holding(columns).weigh(model, is_by_entry=True)
