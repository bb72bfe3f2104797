"""What BAGofT refits on each split, and the variables on which it looks for misfit."""

import copy
import re
import sys
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.columns import index_of, positional, to_array_or_pandas
from gofport.common.errors import InputError, NotApplicableError, suggest
from gofport.common.types import Floats, Ints
from gofport.formula import to_table
from gofport.inputs.from_arrays import variables_of
from gofport.inputs.libraries.pipelines import unwrap
from gofport.inputs.risks import read_risks
from gofport.methods.bagoft.forest import Features
from gofport.methods.shared.per_row import per_observation
from gofport.model.core import Model
from gofport.model.frame import Variable

_MAX_LEVELS = 200  # a split of a factor is quadratic in them


class Logit:
    """The model's own design, refitted."""

    def __init__(self, model: Model) -> None:
        design = model.observations.design
        self._columns = np.array(design.columns, order="C")
        self._offset = np.zeros(model.n) if design.offset is None else np.array(design.offset)

    def risks(self, y: Floats, train: Ints, seed: int) -> tuple[Floats, bool]:
        """Every row's risk from a fit to `train`, and whether that fit reached a maximum."""
        from gofport.methods.bagoft.subset_fit import subset_risks

        return subset_risks(self._columns, self._offset, y, train)


class Classifier:
    """Fresh copies of the user's classifier, which is itself left as it is."""

    def __init__(self, model: Model) -> None:
        self._estimator, self._features = model.origin.estimator, model.origin.features
        self._final = unwrap(self._estimator).final
        if not hasattr(self._estimator, "fit"):
            kind = type(self._estimator).__name__
            raise NotApplicableError(f"BAGofT refits the model, but this {kind} has no fit method.")
        if isinstance(self._features, list | tuple):
            self._features = to_array_or_pandas("X", self._features)
        elif hasattr(self._features, "tocsr"):
            self._features = self._features.tocsr()
        # The copies see the user's own labels, to which options such as class weights refer.
        self._classes, self._event = np.array([0, 1]), 1
        if hasattr(self._estimator, "classes_"):
            self._classes = np.asarray(self._estimator.classes_)
            given = np.asarray(self._estimator.predict_proba(self._features))
            if given.ndim == 2 and given.shape[1] == 2:
                gaps = np.ones(2)
                if len(given) == model.n:
                    gaps = np.abs(given - model.p[:, None]).mean(axis=0)
                if gaps.min() > 1e-3:
                    raise NotApplicableError(
                        "The classifier no longer gives the same risks from X: one of them has "
                        "changed, or its predictions are random."
                    )
                self._event = int(gaps.argmin())

    def risks(self, y: Floats, train: Ints, seed: int) -> tuple[Floats, bool]:
        """Every row's risk from a fit to `train`."""
        if y[train].min() == y[train].max():
            raise NotApplicableError(
                "A training set has only one outcome, so the classifier cannot be refitted: "
                "there are too few events or non-events."
            )
        table = self._features
        labels = self._classes[np.where(y[train] == 1, self._event, 1 - self._event)]
        try:
            fresh = self._fresh(seed % 2**32)
            fresh.fit(table.iloc[train] if hasattr(table, "iloc") else table[train], labels)
            return read_risks(fresh.predict_proba(table), self._event), True
        except self._failures() as error:
            raise NotApplicableError(self._cause(error)) from error

    def _failures(self) -> tuple[type[Exception], ...]:
        """Python's errors for a call that cannot work, and those of the classifier's library."""
        library = type(self._final).__module__.split(".")[0].lstrip("_")
        own = (
            e for e in Exception.__subclasses__() if e.__module__.lstrip("_").startswith(library)
        )
        usual = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError)
        return (*usual, RuntimeError, AssertionError, *own)

    def _cause(self, error: Exception) -> str:
        said = (str(error).strip().splitlines() or [""])[0].rstrip(".")
        advice = "Give it settings that need nothing but X and y"
        if re.search(r"early.stopping|eval.set|validation", said, re.IGNORECASE):
            advice = "Turn early stopping off and fix the number of rounds that it chose"
        return (
            f"BAGofT refits the model with fit(X, y) on parts of the data, and this "
            f"{type(self._final).__name__} raised {type(error).__name__}: {said}. {advice}, or "
            "test its risks on held-out data."
        )

    def _fresh(self, seed: int) -> Any:
        if "sklearn" not in sys.modules or not hasattr(self._estimator, "get_params"):
            return copy.deepcopy(self._estimator)
        from sklearn.base import clone

        fresh = clone(self._estimator)
        unseeded = [
            name
            for name, value in fresh.get_params().items()
            if name.split("__")[-1] == "random_state" and value is None
        ]
        if unseeded:
            fresh.set_params(**dict.fromkeys(unseeded, seed))
        return fresh


