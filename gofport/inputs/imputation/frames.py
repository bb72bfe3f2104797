"""The regression of each imputed data set, on columns that mean the same in all of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gofport.common.errors import FitError, SeparationError, listing
from gofport.common.types import Floats, Ints
from gofport.formula.evaluate import State
from gofport.inputs.imputation.joining import settled
from gofport.inputs.imputation.stack import Stack
from gofport.model.core import Model
from gofport.model.frame import Frame


@dataclass(frozen=True, eq=False)
class Imputations:
    """`Frame.imputations`: the `stack` that the frame's rows came from, and each set's frame."""

    stack: Stack
    frames: tuple[Frame, ...]


def coded_as(own: Frame, whole: Frame, rows: Ints) -> Frame:
    """A set's outcomes and design, with the columns that its `rows` have in the `whole` stack."""
    kept = ("events", "trials", "sampling", "weighting", "dropped", "notes", "index", "complete")
    return replace(
        whole,
        **{name: getattr(own, name) for name in kept},
        columns=whole.columns[:, rows],
        variables=tuple(each.take(rows) for each in whole.variables),
        sources=whole.sources and tuple(each.take(rows) for each in whole.sources),
        offset=None if whole.offset is None else whole.offset[rows],
        recipe=None,
    )


def _are_equal(one: Any, other: Any) -> bool:
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_are_equal(one[k], other[k]) for k in one)
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_are_equal, one, other))
    if np.asarray(one).dtype.kind == "f" and np.shape(one) == np.shape(other):
        return bool(np.allclose(one, other, 1e-9, 1e-12))  # the order of the rows may differ
    return np.array_equal(one, other)


def shared_state(frames: Sequence[Frame]) -> State:
    """The knots and centres on which all sets agree, as those of a complete variable do."""
    first, *others = (each.recipe().state for each in frames)
    return {
        call: kept
        for call, kept in first.items()
        if all(_are_equal(kept, other.get(call)) for other in others)
    }


def imputed_frame(
    stack: Stack,
    build: Callable[[Ints], Frame],
    rebuild: Callable[[Ints, list[Frame]], Frame | None] = lambda rows, frames: None,
) -> Frame:
    """The frame of the stack. `rebuild` may code it again, in the light of the sets' frames."""
    stack, whole = settled(stack, build)
    frames = stack.each(build)
    whole = rebuild(stack.rows, frames) or whole
    sets = stack.sets if whole.complete is None else stack.sets[whole.complete]
    coded = (coded_as(own, whole, np.flatnonzero(sets == at)) for at, own in enumerate(frames))
    return replace(whole, imputations=Imputations(stack, tuple(coded)))


def pooled_coefficients(fits: Sequence[Model], labels: Sequence[Any]) -> Floats:
    """The mean of the fits' coefficients, if all have the same ones and none is infinite."""
    for fit, label in zip(fits, labels, strict=True):
        coefficients = fit.coefficients
        if len(names := coefficients.index[np.isinf(coefficients)]):
            raise SeparationError(
                f"In imputation {listing([label])}, a sparse level makes the coefficient of "
                f"{listing(names)} infinite, and that cannot be pooled. Merge it with another."
            )
        if names := sorted({*fit.aliased} ^ {*fits[0].aliased}):
            raise FitError(
                f"{listing(names)} has a coefficient in only one of imputations "
                f"{listing(labels[:1])} and {listing([label])}, as when a rare level is absent "
                "from the other, so it cannot be pooled. Merge the level, or drop the term."
            )
    return np.mean([fit.counts.design.coefficients for fit in fits], axis=0)
