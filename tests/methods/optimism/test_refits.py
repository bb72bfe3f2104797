"""`optimism` repeats all that another library's model did with the outcomes, or says why not."""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import GradientBoostingClassifier, RandomForestClassifier
from sklearn.feature_selection import SelectFromModel, SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss, roc_auc_score
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, PredefinedSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier

import gofport
from gofport import NotApplicableError
from gofport.common.resources import FIXTURES
from gofport.numerics.rstream import as_stream
from gofport.parity.compare import as_floats, look_up
from gofport.parity.references.of_measures.optimism import cells_of
from gofport.parity.store import read_recording

METHODS = ["bootstrap", ".632", "crossvalidation"]


def noise(seed, n=150, columns=60):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(n, columns)), rng.integers(0, 2, n)


def signal(seed=0, n=150):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, 5))
    return X, (rng.logistic(size=n) < X[:, 0] - X[:, 1]).astype(int)


def logit():
    return LogisticRegression(C=1e12, tol=1e-8)


def by_hand(refit, y, resamples):
    """The optimism of the AUC, the Brier score and the slope, by other libraries' measures."""

    def scores(y, p):
        line = sm.Logit(y, sm.add_constant(np.log(p / (1 - p)))).fit(disp=0)
        return np.array([roc_auc_score(y, p), brier_score_loss(y, p), line.params[1]])

    stream, found = as_stream(1), []
    for _ in range(resamples):
        rows = np.sort(stream.sample(len(y), replace=True))
        p = refit(rows)
        found.append(scores(y[rows], p[rows]) - scores(y, p))
    return np.mean(found, axis=0)


def excess(result):
    return [result.optimism[name] for name in ("auc", "brier", "slope")]


def test_selection_from_pure_noise_is_corrected_to_near_a_half():
    """The bootstrap keeps some bias, as 63% of the rows that test a refit were fitted by it."""
    found = []
    for seed in range(6):
        X, y = noise(seed, 300, 30)
        step = SelectKBest(k=3) if seed % 2 else SelectFromModel(logit(), max_features=3)
        model = gofport.as_model(make_pipeline(step, logit()).fit(X, y), X, y)
        result = gofport.optimism(model, resamples=12, rng=seed)
        assert any("refits the whole Pipeline" in note for note in result.notes)
        found.append([result.apparent["auc"], result.corrected["auc"]])
    apparent, corrected = np.mean(found, axis=0)
    assert apparent > 0.6
    assert corrected == pytest.approx(0.5, abs=0.07)


@pytest.mark.parametrize(
    "estimator", [LogisticRegression(C=0.1), make_pipeline(SelectKBest(k=3), logit())]
)
@pytest.mark.parametrize("event", ["a", "b"])
def test_the_optimism_is_that_of_a_plain_loop(estimator, event):
    X, y = signal()
    X, labels = pd.DataFrame(X, columns=list("vwxyz")), np.array(["a", "b"])[y]
    fitted = clone(estimator).fit(X, labels)
    result = gofport.optimism(fitted, X, labels, event=event, resamples=4, rng=1)
    expected = by_hand(
        lambda rows: clone(estimator).fit(X.iloc[rows], y[rows]).predict_proba(X)[:, 1], y, 4
    )
    assert excess(result) == pytest.approx(expected, abs=1e-6)


class Unlabelled:
    """Least squares on outcomes of 0 and 1, with no `classes_` and one column of risks."""

    def __sklearn_clone__(self):
        return Unlabelled()

    def __sklearn_tags__(self):
        return BaseEstimator().__sklearn_tags__()

    def fit(self, X, y):
        self.coef_ = np.linalg.lstsq(X, y - 0.5, rcond=None)[0]
        return self

    def predict_proba(self, X):
        return 1 / (1 + np.exp(-4 * X @ self.coef_))


def test_an_estimator_that_names_no_classes_is_refitted_to_zeros_and_ones():
    X, y = signal()
    result = gofport.optimism(make_pipeline(Unlabelled()).fit(X, y), X, y, resamples=3, rng=1)
    expected = by_hand(lambda rows: Unlabelled().fit(X[rows], y[rows]).predict_proba(X), y, 3)
    assert excess(result) == pytest.approx(expected, abs=1e-6)


def test_a_scaled_logit_is_a_plain_one():
    X, y = signal()
    fitted = make_pipeline(StandardScaler(), logit()).fit(X, y)
    found = gofport.optimism(fitted, X, y, resamples=5, rng=1)
    plain = gofport.optimism(sm.Logit(y, sm.add_constant(X)).fit(disp=0), resamples=5, rng=1)
    assert found.corrected == pytest.approx(plain.corrected)


