"""Other libraries' weighted fits give what `gofport.fit` gives under the same design."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from sklearn.linear_model import LogisticRegression

import gofport

FORMULA = "y ~ a + b"
NAMES = {"sampling_weights": "w", "strata": "s", "cluster": "psu"}


def survey(seed, n=600):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(2, n))
    y = (rng.random(n) < 1 / (1 + np.exp(1 - a - 0.5 * b))).astype(int)
    psu = rng.integers(0, 40, n)
    w = (rng.integers(1, 9, n) * (3 - 2 * y)).astype(float)
    return pd.DataFrame({"y": y, "a": a, "b": b, "w": w, "s": psu // 4, "psu": psu})


def columns(data):
    return {role: data[name] for role, name in NAMES.items()}


def glm(data, **weights):
    return smf.glm(FORMULA, data, family=sm.families.Binomial(), **weights).fit()


def assert_same_fit(theirs, ours):
    np.testing.assert_allclose(theirs.coefficients, ours.coefficients, rtol=1e-8)
    np.testing.assert_allclose(theirs.standard_errors, ours.standard_errors, rtol=1e-8)
    assert (theirs.n, theirs.events, theirs.cluster_count) == (
        ours.n,
        ours.events,
        ours.cluster_count,
    )


def assert_same_measures(theirs, ours):
    ends = ["estimate", "lower", "upper", "n"]
    np.testing.assert_allclose(theirs.measures[ends], ours.measures[ends], rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize(("kind", "factor"), [("var_weights", 0.37), ("freq_weights", 1.0)])
def test_a_weighted_glm_is_the_designs_fit(kind, factor):
    data = survey(1).set_axis(np.arange(600)[::-1] * 2)
    data.loc[data.psu == 7, "a"] = np.nan  # a dropped cluster still counts in its stratum
    data.loc[data.index[:5], "w"] = 0.0
    theirs = glm(data, **{kind: factor * data.w})
    ours = gofport.fit(FORMULA, data, nan_policy="omit", **NAMES)
    arrays = {role: column.to_numpy() for role, column in columns(data).items()}
    for design in (NAMES, columns(data), arrays):
        assert_same_fit(gofport.as_model(theirs, **design), ours)
    kept = data.dropna()
    assert_same_fit(gofport.as_model(theirs, **columns(kept)), gofport.fit(FORMULA, kept, **NAMES))

    new, options = survey(2), {"tests": ["spiegelhalter"], "by": "s"}
    expected = gofport.run(ours, data=new, **options)
    assert_same_measures(gofport.run(theirs, data=new, **NAMES, **options), expected)
    declared = gofport.as_model(theirs, **NAMES)
    assert_same_measures(gofport.run(declared, data=new, **options), expected)
    both = gofport.compare({"theirs": theirs, "ours": ours}, data=new, **NAMES)
    np.testing.assert_allclose(both.differences["estimate"], 0.0, atol=1e-7)


def test_a_fits_own_clusters_and_trials_join_the_design():
    data = survey(3).assign(k=lambda d: d.y + d.psu % 2, m=2)
    spec = smf.glm(FORMULA, data, family=sm.families.Binomial(), var_weights=data.w)
    with pytest.warns(Warning, match="not fully supported"):
        theirs = spec.fit(cov_type="cluster", cov_kwds={"groups": data.psu})
    ours = gofport.fit(FORMULA, data, sampling_weights="w", cluster="psu")
    assert_same_fit(gofport.as_model(theirs, sampling_weights="w"), ours)
    counts = smf.glm("k + m ~ a", data, family=sm.families.Binomial(), var_weights=data.w).fit()
    ours = gofport.fit("cbind(k, m) ~ a", data, sampling_weights="w")
    assert_same_fit(gofport.as_model(counts, sampling_weights="w"), ours)


@pytest.mark.parametrize("kind", ["var_weights", "freq_weights"])
def test_weights_that_are_not_the_fits_are_refused(kind):
    data = survey(4)
    theirs = glm(data, **{kind: data.w})
    with pytest.raises(gofport.InputError, match=f"{kind} are not proportional to sampling_w"):
        gofport.run(theirs, sampling_weights=data.w + 1)
    with pytest.raises(gofport.InputError, match="strata has 599 rows"):
        gofport.run(theirs, sampling_weights="w", strata=data.s[1:])
    with pytest.raises(gofport.InputError, match="pass strata= the column itself"):
        gofport.run(theirs, sampling_weights="w", strata="absent")


def test_an_unweighted_fit_is_known_to_ignore_the_weights():
    data = survey(5)
    assert gofport.as_model(glm(data), **NAMES).ignores_weights
    for strength in (0.1, np.inf):
        theirs = LogisticRegression(C=strength).fit(data[["a", "b"]], data.y)
        assert gofport.as_model(theirs, data[["a", "b"]], data.y, **columns(data)).ignores_weights
    stratified = gofport.as_model(glm(data), strata="s")
    assert_same_fit(stratified, gofport.fit(FORMULA, data, strata="s"))


@pytest.mark.parametrize("factor", [1.0, 0.05])
@pytest.mark.parametrize("strength", [np.inf, 0.02])
def test_a_weighted_classifier_is_the_designs_fit_or_has_it_as_its_refit(strength, factor):
    data, new = survey(6), survey(7)
    data.loc[:4, "w"] = 0.0
    X, ours = data[["a", "b"]], gofport.fit(FORMULA, data, **NAMES)
    theirs = LogisticRegression(C=strength).fit(X, data.y, sample_weight=factor * data.w)
    model = gofport.as_model(theirs, X, data.y, **columns(data))
    assert (model.sample, model.is_logit_fit) == ("internal", strength == np.inf)
    assert_same_fit(model.refit or model, ours)
    elsewhere = gofport.as_model(theirs, new[["a", "b"]], new.y, **columns(new))
    assert (elsewhere.sample, elsewhere.refit) == ("external", None)
    risks = theirs.predict_proba(new[["a", "b"]])[:, 1]
    assert_same_measures(
        gofport.run(theirs, data=new, y="y", tests=["spiegelhalter"], **NAMES),
        gofport.run(new.y, risks, tests=["spiegelhalter"], **columns(new)),
    )


def test_a_fit_weighted_to_the_prevalence_is_tested_as_the_case_control_fit():
    data = survey(8)
    X, by_class = data[["a", "b"]], {0: 0.98 / (data.y == 0).mean(), 1: 0.02 / data.y.mean()}
    ours = gofport.fit(FORMULA, data, prevalence=0.02)
    classifier = LogisticRegression(C=np.inf, class_weight=by_class, tol=1e-8).fit(X, data.y)
    regression = glm(data, var_weights=data.y.map(by_class))
    for inputs in ((classifier, X, data.y), (regression,)):
        assert_same_fit(gofport.as_model(*inputs, prevalence=0.02).refit, ours)
    with pytest.raises(gofport.InputError, match=r"prevalence of 0\.1, but to 0\.02\."):
        gofport.run(regression, prevalence=0.1)


def test_balanced_classes_are_not_shifted_by_the_samples_odds():
    data = survey(9)
    X = data[["a", "b"]]
    theirs = LogisticRegression(class_weight="balanced").fit(X, data.y)
    update = gofport.recalibrate(theirs, X, data.y, prevalence=0.02, update="intercept")
    risks = update.predict(theirs.predict_proba(X)[:, 1])
    mean = 0.02 * risks[data.y == 1].mean() + 0.98 * risks[data.y == 0].mean()
    assert mean == pytest.approx(0.02, rel=1e-6)
