"""The array-API code against the tuned CPU path and against R's cells.

It runs on array-api-strict's second device. GOFPORT_TEST_DEVICE=cuda or sycl runs the same there.
"""

import os
import sys
from dataclasses import replace
from importlib import metadata
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gofport
from gofport.catalogue import entries
from gofport.methods.shared.bootstrap import resample
from gofport.numerics.execution import devices
from gofport.numerics.execution.devices import resolve_device
from gofport.numerics.fitting import irls_batch
from gofport.parity.html import page
from gofport.parity.suite import check_recorded
from gofport.parity.table import summary

NAME = os.environ.get("GOFPORT_TEST_DEVICE", "strict")
ON_DEVICE = [name for name, entry in entries().items() if "device" in entry.options]


def watched(tile_elements=None):
    """The device, and the shapes of the arrays that are sent to it."""
    device, sent = resolve_device(NAME), []

    def put(array):
        assert array.dtype in (np.float64, np.int64, np.bool_, np.uint8)
        sent.append(array.shape)
        return device.put(array)

    return replace(device, put=put, tile_elements=tile_elements or device.tile_elements), sent


def make_model(kind):
    rng = np.random.default_rng(1)
    n = 31
    data = {"x": rng.normal(size=n), "z": rng.normal(size=n), "f": rng.choice(list("abc"), n)}
    data["y"] = rng.random(n) < 1 / (1 + np.exp(-data["x"]))
    formulas = {
        "one covariate": "y ~ x",
        "factor and offset": "y ~ x + f + offset(z / 3)",
        "ties": "y ~ np.round(x) + np.round(z)",
    }
    return gofport.fit(formulas[kind], data)


def call(test, model, device, **options):
    if entries()[test].is_random:
        options |= {"rng": gofport.RStream(7), "resamples": 23}
    return entries()[test].function(model, device=device, **options)


def test_the_costly_tests_all_take_a_device():
    assert {"mccullagh", "le_cessie", "projection", "stute_zhu"} <= set(ON_DEVICE)


@pytest.mark.parametrize("tile", [None, 700, 29], ids=["whole", "small tiles", "less than a row"])
@pytest.mark.parametrize("kind", ["one covariate", "factor and offset", "ties"])
@pytest.mark.parametrize("test", ON_DEVICE)
def test_the_device_equals_the_cpu(test, kind, tile):
    model, (device, sent) = make_model(kind), watched(tile)
    there, here = call(test, model, device), call(test, model, "cpu")
    assert sent
    assert_allclose([there.statistic, there.pvalue], [here.statistic, here.pvalue], rtol=1e-10)
    assert (there.notes, there.failed) == (here.notes + device.notes, here.failed)
    if here.null_distribution is not None:
        assert_allclose(there.null_distribution, here.null_distribution, rtol=1e-9)


@pytest.mark.parametrize("test", ON_DEVICE)
def test_the_device_equals_the_cells_of_r(test):
    """Small tiles hold the small fixtures whole, and cut the others."""
    device, sent = watched(60_000 if test in ("le_cessie", "stute_zhu") else None)
    parity = check_recorded([test], device=device)
    assert parity.failures == []
    assert sent
    assert sum(verdict.cells for verdict in parity.verdicts) > 50


def test_a_device_that_rounds_to_float32_fails_parity():
    device = resolve_device(NAME)

    def put(array):
        return device.put(array.astype(np.float32).astype(array.dtype))

    assert check_recorded(["mccullagh"], device=replace(device, put=put)).failures


