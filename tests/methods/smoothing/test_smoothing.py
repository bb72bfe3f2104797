"""le_cessie, le_cessie_1991 and projection as users call them. Parity holds their values."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import binom

import gofport
from gofport.methods.smoothing import cone_kernel
from gofport.methods.smoothing.le_cessie import le_cessie, le_cessie_1991
from gofport.methods.smoothing.projection import projection
from gofport.methods.smoothing.space import cpu_time
from gofport.numerics.fitting.irls import many_fits

TESTS = {
    "le_cessie": le_cessie,
    "le_cessie_1991": le_cessie_1991,
    "projection": partial(projection, rng=1, resamples=20),
}
each_test = pytest.mark.parametrize("test", TESTS.values(), ids=TESTS)
smoothers = pytest.mark.parametrize("test", [le_cessie, le_cessie_1991])


def sample(n, seed=0, curve=0.0):
    rng = np.random.default_rng(seed)
    x, z = rng.uniform(-3, 3, n), rng.normal(size=n)
    y = rng.random(n) < expit(0.5 * x + 0.5 * z + curve * (x**2 - 3))
    return pd.DataFrame({"y": y, "x": x, "z": z, "f": rng.choice(list("abc"), n), "b": z > 0})


def draw(rng, n, dimensions):
    x = rng.uniform(-2, 2, (n, dimensions))
    return gofport.fit(x, rng.random(n) < expit(0.6 * x.sum(axis=1)))


@pytest.mark.parametrize("dimensions", [1, 2])
@pytest.mark.parametrize("name", ["le_cessie_1991", "projection"])
def test_size_is_near_its_level(name, dimensions):
    rng, runs = np.random.default_rng(dimensions), 300
    test = partial(projection, rng=rng, resamples=99) if name == "projection" else le_cessie_1991
    pvalues = np.array([test(draw(rng, 120, dimensions)).pvalue for _ in range(runs)])
    for level in (0.05, 0.2):
        lowest, highest = binom.interval(0.998, runs, level)
        assert lowest <= np.sum(pvalues < level) <= highest


@each_test
def test_an_omitted_square_is_found(test):
    assert test(gofport.fit("y ~ x + z", sample(400, curve=0.5))).pvalue < 1e-3


@each_test
def test_row_order_does_not_move_the_statistic(test):
    data = sample(90).round(0)
    first, second = (test(gofport.fit("y ~ x + z + f", rows)) for rows in (data, data[::-1]))
    assert first.statistic == pytest.approx(second.statistic, rel=1e-10)


@smoothers
def test_units_labels_and_constants_do_not_matter(test):
    data = sample(150)
    other = data.assign(x=5 - 1e6 * data.x, f=data.f.map({"a": "z", "b": "y", "c": "x"}), c=2.5)
    first = test(gofport.fit("y ~ x + z + f", data))
    second = test(gofport.fit("y ~ x + z + f + c", other))
    assert first.pvalue == pytest.approx(second.pvalue, rel=1e-9)


@smoothers
def test_a_basis_counts_as_its_columns(test):
    data = sample(150)
    basis = test(gofport.fit("y ~ np.column_stack([x, x**2])", data))
    assert basis.pvalue == pytest.approx(test(gofport.fit("y ~ x + I(x**2)", data)).pvalue)


def test_projection_ignores_rotation_and_warns_of_lopsided_columns():
    data, test = sample(80), TESTS["projection"]
    plain = test(gofport.fit("y ~ x + z", data))
    turned = test(gofport.fit("y ~ I(x + z + 9) + I(x - z)", data))
    assert turned.null_distribution == pytest.approx(plain.null_distribution, rel=1e-9)
    assert plain.notes == ()
    assert "Standardise" in test(gofport.fit("y ~ I(1000 * x) + z", data)).note


def test_the_1991_test_says_when_it_is_conservative():
    model = gofport.fit("y ~ x + z", sample(300))
    assert le_cessie_1991(model).notes == ()
    assert "one or two rows" in le_cessie_1991(model, bandwidth=0.01).note
    x = np.linspace(-8, 8, 300)
    steep = gofport.fit(x[:, None], np.random.default_rng(0).random(300) < expit(x))
    assert "within 0.02 of 0 or 1" in le_cessie_1991(steep).note


@each_test
def test_the_limit_counts_distinct_rows_and_can_be_raised(test):
    data = sample(60)
    model = gofport.fit("y ~ x + z", pd.concat([data] * 2, ignore_index=True))
    with pytest.raises(gofport.TooLargeError, match=r"60 distinct.*CPU time.*max_n.*stute_zhu"):
        test(model, max_n=59)
    assert 0 <= test(model, max_n=60).pvalue <= 1


@pytest.fixture(scope="module")
def large():
    return sample(410_000)[["y", "x", "z"]]


@each_test
def test_large_data_are_refused_with_their_cost(test, large):
    with pytest.raises(gofport.TooLargeError, match=r"up to 410,000 .* (minutes|days) of CPU"):
        test(gofport.fit("y ~ x + z", large))


@pytest.mark.parametrize("name", ["le_cessie", "projection"])
def test_one_covariate_has_no_limit(name, large):
    assert 0.001 < TESTS[name](gofport.fit("y ~ x", large[:120_000])).pvalue <= 1


@each_test
@pytest.mark.parametrize("formula", ["y ~ 1", "y ~ f", "y ~ f * b", "y ~ I(1.0 * b)"])
def test_a_saturated_model_is_refused(test, formula):
    with pytest.raises(gofport.NotApplicableError, match=r"saturated|covariate"):
        test(gofport.fit(formula, sample(200)))


@each_test
def test_bare_risks_are_refused(test):
    with pytest.raises(gofport.NotApplicableError, match="logit fit"):
        test([0, 1, 1, 0], [0.2, 0.4, 0.6, 0.5])


def test_a_bandwidth_that_sees_only_the_mean_is_refused():
    with pytest.raises(gofport.NotApplicableError, match="smaller bandwidth"):
        le_cessie(gofport.fit("y ~ x + z", sample(100)), bandwidth=1e300)


@smoothers
@pytest.mark.parametrize("bandwidth", [0, -1.0, np.nan, np.inf, "wide", True])
def test_a_bad_bandwidth_is_named(test, bandwidth):
    with pytest.raises(gofport.InputError, match="bandwidth must be"):
        test(gofport.fit("y ~ x", sample(40)), bandwidth=bandwidth)


def test_a_misspelt_form_gets_a_suggestion():
    with pytest.raises(gofport.InputError, match="Did you mean 'smwrstats'"):
        le_cessie(gofport.fit("y ~ x", sample(40)), form="smwrStats")


@pytest.mark.parametrize(
    ("seconds", "text"), [(0.2, "a second"), (75, "75 seconds"), (7654, "2 hours"), (4e10, "1,300")]
)
def test_costs_read_as_words(seconds, text):
    assert cpu_time(seconds).startswith(text)


def test_a_small_test_compiles_only_if_it_is_repeated(monkeypatch):
    calls, smooth = [], cone_kernel._smooth_compiled
    monkeypatch.setattr(cone_kernel, "_smooth_compiled", lambda *a: calls.append(1) or smooth(*a))
    model = draw(np.random.default_rng(0), 600, 2)
    once = le_cessie(model)
    assert calls == []
    with many_fits(False):
        assert le_cessie(model).pvalue == pytest.approx(once.pvalue, rel=1e-12)
    le_cessie(model, bootstrap=3, rng=1)
    le_cessie(draw(np.random.default_rng(0), 2500, 2))
    assert len(calls) == 1 + 3 + 1