@pytest.mark.parametrize(
    "options",
    [{"alpha": 4.0, "disp": 0}, {"alpha": 0.05, "L1_wt": 0.5}, {"alpha": 0.05, "L1_wt": 0.0}],
)
def test_a_penalised_statsmodels_fit_is_repeated(options):
    X, y = signal()
    X = sm.add_constant(X)

    def fit(rows):
        family = sm.families.Binomial()
        spec = sm.Logit(y[rows], X[rows]) if "disp" in options else sm.GLM(y[rows], X[rows], family)
        return spec.fit_regularized(**options)

    result = gofport.optimism(fit(slice(None)), resamples=2, rng=1)
    expected = by_hand(lambda rows: fit(rows).predict(X), y, 2)
    assert excess(result) == pytest.approx(expected, abs=2e-3)


def test_the_lasso_before_a_refit_is_repeated():
    X, y = noise(1, 100, 10)
    X = sm.add_constant(X)
    fit = sm.GLM(y, X, sm.families.Binomial()).fit_regularized(alpha=0.04, refit=True)
    result = gofport.optimism(fit, resamples=6, rng=1)
    given = gofport.optimism(sm.Logit(y, X[:, fit.params != 0]).fit(disp=0), resamples=6, rng=1)
    assert result.optimism["auc"] > given.optimism["auc"] + 0.02
    assert any("does not record the penalty" in note for note in result.notes)
    alpha = float(re.search(r"a lasso at alpha = ([\d.]+)", " ".join(result.notes))[1])
    assert np.array_equal(fit.model.fit_regularized(alpha=alpha).params != 0, fit.params != 0)
    assert "The lasso dropped" in result.notes[0] and "constraints" not in " ".join(result.notes)


class Spy(ClassifierMixin, BaseEstimator):
    """It counts the rows that it is scored on, and those of them that it was fitted to."""

    scored = seen = 0

    def __init__(self, unused=0):
        self.unused = unused

    def fit(self, X, y):
        self.classes_, self.rows_ = np.unique(y), X[:, 4]
        return self

    def predict_proba(self, X):
        risks = 1 / (1 + np.exp(-X[:, 0]))
        return np.column_stack([1 - risks, risks])

    def score(self, X, y):
        Spy.scored += len(X)
        Spy.seen += np.isin(X[:, 4], self.rows_).sum()
        return 0.0


def search(inner, cv):
    return GridSearchCV(inner, {}, cv=cv)


@pytest.mark.parametrize(
    "estimator",
    [
        search(Spy(), KFold(3, shuffle=True)),
        search(Spy(), PredefinedSplit(np.arange(150) % 3)),
        search(search(Spy(), KFold(2, shuffle=True)), KFold(2, shuffle=True)),
        search(Spy(), GroupKFold(3)),
    ],
)
@pytest.mark.parametrize("method", ["bootstrap", "crossvalidation"])
def test_copies_of_a_row_stay_on_one_side_of_an_inner_fold(estimator, method):
    X, y = signal()
    groups = np.arange(150) // 2 if isinstance(estimator.cv, GroupKFold) else None
    estimator.fit(X, y, groups=groups)
    Spy.scored = Spy.seen = 0
    result = gofport.optimism(estimator, X, y, cluster=groups, method=method, resamples=3, rng=1)
    assert result.failed == 0
    assert Spy.scored >= (4 if method == "bootstrap" else 3) * 150
    assert Spy.seen == 0


