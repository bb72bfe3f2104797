"""Measures of imputed data sets, against Rubin's rules worked out from each set's own."""

import numpy as np
import pandas as pd
import pytest
from imputing import FORMULA, sets_of, stack_of
from scipy import stats
from scipy.special import expit, logit

import gofport

STACK = stack_of(2, n=300)
ENDS = ["estimate", "lower", "upper"]
DESIGNS = {
    "plain": lambda d: {},
    "clusters": lambda d: {"cluster": d.site},
    "survey": lambda d: {"sampling_weights": d.w, "strata": d.layer, "cluster": d.site},
    "prevalence": lambda d: {"prevalence": 0.3},
    "censored": lambda d: {"time": np.where(d.y, d.t % 5, d.t), "horizon": 5},
}
DF = {"plain": np.inf, "clusters": 39, "survey": 38, "prevalence": 298, "censored": 299}


def call(function, data, design="plain", **options):
    if data[".imp"].nunique() > 1:
        options["imputation"] = data[".imp"]
    return function(data.y, data.p, **DESIGNS[design](data), **options)


def rubin(ends, df=np.inf):
    """The estimate and its interval, from each set's on a scale where that is symmetric."""
    values, _, upper = np.transpose(ends)
    m, errors = len(values), (upper - values) / stats.t.ppf(0.975, df)
    between = (1 + 1 / m) * values.var(ddof=1)
    total = np.mean(errors**2) + between
    share = max(between / total, 1e-4)
    known = df * (df + 1) / (df + 3) * (1 - share) if df < np.inf else df
    margin = stats.t.ppf(0.975, 1 / (share**2 / (m - 1) + 1 / known)) * np.sqrt(total)
    return values.mean() + np.array([0, -margin, margin])


@pytest.mark.parametrize("design", DESIGNS)
def test_measures_follow_rubins_rules_under_every_design(design):
    found = call(gofport.measures, STACK, design).set_index("measure")
    each = [call(gofport.measures, part, design).set_index("measure") for part in sets_of(STACK)]
    for name, scale in {"auc": logit, "oe_ratio": np.log, "slope": np.positive}.items():
        ends = [scale(table.loc[name, ENDS].to_numpy(float)) for table in each]
        got = scale(found.loc[name, ENDS].to_numpy(float))
        np.testing.assert_allclose(got, rubin(ends, DF[design]), 1e-7)
    assert found[["n", "events"]].equals(each[0][["n", "events"]])


@pytest.mark.parametrize("design", ["plain", "censored"])
def test_net_benefit_is_pooled(design):
    def ends(data):
        curve = call(gofport.net_benefit, data, design, thresholds=[0.3])
        return np.ravel([curve.net_benefit, curve.lower, curve.upper])

    np.testing.assert_allclose(ends(STACK), rubin([*map(ends, sets_of(STACK))], DF[design]), 1e-8)


def test_copies_of_one_data_set_give_its_own_results():
    one = sets_of(STACK)[0]
    copies = pd.concat([one.assign(**{".imp": at}) for at in range(1, 5)], ignore_index=True)
    for function, options, close in (
        (gofport.classification, {"thresholds": [0.0, 0.3, 0.6]}, 1e-7),
        (gofport.calibration_curve, {}, 0.02),  # the stack's quantiles move the knots a little
    ):
        found, own = (call(function, d, **options).to_frame() for d in (copies, one))
        columns = own.select_dtypes("number").columns
        np.testing.assert_allclose(found[columns], own[columns], atol=close)


def test_the_curve_and_the_shares_are_less_sure_than_in_one_set():
    noisy = STACK.assign(p=expit(logit(STACK.p) + 0.4 * (STACK[".imp"] - 2)))
    middle = sets_of(noisy)[1]
    wide, own = (call(gofport.calibration_curve, d, points=5).to_frame() for d in (noisy, middle))
    assert (wide.upper - wide.lower)[2] > 2 * (own.upper - own.lower)[2]
    each = [call(gofport.classification, d, thresholds=0.5).to_frame() for d in sets_of(noisy)]
    found = call(gofport.classification, noisy, thresholds=0.5).to_frame().iloc[0]
    shares = [table.sensitivity[0] for table in each]
    assert found.sensitivity == pytest.approx(np.mean(shares))
    assert found.sensitivity_lower < min(shares) and found.sensitivity_upper > max(shares)
    assert found.tp + found.fn == middle.y.sum()


def test_auc_and_recalibrate_agree_with_the_measures():
    table = call(gofport.measures, STACK).set_index("measure")[ENDS].astype(float)
    area, updated = call(gofport.auc, STACK), call(gofport.recalibrate, STACK)
    np.testing.assert_allclose([area.auc, *area.interval], table.loc["auc"])
    np.testing.assert_allclose([updated.slope, *updated.slope_interval], table.loc["slope"])
    assert (
        area.standard_error
        > max(call(gofport.auc, d).standard_error for d in sets_of(STACK)) * 0.98
    )


def test_groups_whose_labels_were_imputed_are_pooled_over_their_changing_members():
    found = call(gofport.measures, STACK, by=STACK.a > 0).set_index(["group", "measure"])
    each = [call(gofport.measures, d[d.a > 0]).set_index("measure") for d in sets_of(STACK)]
    ends = [table.loc["slope", ENDS].to_numpy(float) for table in each]
    np.testing.assert_allclose(found.loc[("True", "slope"), ENDS].to_numpy(float), rubin(ends))
    assert found.n["True", "slope"] == round((STACK.a > 0).sum() / 3)
    lone = call(gofport.measures, STACK, by=STACK.index < 100).query("group == 'True'")
    assert lone.estimate.isna().all() and lone.note.str.contains("nobody").all()


@pytest.mark.parametrize("with_data", [False, True])
def test_differences_are_paired_within_each_set(with_data):
    old = gofport.fit("y ~ a", stack_of(3), imputation=".imp")

    def differences(data, **options):
        if with_data:
            found = gofport.compare({"old": old, "new": "p"}, data=data, thresholds=0.3)
        else:
            rivals = {"old": old.predict(data), "new": data.p}
            found = gofport.compare(data.y, rivals, thresholds=0.3, **options)
        return found.differences.set_index("measure")[ENDS].astype(float)

    mixed = STACK.sort_values(".id", kind="stable")
    found = differences(mixed, imputation=mixed[".imp"])
    each = [differences(part) for part in sets_of(STACK)]
    for name in ("auc", "slope", "net_benefit_0.3"):
        np.testing.assert_allclose(found.loc[name], rubin([t.loc[name] for t in each]), 1e-7)
    assert found.lower["ici"] < found.estimate["ici"] < found.upper["ici"]


@pytest.mark.parametrize(
    "design", [{}, {"cluster": "site", "sampling_weights": "w"}, {"prevalence": 0.02}]
)
def test_the_summary_is_pooled(design):
    model = gofport.fit(FORMULA, STACK, imputation=".imp", **design)
    summary = model.summary()
    table = summary.coefficients.set_index("column")
    np.testing.assert_allclose(table.standard_error, model.standard_errors)
    assert table.missing_information.between(0, 1).all() and "FMI" in str(summary)
    # With so few imputations, a term of one column has that column's own test.
    assert summary.terms.pvalue[0] == pytest.approx(table.pvalue["a"])
    assert "300 observations" in summary.heading
    with pytest.raises(gofport.NotApplicableError, match="is for one data set"):
        model.summary(test="lr")
