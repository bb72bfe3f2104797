"""Where R or another tool goes wrong, gofport gives the right value or names the cause."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit
from sklearn.metrics import roc_auc_score

import gofport


@pytest.mark.parametrize("n", range(186, 190))
def test_cumulative_groups_hold_every_row_whatever_the_remainder(draw, n):
    model = gofport.fit("y ~ x", draw(n=n).rename(columns={"a": "x"}))
    sizes = gofport.hosmer_lemeshow(model, grouping="cumulative").table.n
    assert (sizes.sum(), set(sizes)) == (n, {18, 19})
    assert gofport.deviance_f(model).df_denominator == n - 10


def test_a_factor_outcome_is_read_by_its_labels(model_a):
    y = pd.Categorical(np.where(model_a.y, "yes", "no"))
    assert gofport.hosmer_lemeshow(y, model_a.p).pvalue == pytest.approx(0.255197, abs=5e-7)


def test_far_tails_keep_their_digits(draw):
    data = draw(n=2000)
    y, p = data.y, expit(2 * data.a - 1)
    plain, large = gofport.hosmer_lemeshow(y, p), gofport.hosmer_lemeshow_large(y, p)
    assert 0 < plain.pvalue < large.pvalue < 1e-30
    assert plain.pvalue == pytest.approx(stats.chi2.sf(plain.statistic, 8), rel=1e-10, abs=0)
    assert 0 < gofport.giviti_external(y, p).pvalue < 1e-30


@pytest.mark.parametrize("statistic", [5.0, 40.0, 199.0, 201.0, 900.0])
def test_far_tails_of_the_null_distributions(statistic):
    from gofport.numerics.tails import noncentral_chi2_tail

    expected = stats.ncx2.sf(statistic, 8, 0.99)
    assert noncentral_chi2_tail(statistic, 8, 0.99) == pytest.approx(expected, rel=1e-10, abs=0)
    # For degree 2 on external data, the convolution has a closed form.
    cutoff = stats.chi2.isf(0.05, 1)
    middle = np.sqrt(2 / np.pi) * np.exp(-statistic / 2) * (statistic**0.5 - cutoff**0.5)
    expected = (stats.chi2.sf(statistic, 1) + middle) / 0.05
    assert gofport.giviti_sf(statistic, 2, sample="external") == pytest.approx(
        expected, rel=1e-9, abs=0
    )


def test_two_sided_intervals_for_epsilon(draw):
    data = draw(n=1000)
    result = gofport.hosmer_lemeshow_large(data.y, expit(2 * data.a), interval="central")
    tails = stats.ncx2.sf(result.statistic, 8, 1000 * np.square(result.epsilon_interval))
    np.testing.assert_allclose(tails, [0.025, 0.975])


def test_the_interval_for_epsilon_where_the_groups_are_fitted_exactly():
    p = np.repeat([0.1, 0.3, 0.5, 0.7, 0.9], 100) + 1e-9
    y = np.tile(np.arange(100), 5) < np.round(100 * p)
    result = gofport.hosmer_lemeshow_large(y, p, interval="symmetric")
    low, high = result.epsilon_interval
    assert result.statistic < 1e-12 and low == 0
    assert stats.ncx2.cdf(4 * 500 * high**2, 3, 500 * high**2) == pytest.approx(0.95, abs=1e-6)


def test_the_indices_offer_an_exact_c_and_a_p_value_for_d(draw):
    data = draw(n=3000)
    indices = gofport.calibration_indices(data.y, data.p)
    assert indices.c_exact == pytest.approx(roc_auc_score(data.y, data.p), rel=1e-12)
    assert indices.c != indices.c_exact
    assert indices.d_pvalue == pytest.approx(stats.chi2.sf(indices.d_chi2, 1), rel=1e-9, abs=0)


def test_the_auc_is_not_flipped(draw):
    data = draw()
    assert gofport.auc(data.y, 1 - data.p).auc == pytest.approx(1 - roc_auc_score(data.y, data.p))


def test_risks_are_not_clipped():
    p = np.repeat([1e-9, 0.35, 0.65], 20)
    y = np.r_[1, np.zeros(19), np.tile([0, 1], 20)]
    assert gofport.hosmer_lemeshow_width(y, p).statistic == pytest.approx(1 / 20e-9, rel=1e-6)


def test_titanic_keeps_tied_risks_together():
    model = gofport.fit("Survived ~ Class + Sex + Age", gofport.datasets.titanic())
    result = gofport.hosmer_lemeshow(model)
    assert (result.groups, result.df, result.table.n.sum()) == (5, 3, 2201)
    assert "allow 5 groups, not 10" in result.note


@pytest.mark.parametrize(("sample", "df"), [("internal", 1), ("external", 2)])
def test_three_calibrated_risks_in_any_order(sample, df):
    p = np.repeat([0.2, 0.5, 0.8], 100)
    y = np.tile(np.arange(100), 3) < 100 * p
    for order in (np.argsort(y), np.random.default_rng(0).permutation(300)):
        result = gofport.hosmer_lemeshow(y[order], p[order], sample=sample)
        assert (result.df, result.pvalue) == (df, pytest.approx(1))


def test_patterns_that_share_a_risk_tie_whatever_the_rounding():
    cells = pd.DataFrame({"dose": np.repeat([0, 1, 2, 3], 2), "arm": list("ab" * 4), "n": 40})
    cells["y"] = [4, 8, 19, 15, 20, 24, 35, 31]  # the arms' totals are equal: no effect of arm
    without = gofport.fit("y ~ dose", cells, trials="n")
    for seed in range(8):
        model = gofport.fit("y ~ dose + arm", cells.sample(frac=1, random_state=seed), trials="n")
        assert len(set(model.p)) == 4
        assert gofport.auc(model).standard_error == pytest.approx(
            gofport.auc(without).standard_error
        )
        assert gofport.pearson_grouped(model).df == 5


def test_an_intercept_only_model(lbw):
    model = gofport.fit("low ~ 1", lbw)
    with pytest.raises(gofport.NotApplicableError, match="only 1 group"):
        gofport.hosmer_lemeshow(model)
    report = gofport.run(model)
    assert report.pvalue is None
    assert "No verdict" in str(report)


def test_certain_risks_that_come_true_add_nothing(draw):
    data = draw()
    y, p = np.r_[data.y, [0] * 60, [1] * 5], np.r_[data.p, [0.0] * 60, [1.0] * 5]
    assert 0.01 < gofport.hosmer_lemeshow(y, p, sample="external").pvalue < 1
    for test in (gofport.spiegelhalter, gofport.unreliability):
        assert test(y, p).pvalue == pytest.approx(test(data.y, data.p).pvalue)
    with pytest.raises(gofport.NotApplicableError, match="65 risks are exactly 0 or 1"):
        gofport.giviti_external(y, p)


def test_certain_risks_that_are_contradicted_reject(draw):
    data = draw()
    y, p = np.r_[data.y, 1, [0] * 59], np.r_[data.p, [0.0] * 60]
    assert (gofport.unreliability(y, p).statistic, gofport.run(y, p).pvalue) == (np.inf, 0)
    for test in (gofport.hosmer_lemeshow, gofport.unreliability, gofport.spiegelhalter):
        assert "contradicted by 1" in test(y, p).note
    assert gofport.scores(y, p).log_loss == np.inf


def test_held_out_risks_get_g_degrees_of_freedom(draw):
    data = draw()
    assert gofport.run(data.y, data.p)["hosmer_lemeshow"].df == 10
    alone = gofport.hosmer_lemeshow(data.y, data.p)
    assert alone.df == 8
    assert 'sample="external"' in alone.note


def test_stukel_with_risks_on_one_side_only(draw):
    data = draw(n=900).assign(y=lambda d: d.y * (d.index % 5 == 0))
    model = gofport.fit("y ~ a + b", data)
    for test in (gofport.stukel_score_upper, gofport.stukel_lr_upper, gofport.stukel_score_sum):
        with pytest.raises(gofport.NotApplicableError, match=r"No risk lies above 0\.5"):
            test(model)
    assert gofport.stukel_lr(model).df == 1
    assert gofport.stukel_lr(model).pvalue == pytest.approx(gofport.stukel_lr_lower(model).pvalue)


def test_cautions(model_a, draw):
    esoph = gofport.fit("ncases ~ agegp", gofport.datasets.esoph(), trials="total")
    assert "sparse" in gofport.deviance(model_a).note
    assert (
        gofport.pearson_grouped(
            gofport.fit("Survived ~ Class + Sex", gofport.datasets.titanic())
        ).note
        == ""
    )
    assert "sparse" in gofport.pearson(esoph).note
    assert "expected counts are below 5" in gofport.hosmer_lemeshow_width(model_a).note
    assert "too often" in gofport.osius_rojek(model_a).note
    assert gofport.osius_rojek(gofport.fit("y ~ a + b", draw(n=2000))).note == ""
    assert "1 by construction" in gofport.unreliability(model_a).note
    for test in (gofport.spiegelhalter, gofport.giviti_external, gofport.ehl):
        assert "training data" in test(model_a).note


def test_calibration_in_the_large_of_absurd_risks():
    y, p = [0, 1, 0, 0, 1, 0], np.array([1e-300, 1e-200, 1e-100, 1e-20, 1e-9, 1e-8])
    shift = gofport.calibration_slope(y, p).in_the_large
    assert expit(np.log(p) + shift).sum() == pytest.approx(2)
