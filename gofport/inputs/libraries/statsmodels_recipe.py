"""Read new rows as a statsmodels fit read its own."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from scipy.special import ndtr

from gofport.common.errors import InputError
from gofport.common.types import Floats
from gofport.formula import possible_columns, to_table
from gofport.formula.column_types import ColumnType, column_type, level_codes
from gofport.formula.table import plain_column
from gofport.inputs.fitting import as_fitted
from gofport.inputs.from_formula import frame_from_formula
from gofport.inputs.libraries.pipelines import is_a
from gofport.inputs.libraries.refit import reproduces
from gofport.inputs.libraries.statsmodels_variables import engine_of, kept_columns, proved_table
from gofport.inputs.prediction.array_recipe import array_recipe
from gofport.inputs.prediction.formula_recipe import dependent_error
from gofport.inputs.prediction.linear_score import LinearScore, relations
from gofport.inputs.prediction.matching import new_rows
from gofport.inputs.prediction.predictor import LazyRecipe, Predictor
from gofport.inputs.prediction.recipe import NewRows, Recipe, RowsInUse, column_named
from gofport.inputs.sources import sources_of
from gofport.model.frame import Frame, Variable, to_variable
from gofport.numerics.linalg import whiten
from gofport.numerics.logistic import expit

_WITNESSES = 6
_NO_PREDICTION = "Pass the new outcomes and the risks that statsmodels predicts, as (y, p)."


@dataclass(frozen=True, eq=False, kw_only=True)
class StatsmodelsRecipe(Recipe):
    """The fit's own coding. `witnesses` are training rows, and `expected` their design.

    `left` reads the outcome, if gofport's reading of the formula gives the fit's outcomes. `fitted`
    has the positions of the formula's columns that the fit kept.
    """

    calls_code = True
    engine: Any
    fitted: list[int]
    kinds: Mapping[str, ColumnType]
    witnesses: pd.DataFrame
    expected: Floats
    left: Recipe | None

    def table(self, new: Any) -> pd.DataFrame:
        """Any table, a dict of columns, or rows that name their values."""
        return to_table(new if new is None else new_rows(new))

    def read(self, table: Any, kept: RowsInUse) -> NewRows:
        """The design, from patsy or formulaic."""
        given = {k: kind.conform(k, column_named(table, k)) for k, kind in self.kinds.items()}
        kept.require(given)
        own, count = self.witnesses, len(self.witnesses)
        columns = {name: _like(own[name], kept.take(column)) for name, column in given.items()}
        for name, column in columns.items():
            for spelt in (name, f"C({name})"):
                if (levels := self.engine.levels().get(spelt)) is not None:
                    level_codes(name, column, levels)
        joined = pd.DataFrame(
            {name: pd.concat([own[name], v], ignore_index=True) for name, v in columns.items()},
            index=pd.RangeIndex(count + len(kept.rows)),
        )
        with np.errstate(all="ignore"):  # what is not finite is reported by name below
            design, found = self.engine.evaluate(joined)
        self._check(design[:count], np.arange(count))
        for row in {0, count // 2, count - 1}:
            twice = np.full(2, row)
            self._check(self.engine.evaluate(own.iloc[twice].reset_index(drop=True))[0], twice)
        if (odd := ~np.isfinite(design)).any():
            name = self.engine.coding.column_names[np.argmax(odd.any(axis=0))]
            raise InputError(f"{name} has new values that are infinite or undefined.")
        variables = tuple(
            to_variable(name, _after(count, values), factor=is_factor)
            for name, (values, is_factor) in found.items()
            if np.ndim(values)
        )
        inputs = np.ascontiguousarray(design[count:, self.fitted].T)
        return NewRows(
            inputs, tuple(columns.values()), None, variables, sources_of(columns, variables)
        )

    def _check(self, design: Floats, rows: Any) -> None:
        for term, at in self.engine.terms():
            if not reproduces(design[:, at], self.expected[rows][:, at]):
                raise dependent_error(":".join(term), "center, standardize, bs or cr")

    def outcomes(self, table: Any, kept: RowsInUse) -> Any:
        """The formula's left side."""
        return (
            super().outcomes(table, kept) if self.left is None else self.left.outcomes(table, kept)
        )


def _after(count: int, values: Any) -> Any:
    return values.iloc[count:] if hasattr(values, "iloc") else values[count:]


def _like(own: pd.Series, column: pd.Series) -> pd.Series:
    """Python code may tell 1 from 1.0, so the column gets the training data's type if it can."""
    is_whole = own.dtype.kind in "iu" and (column % 1 == 0).all()
    if is_whole and column.abs().max() < 2**53:
        fits = (column.astype(np.int64).astype(own.dtype) == column).all()
        return column.astype(own.dtype if fits else np.int64)
    return column if own.dtype.kind in "iuf" else column.astype(own.dtype)


