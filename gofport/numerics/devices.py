"""The places where array-API code can run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gofport.common.errors import DeviceError, InputError, suggest
from gofport.common.types import Array

_HOST_TILE = 2**20
# A tiled step keeps about a dozen tile-sized temporaries alive, and other programs need room too.
_TILES_IN_FREE_MEMORY = 32
_LARGEST_TILE = 2**26
_LOAD_FAILURES = (ImportError, OSError, RuntimeError)  # CUDA's own errors are RuntimeErrors


@dataclass(frozen=True)
class Device:
    """An array namespace, and the way to and from its memory.

    Arrays made by `xp.zeros` and its kin need `device=`; take it from an array that `put` gave.
    """

    name: str
    xp: Any
    put: Callable[[np.ndarray], Array]
    get: Callable[[Array], np.ndarray]
    tile_elements: int  # float64 elements that one working array may hold


def resolve_device(device: str | Device) -> Device:
    """Open "cpu", "cuda" or "strict", or raise `DeviceError`. There is no fallback."""
    if isinstance(device, Device):
        return device
    if not isinstance(device, str) or device not in _OPENERS:
        raise InputError(
            f"device must be 'cpu' or 'cuda', not {device!r}." + suggest(str(device), _OPENERS)
        )
    return _OPENERS[device]()


def _cpu() -> Device:
    return Device("cpu", np, np.asarray, np.asarray, _HOST_TILE)


def _cuda() -> Device:
    try:
        import cupy
    except _LOAD_FAILURES as error:
        raise DeviceError(
            "device='cuda' needs CuPy, which could not be imported. Install gofport's `gpu` extra "
            "or `pip install cupy-cuda12x` (for CUDA 12), or use device='cpu'. "
            f"The import said: {error}"
        ) from error
    try:
        free_bytes, _ = cupy.cuda.runtime.memGetInfo()
    except _LOAD_FAILURES as error:
        raise DeviceError(
            "device='cuda' found CuPy but no usable CUDA device. Install an NVIDIA driver and the "
            f"CUDA version that CuPy was built for, or use device='cpu'. CUDA said: {error}"
        ) from error
    _try_kernels(cupy)
    from array_api_compat import cupy as xp

    # CUDA counts the idle blocks of CuPy's pool as used, though they are open to us.
    free_bytes += cupy.get_default_memory_pool().free_bytes()
    tile = min(max(free_bytes // (8 * _TILES_IN_FREE_MEMORY), 1), _LARGEST_TILE)
    return Device("cuda", xp, cupy.asarray, cupy.asnumpy, tile)


def _try_kernels(cupy: Any) -> None:
    """CuPy loads its compiler and cuBLAS only at first use, and a driver alone has neither."""
    compiler = getattr(cupy.cuda, "compiler", None)
    try:
        ones = cupy.asarray(np.ones((2, 2)))
        cupy.asnumpy((ones + ones) @ ones)
    except (*_LOAD_FAILURES, getattr(compiler, "CompileException", RuntimeError)) as error:
        raise DeviceError(
            "device='cuda' found a CUDA device, but CuPy cannot run a kernel on it. It needs "
            "NVRTC, cuBLAS and the headers of the CUDA toolkit that it was built for. Install that "
            f"toolkit, or use device='cpu'. CuPy said: {error}"
        ) from error


def _strict() -> Device:
    """A stand-in for a GPU: it refuses whatever is outside the standard or mixes in host arrays."""
    try:
        import array_api_strict as xp
    except ImportError as error:
        raise DeviceError(
            "device='strict' needs array-api-strict: `pip install array-api-strict`."
        ) from error
    remote, host = xp.Device("device1"), xp.Device("CPU_DEVICE")

    def put(array: np.ndarray) -> Array:
        return xp.asarray(np.array(array), device=remote)

    def get(array: Array) -> np.ndarray:
        if array.device != remote:
            raise DeviceError("An array was computed on the host instead of the device.")
        return np.array(np.from_dlpack(array.to_device(host)))

    return Device("strict", xp, put, get, _HOST_TILE)


_OPENERS: dict[str, Callable[[], Device]] = {"cpu": _cpu, "cuda": _cuda, "strict": _strict}
