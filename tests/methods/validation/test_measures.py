"""The measures of a validation. Figures with many digits are R's, on Pima.tr and Pima.te."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

import gofport

FORMULA = "type ~ npreg + glu + bmi + ped + age"
ENDS = ["estimate", "lower", "upper"]


@pytest.fixture(scope="module")
def pima():
    train, new = gofport.datasets.pima(), gofport.datasets.pima(test=True)
    return new["type"], gofport.fit(FORMULA, train).predict(new)


def drawn(n=600, seed=0, shift=0.0, mean=-0.7):
    rng = np.random.default_rng(seed)
    eta = rng.normal(mean, 1.2, n)
    return (rng.random(n) < expit(eta + shift)).astype(int), expit(eta)


def by_id(*inputs, group="all", **options):
    table = gofport.measures(*inputs, **options)
    return table[table["group"] == group].set_index("measure")


def test_known_values(pima):
    expected = {
        "auc": 0.865182869132,
        "oe_ratio": 0.97355015,
        "calibration_in_the_large": -0.0642305901,
        "slope": 0.9554539615,
        "ici": 0.036252876,
        "e50": 0.028392220,
        "e90": 0.064776058,
        "brier": 0.139570988842,
        "scaled_brier": 0.3670929085,
    }
    table = by_id(*pima)
    assert table["estimate"].to_dict() == pytest.approx(expected, abs=2e-8)
    assert list(table.index) == list(expected)
    assert ((table["lower"] < table["estimate"]) & (table["estimate"] < table["upper"])).all()
    benefit = gofport.net_benefit(*pima, thresholds=[0.1, 0.2, 0.5]).to_frame()
    assert list(benefit) == ["threshold", "net_benefit", "treat_all"]
    assert list(benefit["net_benefit"]) == pytest.approx([0.27911647, 0.24246988, 0.12951807])
    parts = gofport.corp(*pima)
    assert (parts.mcb, parts.dsc, parts.unc) == pytest.approx(
        (0.0097020333, 0.090654705, 0.22052366)
    )


def test_optimism_is_that_of_rms_at_the_same_seed():
    result = gofport.optimism(gofport.fit(FORMULA, gofport.datasets.pima()), rng=1)
    table = result.to_frame().set_index("measure")
    assert list(table) == ["apparent", "optimism", "corrected"]
    assert list(table.loc[["slope", "dxy", "brier"], "corrected"]) == pytest.approx(
        [0.911829645023, 0.671249524301, 0.159506140573], abs=1e-8
    )
    assert (result.seed, result.failed, result.notes) == (1, 0, ())


def test_optimism_says_what_it_cannot_repeat(pima, lbw):
    with pytest.raises(gofport.NotApplicableError, match="cross-validated risks"):
        gofport.optimism(*pima)
    rare = lbw.assign(rare=np.isin(np.arange(len(lbw)), [0, 187]))
    result = gofport.optimism(gofport.fit("low ~ lwt + rare", rare), resamples=60, rng=1)
    assert (
        result.failed and "lack a rare level" in result.notes[0] and "separate" in result.notes[1]
    )


def test_counts_give_what_their_single_rows_give():
    rng = np.random.default_rng(3)
    p, trials = expit(rng.normal(-1, 1, 40)).round(2), rng.integers(0, 30, 40)
    events = rng.binomial(trials, expit(0.3 + logit(p)))
    y = np.concatenate([np.arange(m) < k for k, m in zip(events, trials, strict=True)])
    by = np.arange(40) % 3
    for cluster in (None, np.arange(40) // 2):
        counted = gofport.as_model(events, p, trials=trials, cluster=cluster)
        spread = None if cluster is None else cluster.repeat(trials)
        single = gofport.as_model(y, p.repeat(trials), cluster=spread)
        pd.testing.assert_frame_equal(
            gofport.measures(counted, by=by), gofport.measures(single, by=by.repeat(trials))
        )
        for function in (gofport.net_benefit, gofport.calibration_curve):
            assert np.allclose(function(counted).upper, function(single).upper)
    assert gofport.corp(counted).mcb == pytest.approx(gofport.corp(single).mcb)
    tests = [
        gofport.subgroup_calibration(counted, by=by),
        gofport.subgroup_calibration(single, by=by.repeat(trials)),
    ]
    assert tests[0].pvalue == pytest.approx(tests[1].pvalue)


def test_ten_billion_trials_are_never_expanded():
    rng = np.random.default_rng(4)
    table = pd.DataFrame({"x": rng.normal(size=100), "n": 10**8})
    table["k"] = rng.binomial(table["n"], expit(-2 + table["x"]))
    risks = expit(-2.5 + table["x"])
    found = by_id(table["k"], risks, trials=table["n"])
    assert found.loc["calibration_in_the_large", ENDS].tolist() == pytest.approx(
        [0.5] * 3, abs=3e-4
    )
    assert found["n"].iloc[0] == 10**10
    result = gofport.optimism(gofport.fit("k ~ x", table, trials="n"), resamples=5, rng=1)
    assert result.corrected["slope"] == pytest.approx(1, abs=1e-3)


def test_the_order_of_the_rows_does_not_matter():
    y, p = drawn()
    p, order = p.round(2).clip(0.01), np.random.default_rng(1).permutation(len(y))
    pd.testing.assert_frame_equal(gofport.measures(y, p), gofport.measures(y[order], p[order]))


def test_the_interval_of_the_ici_can_hold_zero_and_can_leave_it_out():
    assert by_id(*drawn(2000)).loc["ici", "lower"] == 0
    assert by_id(*drawn(2000, shift=0.6)).loc["ici", "lower"] > 0.07


def test_copies_of_a_row_in_one_cluster_do_not_narrow_the_intervals():
    y, p = drawn(shift=0.5)
    once = by_id(y, p)
    copied = by_id(y.repeat(4), p.repeat(4), cluster=np.arange(len(y)).repeat(4))
    widths = [(table["upper"] - table["lower"]).to_numpy() for table in (once, copied)]
    assert widths[1] == pytest.approx(widths[0], rel=0.15)
    assert not gofport.net_benefit(y, p, cluster=np.arange(len(y)) // 2).notes


def test_the_band_stays_within_zero_and_one_with_rare_events():
    table = gofport.calibration_curve(*drawn(3000, mean=-5.0)).to_frame()
    assert (
        (table["lower"] > 0) & (table["lower"] < table["observed"]) & (table["upper"] <= 1)
    ).all()


@pytest.mark.parametrize(
    ("y", "p", "missing", "reason"),
    [
        ([0, 1, 0, 1, 1, 0], [0.4] * 6, "slope", "All the risks are equal"),
        ([0, 0, 0, 1, 1, 1], [0.1, 0.2, 0.3, 0.6, 0.7, 0.8], "ici", "separate"),
    ],
)
def test_what_is_not_defined_has_its_reason(y, p, missing, reason):
    table = by_id(y, p)
    assert np.isnan(table.loc[missing, "estimate"]) and reason in table.loc[missing, "note"]
    assert (table.loc[table[ENDS].isna().any(axis=1), "note"] != "").all()


def test_a_curve_that_loses_knots_or_rows_says_so():
    y, p = drawn(60, seed=2)
    y[p < np.median(p)] = 0
    assert "too sparse" in gofport.calibration_curve(y, p).notes[0]
    y, p = drawn()
    result = gofport.calibration_curve(np.append(y, 1), np.append(p, 0.0))
    assert "contradicts 1" in result.notes[0] and result.ici == gofport.calibration_curve(y, p).ici


def test_each_group_is_measured_as_it_would_be_alone():
    y, p = drawn()
    by = np.array(["b", "a", "c"])[np.arange(len(y)) % 3]
    assert list(gofport.measures(y, p, by=by)["group"].unique()) == ["all", "a", "b", "c"]
    alone = by_id(y[by == "b"], p[by == "b"])
    assert np.allclose(by_id(y, p, by=by, group="b")[ENDS], alone[ENDS])


def test_small_and_one_class_groups_get_the_reason():
    y, p = drawn()
    by = np.where((y == 0) & (np.arange(len(y)) < 40), "none", "rest")
    table = by_id(y, p, by=by, group="none")
    assert "5 non-events, and the group has 0" in table.loc["auc", "note"] and np.isnan(
        table.loc["auc", "estimate"]
    )
    assert table.loc["oe_ratio", "estimate"] == 0 < table.loc["oe_ratio", "upper"] < 1
    result = gofport.subgroup_calibration(y, p, by=by)
    assert result.pvalue == pytest.approx(3 * 2 * np.prod(1 - p[by == "none"]), rel=1e-2)


def test_labels_are_neither_lost_nor_merged():
    y, p = drawn(90)
    groups = gofport.measures(y, p, by=pd.Series(["all", None, "x"] * 30, name="arm"))["group"]
    assert list(groups.unique()) == ["all", "arm = all", "x", "(missing)"]
    assert list(gofport.measures(y, p, by=[1.0, 2.0, np.nan] * 30)["group"].unique()[1:3]) == [
        "1",
        "2",
    ]
    with pytest.raises(gofport.InputError, match="different types"):
        gofport.measures(y, p, by=pd.Series([1, "1", 2] * 30))
    with pytest.raises(gofport.InputError, match="looks like a measurement"):
        gofport.measures(y, p, by=p)


def test_subgroups_tell_a_common_fault_from_a_local_one():
    by = np.arange(4000) % 5
    common = gofport.subgroup_calibration(*drawn(4000, shift=0.6), by=by)
    local = gofport.subgroup_calibration(*drawn(4000, shift=0.6 * (by == 3)), by=by)
    assert (
        max(common.pvalue, local.pvalue, local.between_pvalue) < 1e-4 < 0.05 < common.between_pvalue
    )
    assert local.table.loc[local.table["pvalue"] < 0.05, "group"].tolist() == ["3"]


def test_a_variable_of_the_model_has_only_its_slopes_left_to_test(model_a):
    assert 0 < gofport.subgroup_calibration(model_a, by="smoke").pvalue < 1
    model = gofport.fit("low ~ smoke", gofport.datasets.lbw())
    with pytest.raises(gofport.NotApplicableError, match="calibrates every group"):
        gofport.subgroup_calibration(model, by="smoke")


@pytest.mark.parametrize("thresholds", [[10, 20], [-0.1], [1.0], [], "0.1", [np.nan], [True]])
def test_bad_thresholds_are_refused(thresholds):
    with pytest.raises(gofport.InputError, match="threshold"):
        gofport.net_benefit(*drawn(), thresholds=thresholds)


def test_a_risk_at_the_threshold_is_treated():
    result = gofport.net_benefit([1, 0, 1, 0], [0.07, 0.07, 0.5, 0.01])
    assert result.treated[[1, 7, 8]].tolist() == [1.0, 0.75, 0.25]


@pytest.mark.parametrize("update", ["both", "intercept"])
def test_recalibrated_risks_are_calibrated(update):
    y, p = drawn(shift=0.7)
    result = gofport.recalibrate(y, p, update=update)
    after = by_id(y, result.predict(p))["estimate"]
    assert after["oe_ratio"] == pytest.approx(1)
    assert (after["slope"] == pytest.approx(1)) == (update == "both")
    assert result.predict([0, 100], percent=True).tolist() == [0, 1]
    for bad in ([30], [np.nan], ["high"]):
        with pytest.raises(gofport.InputError):
            result.predict(bad)


def test_an_update_takes_the_whole_range_of_risks_and_nothing_beyond():
    result = gofport.recalibrate(*drawn(shift=0.7))
    assert result.predict([0, 1]).tolist() == [0, 1] and not len(result.predict([]))
    assert result.predict(30, percent=True) == pytest.approx(
        expit(result.intercept + result.slope * np.log(3 / 7))
    )
    for percent, top in ((False, 1), (True, 100)):
        for bad in (-0.001 * top, 1.001 * top):
            with pytest.raises(gofport.InputError, match="must be risks") as refusal:
                result.predict([0.5, bad], percent=percent)
            assert ("percent=True" in str(refusal.value)) != percent


def test_recalibration_never_reverses_the_risks():
    y, p = drawn()
    with pytest.raises(gofport.NotApplicableError, match="reverse the order"):
        gofport.recalibrate(y, 1 - p)


def test_differences_are_paired():
    y, p = drawn()
    near = expit(logit(p) + 0.05 * np.sin(np.arange(len(p))))
    result = gofport.compare(y, {"a": p, "b": near, "c": p}, thresholds=[0.3])
    table = result.differences.set_index(["model", "versus", "measure"])
    own = by_id(y, p).loc["auc"]
    paired = table.loc["b", "a", "auc"]
    assert 0 < paired["upper"] - paired["lower"] < (own["upper"] - own["lower"]) / 10
    assert table.loc["c", "a", "net_benefit_0.3"][ENDS].tolist() == [0, 0, 0]
    assert "b less a, with paired 95% intervals" in repr(result)


def test_a_row_missing_for_one_model_is_dropped_for_all():
    y, p = drawn()
    risks = pd.DataFrame({"a": p, "b": np.where(np.arange(len(p)) < 7, np.nan, p**2)})
    with pytest.raises(gofport.InputError, match="risks of b"):
        gofport.compare(y, risks)
    result = gofport.compare(y, risks, nan_policy="omit")
    assert set(result.measures["n"]) == {len(y) - 7} and "7" in result.notes[0]


@pytest.mark.parametrize(
    ("risks", "message"),
    [
        (lambda p, model: [p, p], "by name"),
        (lambda p, model: {"a": p}, "from 2 to"),
        (lambda p, model: {1: p, "1": p}, "same name"),
        (lambda p, model: {"a": p, "b": p[1:]}, "risks of b"),
        (lambda p, model: {"a": p, "b": np.append(p[1:], -999)}, "risks of b"),
        (lambda p, model: {"a": p, "b": model}, "b is a model"),
    ],
)
def test_a_bad_comparison_is_refused(risks, message, model_a):
    with pytest.raises(gofport.InputError, match=message):
        gofport.compare(model_a.y, risks(model_a.p, model_a))


def test_corp_says_when_its_figures_are_from_the_training_data(lbw):
    model = gofport.fit("low ~ age + lwt", lbw)
    assert "training data" in gofport.corp(model).notes[0]
    assert not any("flatter" in note for note in gofport.corp(model.y, 0.8 * model.p).notes)
