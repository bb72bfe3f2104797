"""The whole signature of a function that passes its `*inputs` on to `as_model`."""

import inspect
from collections.abc import Callable, Collection, Iterable, Sequence, Sized
from functools import reduce
from operator import or_
from types import UnionType
from typing import Any, Protocol, Union, get_args, get_origin

import numpy as np

from gofport.model.core import Model
from gofport.model.inputs import as_model
from gofport.numerics.rstream import RandomState


class Classifier(Protocol):
    """A fitted classifier."""

    @property
    def predict_proba(self) -> Any: ...


class StatsmodelsResult(Protocol):
    """A statsmodels result. Its wrapper declares little but `save`, and forwards the rest."""

    @property
    def save(self) -> Any: ...


class Array(Protocol):
    """An array or a table, also one that has no length, such as a sparse matrix."""

    @property
    def shape(self) -> Any: ...


_Fitted = Model | StatsmodelsResult | Classifier
_Data = Array | Sized
# For the parameters that the code itself leaves open.
_TYPES = {
    "inputs": _Fitted | _Data,
    "model": _Fitted | None,
    "y": _Data | None,
    "p": _Data | None,
    "bootstrap": int | None,
    "rng": RandomState,
}
_INPUTS = "The inputs are a model, `y, p` or `classifier, X, y`, as in `gofport.as_model`."


def takes_inputs(thing: object) -> bool:
    """Whether this is a function whose first parameter is `*inputs`."""
    if not inspect.isfunction(thing):
        return False
    first = next(iter(inspect.signature(thing).parameters.values()), None)
    return first is not None and (first.name, first.kind) == ("inputs", first.VAR_POSITIONAL)


def spell_out(public: Iterable[Any]) -> None:
    """Show every accepted keyword, with its type, in the functions that take `*inputs`.

    Only `inspect.signature` and `help` are affected. tools/stubs.py copies the same to the stubs.
    """
    for function in filter(takes_inputs, public):
        function.__signature__ = _whole_signature(function)
        if function.__doc__ and "The inputs" not in function.__doc__ and function is not as_model:
            summary, _, rest = inspect.cleandoc(function.__doc__).partition("\n\n")
            function.__doc__ = "\n\n".join(filter(None, [summary, _INPUTS, rest]))


def _whole_signature(function: Callable[..., Any]) -> inspect.Signature:
    signature = inspect.signature(function)
    shared = inspect.signature(as_model).parameters
    own = {
        name: parameter
        for name, parameter in signature.parameters.items()
        if parameter.kind is parameter.KEYWORD_ONLY
        and not (name in shared and parameter.annotation is parameter.empty)
    }
    inputs, *keywords = (parameter for name, parameter in shared.items() if name not in own)
    return signature.replace(parameters=[_typed(p) for p in (inputs, *own.values(), *keywords)])


def _typed(parameter: inspect.Parameter) -> inspect.Parameter:
    annotation = parameter.annotation
    if annotation in (parameter.empty, Any):
        annotation = _TYPES.get(parameter.name, Any)
    return parameter.replace(annotation=_with_numpy(annotation))


def _with_numpy(annotation: Any) -> Any:
    """To a type checker numpy's integers are no `int` and arrays no `Sequence`, yet both work."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType):
        return reduce(or_, map(_with_numpy, arguments))
    if origin is Sequence:
        return Collection[arguments]  # type: ignore[valid-type]
    return int | np.integer if annotation is int else annotation
