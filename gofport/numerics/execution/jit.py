"""Compiled kernels. Import a module that uses this inside a function, so numba loads late.

Kernels serve the loops that have no quick form in numpy: the smoothing tests, k-means, BAGofT,
lowess and long draws without replacement. Those for the sums of the scan and the GAM, and for the
Newton step of a long simulation, repeat what numpy does elsewhere. Under NUMBA_DISABLE_JIT=1, numpy
warns of overflow in BAGofT's forest, whose integers are meant to wrap around.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from gofport.common.forks import free_at_fork
from gofport.common.progress import say_once

F = TypeVar("F", bound=Callable[..., Any])

_KEPT = "gofport is compiling some of its code, which takes a moment. Later runs reuse it."
_NOT_KEPT = (
    "gofport is compiling some of its code, as it must in every run: no cache folder can be "
    "written. Set NUMBA_CACHE_DIR to one that can."
)
_notices: dict[Callable[..., Any], str] = {}


class _Announcer(event.Listener):
    """numba calls this before it compiles a function, but not when it finds one in its cache."""

    def on_start(self, compiling: event.Event) -> None:
        if notice := _notices.get(compiling.data["dispatcher"].py_func):
            say_once(notice)

    def on_end(self, compiled: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
free_at_fork(
    global_compiler_lock._lock
)  # held while a kernel is compiled, or loaded from the cache


def kernel(*, allocates: bool = True, **options: Any) -> Callable[[F], F]:
    """`numba.njit` that releases the GIL and caches wherever a folder can be written.

    One that `allocates` no array is spared numba's counting of references, which is slow.
    """
    options = {"nogil": True, "error_model": "numpy", "_nrt": allocates, **options}

    def compile_lazily(function: F) -> F:
        compiled: Any
        try:
            compiled, _notices[function] = numba.njit(cache=True, **options)(function), _KEPT
        except RuntimeError:  # neither the install nor the user's cache folder is writable
            compiled, _notices[function] = numba.njit(**options)(function), _NOT_KEPT
        return compiled

    return compile_lazily
