"""Rival models' predictions for one table, on the rows that all of them can predict."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.columns import complete_rows, dropped_note, line_up
from gofport.common.errors import InputError
from gofport.common.types import Bools
from gofport.inputs.designs.study import COLUMNS
from gofport.inputs.dispatch import as_trained, is_model
from gofport.inputs.libraries.statsmodels_fit import is_statsmodels
from gofport.inputs.new_data.external import on_new_data
from gofport.inputs.prediction.matching import header_of, new_rows
from gofport.inputs.prediction.predictor import Predictor, beside
from gofport.inputs.prediction.recipe import Recipe
from gofport.inputs.scores import as_taken
from gofport.methods.comparison.rivals import blaming, of_risks
from gofport.model.core import Model
from gofport.model.counts import Counts
from gofport.model.study.survey import Survey
from gofport.model.study.weighting import Weighting


def on_data(
    named: dict[str, Any],
    data: Any,
    rows: dict[str, Any],
    *,
    offset: Any,
    by: list[Any],
    percent: bool,
    event: Any,
    nan_policy: str,
    **design: Any,
) -> dict[str, Model]:
    """Models, and any risks beside them.

    `rows` has the outcomes and the columns that describe them, and `design` a study's numbers.
    """
    table = data.tocsr() if hasattr(data, "tocsr") else new_rows(data, "")
    bare = {}
    for name, rival in named.items():
        if not is_model(rival):
            with blaming(f"the risks of {name}"):
                bare[name] = beside(table, "the risks", rival)
    fits = {
        name: _as_fit(name, rival, rows | design)
        for name, rival in named.items()
        if name not in bare
    }
    if offset is not None and not any(map(_has_offset, fits.values())):
        raise InputError("offset= is for a model that was fitted with one, and none of these was.")
    if not fits:
        columns = {k: None if v is None else beside(table, k, v) for k, v in rows.items()}
        return of_risks(
            bare, columns, percent=percent, event=event, nan_policy=nan_policy, **design
        )
    if percent and not bare:
        raise InputError("percent=True goes with columns of risks: a model gives probabilities.")

    labels = [*(("by", each) for each in by), *(("risks", named[name]) for name in bare)]
    models = _predictions(
        fits, data, header_of(table), rows | design, offset, labels, event, nan_policy
    )
    flags = [model.complete for model in models.values() if model.complete is not None]
    if bare:
        line_up({f"the risks of {name}": values for name, values in bare.items()}, nan_policy)
        flags.append(complete_rows(*bare.values()))
    complete = np.logical_and.reduce([np.ones(table.shape[0], dtype=bool), *flags])
    models = _agreed({name: _narrowed(model, complete) for name, model in models.items()})
    first = next(iter(models.values()))
    for name, values in bare.items():
        with blaming(f"the risks of {name}"):
            models[name] = _like(first, values[complete], percent)
    return {name: models[name] for name in named}


def _as_fit(name: str, rival: Any, design: dict[str, Any]) -> Any:
    """A model that can predict, or a classifier as it is."""
    with blaming(f"the model {name}"):
        if isinstance(rival, Model) or is_statsmodels(rival):
            _recipe(rival := as_trained(rival, design))
    return rival


def _recipe(fit: Model) -> Recipe:
    predictor = fit.require_predictor()
    assert isinstance(predictor, Predictor)
    return predictor.recipe()


def _has_offset(fit: Any) -> bool:
    return isinstance(fit, Model) and "offset" in _recipe(fit).parts


def _predictions(
    fits: dict[str, Any],
    data: Any,
    header: list[str],
    rows: dict[str, Any],
    offset: Any,
    labels: list[tuple[str, Any]],
    event: Any,
    nan_policy: str,
) -> dict[str, Model]:
    """Each model on its own rows. What one fit knows of the columns' parts holds for the others."""
    recipes = {name: _recipe(fit) for name, fit in fits.items() if isinstance(fit, Model)}
    outcomes = [each.outcome for each in recipes.values() if each.outcome in header]
    parts = [pair for each in recipes.values() for pair in each.parts.items() if pair[1] in header]
    shared = {role: column for role, column in reversed(parts) if role in COLUMNS}
    if rows["prevalence"] is not None:  # which replaces any weights and strata of the fits
        shared = {role: column for role, column in shared.items() if role == "cluster"}
    labels = [*labels, ("offset", offset), *parts]
    events = [fits[name].event for name in recipes if fits[name].event != "counted"]
    models = {}
    for name, fit in fits.items():
        own: dict[str, Any] = rows | {"offset": offset if _has_offset(fit) else None}
        recipe = recipes.get(name)
        if own["y"] is None and outcomes and (recipe is None or recipe.outcome is None):
            own["y"] = outcomes[0]
        for role, column in shared.items():
            if own[role] is None and (recipe is None or not recipe.parts.get(role)):
                own[role] = column
        with blaming(f"the model {name}"):
            if recipe is None:
                own["event"] = events[0] if event is None and events else event
            elif event is not None and not _is_label(event, fit.event):
                raise InputError(f"It was fitted to the event {fit.event}, not {event!r}.")
            models[name] = on_new_data(fit, data=data, others=labels, nan_policy=nan_policy, **own)
    return models


