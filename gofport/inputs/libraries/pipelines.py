"""Look inside scikit-learn's wrappers: the estimator at the end, and the columns that reach it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.errors import InputError
from gofport.inputs.from_arrays import variables_of
from gofport.model.frame import Variable

MAX_DENSE = 50_000_000  # the most cells of a sparse matrix to write out
_MAX_TRACED, _TRACING_ROWS = 300, 200
_REFUSALS = (ValueError, TypeError, LookupError, AttributeError)  # of data that a step dislikes
# Wrappers whose probabilities are those of the estimator in this attribute.
_HOLDERS = {
    "FrozenEstimator": "estimator",
    "FixedThresholdClassifier": "estimator_",
    "TunedThresholdClassifierCV": "estimator_",
    "RFE": "estimator_",
}


def is_a(candidate: Any, *names: str) -> bool:
    """Whether it is of a class with one of these names, without importing that class."""
    return any(base.__name__ in names for base in type(candidate).__mro__)


@dataclass(frozen=True)
class Chain:
    """The `final` estimator, the `steps` that transform its input, and those that only resample."""

    final: Any
    steps: tuple[Any, ...] = ()
    samplers: tuple[Any, ...] = ()

    def transform(self, X: Any) -> Any:
        """What the final estimator sees."""
        for step in self.steps:
            X = step.transform(X)
        return X

    def names(self, given: list[str] | None, width: int) -> list[str]:
        """The names of the transformed columns, or x1, x2, ... if a step cannot tell."""
        try:
            for step in self.steps if given is not None else ():
                given = [str(name) for name in step.get_feature_names_out(given)]
        except _REFUSALS:
            given = None
        if given is None or len(given) != width:
            return [f"x{at}" for at in range(1, width + 1)]
        short = [name.split("__")[-1] for name in given]
        return short if len(set(short)) == width else given

    @property
    def supervised(self) -> list[str]:
        """The kinds of step that look at the outcomes."""
        marks = ("scores_", "estimator_", "target_mean_", "classes_", "y_weights_", "scoring")
        inner = (part for step in self.steps for part in _parts(step))
        found = (type(part).__name__ for part in inner if any(m in vars(part) for m in marks))
        return list(dict.fromkeys(found))


def _parts(step: Any) -> Iterator[Any]:
    if hasattr(step, "__dict__"):
        yield step
        for name in ("steps", "transformers_", "transformer_list"):
            for member in vars(step).get(name, ()):
                yield from _parts(member[1])


def unwrap(classifier: Any) -> Chain:
    """Open pipelines, searches and the like. A wrapper that changes the risks stays shut."""
    steps, samplers = [], []
    while True:
        holder = next((name for kind, name in _HOLDERS.items() if is_a(classifier, kind)), "")
        if is_a(classifier, "Pipeline"):
            for _, step in classifier.steps[:-1]:
                if hasattr(step, "fit_resample"):
                    samplers.append(step)
                elif hasattr(step, "transform"):
                    steps.append(step)
            classifier = classifier.steps[-1][1]
        elif hasattr(classifier, "best_estimator_"):
            classifier = classifier.best_estimator_
        elif hasattr(classifier, holder):
            steps += [classifier] if is_a(classifier, "RFE") else []
            classifier = getattr(classifier, holder)
        elif is_a(classifier, "OneVsRestClassifier") and hasattr(classifier, "estimators_"):
            classifier = classifier.estimators_[0]
        else:
            return Chain(classifier, tuple(steps), tuple(samplers))


def used_variables(chain: Chain, table: Any) -> tuple[Variable, ...]:
    """The columns of X that reach the final estimator, if all are complete numbers or factors."""
    if hasattr(table, "toarray"):
        if chain.steps or np.prod(table.shape, dtype=float) > MAX_DENSE:
            return ()
        table = table.toarray()
    if chain.steps and table.ndim == 2 and table.shape[1] > 1:
        used = traced(chain, table) if table.shape[1] <= _MAX_TRACED else []
        if not used:
            return ()
        if isinstance(table, pd.DataFrame):
            table = table.iloc[:, used]
        else:
            table = pd.DataFrame(table[:, used], columns=[f"x{at + 1}" for at in used])
    try:
        variables = variables_of(table)
    except InputError:
        return ()
    for variable in variables:
        is_text = len(variable.levels or ()) > max(len(table) / 2, 10)
        if is_text or (variable.levels and variable.values.min() < 0):
            return ()
    return tuple(variables)


def traced(chain: Chain, table: Any) -> list[int]:
    """The columns whose values move the transformed data, proved by blanking all the others."""
    frame = table if isinstance(table, pd.DataFrame) else pd.DataFrame(table)

    def through(rows: pd.DataFrame, changes: dict[int, Any]) -> Any:
        rows = rows.copy()
        for at, values in changes.items():
            rows.isetitem(at, values.set_axis(rows.index))
        try:
            return chain.transform(rows if frame is table else rows.to_numpy(dtype=table.dtype))
        except _REFUSALS:
            return None

    sample = frame.iloc[:: -(-len(frame) // _TRACING_ROWS)]
    before, used, blanks = through(sample, {}), [], {}
    for at in range(frame.shape[1]):
        column = frame.iloc[:, at]
        # Each distinct value in turn, so that a rare level is tried too.
        repeated = (column.astype(str) if column.dtype == object else column).duplicated()
        distinct = column[~repeated.to_numpy()]
        others = distinct.iloc[np.arange(1, len(sample) + 1) % len(distinct)]
        if _same(before, through(sample, {at: others})):
            blanks[at] = column.iloc[np.zeros(len(frame), dtype=int)]
        else:
            used.append(at)
    if before is None or (blanks and not _same(through(frame, {}), through(frame, blanks))):
        return []
    return used


def _same(first: Any, second: Any) -> bool:
    if first is None or second is None or first.shape != second.shape:
        return False
    if hasattr(first, "toarray") and hasattr(second, "toarray"):
        return not (first != second).nnz
    return bool(pd.DataFrame(np.asarray(first)).equals(pd.DataFrame(np.asarray(second))))