@pytest.mark.parametrize("max_products", [0, 1 << 24], ids=["stacked products", "stored products"])
def test_the_bootstrap_draws_and_fits_the_same(max_products, monkeypatch):
    x = np.linspace(-2, 2, 14)
    model = gofport.fit(x[:, None], [0, 0, 0, 0, 0, 1, 0, 1, 0, 1, 1, 1, 1, 1])  # often separated

    def run(device):
        def record(refits):
            return np.hstack([device.get(refits.y), device.get(refits.risk)])

        return resample(model, record, 60, gofport.RStream(3), device, "test")

    here = run(resolve_device("cpu"))
    monkeypatch.setattr(irls_batch, "_MAX_PRODUCTS", max_products)
    device, sent = watched(100)
    there = run(device)
    assert len(here) < 60
    assert_array_equal(there[:, :14], here[:, :14])
    assert_allclose(there, here, atol=1e-9)
    assert max(np.prod(shape) for shape in sent) <= 100


def test_strict_refuses_host_arrays():
    device = resolve_device("strict")
    with pytest.raises(TypeError):
        device.put(np.ones(2)) + np.ones(2)
    with pytest.raises(gofport.DeviceError, match="on the host"):
        device.get(device.xp.zeros(2))


@pytest.mark.parametrize("test", ON_DEVICE)
def test_without_cupy_the_error_says_what_to_install(test, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    with pytest.raises(gofport.DeviceError, match="pip install cupy-cuda12x"):
        call(test, make_model("one covariate"), "cuda")


def test_a_report_and_parity_do_not_fall_back(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    with pytest.raises(gofport.DeviceError):
        gofport.run(make_model("ties"), tests=["le_cessie"], device="cuda")
    with pytest.raises(gofport.DeviceError):
        check_recorded(device="cuda")


def test_cupy_without_a_gpu_says_what_is_missing(monkeypatch):
    class CUDARuntimeError(RuntimeError):
        pass

    def no_driver():
        raise CUDARuntimeError("cudaErrorInsufficientDriver")

    runtime = SimpleNamespace(CUDARuntimeError=CUDARuntimeError, memGetInfo=no_driver)
    monkeypatch.setitem(sys.modules, "cupy", SimpleNamespace(cuda=SimpleNamespace(runtime=runtime)))
    with pytest.raises(gofport.DeviceError, match=r"NVIDIA driver.*cudaErrorInsufficientDriver"):
        resolve_device("cuda")


class CompileException(Exception):
    """As CuPy's, it is no RuntimeError."""


@pytest.mark.parametrize("step", ["__add__", "__matmul__"])
@pytest.mark.parametrize("kind", [RuntimeError, OSError, ImportError, CompileException])
def test_cupy_with_a_driver_but_no_toolkit_fails_when_the_device_is_chosen(monkeypatch, kind, step):
    def fail(*operands):
        raise kind("libnvrtc.so.12: cannot open shared object file")

    array = type("Array", (), {"__add__": lambda self, other: self, step: fail})
    cuda = SimpleNamespace(
        runtime=SimpleNamespace(memGetInfo=lambda: (2**30, 2**30)),
        compiler=SimpleNamespace(CompileException=CompileException),
    )
    fake = SimpleNamespace(cuda=cuda, asarray=lambda values: array(), asnumpy=lambda values: values)
    monkeypatch.setitem(sys.modules, "cupy", fake)
    with pytest.raises(gofport.DeviceError, match=r"NVRTC.*cupy-cuda12x\[ctk\].*libnvrtc\.so\.12"):
        gofport.run(make_model("ties"), tests="copas", device="cuda")


def sycl_device(kind, name, fp64=True):
    return SimpleNamespace(
        name=name,
        backend=SimpleNamespace(name="opencl"),
        device_type=SimpleNamespace(name=kind),
        is_cpu=kind == "cpu",
        is_gpu=kind == "gpu",
        has_aspect_fp64=fp64,
        global_mem_size=2**33,
        max_mem_alloc_size=2**27,
    )


@pytest.fixture
def offer(monkeypatch):
    """Stand-ins for dpctl and dpnp that offer the given devices, and compute with numpy."""
    errors = {
        f"Sycl{what}CreationError": type(what, (Exception,), {})
        for what in ("Device", "Context", "Queue")
    }

    def install(*found, **functions):
        def default():
            if not found:
                raise errors["SyclDeviceCreationError"]("Default device is unavailable.")
            return found[0]

        dpctl = SimpleNamespace(select_default_device=default, get_devices=lambda: found, **errors)
        dpnp = type("dpnp", (), {"__getattr__": lambda self, name: getattr(np, name)})()
        vars(dpnp).update(asnumpy=np.asarray, **functions)
        monkeypatch.setitem(sys.modules, "dpctl", dpctl)
        monkeypatch.setitem(sys.modules, "dpnp", dpnp)

    return install


def test_without_dpnp_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "dpctl", None)
    with pytest.raises(gofport.DeviceError, match="`sycl` extra or `pip install dpnp`"):
        gofport.run(make_model("ties"), tests="copas", device="sycl")


def test_without_a_sycl_device_the_error_gives_the_cpu_drivers_path(offer, monkeypatch, tmp_path):
    record = tmp_path / "lib" / "site-packages" / "intel_opencl_rt-1.dist-info" / "RECORD"
    record.parent.mkdir(parents=True)
    record.write_text("../libintelocl.so-gdb.py,,\n../libintelocl.so,,\n")
    driver = tmp_path.resolve() / "lib" / "libintelocl.so"
    driver.touch()
    monkeypatch.syspath_prepend(record.parents[1])
    offer()
    with pytest.raises(gofport.DeviceError, match="no SYCL device") as caught:
        resolve_device("sycl")
    assert str(caught.value).split("OCL_ICD_FILENAMES=")[1].strip("'") == str(driver)


def test_a_cpu_driver_that_is_not_installed_is_not_offered(offer, monkeypatch):
    def absent(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(devices.metadata, "files", absent)
    offer()
    with pytest.raises(gofport.DeviceError, match=r"or use device='cpu'\.$"):
        resolve_device("sycl")


def test_a_sycl_device_without_float64_is_refused_and_another_named(offer):
    offer(sycl_device("gpu", "Iris", fp64=False), sycl_device("cpu", "Xeon"))
    told = r"found Iris.*no float64.*ONEAPI_DEVICE_SELECTOR=opencl:cpu offers Xeon[^=]*$"
    with pytest.raises(gofport.DeviceError, match=told):
        resolve_device("sycl")


def test_a_sycl_device_that_runs_no_kernel_fails_when_it_is_chosen(offer):
    def fail(values):
        raise RuntimeError("the program was not built")

    offer(sycl_device("gpu", "Arc"), asarray=fail)
    with pytest.raises(gofport.DeviceError, match=r"Arc.*cannot run a kernel.*was not built"):
        resolve_device("sycl")


@pytest.mark.parametrize(
    ("kind", "words", "tile"),
    [
        ("gpu", "a GPU", 2**24),
        ("cpu", "a CPU and not a GPU", 2**20),
        ("accelerator", "not a GPU", 2**24),
    ],
)
def test_results_say_which_sycl_device_ran(offer, kind, words, tile):
    offer(sycl_device(kind, "Chip "))
    assert resolve_device("sycl").tile_elements == tile
    note = f"Ran on the device sycl (Chip through opencl, {words})."
    report = gofport.run(make_model("ties"), tests=[*ON_DEVICE, "copas"], device="sycl")
    assert [test for test in report if note not in report[test].notes] == ["copas"]


def test_parity_says_which_sycl_device_ran(offer):
    offer(sycl_device("cpu", "Chip"))
    parity = check_recorded(["mccullagh"], device="sycl")
    record = page(parity)
    for text in (summary(parity), record):
        assert "sycl (Chip through opencl, a CPU and not a GPU)" in text
    assert "dpnp" in record


@pytest.mark.parametrize("device", ["gpu", "cuda:1", None, 0])
def test_an_unknown_device_is_refused(device):
    with pytest.raises(gofport.InputError, match="device must be 'cpu', 'cuda' or 'sycl'"):
        resolve_device(device)
