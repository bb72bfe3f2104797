"""BAGofT beyond its parity cells: that they can fail, classifiers, options and refusals."""

import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression

import gofport
from gofport import InputError, NotApplicableError, TooLargeError
from gofport.catalogue import entries
from gofport.common.resources import FIXTURES
from gofport.methods.bagoft import procedure as module
from gofport.methods.bagoft.splits import Procedure
from gofport.parity import store
from gofport.parity.compare import compare
from gofport.parity.fixtures import load_fixtures
from gofport.parity.plan import plan

DATA = gofport.datasets.lbw()
MODEL = gofport.fit("low ~ age + lwt + C(race) + smoke", DATA)
QUICK = {"splits": 4, "simulations": 5, "rng": 1}

_rng = np.random.default_rng(3)
X = pd.DataFrame(_rng.normal(size=(500, 8)), columns=list("abcdefgh"))
Y = (_rng.random(500) < expit(X.a + 1.5 * X.h**2 - 1.5)).astype(int)


@pytest.mark.parametrize(
    ("function", "fixture", "fault", "field"),
    [
        ("splits", "quadratic_pronounced", {"max_leaves": 2}, "statistic"),
        ("splits", "quadratic_pronounced", {"residuals": "raw"}, "mse_increase"),
        ("splits", "multi", {"max_leaves": 12}, "purity_increase"),
        ("splits", "quadratic_pronounced", {"max_groups": 2}, "df"),
        ("replay", "ties", {"min_group_size": 1}, "groups"),
        ("replay", "lbw_a", {"residuals": "raw"}, "forest_inputs"),
    ],
)
def test_parity_catches_a_wrong_procedure(function, fixture, fault, field):
    cases = plan([load_fixtures(FIXTURES)[fixture]], [entries()["bagoft"]])
    case = next(case for case in cases if case.reference.function == function)
    answer = store.read_recording(FIXTURES, "BAGofT").cases[case.key]
    failures = compare(replace(case, options={**case.options, **fault}), answer).failures
    assert any(f"]: {field}" in failure for failure in failures)


def test_it_finds_an_omitted_variable_among_many_and_names_it():
    model = gofport.fit(X[["a"]], Y)
    options = {"splits": 5, "simulations": 30, "rng": 1}
    result = gofport.bagoft(model, extra=X.drop(columns="a"), **options)
    assert (result.pvalue, result.pvalue_text) == (0, "< 1/30")
    assert result.importance[["mse_increase", "purity_increase"]].idxmax().tolist() == ["h", "h"]
    assert gofport.bagoft(model, **options).pvalue > 0.05


def test_threads_change_nothing(monkeypatch):
    monkeypatch.setenv("GOFPORT_THREADS", "1")
    one = gofport.bagoft(MODEL, **QUICK)
    monkeypatch.setenv("GOFPORT_THREADS", "3")
    three = gofport.bagoft(MODEL, **QUICK)
    assert one.simulated.equals(three.simulated) and one.importance.equals(three.importance)


def test_combine_picks_among_the_three_and_no_simulation_means_no_pvalue():
    result = gofport.bagoft(MODEL, combine="min", **QUICK)
    assert result.statistic == result.splits["pvalue"].min()
    assert result.pvalue == (result.simulated["min"] < result.statistic).mean()
    bare = gofport.bagoft(MODEL, **QUICK | {"simulations": 0})
    assert (bare.pvalue, bare.pvalues, bare.statistics) == (None, {}, result.statistics)
    assert "no p-value" in bare.note


def test_variables_bases_and_extras_are_named():
    model = gofport.fit("low ~ poly(age, 2) + lwt + C(race)", DATA)
    result = gofport.bagoft(
        model, variables=["race", "poly(age, 2)"], extra=X.a[:188].to_numpy(), **QUICK
    )
    assert list(result.importance.index) == [
        "C(race)",
        "poly(age, 2)[1]",
        "poly(age, 2)[2]",
        "extra1",
    ]


def test_a_level_missing_from_a_training_set_is_survived_and_reported():
    model = gofport.fit("low ~ age + site", DATA.assign(site=["rare", *["usual"] * 186, "rare"]))
    result = gofport.bagoft(model, splits=30, simulations=0, rng=1)
    assert np.isfinite(result.splits["statistic"]).all()
    assert "training fits were separated" in result.note


class Logistic:
    """A classifier that owes nothing to scikit-learn."""

    def fit(self, X, y):
        self.coefficients = gofport.fit(np.asarray(X), y).coefficients.to_numpy()
        return self

    def predict_proba(self, X):
        return expit(self.coefficients[0] + np.asarray(X) @ self.coefficients[1:])


