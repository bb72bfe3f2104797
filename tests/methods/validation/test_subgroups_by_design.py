"""Subgroups as domains of a design, and Archer and Lemeshow's test beside the verdict."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import gofport


def sampled(shift=0.0, n=3000):
    """One non-event in 4 is kept. The group b has its log odds shifted."""
    rng = np.random.default_rng(3)
    x, group = rng.normal(size=n), rng.choice(["a", "b", "c"], n)
    y = rng.random(n) < expit(x - 2.0 + shift * (group == "b"))
    data = pd.DataFrame({"y": 1 * y, "x": x, "p": expit(x - 2.0), "group": group})
    data = data.assign(w=np.where(y, 1.0, 4.0), psu=data.index % 30, stratum=data.index % 15)
    return data[rng.random(n) < 1.0 / data.w]


def test_only_the_group_that_is_off_is_named():
    data = sampled(0.8)
    result = gofport.subgroup_calibration(data.y, data.p, by=data.group, sampling_weights=data.w)
    table, own = result.table.set_index("group"), data[data.group == "b"]
    assert (table.pvalue < 0.05).tolist() == [False, True, False] and result.between_pvalue < 0.01
    assert (table.n["b"], table.events["b"]) == (len(own), own.y.sum())
    assert table.events["b"] / table.expected["b"] == pytest.approx(own.w @ own.y / (own.w @ own.p))


def test_a_fit_is_allowed_for():
    data, design = sampled(0.8), {"sampling_weights": "w", "strata": "stratum", "cluster": "psu"}
    report = gofport.run(gofport.fit("y ~ x", data, **design), by=data.group)
    assert report.verdict_tests == ("misfit_scan", "subgroup_calibration") and report.pvalue < 0.01
    model = gofport.fit("y ~ x * group", data, **design)
    with pytest.raises(gofport.NotApplicableError, match="The fit itself calibrates"):
        gofport.subgroup_calibration(model, by="group")


def test_a_fit_to_cases_and_controls_is_tested_as_it_was_sampled():
    data = sampled(0.3)
    plain, shifted = (
        gofport.subgroup_calibration(gofport.fit("y ~ x", data, **design), by=data.group)
        for design in ({}, {"prevalence": 0.01})
    )
    assert shifted.pvalue == pytest.approx(plain.pvalue)


def test_a_group_in_one_cluster_is_not_tested():
    data = sampled()
    model = gofport.as_model(data.y, data.p, sampling_weights=data.w, cluster=data.psu)
    result = gofport.subgroup_calibration(model, by=data.psu == 0)
    assert result.table.pvalue.isna().tolist() == [False, True] and "Not tested" in result.note
    with pytest.raises(gofport.NotApplicableError, match="one sampling unit"):
        gofport.subgroup_calibration(model, by=data.psu)


def test_each_group_has_its_own_censoring():
    rng = np.random.default_rng(4)
    p, group = rng.uniform(0.2, 0.6, 6000), np.arange(6000) % 3
    event = rng.exponential(size=6000) / -np.log1p(-p)
    leaving = np.choose(group, [9.0, rng.exponential(0.7, 6000), 0.5])
    result = gofport.subgroup_calibration(
        1 * (event < leaving), p, time=np.minimum(event, leaving), horizon=1, by=group
    )
    assert result.pvalue > 0.05 and result.table.pvalue.isna().tolist() == [False, False, True]
    assert "followed to the horizon" in result.note and result.between_pvalue is None


def test_archer_lemeshow_is_run_only_if_asked_and_is_never_behind_the_verdict():
    data = sampled()
    report = gofport.run(data.y, data.p, sampling_weights=data.w)
    assert list(report) == ["misfit_scan"]
    report = gofport.run(report.model, tests=["misfit_scan", "archer_lemeshow"])
    assert report.verdict_tests == ("misfit_scan",)
    alone = gofport.run(data.y, data.p, sampling_weights=data.w, tests="archer_lemeshow")
    assert alone["archer_lemeshow"].pvalue > 0 and alone.pvalue is None
    assert list(gofport.run(data.y, data.p, prevalence=0.15)) == ["misfit_scan"]


def test_archer_lemeshow_says_when_it_cannot_be_trusted_or_computed():
    data = sampled()
    model = gofport.as_model(data.y, data.p, sampling_weights=data.w, cluster=data.psu % 8)
    assert "far too often" in gofport.archer_lemeshow(data.y, data.p, sampling_weights=data.w).note
    assert "far too often" not in gofport.archer_lemeshow(model, groups=3).note
    with pytest.raises(gofport.NotApplicableError, match="7 degrees of freedom"):
        gofport.archer_lemeshow(model)
    with pytest.raises(gofport.NotApplicableError, match="do not vary"):
        gofport.archer_lemeshow([0] * 30 + [0, 1] * 15, [0.1] * 30 + [0.5] * 30)