def learner_for(model: Model) -> Logit | Classifier:
    """The logit fit where there is one, or else the classifier."""
    return (
        Logit(model) if model.is_logit_fit or model.origin.estimator is None else Classifier(model)
    )


def partition_variables(
    model: Model, chosen: str | Sequence[str] | None, extra: Any
) -> list[Variable]:
    """The model's `chosen` variables and the `extra` ones."""
    variables = list(model.observations.variables) if chosen is None else _named(model, chosen)
    if extra is not None:
        for variable in variables_of(per_observation(model, "extra", _table(extra))):
            if variable.name in (model.outcome, *(v.name for v in variables)):
                raise InputError(f"extra repeats {variable.name!r}, which is in the model.")
            variables.append(variable)
    if not variables:
        raise NotApplicableError(
            "There is no complete numeric or categorical variable to partition on. "
            "Pass some as extra=."
        )
    return variables


def columns_of(variable: Variable) -> Iterator[tuple[str, Floats]]:
    """The variable's name and values, or those of each column of a basis."""
    basis = variable.values.reshape(len(variable.values), -1).T
    for at, column in enumerate(basis, 1):
        yield variable.name if len(basis) == 1 else f"{variable.name}[{at}]", column


def forest_features(variables: Sequence[Variable]) -> tuple[list[str], Features]:
    """The variables' columns as the forest takes them, and their names."""
    names, columns, levels = [], [], []
    for variable in variables:
        count = len(variable.levels or ())
        if count > _MAX_LEVELS:
            raise NotApplicableError(
                f"{variable.name} has {count:,} levels, and the forest takes at most "
                f"{_MAX_LEVELS}. Choose the variables to partition on with variables=."
            )
        for name, column in columns_of(variable):
            names.append(name)
            columns.append(column)
            levels.append(count)
    return names, Features.of(np.array(columns), np.array(levels))


def _table(extra: Any) -> pd.DataFrame:
    table = to_table(extra) if isinstance(extra, dict) else to_array_or_pandas("extra", extra)
    if isinstance(table, pd.DataFrame):
        return table
    if table.ndim > 2:
        raise InputError(f"extra must be a column or a table, not of shape {table.shape}.")
    columns = pd.DataFrame(table)
    if index_of(table) is None:
        positional(columns)
    if getattr(table, "name", None):
        return columns
    return columns.set_axis([f"extra{at + 1}" for at in range(columns.shape[1])], axis=1)


def _named(model: Model, chosen: str | Sequence[str]) -> list[Variable]:
    known = {variable.name: variable for variable in model.observations.variables}
    if not isinstance(chosen, str) and not hasattr(chosen, "__iter__"):
        raise InputError(f"variables must be a name or a list of names, not {chosen!r}.")
    found = []
    for name in [chosen] if isinstance(chosen, str) else chosen:
        spellings = [s for s in (str(name), f"C({name})", f"factor({name})") if s in known]
        if not spellings:
            hint = suggest(str(name), known) or " Pass a variable from outside it as extra=."
            raise InputError(f"The model has no variable {name!r}.{hint}")
        found.append(known[spellings[0]])
    return list(dict.fromkeys(found))