@dataclass(frozen=True)
class _FromFormula:
    """Makes the recipe. It holds the user's own model, whose table is not to go into a pickle."""

    spec: Any
    event: str
    events: Floats
    is_counted: bool
    parts: Mapping[str, Any]

    def __reduce__(self) -> NoReturn:
        raise TypeError("it is statsmodels' own")

    def __call__(self) -> Recipe:
        if (proved := proved_table(self.spec)) is None:
            raise InputError(
                "This fit's table and formula no longer reproduce its design: the table has "
                f"changed, or the formula needs a function of yours. {_NO_PREDICTION}"
            )
        table, engine = proved[0].reset_index(drop=True), engine_of(self.spec)
        assert engine is not None
        words = dict.fromkeys(word for name in proved[1] for word in possible_columns(name))
        used = [name for name in words if name in table.columns]
        design = np.asarray(self.spec.exog)
        spread = np.linspace(0, len(table) - 1, _WITNESSES).astype(np.int64)
        rows = np.unique([*spread, *design.argmin(axis=0), *design.argmax(axis=0)])
        rows = rows[np.argsort(design[rows] @ (1.0 / (np.abs(design[rows]).max(axis=0) + 1e-300)))]
        parts = {role: _holding(table, values) for role, values in self.parts.items()}
        left, expected = self._left(table, parts), design[rows]
        if len(engine.coding.column_names) > design.shape[1]:
            expected = engine.evaluate(table)[0][rows]
        return StatsmodelsRecipe(
            engine=engine,
            fitted=kept_columns(self.spec, engine),
            kinds={name: column_type(plain_column(name, table[name])) for name in used},
            witnesses=table[used].iloc[rows].reset_index(drop=True),
            expected=expected,
            left=left,
            in_shares="trials" in parts,
            labels=left.labels if left else None if self.is_counted else (0, 1),
            parts=parts,
        )

    def _left(self, table: pd.DataFrame, parts: Mapping[str, str | None]) -> Recipe | None:
        text, names = str(self.spec.formula).partition("~")[0], self.spec.endog_names
        if not isinstance(names, str) and all(name in table.columns for name in names):
            text = f"cbind({', '.join(f'`{name}`' for name in names)})"
        counts: dict[str, Any] = {
            k: v for k, v in self.parts.items() if k in ("trials", "frequency")
        }
        for event in (None,) if self.is_counted else (self.event, None):
            with suppress(InputError):
                frame = frame_from_formula(f"{text} ~ 1", table, event=event, **counts)
                if np.array_equal(frame.events, self.events):
                    return frame.recipe()
        return None


def _holding(table: pd.DataFrame, values: Any) -> str | None:
    """The one column that has these values. Were there two, they might differ in new data."""
    if isinstance(values, str):
        return values
    names = [
        str(name)
        for name, column in table.items()
        if np.shape(values) == column.shape and column.astype(object).eq(values).all()
    ]
    return names[0] if len(names) == 1 else None


def _parts(spec: Any, frame: Frame) -> dict[str, Any]:
    """The values of what the fit had beside its formula."""
    parts: dict[str, Any] = {"offset": frame.offset, "frequency": frame.frequency}
    if is_a(spec, "GLM") and getattr(spec, "exposure", None) is not None:
        parts["offset"] = spec.exposure + (0.0 if frame.offset is None else frame.offset)
    is_pair = np.ndim(spec.data.endog) == 2 and np.shape(spec.data.endog)[1] == 2
    if frame.event == "counted" and frame.trials is not None and not is_pair:
        repeats = 1.0 if frame.frequency is None else np.maximum(frame.frequency, 1.0)
        parts["trials"] = frame.trials / repeats
    if frame.sampling.clusters is not None:
        parts["cluster"] = getattr(spec, "groups", frame.sampling.clusters)
    return {role: values for role, values in parts.items() if values is not None}


def recipe_of(spec: Any, frame: Frame, design: Mapping[str, Any]) -> LazyRecipe:
    """How the fit reads new rows. `design` has a study's columns, as names or by fitted row."""
    if hasattr(spec, "smoother"):
        return LazyRecipe(
            f"gofport cannot work out this fit's smooths for new rows. {_NO_PREDICTION}"
        )
    is_counted, parts = frame.event == "counted", {**_parts(spec, frame), **design}
    if frame.formula is not None:
        return LazyRecipe(_FromFormula(spec, frame.event, frame.events, is_counted, parts))
    given = spec.data.orig_exog
    has_name = getattr(spec.data.orig_endog, "name", None) is not None
    recipe = array_recipe(
        given,
        list(map(Variable, frame.names, frame.columns.view())),
        intercept=False,
        outcome=frame.outcome if has_name else None,
        labels=None
        if is_counted
        else (0, 1)
        if frame.event in ("1", "1.0")
        else (None, frame.event),
        in_shares="trials" in parts,
        parts=dict.fromkeys(parts),
    )
    return LazyRecipe(recipe)


def own_predictor(result: Any, frame: Frame, risks: Floats, *, is_penalised: bool) -> Predictor:
    """Predict with the fit's own coefficients and link, if they give its own `risks`."""
    spec, everything = result.model, list(range(len(frame.columns)))
    inverse = ndtr if is_a(spec, "Probit") else expit
    if hasattr(spec, "family"):
        inverse = spec.family.link.inverse
    aliased, trials = None, as_fitted(frame).trials
    if not is_penalised and (kept := whiten(frame.columns, trials).kept):
        aliased = relations(frame.columns, kept, None if trials is None else trials > 0)
    params, recipe = np.array(result.params, dtype=np.float64).ravel(), frame.recipe
    shift = _parts(spec, frame).get("offset", 0.0)
    is_linear = len(params) == len(everything)
    if not is_linear or not reproduces(inverse(params @ frame.columns + shift), risks):
        why = "random effects" if hasattr(spec, "exog_vc") else "risks"
        recipe = LazyRecipe(
            f"gofport cannot work out this fit's {why} for new rows. {_NO_PREDICTION}"
        )
    return Predictor(recipe, LinearScore(frame.names, everything, params, aliased, None, inverse))
