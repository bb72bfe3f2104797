"""Compiled kernels. Import a module that uses this inside a function, so numba loads late."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[F], F]:
    """`numba.njit` that releases the GIL and caches wherever a folder can be written."""
    options = {"nogil": True, "error_model": "numpy", **options}

    def compile_lazily(function: F) -> F:
        compiled: Any
        try:
            compiled = numba.njit(cache=True, **options)(function)
        except RuntimeError:  # neither the install nor the user's cache folder is writable
            compiled = numba.njit(**options)(function)
        return compiled

    return compile_lazily
