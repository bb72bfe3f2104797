"""Models fitted by statsmodels."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
import statsmodels.formula
import statsmodels.formula.api as smf
from statsmodels.discrete.conditional_models import ConditionalLogit
from statsmodels.gam.api import BSplines, GLMGam
from statsmodels.imputation import mice
from statsmodels.miscmodels.ordinal_model import OrderedModel

import gofport

pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword", "ignore:Using dict data")
FORMULA = "y ~ a + b + C(g)"
LBW = "low ~ age + lwt + C(race) + smoke"
TESTS = ["hosmer_lemeshow", "pearson", "osius_rojek", "pulkstenis_robinson", "le_cessie"]
BINOMIAL = sm.families.Binomial
# Each that the installed statsmodels has: it gained formulaic in 0.15.
ENGINES = ["patsy", "formulaic"] if hasattr(statsmodels.formula, "options") else ["patsy"]


@pytest.fixture(params=ENGINES)
def engine(request, monkeypatch):
    if len(ENGINES) > 1:
        monkeypatch.setattr(statsmodels.formula.options, "formula_engine", request.param)
    return request.param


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


def test_statsmodels_formulas_keep_their_variables(draw, engine):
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
def test_survey_weights_must_be_declared(draw, kind):
    data = draw()
    theirs = smf.glm(FORMULA, data, family=sm.families.Binomial(), **{kind: 1 + data.p}).fit()
    with pytest.raises(gofport.InputError, match="pass them as sampling_weights="):
        gofport.run(theirs)


def test_statsmodels_fits_that_are_not_ml_logit(draw):
    data = draw()
    cloglog = sm.families.Binomial(sm.families.links.CLogLog())
    assert_risks_only(smf.probit(FORMULA, data).fit(disp=0), "probit link")
    assert_risks_only(smf.glm(FORMULA, data, family=cloglog).fit(), "cloglog link")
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


@pytest.mark.parametrize("change", ["sorted", "renumbered", "shortened", "edited", "emptied"])
def test_a_table_changed_after_the_fit_changes_nothing(lbw, engine, change):
    theirs = smf.logit(LBW, lbw).fit(disp=0)
    if change in ("sorted", "renumbered"):
        lbw.sort_values("lwt", inplace=True, ignore_index=change == "renumbered")
    elif change == "shortened":
        lbw.drop(index=range(20), inplace=True)
    elif change == "edited":
        lbw["age"] = lbw["age"].to_numpy()[::-1]
    else:
        lbw.drop(columns=["age", "race"], inplace=True)
    assert gofport.le_cessie(theirs).pvalue == pytest.approx(0.740555, abs=5e-7)


def test_dropped_rows_and_then_a_sort(lbw, engine):
    lbw["age"] = lbw["age"].mask(lbw.index.isin([3, 187]))
    formula = "low ~ lwt + age:C(race)"
    ours, theirs = gofport.fit(formula, lbw, nan_policy="omit"), smf.logit(formula, lbw).fit(disp=0)
    lbw.sort_values("lwt", inplace=True)
    assert_same(theirs, ours)


def test_a_variable_with_no_term_of_its_own_needs_an_unchanged_table(lbw, engine):
    theirs = smf.logit("low ~ lwt + age:smoke", lbw).fit(disp=0)
    assert_same(theirs, gofport.fit("low ~ lwt + age:smoke", lbw))
    lbw.sort_values("lwt", inplace=True, ignore_index=True)
    assert_same(theirs, gofport.fit(theirs.model.exog, theirs.model.endog), ["le_cessie"])
    assert "own columns stand in for age, smoke" in gofport.le_cessie(theirs).note


@pytest.mark.parametrize("coded", ["C(race, Sum)", "C(race, Poly)", "C(race) - 1"])
def test_any_contrasts_give_back_the_factor(lbw, engine, coded):
    theirs = smf.logit(f"low ~ age + lwt + smoke + {coded}", lbw).fit(disp=0)
    assert gofport.le_cessie(theirs).pvalue == pytest.approx(0.740555, abs=5e-7)


def test_a_function_of_the_users_own(lbw, engine):
    def halved(x):
        return x / 2

    theirs = smf.logit("low ~ age + halved(lwt) + C(race) + smoke", lbw).fit(disp=0)
    assert gofport.le_cessie(theirs).pvalue == pytest.approx(0.740555, abs=5e-7)
    product = smf.logit("low ~ age + age:halved(lwt)", lbw).fit(disp=0)
    assert_same(product, gofport.fit("low ~ age + age:lwt", lbw), ["copas"])


def test_other_tables_subsets_and_pickles(lbw):
    table = pl.from_pandas(lbw) if len(ENGINES) > 1 else lbw  # polars came with 0.15 too
    formula = "low ~ lwt + age:C(race)"
    for data in (table, {name: lbw[name].to_numpy() for name in lbw}):
        assert_same(smf.logit(formula, data).fit(disp=0), gofport.fit(formula, lbw))
    part = smf.logit(formula, lbw, subset=lbw.lwt > 100).fit(disp=0)
    assert_same(pickle.loads(pickle.dumps(part)), gofport.fit(formula, lbw[lbw.lwt > 100]))


@pytest.mark.parametrize("fit", [sm.Logit, sm.Probit, lambda y, X: sm.GLM(y, X, BINOMIAL())])
def test_arrays_overwritten_after_the_fit_are_refused(lbw, fit):
    X = sm.add_constant(lbw[["age", "lwt"]].to_numpy(dtype=float))
    theirs = fit(lbw.low.to_numpy(), X).fit(disp=0)
    theirs.model.exog[:, 2] = np.sort(X[:, 2])
    with pytest.raises(gofport.InputError, match="changed since"):
        gofport.run(theirs)


@pytest.mark.filterwarnings("ignore:The Log link")
@pytest.mark.parametrize("link", ["Log", "CLogLog", "Probit", "Cauchy"])
def test_any_link_gives_its_own_risks_on_the_training_data(lbw, link):
    shifts = {"offset": lbw.ui / 10} | ({"exposure": lbw.lwt / 300} if link == "Log" else {})
    family = BINOMIAL(getattr(sm.families.links, link)())
    theirs = smf.glm("low ~ smoke", lbw, family=family, **shifts).fit()
    model = gofport.as_model(theirs)
    np.testing.assert_allclose(model.p, theirs.fittedvalues, rtol=1e-12)
    assert (model.sample, model.is_logit_fit) == ("internal", False)


@pytest.mark.filterwarnings("ignore")
def test_a_fit_short_of_the_maximum_is_tested_by_its_refit(draw):
    data = draw()
    ours, glm = gofport.fit(FORMULA, data), smf.glm(FORMULA, data, family=BINOMIAL())
    for theirs, why in (
        (smf.logit(FORMULA, data).fit_regularized(alpha=2, disp=0), "is penalised"),
        (glm.fit_regularized(alpha=0.02), "is penalised"),
        (glm.fit_regularized(alpha=0.02, L1_wt=0), "is penalised"),
        (smf.logit(FORMULA, data).fit(disp=0, maxiter=1), "stopped short"),
    ):
        assert_same(theirs, ours)
        assert why in gofport.copas(theirs).note
        np.testing.assert_allclose(gofport.as_model(theirs).p, theirs.predict())


@pytest.mark.filterwarnings("ignore")
def test_constraints_carry_over(draw):
    data = draw()
    glm = smf.glm(FORMULA, data, family=BINOMIAL())
    assert_same(glm.fit_constrained("b = 0"), gofport.fit("y ~ a + C(g)", data))
    fixed = gofport.fit("y ~ a + C(g)", data, offset=-0.5 * data.b)
    assert_same(glm.fit_constrained("b = -0.5"), fixed)
    assert_same(smf.logit(FORMULA, data).fit_constrained("b = -0.5", disp=0), fixed)
    tied = gofport.fit("y ~ I(a - b) + C(g)", data)
    assert_same(glm.fit_constrained("a + b = 0"), tied, ["copas", "pearson"])
    selected = glm.fit_regularized(alpha=0.05, refit=True)
    assert (selected.params == 0).any()
    np.testing.assert_allclose(gofport.as_model(selected).p, selected.fittedvalues, atol=1e-7)
    assert gofport.as_model(selected).counts.design.rank == (selected.params != 0).sum()


def test_a_gam_is_tested_on_its_basis(draw):
    data = draw()
    smoother = BSplines(data[["b"]], df=[5], degree=[3])
    theirs = GLMGam.from_formula("y ~ a", data, smoother=smoother, alpha=5, family=BINOMIAL()).fit()
    np.testing.assert_allclose(gofport.as_model(theirs).p, theirs.fittedvalues)
    assert_same(theirs, gofport.fit(theirs.model.exog, data.y), ["copas", "le_cessie"])


def test_a_multinomial_of_two_categories_is_a_logit(draw):
    data = draw().assign(said=lambda d: np.where(d.y, "yes", "no"))
    assert_same(smf.mnlogit(FORMULA, data).fit(disp=0), gofport.fit(FORMULA, data))
    assert gofport.as_model(sm.MNLogit(data.said, data[["a"]]).fit(disp=0)).event == "yes"


@pytest.mark.filterwarnings("ignore")
def test_weights_that_statsmodels_ignores_are_ignored(draw):
    data = draw()
    theirs = smf.logit(FORMULA, data, freq_weights=1 + data.y).fit(disp=0)
    assert_same(theirs, gofport.fit(FORMULA, data))
    assert "ignores freq_weights" in gofport.copas(theirs).note


@pytest.mark.filterwarnings("ignore")
def test_each_refusal_gives_the_true_reason(draw):
    data = draw(n=90).assign(id=np.arange(90) // 3, grade=np.arange(90) % 3)
    holed = mice.MICEData(data[["y", "a", "b"]].assign(a=data.a.mask(data.index < 5)))
    emptied = smf.logit("y ~ a", data).fit(disp=0)
    emptied.remove_data()
    line = BINOMIAL(sm.families.links.Identity())
    for theirs, cause in (
        (mice.MICE("y ~ a", sm.Logit, holed, fit_kwds={"disp": 0}).fit(1, 2), "imputation="),
        (ConditionalLogit(data.y, data[["a"]], groups=data.id).fit(disp=0), "gives no risks"),
        (smf.mnlogit("grade ~ a", data).fit(disp=0), "several categories"),
        (smf.ordinal_gee("grade ~ 0 + a", "id", data).fit(), "several categories"),
        (OrderedModel(data.y, data[["a"]]).fit(disp=0), "ordered categories"),
        (smf.glm("y ~ a", data).fit(), r"family=Binomial\(\)"),
        (smf.logit("p ~ a", data).fit(disp=0), "holds fractions"),
        (smf.glm("y ~ a", data, family=BINOMIAL(), var_weights=1 + data.grade).fit(), "not trials"),
        (smf.gee("y ~ a", "id", data, family=BINOMIAL(), weights=data.p).fit(), "GEE has weights"),
        (smf.glm("I(1 * (a > 0)) ~ a", data, family=line).fit(maxiter=1), "not all probabilities"),
        (emptied, "remove_data"),
    ):
        with pytest.raises(gofport.InputError, match=cause):
            gofport.run(theirs)


@pytest.mark.filterwarnings("ignore")
def test_the_clusters_that_a_fit_declares(draw):
    row = np.arange(300)
    data = draw().assign(id=row // 5, ward=row // 50)
    logit, exchangeable = smf.logit(FORMULA, data), sm.cov_struct.Exchangeable()

    def robust(kind, **options):
        return logit.fit(disp=0, cov_type=kind, cov_kwds=options)

    mixed = sm.BinomialBayesMixedGLM.from_formula("y ~ a", {"ward": "0 + C(ward)"}, data)
    for theirs, expected in (
        (robust("cluster", groups=data.id), data.id),
        (robust("cluster", groups=data[["id", "ward"]].to_numpy()), data.ward),
        (robust("hac-panel", groups=data.id.to_numpy(), maxlags=2), data.id),
        (robust("hac-panel", time=row % 5, maxlags=2), data.id),
        (robust("HAC", maxlags=2), 0 * row),
        (robust("hac-groupsum", time=row % 5, maxlags=2), 0 * row),
        (smf.gee(FORMULA, "id", data, family=BINOMIAL()).fit(), data.id),
        (smf.gee(FORMULA, "id", data, family=BINOMIAL(), cov_struct=exchangeable).fit(), data.id),
        (mixed.fit_vb(mean=np.zeros(9), sd=np.full(9, 0.5)), data.ward),
    ):
        np.testing.assert_array_equal(
            gofport.as_model(theirs).observations.sampling.clusters, expected
        )
        assert gofport.run(theirs, tests=["hosmer_lemeshow"]).pvalue is None
        assert "not independent" in gofport.hosmer_lemeshow(theirs).note
    for theirs in (robust("HC0"), robust("cluster", groups=row)):
        assert gofport.run(theirs, tests=["hosmer_lemeshow"]).pvalue is not None


def test_a_quasi_binomial_fit_ties_a_rows_trials_together():
    data = gofport.datasets.menarche().assign(Not=lambda d: d.Total - d.Menarche)
    glm = smf.glm("Menarche + Not ~ Age", data, family=BINOMIAL())
    assert "dispersion" in gofport.run(glm.fit(scale="X2"), tests=["pearson"]).verdict()


def test_clusters_line_up_with_the_rows_that_were_fitted(draw):
    data = draw().assign(id=np.arange(300) // 5)
    data.loc[[0, 7], "a"] = np.nan
    theirs, expected = smf.logit(FORMULA, data).fit(disp=0), data.dropna().id
    for cluster in ("id", data.id, data.id.tolist(), expected, expected.to_numpy()):
        np.testing.assert_array_equal(
            gofport.as_model(theirs, cluster=cluster).observations.sampling.clusters, expected
        )
    data.sort_values("b", inplace=True, ignore_index=True)
    for cluster, cause in (("id", "known to line up"), (pd.Series([1, 2]), "has 2 rows")):
        with pytest.raises(gofport.InputError, match=cause):
            gofport.as_model(theirs, cluster=cluster)
