"""Fit another formula to a model's own rows, with its outcomes, counts, offsets and design."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.columns import dropped_note
from gofport.common.errors import InputError
from gofport.formula import possible_columns
from gofport.formula.column_types import ColumnType
from gofport.formula.syntax import read, sides
from gofport.inputs.fitting import fit_frame, pooled_fit
from gofport.inputs.from_formula import frame_from_formula
from gofport.inputs.imputation.frames import coded_as
from gofport.inputs.imputation.joining import stacked
from gofport.inputs.prediction.array_recipe import ArrayRecipe
from gofport.inputs.prediction.predictor import LazyRecipe, Predictor
from gofport.inputs.prediction.recipe import NewRows, Recipe, RowsInUse
from gofport.model.core import Model
from gofport.model.frame import Frame, Variable
from gofport.model.study.imputed import Imputed
from gofport.model.study.survey import Survey
from gofport.model.study.weighting import Weighting

_EVENTS = "the events, as counted"  # a column's name that no formula of the user's holds


@dataclass(frozen=True, eq=False, kw_only=True)
class ReformulatedRecipe(Recipe):
    """Reads covariates as the formula on the `right` does, and all else as the `first` fit did."""

    calls_code = True
    first: Recipe
    right: Recipe

    def table(self, new: Any) -> Any:
        """The new data, which may be an array if the first fit's were."""
        return (self.first if isinstance(self.first, ArrayRecipe) else self.right).table(new)

    def read(self, table: Any, kept: RowsInUse) -> NewRows:
        """The design of the new formula."""
        if isinstance(self.first, ArrayRecipe):
            table = self.first.with_names(table, kept.aside)
        return self.right.read(table, kept)

    def outcomes(self, table: Any, kept: RowsInUse) -> Any:
        """The outcomes, as the first fit found them."""
        return self.first.outcomes(table, kept)


def _column(source: Variable, kind: ColumnType | None) -> pd.Series:
    """The user's column, from its values or codes."""
    if source.levels is None:
        return pd.Series(source.values)
    codes = np.nan_to_num(source.values, nan=-1).astype(np.int64)
    column = pd.Series(pd.Categorical.from_codes(codes, list(source.labels or source.levels)))
    if kind is None and all(isinstance(label, bool) for label in column.cat.categories):
        kind = ColumnType("logical")
    return column if kind is None else kind.conform(source.name, column)


def _subtracted(right: str) -> list[str]:
    """The columns that follow a minus, and which the model may therefore not hold."""
    parts = (node.args[-1] for node in read(right).walk() if node.is_operator("-"))
    sums = (part for part in parts if all(node.kind != "call" for node in part.walk()))
    return [node.head for part in sums for node in part.walk() if node.kind == "name"]


def _recipe_of(model: Model) -> Recipe:
    with suppress(InputError):
        if isinstance(model.predictor, Predictor):
            return model.predictor.recipe()
    return Recipe(outcome=model.outcome)


def _weighting(model: Model) -> Weighting | None:
    return Weighting(model.sampling) if isinstance(model.sampling, Survey) else None


def _fit_imputed(model: Model, frame: Frame) -> Model:
    """The pooled fit of a frame that has the rows of this model's stack."""
    design, fits = model.sampling, []
    assert isinstance(design, Imputed)
    for own, rows in zip(model.imputations, design.parts, strict=True):
        given: dict[str, Any] = {"sampling": own.sampling, "index": None, "complete": None}
        part = replace(frame, events=own.y, weighting=_weighting(own), **given)
        fits.append(fit_frame(coded_as(part, frame, rows)))
    return stacked(pooled_fit(frame, fits, tuple(range(1, len(fits) + 1))), fits, design)


def reformulated(
    model: Model, formula: str, further: Sequence[Variable], functions: Mapping[str, Any]
) -> Model:
    """The fit of `formula`, whose right side may read the model's columns and `further` ones.

    A spline or summary that the model has already keeps its knots or value.
    """
    counts, first, right = model.counts, _recipe_of(model), sides(formula)[1]
    reader = first.right if isinstance(first, ReformulatedRecipe) else first
    kinds, named = getattr(reader, "kinds", {}), possible_columns(right)
    sources = [*(counts.sources or counts.variables), *(v for v in further if v.name in named)]
    table = pd.DataFrame({v.name: _column(v, kinds.get(v.name)) for v in sources})
    frame = frame_from_formula(
        f"`{_EVENTS}` ~ {right}",
        table.assign(**{_EVENTS: model.y if model.is_weighted else counts.events}),
        trials=None if model.is_weighted else counts.trials,
        functions={"np": np, **functions, **getattr(reader, "callers", {})},
        unread=[name for name in _subtracted(right) if name not in table],
        state=dict(getattr(reader, "state", {})),
    )
    shared = {name: getattr(first, name) for name in ("outcome", "labels", "in_shares", "parts")}
    shifts = [t for t in model.terms if t.partition("(")[0] in ("offset", "exposure")]
    fit = partial(_fit_imputed, model) if model.imputations else fit_frame
    fitted = fit(
        replace(
            frame,
            outcome=model.outcome,
            event=model.event,
            formula=formula,
            offset=None if counts.fitted is None else counts.fitted.offset,
            offset_terms=tuple(shifts),
            sampling=counts.sampling,
            weighting=_weighting(model),
            dropped=model.dropped,
            notes=dropped_note(model.dropped),
            index=None if model.index is None else counts.lined_up(model.index),
            complete=model.complete,
            recipe=LazyRecipe(ReformulatedRecipe(first=first, right=frame.recipe(), **shared)),
        )
    )
    rows = replace(fitted.counts, source=counts.source, frequency=counts.frequency)
    return replace(fitted, counts=rows, index=model.index)
