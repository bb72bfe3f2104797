"""The places where array-API code can run.

"strict" is array-api-strict's second device, on which the tests compare the device code with the
CPU and with R. `tox -e cupy` binds each call of the CUDA path to CuPy's own signature, with numpy
doing the arithmetic, which does not show what values CuPy accepts. The checks for NVRTC, cuBLAS and
float64 have met only stand-ins, and dpnp has not been run on Windows. Without a driver, CuPy 13.3,
14.2 and 14.3 each give the `DeviceError` that asks for one.

Random draws, the k by k Newton solves and any resample whose steps do not settle stay on the CPU.
`projection` keeps its matrix on the device, at 8 bytes for each pair of distinct rows.
"""

import shlex
from collections.abc import Callable
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from gofport.common.errors import DeviceError, InputError, suggest
from gofport.common.types import Array

_HOST_TILE = 2**20
# A tiled step keeps about a dozen tile-sized temporaries alive, and other programs need room too.
_TILES_IN_FREE_MEMORY = 32
_LARGEST_TILE = 2**26
_LOAD_FAILURES = (ImportError, OSError, RuntimeError)  # CUDA's own errors are RuntimeErrors
_CTK = '`pip install "cupy-cuda12x[ctk]>=14"`'  # CuPy has had this extra since 14.0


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
    hardware: str = ""  # what stands behind a name that may mean either a GPU or a CPU

    @property
    def label(self) -> str:
        """The name, with the hardware where the name leaves that open."""
        return f"{self.name} ({self.hardware})" if self.hardware else self.name

    @property
    def notes(self) -> tuple[str, ...]:
        """What a result that was computed here says about that."""
        return (f"Ran on the device {self.label}.",) if self.hardware else ()


def resolve_device(device: str | Device) -> Device:
    """Open "cpu", "cuda", "sycl" or "strict", or raise `DeviceError`. There is no fallback."""
    if isinstance(device, Device):
        return device
    if not isinstance(device, str) or device not in _OPENERS:
        raise InputError(
            f"device must be 'cpu', 'cuda' or 'sycl', not {device!r}."
            + suggest(str(device), _OPENERS)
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
            "or `pip install cupy-cuda12x` (for CUDA 12), or use device='cpu'. If the CUDA toolkit "
            f"is not installed either, {_CTK} brings both. The import said: {error}"
        ) from error
    try:
        free_bytes, _ = cupy.cuda.runtime.memGetInfo()
    except _LOAD_FAILURES as error:
        raise DeviceError(
            "device='cuda' found CuPy but no usable CUDA device. Install an NVIDIA driver for the "
            "CUDA version that CuPy was built for, or use device='cpu'. CuPy needs the CUDA "
            f"toolkit too, which {_CTK} brings (for CUDA 12). CUDA said: {error}"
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
            "NVRTC, cuBLAS and the headers of the CUDA toolkit that it was built for. CuPy's `ctk` "
            f"extra brings them: {_CTK} (for CUDA 12). Install that or the toolkit, or use "
            f"device='cpu'. CuPy said: {error}"
        ) from error


def _sycl() -> Device:
    """SYCL's default device: a GPU if a driver offers one, and else whatever is offered."""
    try:
        import dpctl
        import dpnp
    except _LOAD_FAILURES as error:
        raise DeviceError(
            "device='sycl' needs dpnp, which could not be imported. Install gofport's `sycl` extra "
            "or `pip install dpnp` (about 3 GB, for Linux and Windows on x86-64), or use "
            f"device='cpu'. The import said: {error}"
        ) from error
    try:
        found = dpctl.select_default_device()
    except dpctl.SyclDeviceCreationError as error:
        raise DeviceError(
            "device='sycl' found dpnp but no SYCL device. Install your GPU's Level Zero or OpenCL "
            "driver and check that ONEAPI_DEVICE_SELECTOR does not hide it, or use device='cpu'."
            f"{_cpu_driver_advice()}"
        ) from error
    hardware = _describe(found)
    if not found.has_aspect_fp64:
        # dpnp would round every array to float32 there, without a word.
        able = [other for other in dpctl.get_devices() if other.has_aspect_fp64]
        choices = "".join(
            f" ONEAPI_DEVICE_SELECTOR={other.backend.name}:{other.device_type.name} offers "
            f"{_describe(other)}."
            for other in able
        )
        raise DeviceError(
            f"device='sycl' found {hardware}, which has no float64 arithmetic. The tests need it. "
            f"Choose a device that has it, or use device='cpu'.{choices or _cpu_driver_advice()}"
        )
    try:
        ones = dpnp.asarray(np.ones((2, 2)))
        dpnp.asnumpy((ones + ones) @ ones)
    except (*_LOAD_FAILURES, dpctl.SyclContextCreationError, dpctl.SyclQueueCreationError) as error:
        raise DeviceError(
            f"device='sycl' found {hardware}, but dpnp cannot run a kernel on it. Update its "
            f"driver, or use device='cpu'. dpnp said: {error}"
        ) from error
    # SYCL tells a device's whole memory and its largest array, but not what is free.
    room = min(found.global_mem_size // _TILES_IN_FREE_MEMORY, found.max_mem_alloc_size)
    tile = min(room // 8, _HOST_TILE if found.is_cpu else _LARGEST_TILE)
    return Device("sycl", dpnp, dpnp.asarray, dpnp.asnumpy, tile, hardware)


def _describe(found: Any) -> str:
    kind = "a GPU" if found.is_gpu else "a CPU and not a GPU" if found.is_cpu else "not a GPU"
    return f"{found.name.strip()} through {found.backend.name}, {kind}"


def _cpu_driver_advice() -> str:
    """How to load the CPU driver that comes with dpnp, which pip leaves unregistered.

    It is never loaded unasked: that would hide a GPU whose own driver is missing.
    """
    try:
        files = metadata.files("intel-opencl-rt") or []
    except metadata.PackageNotFoundError:
        return ""
    for file in files:
        if file.name in ("libintelocl.so", "intelocl64.dll"):
            path = str(Path(file.locate()).resolve())
            shown = shlex.quote(path) if file.suffix == ".so" else path
            return (
                " To run the same code on this machine's CPU, through the driver that came with "
                f"dpnp, start Python with the environment variable OCL_ICD_FILENAMES={shown}"
            )
    return ""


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


_OPENERS: dict[str, Callable[[], Device]] = {
    "cpu": _cpu,
    "cuda": _cuda,
    "sycl": _sycl,
    "strict": _strict,
}
