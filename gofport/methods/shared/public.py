"""The decorator that gives every test the same inputs."""

import inspect
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar

from gofport.catalogue import entry_of
from gofport.common.errors import InputError, suggest
from gofport.inputs.new_data.external import on_new_data
from gofport.inputs.scores import as_taken
from gofport.inputs.signatures import INPUT_KEYWORDS, show, whole_signature
from gofport.methods.shared.assumptions import caution, model_for, require_design, violations
from gofport.methods.shared.bootstrap import bootstrap_pvalue
from gofport.methods.shared.checks import assumption_caution
from gofport.methods.shared.result import Result
from gofport.model.core import Model
from gofport.model.doubts import YES_NO, is_yes_no
from gofport.model.weights import weights_note
from gofport.numerics.execution.blas import one_blas_thread
from gofport.numerics.execution.devices import resolve_device

T = TypeVar("T")

_THREADED_ROWS = 10_000
_NEW_DATA = " For new data, pass their outcomes and model.predict(new), as (y, p)."


def method(function: Callable[..., T]) -> Callable[..., T]:
    """Make `function(model, *, options)` public: it then takes whatever `as_model` takes.

    It needs an entry in the catalogue. A test with no `rng` of its own also gains `bootstrap` and
    `rng`. The plain function remains as `__wrapped__`.
    """
    name, own = function.__name__, inspect.signature(function)
    is_test = inspect.isclass(own.return_annotation) and issubclass(own.return_annotation, Result)
    added = ("bootstrap", "rng") if is_test and "rng" not in own.parameters else ()
    works_out_sample = "sample" in own.parameters and own.parameters["sample"].default is None
    signature = whole_signature(own, added + ("data",) * entry_of(name).takes_new_data)
    keywords = list(signature.parameters)[1:]

    @wraps(function)
    def public(*inputs: Any, **options: Any) -> T:
        for key in options:
            if key not in keywords:
                hint = _NEW_DATA if key == "data" else suggest(key, keywords)
                raise TypeError(f"{name}() has no option {key!r}.{hint}")
        data = {key: options.pop(key) for key in INPUT_KEYWORDS if key in options}
        if (new := options.pop("data", None)) is None:
            given = as_taken(entry_of(name).takes, *inputs, **data)
        else:
            given = on_new_data(*inputs, data=new, **data)
        built_here = all(given is not each for each in (*inputs, data.get("model")))
        is_slim = entry_of(name).one_blas_thread and len(given.counts) > _THREADED_ROWS
        with one_blas_thread() if is_slim else nullcontext():
            return run(given, built_here, options)

    def run(given: Model, built_here: bool, options: dict[str, Any]) -> T:
        stated = options.get("sample")
        if given.origin.departure and stated in ("internal", "external") and stated != given.sample:
            given = given.with_origin(stated_sample=stated)
        require_design(name, given)
        model, about = model_for(name, given)
        resamples, rng = (options.pop(key, None) for key in added) if added else (None, None)
        if "device" in options:
            options["device"] = resolve_device(options["device"])
        result: Any
        if resamples is not None:
            result = bootstrap_pvalue(function, model, options, resamples, rng)
        elif rng is not None:
            raise InputError(f"{name} draws nothing unless bootstrap= is given too.")
        else:
            result = function(model, **options)
        if not hasattr(result, "notes"):
            return result
        notes = tuple(map(caution, violations(name, given))) + about
        if entry_of(name).takes != "risks" and is_yes_no(given):
            notes += (YES_NO,)
        notes += weights_note(given) if built_here else ()
        if works_out_sample and stated is None:
            notes += assumption_caution(model)
        notes += (model.notes if built_here else ()) + result.notes
        notes += options["device"].notes if "device" in options else ()
        notes = tuple(dict.fromkeys(notes))  # one public function may call another
        return result if notes == result.notes else replace(result, notes=notes)

    return show(public, signature)
