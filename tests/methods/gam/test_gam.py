"""The GAM tests: their options, refusals and cautions. The parity suite checks their values."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit

import gofport
from gofport import InputError, NotApplicableError, TooLargeError
from gofport.methods.gam.grouped import hosmer_lemeshow_gam, pulkstenis_robinson_gam, with_fixed_gam

BOTH = pytest.mark.parametrize("test", [hosmer_lemeshow_gam, pulkstenis_robinson_gam])


def lbw(terms="age + lwt + race2 + race3 + smoke"):
    return gofport.fit(f"low ~ {terms}", gofport.datasets.lbw())


def simulated(n=203):
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"x": rng.normal(size=n), "k": rng.integers(0, 8, n)})
    return data.assign(d=rng.random(n) < 0.5, y=rng.random(n) < expit(data.x))


@pytest.mark.parametrize(
    ("test", "terms", "pvalue"),
    [
        (hosmer_lemeshow_gam, "race2 + race3", 0.298970),
        (hosmer_lemeshow_gam, "race2 + race3 + age:lwt + smoke:lwt", 0.334083),
        (pulkstenis_robinson_gam, "race2 + race3", 0.068590),
        (pulkstenis_robinson_gam, "race2 + race3 + age:lwt + smoke:lwt", 0.146590),
        (pulkstenis_robinson_gam, "C(race)", 0.106867),
    ],
)
def test_lbw_values(test, terms, pvalue):
    assert test(lbw(f"age + lwt + smoke + {terms}")).pvalue == pytest.approx(pvalue, abs=5e-7)


@BOTH
def test_a_fixed_gam_replays_mgcv_and_leaves_the_model_alone(test):
    model = lbw()
    own = test(model)
    replay = test(with_fixed_gam(model, [42.22255900314, 11144852.09919, 31.47684476742]))
    assert_allclose([replay.gam_ubre, replay.gam_edf], [0.1946363258731, 13.90822700944], 1e-9)
    assert own.gam_ubre < replay.gam_ubre
    assert test(model).gam_risk is own.gam_risk


@BOTH
def test_a_fixed_gam_takes_named_categorical_variables(test):
    named = ["k", "d"]
    model = gofport.fit("y ~ x + k + d", simulated())
    slack = test(with_fixed_gam(model, [1e-12], named), categorical=named)
    assert slack.gam_edf == pytest.approx(12, abs=1e-4)  # nine for x, and three unpenalised


def test_both_tests_share_one_read_only_gam():
    model = lbw()
    risk = hosmer_lemeshow_gam(model, groups=5).gam_risk
    assert pulkstenis_robinson_gam(model).gam_risk is risk
    assert not risk.flags.writeable
    assert hosmer_lemeshow_gam(model, categorical="age").gam_risk is not risk


def test_spare_rows_go_to_the_first_groups():
    result = hosmer_lemeshow_gam(gofport.fit("y ~ x", simulated()), groups=5)
    assert_array_equal(result.table["n"], [41, 41, 41, 40, 40])
    assert result.df == 3


@BOTH
def test_arrays_give_the_formulas_result(test):
    data = gofport.datasets.lbw()
    model = gofport.fit(data[["age", "lwt", "race2", "race3", "smoke"]].to_numpy(), data["low"])
    assert test(model).statistic == pytest.approx(test(lbw()).statistic, rel=1e-9)


@BOTH
def test_a_variable_with_eight_values_must_be_named(test):
    model = gofport.fit("y ~ x + k + d", simulated())
    with pytest.raises(NotApplicableError, match=r"'k' needs 10 distinct values.*categorical"):
        test(model)
    assert 0 < test(model, categorical=["k", "d"]).pvalue < 1


@BOTH
def test_size_limit_holds_even_for_a_cached_gam(test):
    model = lbw()
    test(model, max_n=188)
    with pytest.raises(TooLargeError, match="n = 188 is past max_n = 187"):
        test(model, max_n=187)
    with pytest.raises(InputError, match="max_n"):
        test(model, max_n=0)


@BOTH
def test_risks_alone_are_refused(test):
    model = lbw()
    with pytest.raises(NotApplicableError, match="logit fit"):
        test(model.y, model.p)


def test_other_refusals():
    with pytest.raises(NotApplicableError, match="no covariate"):
        hosmer_lemeshow_gam(lbw("1"))
    with pytest.raises(NotApplicableError, match="Needs a categorical variable"):
        pulkstenis_robinson_gam(lbw("age + lwt"))
    with pytest.raises(NotApplicableError, match="cannot fill 189 groups"):
        hosmer_lemeshow_gam(lbw(), groups=189)
    with pytest.raises(InputError, match="groups"):
        hosmer_lemeshow_gam(lbw(), groups=2)


@BOTH
def test_an_offset_enters_the_gam_as_an_offset(test):
    model = gofport.fit("y ~ d", simulated(), offset="x")
    assert_allclose(test(model).gam_risk, model.p, rtol=1e-6)


def test_a_basis_enters_without_a_smooth():
    model = gofport.fit("y ~ poly(x, 2) + d", simulated())
    result = hosmer_lemeshow_gam(model)
    assert_allclose(result.gam_risk, model.p, rtol=1e-6)
    assert "poly(x, 2) as given" in result.note


def test_split_ties_are_noted():
    assert "row order" in hosmer_lemeshow_gam(lbw("C(race) + smoke")).note
    assert "row order" not in hosmer_lemeshow_gam(gofport.fit("y ~ x", simulated())).note


@BOTH
def test_a_gam_that_separates_the_outcomes_is_noted(test):
    data = simulated(100)
    assert "overfits" not in test(gofport.fit("y ~ x + d", data)).note
    assert "overfits" in test(gofport.fit("y ~ x + d", data.assign(y=data.x.abs() < 0.7))).note


def test_bootstrap_refits_the_gam():
    model = gofport.fit("y ~ x", simulated())
    result = hosmer_lemeshow_gam(model, bootstrap=19, rng=1)
    assert result.statistic == hosmer_lemeshow_gam(model).statistic
    assert len(np.unique(result.null_distribution)) == 19
