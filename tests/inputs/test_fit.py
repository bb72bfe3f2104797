import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit

import gofport
from gofport.model.frame import expand
from gofport.numerics.execution.devices import resolve_device
from gofport.numerics.fitting.irls_batch import BatchFitter
from gofport.numerics.linalg import whiten


def test_lbw_coefficients_are_rs(model_a):
    assert (model_a.n, model_a.events, len(model_a.counts.patterns)) == (188, 58, 177)
    expected = [0.290653, -0.020445, -0.012749, 1.273472, 0.971791, 1.024814]
    np.testing.assert_allclose(model_a.coefficients, expected, atol=5e-7)
    assert len(gofport.datasets.lbw(full=True)) == 189


@pytest.mark.parametrize("n", [60, 20_000, 150_000])
def test_agrees_with_statsmodels(draw, n):
    data = draw(1, n)
    ours = gofport.fit(data[["a", "b"]], data.y, offset=data.p)
    theirs = sm.Logit(data.y, sm.add_constant(data[["a", "b"]]), offset=data.p).fit(
        disp=0, tol=1e-13
    )
    np.testing.assert_allclose(ours.coefficients, theirs.params, rtol=1e-9)
    np.testing.assert_allclose(ours.standard_errors, theirs.bse, rtol=1e-9)


def test_formula_arrays_and_r_spellings_agree(lbw):
    expected = gofport.fit("low ~ age + C(race) + I(lwt**2)", lbw).p
    table = lbw[["age"]].assign(race=lbw.race.astype(str), square=lbw.lwt**2)
    for model in (
        gofport.fit("low ~ age + factor(race) + I(lwt**2)", data=lbw),
        gofport.fit(table, lbw.low),
        gofport.fit(
            "low ~ age + factor(C) + I(m.wt**2)", lbw.rename(columns={"lwt": "m.wt", "race": "C"})
        ),
        gofport.fit("low ~ .", table.assign(low=lbw.low)),
        gofport.fit(
            np.c_[np.ones(188), lbw.age, lbw.race2, lbw.race3, lbw.lwt**2], lbw.low.tolist()
        ),
    ):
        np.testing.assert_allclose(model.p, expected, rtol=1e-10)
        assert model.aliased == ()


def test_offsets_and_counts_in_every_spelling():
    data = gofport.datasets.menarche().assign(shift=lambda d: np.sin(d.Age))
    expected = gofport.fit(data.Age, data.Menarche, trials=data.Total, offset=data["shift"])
    for model in (
        gofport.fit("Menarche ~ Age", data, trials="Total", offset="shift"),
        gofport.fit("cbind(Menarche, Total - Menarche) ~ Age + offset(shift)", data),
    ):
        np.testing.assert_allclose(model.coefficients, expected.coefficients, rtol=1e-10)
        assert model.n == 3918


def test_a_formula_can_call_the_callers_functions(lbw):
    def cube(x):
        return x**3

    ours = gofport.fit("low ~ cube(age) + np.log(lwt) + poly(bwt % 97, 2)", lbw)
    assert [v.values.ndim for v in ours.counts.variables] == [1, 1, 2]
    np.testing.assert_array_equal(ours.counts.variables[0].values, lbw.age**3)


def test_the_later_of_aliased_columns_is_dropped(lbw):
    model = gofport.fit("low ~ race2 + race3 + race + age", lbw)
    plain = gofport.fit("low ~ race2 + race3 + age", lbw)
    assert model.aliased == ("race",)
    assert np.isnan(model.coefficients["race"])
    assert "race" in model.notes[0]
    for test in (gofport.pearson_grouped, gofport.osius_rojek, gofport.information_matrix):
        assert test(model).pvalue == pytest.approx(test(plain).pvalue, rel=1e-9)


def test_equal_rows_get_identical_risks():
    rng = np.random.default_rng(0)
    rows, pick = rng.normal(size=(13, 7)), rng.integers(13, size=1003)
    model = gofport.fit(rows[pick], rng.random(1003) < 0.4)
    assert len(np.unique(model.p)) == 13


def test_different_rows_that_share_a_risk_are_different_patterns():
    X = np.repeat([[0, 0], [0, 1], [1, 0], [1, 1]], 4, axis=0)
    model = gofport.fit(X, np.tile([0, 1], 8))
    assert (len(np.unique(model.p)), len(model.observations.patterns)) == (1, 4)


