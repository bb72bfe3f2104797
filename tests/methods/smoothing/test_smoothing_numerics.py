"""The streamed kernels and the angle matrix, against their dense definitions."""

import tracemalloc
from dataclasses import astuple, replace
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

from gofport.methods.smoothing import cone_kernel
from gofport.methods.smoothing.angles import angle_form, angle_matrix
from gofport.methods.smoothing.box_kernel import BoxKernel
from gofport.methods.smoothing.quadratic_forms import quadratic_form
from gofport.methods.smoothing.sites import find_sites
from gofport.numerics.execution.devices import resolve_device
from gofport.numerics.linalg import whiten

CPU = resolve_device("cpu")
DEVICES = {"cpu": CPU, "tiled": replace(resolve_device("strict"), tile_elements=9000)}
on_both_routes = pytest.mark.parametrize("device", DEVICES.values(), ids=DEVICES)


@pytest.fixture(autouse=True)
def compiled_at_any_size(monkeypatch):
    monkeypatch.setattr(cone_kernel, "_WORTH_COMPILING", 0)
    monkeypatch.setattr(cone_kernel, "_WORTH_ONE_CALL", 0)


def cloud(n, dimensions, seed=0):
    """Points of which a tenth repeat, and which tie on single axes too."""
    points = np.random.default_rng(seed).normal(size=(n, dimensions)).round(2)
    points[: n // 10] = points[n - n // 10 :]
    return points


@on_both_routes
@pytest.mark.parametrize("transposed", [True, False])
@pytest.mark.parametrize("dimensions", [1, 2, 3, 4, 13])
def test_moments_equal_the_dense_formula(dimensions, transposed, device):
    n, rng = 330, np.random.default_rng(1)
    points, v, e = cloud(n, dimensions), rng.uniform(0.01, 0.25, n), rng.normal(size=n)
    x = np.column_stack([np.ones(n), points])
    distances = cdist(points, points)
    kernel = np.maximum(1 - distances / distances.mean(), 0)
    rest = np.eye(n) - v[:, None] * x @ np.linalg.solve(x.T * v @ x, x.T)
    m = (rest.T if transposed else rest) @ kernel @ rest

    sites = find_sites(points)
    bandwidth = cone_kernel.mean_distance(sites, device)
    smoother = partial(cone_kernel.smooth, sites, bandwidth, device)
    form = quadratic_form(smoother, 1.0, whiten(x.T, v).basis, e, v, transposed=transposed)

    variance = m.diagonal() ** 2 @ (v - 6 * v**2) + 2 * np.trace((m * v) @ (m * v))
    assert_allclose(
        [bandwidth, form.value, form.mean, form.variance],
        [distances.mean(), e @ kernel @ e, m.diagonal() @ v, variance],
        rtol=1e-11,
    )


@pytest.mark.parametrize("dimensions", [1, 2])
@pytest.mark.parametrize("bandwidth", [1e-320, 1e-20, 1e-4, 0.01, 0.25, 1.0, 1e3])
def test_any_bandwidth_keeps_its_digits(bandwidth, dimensions):
    rng = np.random.default_rng(2)
    points = cloud(300, dimensions)
    points[::3] += rng.normal(size=(100, dimensions)) * 1e-4
    vectors, v = rng.normal(size=(2, 300)), rng.uniform(size=300)
    kernel = 1 - np.minimum(cdist(points, points), bandwidth) / bandwidth
    sites, e = find_sites(points), vectors[0]
    form, products, squares = cone_kernel.smooth(sites, bandwidth, CPU, e, vectors, v)
    assert form == pytest.approx(e @ kernel @ e, abs=1e-9)
    assert_allclose(products, vectors @ kernel, atol=1e-10)
    assert squares == pytest.approx(v @ kernel**2 @ v, rel=1e-11)


def test_thread_count_changes_no_bit(monkeypatch):
    sites, small = find_sites(cloud(2500, 3)), find_sites(cloud(90, 3))
    vectors = np.random.default_rng(3).uniform(size=(2, 2500))

    def compute(threads):
        monkeypatch.setenv("GOFPORT_THREADS", threads)
        return (
            cone_kernel.mean_distance(sites, CPU),
            *cone_kernel.smooth(sites, 1.0, CPU, vectors[1], vectors, vectors[0]),
            BoxKernel(sites, 0.3).sum_of_squares(),
            angle_matrix(small, CPU),
        )

    for one, many in zip(compute("1"), compute("3"), strict=True):
        assert_array_equal(one, many)


def test_many_strips_add_up_and_no_square_matrix_is_held():
    n = 3000
    points, vectors = cloud(n, 3), np.random.default_rng(4).uniform(size=(3, n))
    sites = find_sites(points)

    def compute():
        BoxKernel(sites, 0.3).sum_of_squares()
        bandwidth = cone_kernel.mean_distance(sites, CPU)
        return bandwidth, *cone_kernel.smooth(
            sites, bandwidth, CPU, vectors[1], vectors, vectors[0]
        )[1:]

    compute()  # loads the compiled code
    tracemalloc.start()
    bandwidth, products, squares = compute()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < n * n  # an eighth of the matrix

    distances = cdist(points, points)
    kernel = np.maximum(1 - distances / bandwidth, 0)
    assert bandwidth == pytest.approx(distances.mean(), rel=1e-12)
    assert_allclose(products, vectors @ kernel, rtol=1e-11)
    assert squares == pytest.approx(vectors[0] @ kernel**2 @ vectors[0], rel=1e-11)


@pytest.mark.parametrize("lattice", [False, True])
def test_single_precision_averages_out(monkeypatch, lattice):
    """On a quarter of the sites that it is used for, and even if few distances recur."""
    n, rng = 12_000, np.random.default_rng(9)
    points = rng.integers(0, 40, (n, 3)) / 7 if lattice else rng.normal(size=(n, 3))
    sites, v = find_sites(points), rng.uniform(0.1, 0.25, n)
    basis, e = whiten(np.vstack([np.ones(n), points.T]), v).basis, rng.normal(size=n)

    def moments():
        bandwidth = cone_kernel.mean_distance(sites, CPU)
        smoother = partial(cone_kernel.smooth, sites, bandwidth, CPU, quick=True)
        return [bandwidth, *astuple(quadratic_form(smoother, 1.0, basis, e, v))]

    double = moments()
    monkeypatch.setattr(cone_kernel, "_CROWD", 10_000)
    single = moments()
    assert single != double
    assert_allclose(single, double, rtol=1e-8)


@pytest.mark.parametrize("reach", [0.1, 0.25, 1.0, 50.0])  # some gaps equal the reach exactly
@pytest.mark.parametrize("dimensions", [1, 3])
def test_box_kernel_equals_the_dense_one(dimensions, reach):
    points, vectors = cloud(300, dimensions), np.random.default_rng(5).normal(size=(3, 300))
    window = (cdist(points, points, "chebyshev") <= reach).astype(float)
    dense = window / window.sum(axis=0) @ window
    box = BoxKernel(find_sites(points), reach)
    assert_array_equal(box.window_sizes, window.sum(axis=0))
    assert_allclose(box.diagonal, dense.diagonal(), rtol=1e-12)
    assert_allclose(box.multiply(vectors), vectors @ dense, atol=1e-11)
    assert box.sum_of_squares() == pytest.approx(np.sum(dense**2), rel=1e-12)


def dense_angles(points):
    """The definition, with each sine from Lagrange's identity: no step is shared with gofport."""
    total = np.zeros((len(points), len(points)))
    for apex in points:
        rays = points - apex
        wedge = np.einsum("ia,jb->ijab", rays, rays)
        sine = np.sqrt(((wedge - wedge.swapaxes(2, 3)) ** 2).sum(axis=(2, 3)) / 2)
        at_apex = ~rays.any(axis=1)
        total += np.pi - np.arctan2(sine, rays @ rays.T + 0.0) + np.pi * np.outer(at_apex, at_apex)
    return total


def shapes():
    rng = np.random.default_rng(6)
    t = rng.normal(size=(40, 1))
    twins = cloud(20, 3)
    return {
        **{f"{d} axes": cloud(40, d) for d in (1, 2, 3, 4, 7)},
        "collinear": t * [1.0, 0.3, -7.0] + [5.0, 1.0, 0.1],
        "nearly collinear": t * [1.0, 0.3] + 1e-9 * rng.normal(size=(40, 2)),
        "lattice": rng.integers(0, 3, size=(50, 3)).astype(float),
        "nearly tied": np.vstack([twins, twins + 1e-14 * rng.normal(size=twins.shape)]),
        "badly scaled": cloud(40, 3) * [1e8, 1.0, 1e-8],
        "two sites": np.repeat([[0.0, 1.0], [1.0, 0.0]], [3, 5], axis=0),
    }


@on_both_routes
@pytest.mark.parametrize("points", shapes().values(), ids=shapes())
def test_angles_equal_the_definition(points, device):
    sites, dense = find_sites(points), dense_angles(points)
    matrix = device.get(angle_matrix(sites, device))
    assert_allclose(matrix[np.ix_(sites.index, sites.index)], dense, rtol=2e-11)
    residuals = np.random.default_rng(7).normal(size=(4, len(points)))
    forms = device.get(angle_form(sites, device)(device.put(residuals)))
    assert_allclose(forms, np.sum(residuals @ dense * residuals, axis=1), rtol=1e-10)


def test_equal_rows_follow_the_integral_over_directions():
    points = np.random.default_rng(8).integers(0, 3, size=(15, 2)).astype(float)
    turns = (np.arange(20_000) + 0.5) * 2 * np.pi / 20_000
    along = np.outer(np.cos(turns), points[:, 0]) + np.outer(np.sin(turns), points[:, 1])
    below = (along[:, None, :] <= along[:, :, None]).reshape(-1, 15).astype(float)
    sites = find_sites(points)
    matrix = angle_matrix(sites, CPU)[np.ix_(sites.index, sites.index)]
    assert_allclose(matrix, below.T @ below * 2 * np.pi / len(turns), rtol=1e-3)
