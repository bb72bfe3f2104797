"""Reading a study's weights, strata, prevalence and follow-up."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.naive_bayes import GaussianNB

import gofport
from gofport import InputError

N = 60
ROW = np.arange(N)
Y, P = (ROW % 3 == 0).astype(int), np.linspace(0.1, 0.6, N)
W, T = 1.0 + ROW % 4, 1.0 + ROW % 10
TABLE = pd.DataFrame({"y": Y, "x": np.sin(ROW) + Y, "w": W, "s": ROW % 2, "psu": ROW % 8, "t": T})
TIMED = {"time": T, "horizon": 5}


@pytest.mark.parametrize(
    ("y", "design", "message"),
    [
        (Y, {"sampling_weights": W - 2}, "cannot be negative, but one is -1"),
        (Y, {"sampling_weights": np.where(ROW, W, np.nan)}, "missing in 1 of the rows"),
        (Y, {"sampling_weights": np.where(ROW, W, np.nan), "nan_policy": "omit"}, "missing in 1"),
        (Y, {"sampling_weights": np.where(ROW, W, np.inf)}, "infinite"),
        (Y, {"sampling_weights": 0 * W}, "Every sampling weight is 0"),
        (Y, {"sampling_weights": W * (1 - Y)}, "Every event has a sampling weight of 0"),
        (Y, {"sampling_weights": W[1:]}, "different lengths"),
        (Y, {"sampling_weights": "w"}, "the column itself"),
        (Y, {"weights": W}, "frequency=.*trials=.*sampling_weights="),
        (Y, {"strata": np.where(ROW < 5, "a", "b"), "cluster": ROW // 5}, "one cluster.*'a'"),
        (Y, {"strata": ROW > 0}, "only one row"),
        (Y, {"prevalence": 2}, "such as 0.02 for 2%"),
        (Y, {"prevalence": np.nan}, "between 0 and 1"),
        (Y, {"prevalence": 0.1, "sampling_weights": W}, "does not go with sampling_weights"),
        (ROW == 0, {"prevalence": 0.1}, "two cases"),
        (Y, {"time": T}, "go together"),
        (Y, {"horizon": 5}, "go together"),
        (Y, {"time": T, "horizon": [1, 2]}, "one positive number"),
        (Y, {"time": T, "horizon": 11}, "past the last follow-up, at 10"),
        (Y, {"time": T, "horizon": 0.5}, "the first is at 1"),
        (Y, {"time": T - 2, "horizon": 5}, "cannot be negative"),
        (Y, {"time": pd.to_timedelta(T, "D"), "horizon": 5}, "dates or durations"),
        (Y, {"time": np.where(ROW, T, np.nan), "horizon": 5}, "Missing values in time"),
        (Y, TIMED | {"trials": W}, "use frequency="),
        (Y + 1, TIMED, "only 1 and 2"),
        (Y, TIMED | {"event": 0}, "has no event 0"),
        (P, TIMED, "status comes first"),
        (np.array(["a", "b", "c"])[ROW % 3], TIMED, "0 for censored"),
    ],
)
def test_bad_input_is_named(y, design, message):
    with pytest.raises(InputError, match=message):
        gofport.as_model(y, P, **design)


def test_a_status_may_be_coded_in_other_ways():
    status = ROW % 3
    expected = gofport.as_model(status, P, **TIMED).counts.events
    swapped = gofport.as_model(np.array([0, 7, 1])[status], P, event=7, **TIMED)
    assert_allclose(swapped.counts.events, expected)
    assert swapped.event == "7 by time 5"
    as_in_r = gofport.as_model(Y + 1, P, event=2, **TIMED)
    assert_allclose(as_in_r.counts.trials, gofport.as_model(Y, P, **TIMED).counts.trials)
    assert "As in R's Surv, y = 1 is read as censored." in as_in_r.notes
    words = gofport.as_model(np.where(Y, "dead", "alive"), P, **TIMED)
    assert_allclose(words.counts.events, gofport.as_model(Y == 1, P, **TIMED).counts.events)
    assert "In y, 'alive' is read as censored." in words.notes


def test_the_columns_of_a_design_are_no_covariates():
    table = TABLE.drop(columns="t")
    named = gofport.fit("y ~ .", table, sampling_weights="w", strata="s", cluster="psu")
    design = {"sampling_weights": table.w, "strata": table.s, "cluster": table.psu}
    for other in (
        gofport.fit("y ~ .", table, **design),
        gofport.fit(table.drop(columns="y"), table.y, **design),
    ):
        assert list(other.coefficients.index) == ["Intercept", "x"]
        assert_allclose(other.standard_errors, named.standard_errors)


def test_new_data_take_the_design_of_the_fit_unless_they_have_their_own():
    model = gofport.fit("y ~ x", TABLE, sampling_weights="w", strata="s")
    new = TABLE.assign(x=TABLE.x[::-1].to_numpy() + 2 * Y)
    risks = model.predict(new)

    def auc(*inputs, **given):
        return gofport.run(*inputs, tests=["copas"], **given).measures.loc[0, ["estimate", "lower"]]

    assert auc(model, data=new).equals(auc(Y, risks, sampling_weights=W, strata=new.s))
    assert auc(model, data=new, prevalence=0.1).equals(auc(Y, risks, prevalence=0.1))
    bare = gofport.run(model, data=new[["x", "y"]], tests=["copas"])
    assert (
        "The fit had sampling_weights, but the new rows all count alike" in bare.about.report_note
    )


def test_a_classifier_takes_statuses_and_times():
    learner = GaussianNB().fit(TABLE[["x"]], Y)
    new = TABLE.assign(y=ROW % 3)
    expected = gofport.as_model(new.y, learner.predict_proba(new[["x"]])[:, 1], **TIMED).counts
    direct = gofport.as_model(learner, new[["x", "t"]], new.y, time="t", horizon=5)
    report = gofport.run(learner, data=new, y="y", time="t", horizon=5, tests=["copas"])
    for model in (direct, report.model):
        assert_allclose(model.counts.events, expected.events)
        assert_allclose(model.counts.trials, expected.trials)


def test_a_fitted_model_takes_no_second_design_and_no_times():
    weighted = gofport.fit("y ~ x", TABLE, sampling_weights="w")
    for design in ({"sampling_weights": W}, {"cluster": TABLE.psu}, {"prevalence": 0.1}):
        with pytest.raises(InputError, match="already has its design"):
            gofport.as_model(weighted, **design)
    with pytest.raises(InputError, match="have no times"):
        gofport.as_model(gofport.fit("y ~ x", TABLE), **TIMED)


def test_strata_alone_keep_a_fit_and_weights_do_not():
    plain = gofport.fit("y ~ x", TABLE)
    design = {"strata": TABLE.s, "cluster": TABLE.psu}
    expected = gofport.fit("y ~ x", TABLE, **design).standard_errors
    assert_allclose(gofport.as_model(plain, **design).standard_errors, expected)
    assert not gofport.as_model(plain, sampling_weights=W).is_logit_fit