def test_complete_separation_names_the_column():
    data = pd.DataFrame({"dose": np.arange(20.0), "y": np.arange(20) > 9})
    with pytest.raises(gofport.SeparationError, match=r"Complete separation.*20 of 20.*dose"):
        gofport.fit("y ~ dose", data)


def test_extreme_risks_are_not_mistaken_for_separation():
    rng = np.random.default_rng(3)
    x = np.r_[rng.normal(size=200), 400.0, -400.0]
    model = gofport.fit(x, rng.random(202) < expit(2 * x))
    assert model.p.max() == 1.0
    assert abs(model.observations.residuals @ x) < 1e-9


def test_non_convergence_is_named(draw, monkeypatch):
    monkeypatch.setattr("gofport.numerics.fitting.irls.PLAIN_ITERATIONS", 0)
    assert "barely determined" in gofport.fit("y ~ a", draw()).notes[0]
    monkeypatch.setattr("gofport.numerics.fitting.irls._GLM_ITERATIONS", 1)
    with pytest.raises(gofport.FitError, match="did not converge"):
        gofport.fit("y ~ a", draw())


@pytest.mark.parametrize(
    ("formula", "options", "cause"),
    [
        ("low ~ agee", {}, "no column 'agee'. Did you mean 'age'"),
        ("low ~ log(lwtt)", {}, "no column 'lwtt'"),
        ("low ~ age +", {}, "Cannot read the formula"),
        ("age + lwt", {}, "needs one outcome"),
        ("low ~ age + (1 | race)", {}, r"\|"),
        ("low ~ log(ftv)", {}, r"log\(ftv\) has 100 values that are infinite"),
        ("low ~ nonesuch(age)", {}, "nonesuch"),
        ("race ~ age", {}, "must be binary, but it has 3 distinct values"),
        ("I(low * 0) ~ age", {}, "only one class"),
        ("low ~ age", {"trials": "ftv"}, "low exceeds trials"),
        ("low ~ age", {"trials": np.full(188, 1.5)}, "whole numbers"),
        ("low ~ age", {"offset": "shift"}, "no column 'shift'"),
        ("low ~ age", {"weights": np.ones(188)}, "sampling_weights="),
        ("low ~ age", {"event": "yes"}, "not a value of low"),
    ],
)
def test_bad_input_names_its_cause(lbw, formula, options, cause):
    with pytest.raises(gofport.InputError, match=cause):
        gofport.fit(formula, lbw, **options)


def test_a_stray_word_does_not_make_a_factor(lbw):
    lbw["age"] = lbw.age.astype(object)
    lbw.loc[5, "age"] = "unknown"
    for arguments in (("low ~ age", lbw), (lbw[["age"]], lbw.low)):
        with pytest.raises(gofport.InputError, match=r"age mixes.*'unknown'"):
            gofport.fit(*arguments)


def test_the_model_is_immutable(model_a):
    with pytest.raises(AttributeError):
        model_a.p = None
    for array in (
        model_a.y,
        model_a.p,
        model_a.counts.design.columns,
        model_a.counts.variables[0].values,
    ):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_expansion_keeps_counts_and_spreads_events():
    source, y = expand(np.array([0.0, 2, 0, 3]), np.array([2.0, 6, 0, 3]))
    assert source.tolist() == [0, 0, 1, 1, 1, 1, 1, 1, 3, 3, 3]
    assert y.tolist() == [0, 0, 0, 1, 0, 0, 1, 0, 1, 1, 1]


def test_a_batch_equals_single_fits_and_flags_failures():
    rng = np.random.default_rng(0)
    x = rng.normal(size=200)
    y = (rng.random((5, 200)) < expit(x)).astype(float)
    y[3] = x > 0
    basis = whiten(np.stack([np.ones(200), x]), np.full(200, 0.25)).basis
    fitter = BatchFitter(basis, None, np.zeros(2), resolve_device("cpu"))
    fits = fitter.fit(y)
    assert fits.ok.tolist() == [True, True, True, False, True]
    for row in (0, 1, 2, 4):
        risks = expit(fitter.predictor(fits.coefficients)[row])
        np.testing.assert_allclose(risks, gofport.fit(x, y[row]).p, rtol=1e-10)
