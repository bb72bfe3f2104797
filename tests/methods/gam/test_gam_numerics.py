"""The GAM on plain arrays: against mgcv, and its shortcuts against their definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from scipy.special import expit, xlogy

from gofport.common.errors import NotApplicableError, TooLargeError
from gofport.methods.gam.design import build_design
from gofport.methods.gam.fit import check_size, fit_gam
from gofport.methods.gam.knots import exact_mean, r_label
from gofport.methods.gam.radial import leading_eigenpairs, radial_product
from gofport.methods.gam.search import minimise
from gofport.methods.gam.ubre import Ubre
from gofport.numerics.rstream import RStream


def draw(n, seed):
    """The data that R draws from five calls of runif(n) after set.seed(seed)."""
    stream = RStream(seed)
    a, b, c, g, u = (stream.uniform(n) for _ in range(5))
    a, b, g = 6 * a - 3, 50 * b**2, (g < 0.4) * 1.0
    y = (u < expit(np.sin(2 * a) + a * c - b / 40 + g)) * 1.0
    return {"y": y, "a": a, "b": b, "c": c, "g": g, "k": np.floor(14 * c), "r": a.round(1)}


def columns(data, names):
    return np.column_stack([np.empty((len(data["y"]), 0)), *(data[name] for name in names)])


def gam(data, smooth, plain="", offset=None):
    return fit_gam(data["y"], columns(data, smooth), columns(data, plain), list(smooth), offset)




# mgcv 1.8-41: gcv.ubre and the first four fitted values. Past 2,000 rows the knots are sampled.
@pytest.mark.parametrize(
    ("n", "seed", "smooth", "plain", "ubre", "risks"),
    [
        (100, 1, "", "g", 0.3445934784, [0.37931034, 0.66666667, 0.37931034, 0.37931034]),
        (150, 2, "a", "", 0.1968866586, [0.47794505, 0.80676279, 0.77667143, 0.51568292]),
        (400, 3, "ab", "g", 0.2204695720, [0.63191036, 0.31597269, 0.17214512, 0.23961720]),
        (500, 4, "abc", "", 0.2237788159, [0.65546537, 0.24681240, 0.39440122, 0.37097132]),
        (2300, 5, "ac", "", 0.2195608711, [0.24781976, 0.78625532, 0.32379006, 0.35605663]),
        (2300, 6, "rb", "", 0.2236666908, [0.79565559, 0.55993826, 0.29153881, 0.29277858]),
        (300, 7, "k", "g", 0.3345131541, [0.63649308, 0.45569695, 0.41537581, 0.35710713]),
    ],
)
def test_equals_mgcv(n, seed, smooth, plain, ubre, risks):
    fit = gam(draw(n, seed), smooth, plain)
    assert fit.converged
    assert fit.ubre == pytest.approx(ubre, abs=1e-6)
    assert_allclose(fit.risk[:4], risks, rtol=0, atol=1e-5)


def test_offset_equals_mgcv():
    data = draw(300, 8)
    fit = gam(data, "a", offset=data["b"] / 40 + 5)
    assert_allclose(fit.risk[:4], [0.32427158, 0.33644669, 0.51360179, 0.77504125], atol=1e-5)


def test_derivatives_equal_finite_differences():
    ubre, (rho,) = criterion(draw(300, 1), "ab")
    gradient, hessian = ubre.derivatives(ubre.fit(rho))
    for index, step in enumerate(1e-3 * np.eye(3)):
        up, down = ubre.fit(rho + step), ubre.fit(rho - step)
        assert gradient[index] == pytest.approx((up.score - down.score) / 2e-3, rel=1e-4)
        change = ubre.derivatives(up)[0] - ubre.derivatives(down)[0]
        assert_allclose(hessian[index], change / 2e-3, rtol=1e-4, atol=1e-9)




@pytest.mark.parametrize("dimension", [1, 2])
@pytest.mark.parametrize("size", [40, 203, 700])
def test_radial_shortcuts_equal_the_dense_matrix(dimension, size):
    rng = np.random.default_rng(size)
    knots = np.sort(rng.normal(size=(size, dimension)), axis=0)
    knots[:, 1:] = rng.permutation(knots[:, 1:])
    points = 2 * rng.normal(size=(50, dimension))

    def dense(x):
        r = cdist(x, knots)
        return r**3 if dimension == 1 else xlogy(r**2, r**2)

    values, vectors = leading_eigenpairs(knots, 10)
    spectrum = np.linalg.eigvalsh(dense(knots))
    assert_allclose(values, np.sort(spectrum[np.argsort(-abs(spectrum))[:10]]), rtol=1e-9)
    assert_allclose(dense(knots) @ vectors, vectors * values, atol=1e-12 * abs(values).max())
    assert_allclose(radial_product(points, knots, vectors), dense(points) @ vectors, atol=1e-9)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.1 + 0.2, "0.3"),
        (-0.0, "0"),
        (-1e-4, "-1e-04"),
        (0.00012, "0.00012"),
        (0.000123456789012345, "0.000123456789012345"),
        (0.0000123456789012345, "1.23456789012345e-05"),
        (100000.0, "1e+05"),
        (120000.0, "120000"),
        (1e15, "1e+15"),
    ],
)
def test_numbers_print_as_in_r(value, text):
    assert r_label(value) == text


def test_mean_is_correctly_rounded():
    assert exact_mean(np.array([1e16, 1.0, -1e16, 2.0])) == 0.75


def test_equal_rows_get_identical_risks_in_any_order():
    data = draw(403, 3)
    fit = gam(data, "rk", "g")
    distinct = np.unique(columns(data, "rkg"), axis=0)
    assert len(np.unique(fit.risk)) == len(distinct) < 403
    order = np.random.default_rng(0).permutation(403)
    shuffled = gam({name: values[order] for name, values in data.items()}, "rk", "g")
    assert_array_equal(shuffled.risk, fit.risk[order])


def test_thread_count_changes_nothing(monkeypatch):
    risks = []
    for threads in "13":
        monkeypatch.setenv("GOFPORT_THREADS", threads)
        risks.append(gam(draw(300, 4), "ab").risk)
    assert_array_equal(*risks)


def test_aliased_and_constant_columns_change_nothing():
    data = draw(200, 5)
    data |= {"h": 1 - data["g"], "o": np.full(200, 0.1), "l": 3 * data["a"]}
    assert_allclose(gam(data, "a", "ghol").risk, gam(data, "a", "g").risk, atol=1e-9)


def test_separation_by_a_smooth_gives_finite_risks_on_the_right_side():
    data = draw(100, 6)
    data["y"] = (abs(data["a"]) < 1.5) * 1.0
    risk = gam(data, "a").risk
    assert ((risk > 0) & (risk < 1)).all()
    assert_array_equal(risk.round(), data["y"])


def test_refusals_name_the_cause():
    data = draw(200, 7)
    data |= {"f": data["k"] % 9, "m": data["k"] + data["g"], "w": data["a"] * 1e200}
    with pytest.raises(NotApplicableError, match=r"'f' needs 10 distinct values, and there are 9"):
        gam(data, "af")
    with pytest.raises(NotApplicableError, match="'k' and 'm' needs 30 distinct pairs"):
        gam(data, "km")
    with pytest.raises(NotApplicableError, match=r"'w' span 5\.9"):
        gam(data, "w")
    with pytest.raises(NotApplicableError, match=r"46 coefficients.* only 45 observations"):
        gam(draw(45, 1), "ab")


@pytest.mark.parametrize(
    ("continuous", "limit"), [(1, 3_000_000), (2, 650_000), (3, 280_000), (6, 9_800), (8, 1_900)]
)
def test_default_size_limit(continuous, limit):
    check_size(limit, continuous, 0, None)
    check_size(limit + 1, continuous, 0, limit + 1)
    with pytest.raises(TooLargeError, match=rf"max_n = {limit:,} .* s and .* GB.*tsiatis"):
        check_size(limit + 1, continuous, 0, None)


def test_among_several_minima_ours_is_no_worse_than_mgcvs():
    data, mgcv = draw(70, 221), -0.08024173
    ubre, starts = criterion(data, "ak")
    assert min(abs(minimise(ubre, start)[0].score - mgcv) for start in starts) < 1e-5
    assert gam(data, "ak", "g").ubre < mgcv - 0.03
