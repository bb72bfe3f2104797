"""The decorator that gives every test the same inputs."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar

from gofport.common.errors import InputError, suggest
from gofport.methods.shared.bootstrap import bootstrap_pvalue
from gofport.methods.shared.result import Result
from gofport.model.inputs import INPUT_KEYWORDS, as_model

T = TypeVar("T")


def method(function: Callable[..., T]) -> Callable[..., T]:
    """Make `function(model, *, options)` public: it then takes whatever `as_model` takes.

    A test with no `rng` of its own also gains `bootstrap` and `rng`. The plain function
    remains as `__wrapped__`.
    """
    signature = inspect.signature(function, eval_str=False)
    own = list(signature.parameters.values())[1:]
    names = [parameter.name for parameter in own]
    returns = signature.return_annotation
    can_bootstrap = inspect.isclass(returns) and issubclass(returns, Result) and "rng" not in names
    added: dict[str, Any] = {"bootstrap": None, "rng": None} if can_bootstrap else {}

    @wraps(function)
    def public(*inputs: Any, **options: Any) -> T:
        data = {key: options.pop(key) for key in INPUT_KEYWORDS if key in options}
        for key in options:
            if key not in names and key not in added:
                hint = suggest(key, [*names, *added, *INPUT_KEYWORDS])
                raise TypeError(f"{function.__name__}() has no option {key!r}.{hint}")
        model = as_model(*inputs, **data)
        resamples, rng = (options.pop(key, None) for key in added) if added else (None, None)
        result: Any
        if resamples is not None:
            result = bootstrap_pvalue(function, model, options, resamples, rng)
        elif rng is not None:
            raise InputError(f"{function.__name__} draws nothing unless bootstrap= is given too.")
        else:
            result = function(model, **options)
        built_here = all(model is not given for given in (*inputs, data.get("model")))
        if built_here and model.notes and hasattr(result, "notes"):
            result = replace(result, notes=model.notes + result.notes)
        return result

    keyword = inspect.Parameter.KEYWORD_ONLY
    shared = added | {"event": None, "nan_policy": "raise"}
    public.__signature__ = signature.replace(  # type: ignore[attr-defined]
        parameters=[
            inspect.Parameter("inputs", inspect.Parameter.VAR_POSITIONAL),
            *own,
            *(inspect.Parameter(name, keyword, default=value) for name, value in shared.items()),
        ]
    )
    return public
