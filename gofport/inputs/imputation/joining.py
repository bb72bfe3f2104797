"""One model from that of a whole stack and those of its imputed data sets."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.columns import marked
from gofport.common.errors import InputError, listing
from gofport.common.types import Ints
from gofport.inputs.imputation.likeness import require_same_people
from gofport.inputs.imputation.stack import Stack
from gofport.model.core import Model
from gofport.model.origin import Origin
from gofport.model.study.imputed import Imputed

_FITTED_TO_STACK = "the model was fitted to the stack, and not to each imputed data set"


def _merged(notes: Sequence[tuple[str, ...]], labels: tuple[Any, ...]) -> tuple[str, ...]:
    """The sets' notes. Of those that differ only in their figures, the first stands for all."""
    found: dict[str, str] = {}
    for label, own in zip(labels, notes, strict=True):
        for note in own:
            where = "" if all(note in each for each in notes) else listing([label])
            text = f"{note.removesuffix('.')} (in imputation {where})." if where else note
            found.setdefault(re.sub(r"\d[\d,.]*", "", note) if where else note, text)
    return tuple(found.values())


def _origin(whole: Model, sets: Sequence[Model], labels: tuple[Any, ...]) -> Origin:
    """What the sets say of whether their rows are new, as the stack repeats its rows."""
    origin, origins = whole.origin, [each.origin for each in sets]
    if origin.estimator is not None and whole.is_known_training and not whole.ignores_weights:
        return Origin(_FITTED_TO_STACK, origin.estimator, origin.features, trained_here=True)
    origin = replace(origin, departure=None)
    if origin.stated_sample is None or origin.is_score:
        return origin
    seen = next((each for each in origins if each.stated_sample == "internal"), None)
    why = _merged([(each.why_sample,) * bool(each.why_sample) for each in origins], labels)
    return replace(
        origin,
        stated_sample="internal" if seen else "external",
        why_not_fitted=(seen or origins[0]).why_not_fitted,
        why_sample=seen.why_sample if seen else "".join(why[:1]),
        beyond_range=_merged([each.beyond_range for each in origins], labels),
    )


def _design(whole: Model, sets: Sequence[Model], stack: Stack) -> Imputed:
    counts = whole.counts
    at = np.arange(stack.rows.size) if whole.complete is None else np.flatnonzero(whole.complete)
    at = counts.lined_up(at)
    if counts.trials is not None and (not whole.is_weighted or len(np.unique(at)) < len(at)):
        raise InputError("With imputation=, each row is one person, and not a count of events.")
    codes, people = stack.sets[at], pd.factorize(stack.people[at])[0]
    if np.ptp(np.bincount(people)) or len(people) != len(sets) * (people.max() + 1):
        raise InputError("A sampling weight that is 0 in one imputation must be 0 in all of them.")
    places = np.empty((len(sets), people.max() + 1), dtype=np.int64)
    places[codes, people] = np.arange(len(people))
    require_same_people(whole, stack, places)
    clusters = people if whole.sampling.clusters is None else whole.sampling.clusters
    if (clusters[places] != clusters[places[0]]).any():
        raise InputError("A row's cluster, and its stratum, must be the same in every imputation.")
    within = tuple(each.sampling for each in sets)
    return Imputed(clusters, sets=codes, people=people, within=within, columns=stack.columns)


def stacked(whole: Model, sets: Sequence[Model], design: Imputed) -> Model:
    """The risks of the `whole` stack, with the outcomes and weights that each set has."""
    events = design.gathered([each.counts.events for each in sets])
    trials = design.trials if design.is_weighted else None
    counts = replace(whole.counts, events=events, trials=trials, sampling=design)
    return replace(whole, counts=counts, imputations=tuple(sets))


def joined(whole: Model, sets: Sequence[Model], stack: Stack) -> Model:
    """The model of imputed data. `whole` took the stack's rows in use for a single data set."""
    design = _design(whole, sets, stack)
    model = stacked(whole, sets, design)
    if not np.array_equal(model.y, whole.y):
        raise InputError(
            f"The outcome {whole.outcome} is read differently in different imputations. Give it "
            "as a column of 0 and 1."
        )
    origin, counts = _origin(whole, sets, stack.labels), model.counts
    rows = stack.rows if whole.complete is None else stack.rows[whole.complete]
    return replace(
        model,
        counts=counts if origin.estimator is None else replace(counts, fitted=None),
        origin=origin,
        dropped=sets[0].dropped,
        notes=stack.notes + _merged([each.notes for each in sets], stack.labels),
        complete=marked(rows, stack.total),
    )


def settled(stack: Stack, build: Callable[[Ints], Any]) -> tuple[Stack, Any]:
    """The stack once rows are dropped alike from all sets, and what `build` makes of its rows."""
    whole = build(stack.rows)
    alike = stack.dropping(whole.complete)
    return alike, whole if alike is stack else build(alike.rows)


def imputed_model(stack: Stack, build: Callable[[Ints], Model]) -> Model:
    """The model of imputed data, given a way to `build` an ordinary one from some of the rows."""
    stack, whole = settled(stack, build)
    return joined(whole, stack.each(build), stack)
