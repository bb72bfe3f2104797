"""What must hold under any design. R's cells vouch for the values themselves."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit, logit

import gofport
from gofport import NotApplicableError
from gofport.catalogue import entries
from gofport.methods.validation import gains
from gofport.methods.validation.cases import cases_of

FIGURES = ["estimate", "lower", "upper"]


@pytest.fixture(scope="module")
def d():
    rng, n = np.random.default_rng(23), 480
    x, z = rng.normal(size=(2, n))
    p = expit(x + 0.5 * z - 0.7)
    y = (rng.random(n) < p).astype(int)
    ending = np.where(y, 5 * rng.random(n), 5 + rng.exponential(5, n))
    leaving = rng.exponential(9, n)
    columns = {"x": x, "z": z, "p": p, "y": y, "w": np.exp(rng.normal(size=n)) * (2 - y)}
    columns |= {"s": np.arange(n) % 6, "psu": np.arange(n) % 24, "g": np.arange(n) // 7 % 2}
    return pd.DataFrame(columns | {"t": np.minimum(ending, leaving), "status": ending <= leaving})


def designs(d):
    survey = {"sampling_weights": d.w, "strata": d.s, "cluster": d.psu}
    timed = {"time": d.t, "horizon": 5}
    return {
        "survey": (d.y, survey),
        "case-control": (d.y, {"prevalence": 0.05}),
        "censored": (d.status, timed),
        "both": (d.status, survey | timed),
    }


def figures(y, p, **design):
    return gofport.measures(y, p, **design)[FIGURES].to_numpy()


@pytest.mark.parametrize("scale", [1e-200, 3.0, 1e300])
def test_the_scale_of_the_weights_changes_nothing(d, scale):
    y, design = designs(d)["both"]
    scaled = design | {"sampling_weights": d.w * scale}
    assert_allclose(figures(y, d.p, **scaled, by=d.g), figures(y, d.p, **design, by=d.g), 1e-8)
    fits = [gofport.fit("y ~ x + z", d, sampling_weights=d.w * k) for k in (1.0, scale)]
    assert_allclose(*(each.standard_errors for each in fits), 1e-10)


@pytest.mark.parametrize("name", ["survey", "case-control", "censored", "both"])
def test_the_order_of_the_rows_changes_nothing(d, name):
    other = d.sample(frac=1, random_state=1)
    (y, design), (again, shuffled) = designs(d)[name], designs(other)[name]
    assert_allclose(figures(again, other.p, **shuffled), figures(y, d.p, **design), 1e-7, 1e-12)


def test_a_design_that_says_nothing_gives_the_plain_estimates(d):
    plain = figures(d.y, d.p)[:, 0]
    complete = np.where(d.y, 1.0, 5.0)  # everyone else is followed exactly to the horizon
    for design in (
        {"sampling_weights": np.full(len(d), 7.0)},
        {"prevalence": d.y.mean()},
        {"time": complete, "horizon": 5},
    ):
        assert_allclose(figures(d.y, d.p, **design)[:, 0], plain, 1e-9)


def test_whole_weights_give_the_estimates_of_frequencies(d):
    counts = np.arange(len(d)) % 4
    weighted = gofport.measures(d.y, d.p, sampling_weights=counts).set_index("measure")
    counted = gofport.measures(d.y, d.p, frequency=counts).set_index("measure")
    same = ["auc", "oe_ratio", "slope", "brier"]
    assert_allclose(weighted.estimate[same], counted.estimate[same], 1e-9)
    assert (weighted.n.iloc[0], weighted.events.iloc[0]) == (360, d.y[counts > 0].sum())
    assert weighted.upper["auc"] > counted.upper["auc"]


@pytest.mark.parametrize("name", ["survey", "case-control", "censored"])
def test_a_frequency_is_so_many_rows(d, name):
    counts = np.arange(len(d)) % 3
    long = d.loc[d.index.repeat(counts)].reset_index(drop=True)
    (y, design), (each, spread) = designs(d)[name], designs(long)[name]
    if name == "survey":  # some clusters would have nobody
        design, spread = ({"sampling_weights": part.w, "strata": part.g} for part in (d, long))
    found = figures(y, d.p, frequency=counts, by=d.g, **design)
    assert_allclose(found, figures(each, long.p, by=long.g, **spread), 1e-7, 1e-12)


def test_dropped_rows_and_weights_of_zero_are_a_domain_of_the_design(d):
    own = (d.psu != 0) & (d.x > -1)
    design = {"strata": d.s, "cluster": d.psu}
    groups = gofport.measures(d.y, d.p, sampling_weights=d.w, by=own, **design)
    domain = groups[groups.group == "True"][FIGURES]
    zeros = figures(d.y, d.p, sampling_weights=d.w * own, **design)
    gaps = figures(d.y, d.p.where(own), sampling_weights=d.w, nan_policy="omit", **design)
    assert_allclose(zeros, domain, 1e-7)
    assert_allclose(gaps, domain, 1e-7)
    part = d[own]
    alone = figures(part.y, part.p, sampling_weights=part.w, strata=part.s, cluster=part.psu)
    assert not np.allclose(alone[:, 1], domain.lower, 1e-4)


def test_a_group_that_is_one_cluster_still_has_an_interval(d):
    table = gofport.measures(d.y, d.p, sampling_weights=d.w, cluster=d.s, by=d.s)
    rows = table[(table.group != "all") & (table.measure == "oe_ratio")]
    assert (rows.upper > 1.2 * rows.lower).all()
    assert rows.note.str.contains("one cluster").all()


def test_a_group_with_no_follow_up_to_the_horizon_has_only_the_reason(d):
    late = d.g == 1
    time, status = d.t.mask(late & (d.t > 3), 3.0), d.status & ~(late & (d.t > 3))
    table = gofport.measures(status, d.p, time=time, horizon=5, by=late)
    assert table[table.group == "True"].estimate.isna().all()
    assert table[table.group == "True"].note.str.contains("followed to the horizon").all()
    assert table[table.group == "False"].estimate.notna().all()


def test_a_case_control_fit_has_the_plain_slopes_and_tests(d):
    plain, shifted = gofport.fit("y ~ x + z", d), gofport.fit("y ~ x + z", d, prevalence=0.02)
    shift = logit(0.02) - logit(d.y.mean())
    assert_allclose(shifted.coefficients - plain.coefficients, [shift, 0, 0], atol=1e-10)
    assert_allclose(shifted.predict(d), expit(logit(plain.p) + shift), 1e-9)
    for test in (gofport.hosmer_lemeshow, gofport.stukel_score, gofport.information_matrix):
        assert test(shifted).pvalue == pytest.approx(test(plain).pvalue, rel=1e-7)
    for inputs in ((plain,), (d.y, plain.p)):
        assert_allclose(gofport.recalibrate(*inputs, prevalence=0.02).predict(plain.p), shifted.p)
        assert gofport.run(*inputs, prevalence=0.02).about.no_verdict_cause == "unweighted_fit"


@pytest.mark.parametrize("name", ["survey", "case-control", "censored"])
def test_whatever_does_not_allow_for_the_design_is_refused(d, name):
    y, design = designs(d)[name]
    model = gofport.as_model(y, d.p, **design)
    others = [each for each in entries().values() if not each.holds_under_weights]
    assert len(others) > 40
    for entry in others:
        if entry.id not in ("fit", "giviti_sf"):
            with pytest.raises(NotApplicableError, match=r"does not (hold|allow)"):
                entry.function(model)


def test_a_comparison_weights_its_models_alike_on_their_common_rows(d):
    gaps = d.assign(z=d.z.mask(d.index % 9 == 0))
    train = d.assign(x=d.x + 0.1)
    fits = {"one": gofport.fit("y ~ x", train), "two": gofport.fit("y ~ x + z", train)}
    for design in ({"prevalence": 0.1}, {"y": "status", "time": "t", "horizon": 5}):
        found = gofport.compare(fits, data=gaps, nan_policy="omit", **design)
        expected = gofport.compare(fits, data=gaps.dropna(), **design)
        assert_allclose(found.differences.estimate, expected.differences.estimate, 1e-7)
        assert {*found.notes} == {"Dropped 54 rows with missing values.", *expected.notes}


@pytest.mark.parametrize("with_clusters", [False, True])
def test_on_many_rows_a_clear_gain_is_judged_by_a_bound(d, monkeypatch, with_clusters):
    model = gofport.as_model(
        d.y, d.p, sampling_weights=d.w, cluster=d.psu if with_clusters else None
    )
    cases, thresholds = cases_of(model), np.arange(1, 90) / 100
    exact = gains.clear_gains(cases, thresholds, 0.95)
    monkeypatch.setattr(gains, "_MANY_ROWS", 0)
    bounded = gains.clear_gains(cases, thresholds, 0.95)
    assert 10 < exact.sum() < 80
    assert (bounded == exact).all()  # as there are no strata


def test_a_share_that_the_prevalence_fixes_has_no_width(d):
    for prevalence in (1e-4, 0.03, 0.9):
        row = gofport.classification(d.y, d.p, prevalence=prevalence, thresholds=1e-9).to_frame()
        assert row.ppv_lower[0] <= row.ppv[0] <= row.ppv_upper[0]
        assert_allclose(row.loc[0, ["ppv_lower", "ppv_upper"]].tolist(), prevalence, 1e-9)


def test_a_handful_of_treated_people_show_no_clear_gain(d):
    for count, expected in ((19, False), (20, True)):
        risks = d.p.clip(upper=0.6).mask(d.y.cumsum().le(count) & (d.y == 1), 0.95)
        cases = cases_of(gofport.as_model(d.y, risks))
        assert gains.clear_gains(cases, np.array([0.9]), 0.95).tolist() == [expected]


def test_strata_are_not_pooled_as_centres(d):
    design = {"sampling_weights": d.w, "by": d.s, "tests": ["copas"]}
    assert "new centre" in str(gofport.run(d.y, d.p, strata=d.g, **design))
    assert "new centre" not in str(gofport.run(d.y, d.p, strata=d.s, **design))


def test_a_verdict_says_when_its_simulation_decides_it(d):
    report = gofport.run(d.status, d.p, time=d.t, horizon=5)
    error = np.sqrt(report.pvalue * (1 - report.pvalue) / 999)
    assert "This allows for the censoring." in report.verdict()
    for gap, is_close in ((-1.5, True), (1.5, True), (2.5, False), (-2.5, False)):
        assert ("another seed" in report.verdict(alpha=report.pvalue + gap * error)) == is_close


def test_censoring_that_depends_on_the_risk_withholds_the_verdict(d):
    leaves = (d.p > 0.35) & (d.g == 1) & (d.t > 1)
    time, status = d.t.mask(leaves, 1.0), d.status & ~leaves
    report = gofport.run(status, d.p, time=time, horizon=5, by=d.g)
    assert report.pvalue is None and report.about.no_verdict_cause == "censoring"
    is_marked = report.measures.note.str.contains("Censoring depends")
    assert is_marked.groupby(report.measures.group).all().to_dict() == {
        "all": True,
        "0": False,
        "1": True,
    }
