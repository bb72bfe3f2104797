"""Models fitted by statsmodels and scikit-learn."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from sklearn.compose import make_column_transformer
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.svm import LinearSVC

import gofport

FORMULA = "y ~ a + b + C(g)"
TESTS = ["hosmer_lemeshow", "pearson", "osius_rojek", "pulkstenis_robinson", "le_cessie"]
UNPENALISED = {"C": 1e12, "max_iter": 1000}


def assert_same(theirs, ours, tests=TESTS):
    actual, expected = (gofport.run(model, tests=tests).to_frame() for model in (theirs, ours))
    assert expected.applies.any()
    np.testing.assert_allclose(actual.pvalue, expected.pvalue, rtol=1e-8)


def assert_risks_only(model, why):
    report = gofport.run(model, tests=["hosmer_lemeshow", "copas"])
    assert 0 <= report["hosmer_lemeshow"].pvalue <= 1
    assert why in report["copas"].note
    with pytest.raises(gofport.NotApplicableError, match=why):
        gofport.copas(model)


def test_statsmodels_formulas_keep_their_variables(draw):
    data = draw()
    ours = gofport.fit(FORMULA, data)
    assert_same(smf.logit(FORMULA, data).fit(disp=0), ours)
    assert_same(smf.logit(FORMULA, data).fit(disp=0, method="bfgs", maxiter=200), ours)
    assert_same(smf.glm(FORMULA, data, family=sm.families.Binomial()).fit(), ours)


def test_statsmodels_arrays_with_an_offset(draw):
    data = draw()
    X = sm.add_constant(data[["a"]])
    ours = gofport.fit(data[["a"]], data.y, offset=data.b)
    assert_same(sm.Logit(data.y, X, offset=data.b).fit(disp=0), ours)
    assert_same(
        sm.GLM(data.y.to_numpy(), X.to_numpy(), sm.families.Binomial(), offset=data.b).fit(), ours
    )


def test_statsmodels_events_and_trials():
    data = gofport.datasets.menarche().assign(
        Not=lambda d: d.Total - d.Menarche, share=lambda d: d.Menarche / d.Total
    )
    ours = gofport.fit("Menarche ~ Age", data, trials="Total")
    for theirs in (
        smf.glm("Menarche + Not ~ Age", data, family=sm.families.Binomial()),
        smf.glm("share ~ Age", data, family=sm.families.Binomial(), var_weights=data.Total),
        smf.glm("share ~ Age", data, family=sm.families.Binomial(), freq_weights=data.Total),
    ):
        assert_same(theirs.fit(), ours, TESTS[:3])


def test_statsmodels_frequency_weights_are_repeats(draw):
    data = draw(n=120).assign(count=1 + np.arange(120) % 3)
    theirs = smf.glm(FORMULA, data, family=sm.families.Binomial(), freq_weights=data["count"]).fit()
    assert_same(theirs, gofport.fit(FORMULA, data.loc[data.index.repeat(data["count"])]))


def test_statsmodels_rows_dropped_for_missing_values(draw):
    data = draw().set_axis(np.arange(300)[::-1] * 2)
    data.iloc[[3, 50], 0], data.iloc[7, 2] = np.nan, None
    theirs = smf.logit(FORMULA, data).fit(disp=0)
    assert_same(theirs, gofport.fit(FORMULA, data, nan_policy="omit"))
    assert gofport.as_model(theirs).dropped == 3


def test_statsmodels_labelled_outcome_names_its_event(draw):
    data = draw().assign(y=lambda d: np.where(d.y, "yes", "no"))
    model = gofport.as_model(smf.glm("y ~ a", data, family=sm.families.Binomial()).fit())
    assert (model.outcome, model.event, model.events) == ("y", "no", (data.y == "no").sum())


@pytest.mark.parametrize("kind", ["freq_weights", "var_weights"])
def test_survey_weights_are_refused(draw, kind):
    data = draw()
    theirs = smf.glm(FORMULA, data, family=sm.families.Binomial(), **{kind: 1 + data.p}).fit()
    with pytest.raises(gofport.InputError, match="Survey"):
        gofport.run(theirs)


def test_statsmodels_fits_that_are_not_ml_logit(draw):
    data = draw()
    cloglog = sm.families.Binomial(sm.families.links.CLogLog())
    assert_risks_only(smf.probit(FORMULA, data).fit(disp=0), "probit link")
    assert_risks_only(smf.glm(FORMULA, data, family=cloglog).fit(), "cloglog link")
    assert_risks_only(smf.logit(FORMULA, data).fit_regularized(alpha=2, disp=0), "penalised")
    assert_risks_only(
        smf.glm(FORMULA, data, family=sm.families.Binomial()).fit_regularized(alpha=0.02), "penal"
    )
    assert_risks_only(smf.gee("y ~ a", "g", data, family=sm.families.Binomial()).fit(), "GEE")
    mixed = sm.BinomialBayesMixedGLM.from_formula("y ~ a", {"g": "0 + C(g)"}, data)
    assert_risks_only(mixed.fit_vb(mean=np.zeros(6), sd=np.full(6, 0.5)), "mixed model")


def test_other_statsmodels_objects_are_refused(draw):
    data = draw()
    for theirs, cause in (
        (smf.ols("y ~ a", data).fit(), "OLS model"),
        (smf.glm("y ~ a", data, family=sm.families.Poisson()).fit(), "Poisson GLM"),
        (smf.logit("y ~ a", data), "not been fitted"),
    ):
        with pytest.raises(gofport.InputError, match=cause):
            gofport.run(theirs)


def test_unpenalised_sklearn_is_a_logit_fit(draw):
    data = draw()
    X, y = data[["a", "b", "g"]], data.y.map({0: "no", 1: "yes"})
    coding = make_column_transformer((OneHotEncoder(), ["g"]), remainder=StandardScaler())
    pipeline = make_pipeline(coding, LogisticRegression(**UNPENALISED)).fit(X, y)
    assert_same(gofport.as_model(pipeline, X, y), gofport.fit(FORMULA, data))
    flipped = gofport.as_model(pipeline, X=X, y=y, event="no")
    np.testing.assert_allclose(flipped.p, 1 - gofport.fit(FORMULA, data).p)


def test_sklearn_models_that_are_not_ml_logit(draw):
    data, new = draw(), draw(1)
    X, y = data[["a", "b"]], data.y
    forest = RandomForestClassifier(10, min_samples_leaf=20, random_state=0).fit(X, y)
    exact = LogisticRegression(**UNPENALISED).fit(X, y)
    assert_risks_only(gofport.as_model(LogisticRegression().fit(X, y), X, y), "penalised")
    assert_risks_only(gofport.as_model(forest, X, y), "RandomForestClassifier")
    assert_risks_only(gofport.as_model(exact, new[["a", "b"]], new.y), "other data")
    assert gofport.run(exact, new[["a", "b"]], new.y)["hosmer_lemeshow"].df == 10


def test_missing_features_are_the_classifiers_business(draw):
    data = draw()
    X, holed = data[["a", "b"]], data[["a", "b"]].mask(pd.Series(data.index < 4), axis=0)
    boosted = HistGradientBoostingClassifier(max_iter=3).fit(holed, data.y)
    assert gofport.as_model(boosted, holed, data.y).n == 300
    linear = LogisticRegression().fit(X, data.y)
    with pytest.raises(gofport.InputError, match="Missing values in 'a'"):
        gofport.as_model(linear, holed, data.y)
    assert gofport.as_model(linear, holed, data.y, nan_policy="omit").dropped == 4


def test_classifiers_that_cannot_be_tested(draw):
    data = draw()
    X, y = data[["a", "b"]], data.y
    for inputs, cause in (
        ((LinearSVC(dual=False).fit(X, y), X, y), "no predict_proba"),
        ((LogisticRegression(), X, y), "not been fitted"),
        ((LogisticRegression().fit(X, data.g), X, y), "predicts the classes"),
        ((LogisticRegression().fit(X, y),), r"\(classifier, X, y\)"),
        ((LogisticRegression().fit(X, y), X, y.sort_values()), "indexes"),
        ((LogisticRegression().fit(X, y), X[["a"]], y), "cannot predict"),
    ):
        with pytest.raises(gofport.InputError, match=cause):
            gofport.run(*inputs)