def test_what_cannot_be_repeated_is_refused():
    X, y = signal()
    weights, prefit = 1.0 + (X[:, 2] > 0), SelectFromModel(logit().fit(X, y), prefit=True)
    cases = {
        "sample weights": LogisticRegression().fit(X, y, sample_weight=weights),
        "other rows": LogisticRegression().fit(*signal(1)),
        "gives other risks": RandomForestClassifier(10).fit(*signal(1)),
        "frozen or prefit": make_pipeline(prefit, logit()).fit(X, y),
        "cluster=": search(logit(), GroupKFold(2)).fit(X, y, groups=np.arange(150) // 2),
        "generator": search(logit(), KFold(2).split(X)).fit(X, y),
    }
    for cause, fitted in cases.items():
        with pytest.raises(NotApplicableError, match=cause):
            gofport.optimism(gofport.as_model(fitted, X, y))


def test_a_split_that_cannot_keep_copies_together_is_named():
    X, y = signal()
    boosted = GradientBoostingClassifier(n_estimators=3, n_iter_no_change=2, random_state=0)
    notes = gofport.optimism(boosted.fit(X, y), X, y, resamples=2, rng=1).notes
    assert any(note.startswith("Inside GradientBoostingClassifier") for note in notes)
    calibrated = CalibratedClassifierCV(logit(), cv=2).fit(X, y)
    notes = gofport.optimism(calibrated, X, y, resamples=2, rng=1).notes
    assert not any(note.startswith("Inside") for note in notes)


def test_a_learner_that_memorises_is_named_and_gets_no_slope():
    X, y = noise(0, 100, 3)
    result = gofport.optimism(DecisionTreeClassifier().fit(X, y), X, y, resamples=10, rng=1)
    assert result.corrected["auc"] > 0.75  # on pure noise
    assert np.isnan(result.corrected["slope"])
    assert any("almost perfectly" in note for note in result.notes)
    assert any("exactly 0 or 1" in note for note in result.notes)


def test_cross_validation_sees_through_a_learner_that_memorises():
    X, y = noise(0, 400, 3)
    forest = gofport.as_model(RandomForestClassifier(12, random_state=0).fit(X, y), X, y)
    blend, folds = (gofport.optimism(forest, method=m, resamples=4, rng=1) for m in METHODS[1:])
    assert blend.corrected["auc"] > 0.65 and ".632 method is known to flatter" in blend.notes[0]
    assert folds.corrected["auc"] == pytest.approx(0.5, abs=0.06)
    assert "flatter" not in " ".join(folds.notes)


def test_only_cross_validation_gives_the_slope_of_a_forest():
    X, y = signal(n=400)
    forest = RandomForestClassifier(15, min_samples_leaf=6, random_state=0).fit(X, y)
    blend, folds = (
        gofport.optimism(forest, X, y, method=m, resamples=3, rng=1) for m in METHODS[1:]
    )
    assert blend.apparent["slope"] > 2 and np.isnan(blend.corrected["slope"])
    assert any("A blend of the two" in note for note in blend.notes)
    assert 0.5 < folds.corrected["slope"] < 1.3


@pytest.mark.parametrize(
    ("method", "resamples", "seed"),
    [("bootstrap", 12, 1), (".632", 30, 2), ("crossvalidation", 4, 3)],
)
def test_a_pipeline_gives_the_cells_that_r_does(method, resamples, seed):
    """The parity suite checks these with the pipeline written out, as it may lack scikit-learn."""
    data = gofport.datasets.lbw()
    X, y = data[["age", "lwt"]].assign(b=data.race == 2, c=data.race == 3, d=data.smoke), data.low
    ridge = LogisticRegression(C=0.5, solver="newton-cholesky", tol=1e-12)
    fitted = make_pipeline(SelectKBest(k=3), ridge).fit(X := X.to_numpy(float), y)
    result = gofport.optimism(
        fitted, X, y, method=method, resamples=resamples, curve=True, rng=seed
    )
    named = f"method={method} " * (method != "bootstrap")
    options = f"best=3 curve=True {named}resamples={resamples} ridge=2 seed={seed}"
    cases = read_recording(FIXTURES, "optimism_methods").cases
    for name, expected in cases[f"optimism/of_selection | lbw_a | {options}"]["values"].items():
        found = as_floats(look_up(cells_of(result), name))
        assert found == pytest.approx(as_floats(expected), abs=1e-7), name


class Fragile(Spy):
    """On a resample that lacks all of the rows that it `needs`, it fails or gives risks of 0."""

    def __init__(self, needs=(), fails=True):
        self.needs, self.fails = needs, fails

    def predict_proba(self, X):
        proba = super().predict_proba(X)
        if not np.isin(self.needs, self.rows_).any():
            if self.fails:
                raise ValueError("a rare row is missing")
            proba[:] = 1.0, 0.0
        return proba


@pytest.mark.parametrize(
    ("needed", "fails", "withheld"), [(1, True, 12), (3, True, 0), (1, False, 9), (3, False, 0)]
)
@pytest.mark.parametrize("method", METHODS[:2])
def test_no_figure_rests_on_the_survivors_of_over_a_tenth(needed, fails, withheld, method):
    X, y = signal()
    fitted = Fragile(tuple(X[-needed:, 4]), fails).fit(X, y)
    result = gofport.optimism(fitted, X, y, method=method, resamples=60, rng=1)
    assert np.isnan(list(result.corrected.values())).sum() == withheld
    assert bool(result.failed) == fails
    cause = "a rare row is missing" if fails else "exactly 0 or 1"
    assert any(cause in note for note in result.notes)


@pytest.mark.parametrize("method", METHODS)
def test_an_unseeded_estimator_gives_one_answer_for_any_workers(method):
    X, y = signal()
    forest = RandomForestClassifier(3, max_depth=2).fit(X, y)
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    one, two = (
        gofport.optimism(forest, X, y, method=method, resamples=4, rng=1, workers=k) for k in (1, 2)
    )
    pd.testing.assert_frame_equal(one.to_frame(), two.to_frame(), check_exact=True)
    assert any("cannot confirm" in note for note in one.notes)
    assert (np.random.get_state()[1] == state).all()  # noqa: NPY002