def _is_label(event: Any, label: str) -> bool:
    return (f"{event:g}" if isinstance(event, float) else str(event)).casefold() == label.casefold()


def _narrowed(model: Model, complete: Bools) -> Model:
    """The model on those of the table's rows that are `complete`."""
    keep = complete if model.complete is None else complete[model.complete]
    notes = tuple(note for note in model.notes if note not in dropped_note(model.dropped))
    counts = model.counts
    if not keep.all():
        source = np.arange(len(counts)) if counts.source is None else counts.source
        at = np.flatnonzero(keep[source])
        counts = replace(
            counts.take(at),
            fitted=None,
            source=None if counts.source is None else np.cumsum(keep)[source[at]] - 1,
            frequency=None if counts.frequency is None else counts.frequency[keep],
        )
        if not (counts.events.any() and counts.others.any()):
            raise InputError(
                f"The {complete.sum():,} rows that are complete for every model do not hold both "
                "events and non-events."
            )
        if isinstance(survey := counts.sampling, Survey):
            counts = Weighting(Survey.of(survey.whole.take(survey.at).standardised())).apply(counts)
        model = model.with_origin(stated_sample=model.sample)
    index = None if model.index is None else model.index[keep]
    dropped = int(np.count_nonzero(~complete))
    return replace(
        model, counts=counts, index=index, complete=complete, dropped=dropped, notes=notes
    )


def _agreed(models: dict[str, Model]) -> dict[str, Model]:
    """The models, if all read the same outcomes, counts and clusters from the table."""
    (first, one), *others = models.items()
    for name, other in others:
        ours, theirs, both = one.counts, other.counts, f"{first} and {name}"
        if (one.is_weighted or other.is_weighted) and not _are_weighted_alike(ours, theirs):
            raise InputError(
                f"{both} weight these rows differently. Give one design, with sampling_weights= "
                "and strata=."
            )
        if not one.is_weighted and not np.array_equal(ours.sizes, theirs.sizes):
            raise InputError(
                f"{both} count these rows differently, as {one.n:,} and {other.n:,} observations. "
                "Say how they count, with trials= or frequency=."
            )
        outcomes = [m.y if m.is_weighted else m.counts.events for m in (one, other)]
        if not np.array_equal(outcomes[0], outcomes[1]):
            events = (f"{each.outcome} = {each.event}" for each in (one, other))
            raise InputError(
                f"{both} predict different events, {' and '.join(events)}, so they cannot be "
                "compared."
            )
        if not np.array_equal(_units(ours), _units(theirs)):
            raise InputError(f"{both} have different clusters. Say which hold, with cluster=.")
    return models


def _are_weighted_alike(ours: Counts, theirs: Counts) -> bool:
    """Each model scaled its weights on its own rows, so they agree only to rounding."""
    one, other = ours.sampling, theirs.sampling
    if not (isinstance(one, Survey) and isinstance(other, Survey)) or len(ours) != len(theirs):
        return False
    strata = (pd.factorize(each.whole.strata[each.at])[0] for each in (one, other))
    return np.allclose(one.weights, other.weights, 1e-10, 0.0) and np.array_equal(*strata)


def _units(counts: Counts) -> Any:
    """Each row's cluster, known by its first row."""
    if counts.sampling.is_simple:
        return ()
    return np.unique(units := counts.sampling.units, return_index=True)[1][units]


def _like(model: Model, values: Any, percent: bool) -> Model:
    """Risks or a score for the model's rows and outcomes."""
    if np.shape(values)[1:] not in ((), (1,)):
        raise InputError("Beside models, pass one column: the risks of the event.")
    rows = model.counts
    trials = None if rows.trials is None or model.is_weighted else np.array(rows.trials)
    events = model.y if model.is_weighted else rows.events
    risks = getattr(column := rows.lined_up(values), "values", column)
    read = as_taken("scores", y=events, p=risks, trials=trials, percent=percent)
    return replace(
        model,
        counts=replace(rows, p=read.counts.p, fitted=None, variables=(), sources=None),
        origin=read.origin,
        notes=read.notes[-1:] if read.origin.is_score else (),
        formula=None,
        terms=(),
        predictor=None,
    )
