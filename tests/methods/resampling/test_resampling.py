"""The bootstrap option, the random tests' records, and the omnibus test."""

import numpy as np
import pytest
from scipy.special import expit

import gofport
from gofport.methods.shared import bootstrap as _bootstrap


def bent(truth, n=800):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, 3))
    return gofport.fit(X, rng.random(n) < expit(truth(*X.T)))


@pytest.mark.parametrize("test", [gofport.stute_zhu, gofport.lai_liu, gofport.ehl, gofport.omnibus])
def test_a_recorded_seed_repeats_the_result(model_a, test):
    fresh = test(model_a)
    for rng in (fresh.seed, gofport.RStream(fresh.seed)):
        again = test(model_a, rng=rng)
        assert (again.statistic, again.pvalue) == (fresh.statistic, fresh.pvalue)
    assert test(model_a, rng=np.random.default_rng(0)).seed is None


def test_a_count_of_zero_prints_as_a_bound():
    result = gofport.stute_zhu(bent(lambda a, b, c: a + a * a), resamples=50, rng=1)
    assert (result.pvalue, result.pvalue_text) == (0, "< 1/50")
    assert str(result).splitlines()[1].endswith("  < 1/50")


@pytest.mark.parametrize("pair", [(0, 0), (0, 1), (1, 1)])
def test_one_tied_pair_is_noted_just_if_its_order_matters(pair, draw):
    data = draw(n=40)
    data.loc[1, "a"] = data.a[0]
    results = []
    for outcomes in (pair, pair[::-1]):
        data.loc[[0, 1], "y"] = outcomes
        results.append(gofport.stute_zhu(gofport.fit("y ~ a", data), resamples=5, rng=1))
    matters = results[0].statistic != pytest.approx(results[1].statistic)
    assert ("row order" in results[0].note) == matters == (pair == (0, 1))


def test_the_monte_carlo_error_is_binomial(model_a):
    result = gofport.stute_zhu(model_a, rng=1)
    assert result.mc_error == pytest.approx(np.sqrt(result.pvalue * (1 - result.pvalue) / 200))


def test_failed_refits_are_counted():
    x = np.linspace(-3, 3, 40)
    y = x > 0
    y[[18, 21]] = True, False
    result = gofport.stute_zhu(gofport.fit(x, y), resamples=60, rng=1)
    assert 0 < result.failed == 60 - len(result.null_distribution)
    assert f"{result.failed} of 60 resamples failed" in result.note


@pytest.mark.parametrize("test", [gofport.stute_zhu, gofport.lai_liu, gofport.omnibus])
def test_the_batch_size_does_not_matter(model_a, monkeypatch, test):
    whole = test(model_a, resamples=30, rng=3).null_distribution
    monkeypatch.setattr(_bootstrap, "_CPU_BATCH", 1)
    np.testing.assert_allclose(test(model_a, resamples=30, rng=3).null_distribution, whole)


def test_the_bootstrap_agrees_where_the_asymptotics_hold(draw):
    model = gofport.fit("y ~ a + b", draw(n=600))
    for test in (gofport.copas, gofport.hosmer_lemeshow):
        plain, booted = test(model), test(model, bootstrap=299, rng=1)
        assert (booted.statistic, booted.resamples, booted.seed) == (plain.statistic, 299, 1)
        assert abs(booted.pvalue - plain.pvalue) < 4 * booted.mc_error


def test_the_bootstrap_orders_p_values_that_round_to_one():
    rng = np.random.default_rng(0)
    x = rng.uniform(-8, 8, 2000)
    model = gofport.fit(x, rng.random(2000) < expit(x))
    assert gofport.deviance(model).pvalue == 1
    assert 0.2 < gofport.deviance(model, bootstrap=99, rng=1).pvalue < 0.8


def test_the_bootstrap_needs_a_fit_and_a_count(draw, model_a):
    with pytest.raises(gofport.NotApplicableError, match="only outcomes and risks"):
        gofport.hosmer_lemeshow(draw().y, draw().p, bootstrap=99)
    with pytest.raises(gofport.InputError, match="unless bootstrap="):
        gofport.copas(model_a, rng=1)


@pytest.mark.parametrize(
    ("member", "truth"),
    [
        ("curvature", lambda a, b, c: a + b + 0.6 * (c * c - 1)),
        ("interactions", lambda a, b, c: a + 0.9 * b * c),
        ("link", lambda a, b, c: 0.4 * (a + b) ** 3),
    ],
)
def test_omnibus_shows_which_member_saw_the_misfit(member, truth):
    result = gofport.omnibus(bent(truth), resamples=199, rng=1)
    assert [name for name, p in result.adjusted.items() if p < 0.05] == [member]
    assert result.pvalue == result.adjusted[member] >= result.unadjusted[member]


def test_omnibus_limits(model_a, lbw):
    with pytest.raises(
        gofport.TooLargeError, match=r"limit of 100 rows: .* CPU time.*\. Raise max_n"
    ):
        gofport.omnibus(model_a, max_n=100)
    with pytest.raises(gofport.NotApplicableError, match="saturated"):
        gofport.omnibus(gofport.fit("low ~ C(race)", lbw))
    assert list(gofport.omnibus(gofport.fit("low ~ age", lbw)).adjusted) == ["link", "curvature"]


@pytest.mark.parametrize(
    ("test", "scenario", "n", "options"),
    [
        ("mccullagh_grouped", "grouped", 300, {}),
        ("windmeijer", "uniform_3", 500, {}),
        ("pulkstenis_robinson_deviance", "mixed", 500, {}),
        ("omnibus", "multi", 100, {"resamples": 199}),
    ],
)
def test_in_house_tests_hold_their_size(draw, test, scenario, n, options):
    null = (
        gofport.fit("y ~ a + I(g == 'v') + I(b > 0)", draw(n=n))
        if scenario == "mixed"
        else scenario
    )
    rates = gofport.simulate(
        scenarios=[null],
        sizes=[n],
        replications=400,
        tests=[test],
        options={test: options},
        rng=1,
        workers=1,
    ).to_frame()
    assert 0.02 < rates.rejection_rate.item() < 0.085


def test_a_resample_that_the_test_refuses_counts_as_failed():
    # Many refits have no risk above 0.5.
    x = np.repeat([0.0, 1.0, 2.0, 3.0], 10)
    model = gofport.fit(x[:, None], np.tile(np.arange(10), 4) < np.repeat([1, 3, 3, 6], 10))
    result = gofport.stukel_score_upper(model, bootstrap=39, rng=1)
    stream, kept = gofport.RStream(1), []
    for y in stream.bernoulli(model.p, 39):
        if (refit := gofport.fit(x[:, None], y)).p.max() > 0.5:
            kept.append(gofport.stukel_score_upper(refit).statistic)
    assert 0 < result.failed == 39 - len(kept)
    np.testing.assert_allclose(result.null_distribution, kept, atol=1e-8)