def test_any_object_with_fit_and_predict_proba_is_refitted():
    covariates = X[["a", "h"]]
    classifier = Logistic().fit(covariates[:50], Y[:50])
    before = classifier.coefficients.copy()
    stream = gofport.RStream(1)
    stream.uniform()  # the seed of a classifier's fit to all the rows
    built_in = gofport.bagoft(gofport.fit(covariates, Y), **QUICK | {"rng": stream})
    result = gofport.bagoft(classifier, covariates, Y, **QUICK)
    assert result.splits.to_numpy() == pytest.approx(built_in.splits.to_numpy(), rel=1e-4)
    assert result.null_distribution == pytest.approx(built_in.null_distribution, rel=1e-4)
    assert np.array_equal(classifier.coefficients, before)


def test_a_random_classifier_follows_the_seed():
    forest = RandomForestClassifier(5, max_depth=2).fit(X, Y)
    options = {"splits": 2, "simulations": 1, "residuals": "raw", "rng": 1}
    first, second = (gofport.bagoft(forest, X, Y, **options) for _ in range(2))
    assert first.splits.equals(second.splits)
    assert forest.random_state is None


def test_a_classifier_keeps_its_labels_whichever_is_the_event():
    labels = np.where(Y, "ill", "well")
    named = LogisticRegression(class_weight={"ill": 3, "well": 1}).fit(X, labels)
    coded = LogisticRegression(class_weight={1: 3, 0: 1}).fit(X, Y)
    result = gofport.bagoft(named, X, labels, event="ill", **QUICK)
    expected = gofport.bagoft(coded, X, Y, **QUICK)
    assert result.splits.to_numpy() == pytest.approx(expected.splits.to_numpy(), rel=1e-6)


def test_certain_risks_need_raw_residuals_if_they_are_wrong():
    class Threshold:
        def fit(self, X, y):
            return self

        def predict_proba(self, X):
            return (X["a"] > 0.5).astype(float)

    classifier = Threshold().fit(X, Y)
    with pytest.raises(NotApplicableError, match='residuals="raw"'):
        gofport.bagoft(classifier, X, Y, **QUICK)
    result = gofport.bagoft(classifier, X, Y, residuals="raw", **QUICK)
    assert result.statistic == 0


def test_size_limits(monkeypatch):
    with pytest.raises(TooLargeError, match=r"minutes.*max_n"):
        gofport.bagoft(MODEL, simulations=20_000)
    with pytest.raises(TooLargeError, match="limit is 100 "):
        gofport.bagoft(MODEL, max_n=100, **QUICK)
    monkeypatch.setattr(module, "_MAX_REFIT_SECONDS", 0)
    classifier = Logistic().fit(X, Y)
    with pytest.raises(TooLargeError, match="24 times"):
        gofport.bagoft(classifier, X, Y, **QUICK)
    assert gofport.bagoft(classifier, X, Y, max_n=500, **QUICK).resamples == 5


def test_an_interrupt_stops_the_threads(monkeypatch):
    calls, split = [], Procedure._split

    def interrupted(*arguments):
        calls.append(None)
        if len(calls) == 30:
            raise KeyboardInterrupt
        return split(*arguments)

    monkeypatch.setenv("GOFPORT_THREADS", "2")
    monkeypatch.setattr(Procedure, "_split", interrupted)
    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        gofport.bagoft(MODEL, rng=1)
    assert len(calls) < 500 and threading.active_count() <= before


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"splits": 0}, InputError, "splits must"),
        ({"combine": "meen"}, InputError, "'mean'"),
        ({"mtry": 5}, InputError, "only 4 variables"),
        ({"min_group_size": 40}, InputError, "two groups of 40"),
        ({"validation_size": 185}, NotApplicableError, "smaller validation_size"),
        ({"variables": ["agee"]}, InputError, "Did you mean 'age'"),
        ({"variables": []}, NotApplicableError, "extra="),
        ({"extra": DATA[["low"]]}, InputError, "repeats 'low'"),
        ({"extra": np.full(188, np.inf)}, InputError, "extra1 has 188"),
        ({"extra": {"z": [1.0] * 5}}, InputError, "5 rows"),
        ({"extra": {"z": [1.0, np.nan] * 94}}, InputError, "94 missing"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        gofport.bagoft(MODEL, **QUICK | options)


def test_risks_alone_cannot_be_refitted():
    with pytest.raises(NotApplicableError, match="logit fit"):
        gofport.bagoft(MODEL.y, MODEL.p)


def test_a_held_out_row_far_outside_the_training_rows_gets_rs_risk():
    from gofport.methods.bagoft.subset_fit import subset_risks

    columns = np.array([np.ones(502), np.r_[X.a, -1000.0, 1000.0]])
    risks, _ = subset_risks(columns, np.zeros(502), np.r_[Y, 0.0, 1.0], np.arange(500))
    assert risks[-2:].tolist() == [np.finfo(float).eps, 1 - np.finfo(float).eps]
