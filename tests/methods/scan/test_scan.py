"""`misfit_scan` finds what was planted, in every kind of model, and its repairs can be fitted."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy.special import expit
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression

import gofport
from gofport import InputError, NotApplicableError

PLAIN = "y ~ age + bmi + sex + site"


def scan(*inputs, **options):
    return gofport.misfit_scan(*inputs, **{"rng": 1, "resamples": 199} | options)


def patients(wrong=lambda d: 0.0, n=1500, seed=0):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(
        {
            "age": rng.integers(20, 90, n).astype(float),
            "bmi": rng.lognormal(3.25, 0.2, n).round(1),
            "sex": rng.integers(0, 2, n),
            "site": rng.choice(["north", "south", "west"], n),
        }
    )
    eta = -0.4 + 0.02 * (data.age - 55) + 0.08 * (data.bmi - 26) + 0.5 * data.sex
    data["risk"] = expit(eta + 0.4 * (data.site == "west"))
    truth = expit(eta + 0.4 * (data.site == "west") + wrong(data))
    return data.assign(y=(rng.random(n) < truth).astype(int))


def bent(d):
    return 0.002 * (d.age - 55) ** 2 - 0.8


def mends_the_bend(formula, data, **options):
    """Whether the true term has nothing left to add, at the 5% level."""
    fits = (gofport.fit(formula + more, data, **options) for more in ("", " + age + I(age^2)"))
    return next(fits).deviance - next(fits).deviance < 3.84


PLANTED = {
    "bend": (bent, {"curve"}, {"age"}),
    "S-shape": (lambda d: 1.5 * np.tanh((d.age - 55) / 4), {"curve", "step"}, {"age"}),
    "step": (lambda d: 2.0 * (d.bmi > 27), {"step"}, {"bmi"}),
    "product": (lambda d: 0.008 * (d.age - 55) * (d.bmi - 26), {"interaction"}, {"age", "bmi"}),
    "by level": (
        lambda d: 0.06 * (d.age - 55) * (d.site == "south"),
        {"interaction"},
        {"age", "site"},
    ),
    "patch": (lambda d: 2.5 * ((d.age > 68) & (d.bmi < 26)), {"subgroup"}, {"age", "bmi"}),
    "link": (lambda d: 1.1 * np.log(d.risk / (1 - d.risk)) ** 2 - 0.5, {"link"}, set()),
}


@pytest.mark.parametrize("name", PLANTED)
def test_names_a_planted_misfit_and_repairs_it(name):
    wrong, kinds, variables = PLANTED[name]
    data = patients(wrong, seed=2)
    result = scan(gofport.fit(PLAIN, data))
    first = result.findings[0]
    assert result.pvalue == first.pvalue < 0.005
    assert first.kind in kinds and set(first.variables) == variables
    assert [f.pvalue for f in result.findings] == sorted(f.pvalue for f in result.findings)
    if name == "link":  # a square of the log odds, which no plain term and no other link is
        assert first.formula is None and "change of link" in first.advice
    else:
        assert scan(gofport.fit(first.formula, data)).pvalue > 0.05


def test_the_sentence_gives_the_regions_own_risks():
    data = patients(lambda d: 1.2 * (d.site == "south") * d.sex)
    model = gofport.fit("y ~ age + bmi + sex", data)
    first = scan(model, covariates=data[["site"]]).findings[0]
    rows = ((data.site == "south") & (data.sex == 1)).to_numpy()
    assert set(first.where.split(" and ")) == {"site = south", "sex = 1"}
    assert first.rows == rows.sum()
    assert first.observed == pytest.approx(data.y[rows].mean())
    assert first.predicted == pytest.approx(model.p[rows].mean())
    assert f"predicts {first.predicted:.0%}, and {first.observed:.0%} was seen" in first.text


def test_two_misfits_give_two_findings_and_no_echoes():
    data = patients(lambda d: bent(d) + 1.5 * d.sex * (d.site == "north"), n=4000)
    found = [set(f.variables) for f in scan(gofport.fit(PLAIN, data)).findings if f.pvalue < 0.01]
    assert found == [{"age"}, {"sex", "site"}]


@pytest.mark.parametrize(
    "formula",
    [
        "y ~ log(age) + ns(bmi, 3) + factor(sex) + site",
        "y ~ age + I(2 * age) + poly(bmi, 2) + C(sex) + site + offset(bmi / 50)",
        "y ~ . - risk",
        "y ~ age + bmi + sex + site - 1",
    ],
)
def test_a_spline_or_factor_is_one_variable_under_its_columns_name(formula):
    data = patients(bent)
    result = scan(gofport.fit(formula, data))
    assert sorted(result.searched) == ["age", "bmi", "sex", "site"]
    assert result.findings[0].variables == ("age",)
    assert mends_the_bend(result.findings[0].formula, data)


def test_counts_give_the_statistic_of_the_rows_that_they_stand_for():
    data = patients(bent).assign(age=lambda d: d.age // 10 * 10)
    counted = data.groupby(["age", "sex"], as_index=False).y.agg(events="sum", n="size")
    tallied = data.groupby(["age", "sex", "y"], as_index=False).size()
    expected = scan(gofport.fit("y ~ age + sex", data)).statistic
    by_trials = scan(gofport.fit("events ~ age + sex", counted, trials="n"), covariates=counted)
    by_frequency = scan(gofport.fit("y ~ age + sex", tallied, frequency="size"), covariates=tallied)
    for result in (by_trials, by_frequency):
        assert result.statistic == pytest.approx(expected)
        assert sorted(result.searched) == ["age", "sex"] and "Not searched" in result.note
    assert mends_the_bend(by_trials.findings[0].formula, counted, trials="n")


def test_a_sparse_levels_rows_are_no_misfit():
    for wrong, is_found in ((lambda d: 0.0, False), (bent, True)):
        data = patients(wrong)
        data.loc[data.index[data.y == 0][:4], "site"] = "tiny"
        model = gofport.fit(PLAIN, data)
        result = scan(model)
        assert model.separated == 4 and (result.pvalue < 0.05) == is_found
        assert gofport.fit(result.findings[0].formula, data).separated >= 4


def test_other_libraries_fits_and_matrices_get_a_formula_where_one_gives_the_fit():
    data = patients(bent)
    X = data[["age", "bmi", "sex"]]
    sources = [
        (smf.glm("y ~ age + np.log(bmi) + C(site)", data, family=sm.families.Binomial()).fit(),),
        (sm.Logit(data.y, sm.add_constant(X)).fit(disp=0),),
        (gofport.fit(data[["age", "bmi", "site"]], data.y),),
        (LogisticRegression(C=0.01).fit(X, data.y), X, data.y),
    ]
    for inputs in sources:
        first = scan(*inputs).findings[0]
        assert first.variables == ("age",) and first.pvalue < 0.005
        assert mends_the_bend(first.formula, data)
    assert scan(gofport.fit(X, data.y, intercept=False)).findings[0].formula is None


def test_finds_the_subgroup_where_a_boosted_model_is_off_on_new_data():
    columns = ["age", "bmi", "sex"]
    train, new = patients(n=5000), patients(lambda d: 1.5 * (d.age > 68) * d.sex, 2000, seed=1)
    new.loc[::9, "bmi"] = np.nan
    boosted = HistGradientBoostingClassifier(max_iter=30, max_depth=2).fit(train[columns], train.y)
    risks = boosted.predict_proba(new[columns])[:, 1]
    for result in (scan(boosted, new[columns], new.y), scan(new.y, risks, covariates=new[columns])):
        first = result.findings[0]
        assert set(first.variables) == {"age", "sex"} and first.formula is None
        assert first.observed > first.predicted + 0.15


def test_bare_risks_are_searched_along_their_range():
    data = patients()
    assert scan(data.y, data.risk).pvalue > 0.05
    first = scan(data.y, data.risk * 0.75).findings[0]
    assert (first.kind, first.variables, first.formula) == ("calibration", (), None)
    assert scan(data.y, np.full(len(data), 0.2)).findings[0].where == "all predicted risks"
    model = gofport.fit(PLAIN, data)
    assert "conservative" in scan(model.y, model.p).note


def test_a_contradicted_certainty_comes_first():
    data = patients()
    data.loc[data.y.idxmax(), "risk"] = 0.0
    result = scan(data.y, data.risk)
    assert (result.pvalue, result.findings[0].kind) == (0.0, "impossible")
    assert len(result.findings) == 1  # the other risks are right


def test_further_columns_may_have_gaps_and_text_and_include_the_outcome():
    rng = np.random.default_rng(5)
    crp = np.where(rng.random(1500) < 0.2, np.nan, rng.normal(size=1500))
    ward = pd.Series(rng.choice(["a", "b", None], 1500))
    for name, wrong in (("crp", np.isnan(crp)), ("crp", np.nan_to_num(crp)), ("ward", ward.isna())):
        data = patients(lambda d, wrong=wrong: 1.0 * wrong).assign(crp=crp, ward=ward)
        data = data.assign(died=data.y.map({0: "no", 1: "yes"}), id=data.index.astype(str))
        data = data.drop(columns="risk").assign(day=pd.Timestamp("2020-01-01"), empty=np.nan)
        result = scan(gofport.fit(PLAIN, data), covariates=data)
        first = result.findings[0]
        assert (first.kind, first.variables) == ("omitted", (name,))
        assert all(f"{column} (" in result.note for column in ("y", "died", "id", "day"))
        repaired = gofport.fit(first.formula, data)
        assert repaired.n == 1500 and scan(repaired).pvalue > 0.05


def test_covariates_must_line_up():
    data = patients()
    model = gofport.fit(PLAIN, data)
    for covariates, message in (
        (data[:10], "has 10 rows, but the model has 1,500"),
        (data[::-1], "indexes"),
        (data[::-1].reset_index(drop=True), "differs from the model's own age"),
        (["age"], "not names"),
        (data[["risk", "risk"]], "more than one column named 'risk'"),
    ):
        with pytest.raises(InputError, match=message):
            scan(model, covariates=covariates)
    data.loc[3, "bmi"] = np.nan
    assert "risk" in scan(gofport.fit(PLAIN, data, nan_policy="omit"), covariates=data).searched


@pytest.mark.parametrize(
    "name",
    [
        "a b",
        "a`) + I(print(1)) + I(`b",
        'x") + I(1/0',
        "a\nb",
        "T",
        "lambda",
        "a.b",
        "é\\",
        "ns",
        ".",
    ],
)
def test_awkward_names_and_labels_stay_text_in_a_formula(name, capsys):
    for wrong, extra in (
        (bent, patients().age),
        (lambda d: 2.0 * (d.site == "west") * (d.bmi > 26), None),
    ):
        table = patients(wrong)
        if extra is None:
            extra = table.site.replace({"west": name + '") | print(1) | ("'})
        table = table[["y", "bmi", "sex"]].assign(**{name: extra})
        first = scan(gofport.fit("y ~ bmi + sex", table), covariates=table).findings[0]
        repaired = gofport.fit(first.formula, table)
        assert name in first.variables and name in scan(repaired, resamples=9).searched
        assert repaired.deviance < gofport.fit("y ~ bmi + sex", table).deviance - 30
    assert capsys.readouterr().out == ""


def test_a_saturated_model_has_nothing_to_search():
    data = patients()
    for formula in ("y ~ sex * site", "y ~ 1"):
        with pytest.raises(NotApplicableError, match="saturated"):
            scan(gofport.fit(formula, data))
    assert scan(gofport.fit("y ~ 1", data), covariates=data[["bmi"]]).findings[0].kind == "omitted"


def test_repeating_rows_within_clusters_adds_no_evidence():
    data = patients(n=200).loc[np.repeat(np.arange(200), 8)].reset_index()
    assert scan(gofport.fit(PLAIN, data)).pvalue < 0.001
    result = scan(gofport.fit(PLAIN, data, cluster="index"))
    assert result.pvalue > 0.05 and result.calibration == "clusters" and not result.notes
    wrong = patients(bent).assign(ward=np.arange(1500) % 60)
    first = scan(gofport.fit(PLAIN, wrong, cluster="ward")).findings[0]
    assert first.variables == ("age",) and first.pvalue < 0.01
    with pytest.raises(NotApplicableError, match="at least 20 independent clusters, not 3"):
        scan(gofport.fit(PLAIN, wrong, cluster="site"))


def test_units_of_measurement_change_nothing():
    data = patients(bent, n=600)
    expected = scan(gofport.fit(PLAIN, data))
    data = data.assign(age=data.age * 1e6 + 1e9, bmi=data.bmi * 1e-8)
    result = scan(gofport.fit(PLAIN, data))
    assert result.statistic == pytest.approx(expected.statistic, rel=1e-6)
    assert mends_the_bend(result.findings[0].formula, data)


def test_the_normal_calibration_agrees_with_drawn_outcomes_on_large_data():
    model = gofport.fit("y ~ age + bmi", patients(n=6000))
    drawn, normal = (scan(model, calibration=how, resamples=1500) for how in ("outcomes", "normal"))
    assert drawn.statistic == pytest.approx(normal.statistic, abs=0.01)
    limit = np.quantile(normal.null_distribution, 0.9)
    assert 0.07 < np.mean(drawn.null_distribution > limit) < 0.13


@pytest.mark.parametrize("how", ["outcomes", "sampled", "normal", "clusters"])
def test_the_device_path_gives_the_same_answer(how):
    data = patients(bent, n=1100).assign(ward=np.arange(1100) % 60)
    model = gofport.fit(PLAIN, data, cluster="ward" if how == "clusters" else None)
    options = {"calibration": how.replace("clusters", "auto"), "resamples": 20}
    cpu, strict = (scan(model, device=device, **options) for device in ("cpu", "strict"))
    assert strict.calibration == how
    assert strict.statistic == pytest.approx(cpu.statistic, rel=1e-9)
    np.testing.assert_allclose(strict.null_distribution, cpu.null_distribution, atol=1e-9)


def test_offers_no_repair_that_would_separate_the_outcomes(lbw):
    first = scan(gofport.fit("low ~ age + lwt", lbw), covariates=lbw[["bwt"]]).findings[0]
    assert first.variables == ("bwt",)
    assert gofport.fit(first.formula, lbw).deviance > 0
