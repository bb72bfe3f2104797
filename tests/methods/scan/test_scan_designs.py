"""The scan, its findings and its repairs under weights, strata, a prevalence and censoring."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import gofport
from gofport.methods.scan.inference import by_design
from gofport.methods.scan.inference.contrasts import contrasts_of
from gofport.methods.shared.swings import swings_of, weight_ratio
from gofport.model.study.sample import Layout

WEIGHTS = {"sampling_weights": "w"}
CLUSTERS = WEIGHTS | {"strata": "stratum", "cluster": "psu"}


def sampled(n=600, bend=0.0, seed=1):
    """One non-event in 4 is kept, and has a weight of 4. `p` lacks the term in `bend`."""
    rng = np.random.default_rng(seed)
    x, z = rng.normal(size=(2, 5 * n))
    y = rng.random(5 * n) < expit(-2.0 + x + bend * x * z)
    data = pd.DataFrame(
        {"y": 1 * y, "x": x, "z": z, "p": expit(x - 2.0), "w": np.where(y, 1.0, 4.0)}
    )
    data = data[rng.random(5 * n) < 1.0 / data.w][:n].reset_index(drop=True)
    return data.assign(psu=data.index % 30, stratum=data.index % 15)


def scan(*inputs, **options):
    return gofport.misfit_scan(*inputs, resamples=99, rng=1, **options)


@pytest.mark.parametrize("n", [600, 1500])
def test_weights_undo_the_sampling_and_their_scale_plays_no_part(n):
    data = sampled(n)
    assert scan(data.y, data.p).pvalue < 1e-6
    found, scaled = (scan(data.y, data.p, sampling_weights=k * data.w) for k in (1.0, 1e7 / 3))
    assert found.calibration == "design" and found.pvalue > 0.05
    assert scaled.statistic == pytest.approx(found.statistic, abs=1e-9)
    assert scaled.null_distribution == pytest.approx(found.null_distribution, abs=1e-9)


@pytest.mark.parametrize("design", [WEIGHTS, {"prevalence": 0.15}])
def test_a_finding_counts_people_and_quotes_the_populations_rates(design):
    data = sampled(bend=1.2)
    model = gofport.fit("y ~ x + z", data, **design)
    finding = scan(model).findings[0]
    assert finding.formula == "y ~ x + z + x:z"
    inside = data.eval(finding.where.replace("above", ">").replace("up to", "<="))
    share = data.y.mean()
    weights = data.w if design is WEIGHTS else np.where(data.y, 0.15 / share, 0.85 / (1 - share))
    assert finding.rows == inside.sum() and sum(each.rows for each in finding.points) == len(data)
    for rate, values in ((finding.observed, data.y), (finding.predicted, model.p)):
        assert rate == pytest.approx(np.average(values[inside], weights=weights[inside]))
    repaired = gofport.fit(finding.formula, data, **design).p
    assert repaired.min() < min(each.repaired for each in finding.points) < 0.15


def test_a_range_of_risks_is_the_populations():
    data = sampled(1000)
    risks = np.where(data.x > 1.0, expit(2.5 * data.x - 7.5), expit(data.x - 6.0))
    finding = scan(data.y, risks, prevalence=0.0035).findings[0]
    low = float(finding.where.split("above ")[1].split("%")[0]) / 100
    assert finding.marked[0] == pytest.approx(low, rel=0.1)


def test_a_fit_to_cases_and_controls_is_scanned_as_it_was_sampled():
    data = sampled()
    plain, shifted = (scan(gofport.fit("y ~ x + z", data, **k)) for k in ({}, {"prevalence": 0.01}))
    assert (shifted.statistic, shifted.pvalue) == pytest.approx((plain.statistic, plain.pvalue))


@pytest.mark.parametrize("sizes", [[2] * 15, [2, 3, 9, 40], [3] * 500, [700, 801]])
def test_contrasts_drop_the_strata_and_keep_the_variance(sizes):
    rng = np.random.default_rng(1)
    strata = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    contrasts = contrasts_of(Layout(None, strata, np.array(sizes)), gofport.RStream(1))
    effects = 100.0 * rng.normal(size=len(sizes))[strata]
    values = rng.normal(size=(400, len(strata))) + effects - effects.mean()
    totals = np.array([np.bincount(contrasts.codes, contrasts.factors * row) for row in values])
    variances = (contrasts.parts(totals) ** 2).sum(axis=1)
    assert variances.mean() == pytest.approx(len(strata), abs=4 * variances.std() / 20)


def test_the_working_variance_holds_for_weights_that_depend_on_the_outcome():
    data = sampled(20_000)
    rows = (data.y * data.w).to_numpy(), data.w.to_numpy(), data.p.to_numpy(), 1 - data.p.to_numpy()
    assert weight_ratio(*rows) == pytest.approx(0.25)
    low = data.x < 0
    squares = (data.w * (data.y - data.p)) ** 2
    assert swings_of(*rows).variances[low].sum() == pytest.approx(squares[low].sum(), rel=0.05)


def test_a_few_light_events_do_not_shrink_the_working_variance():
    weights, p = np.geomspace(1.0, 50.0, 200), np.full(200, 0.05)
    assert weight_ratio(weights * (np.arange(200) < 5), weights, p, 1 - p) == 1.0


def test_the_level_has_the_variance_that_allows_for_estimated_censoring(monkeypatch):
    rng = np.random.default_rng(2)
    p = rng.uniform(0.3, 0.6, 800)
    event, leaving = rng.exponential(size=800) / -np.log1p(-p), rng.exponential(0.6, 800)
    model = gofport.as_model(1 * (event < leaving), p, time=np.minimum(event, leaving), horizon=1)
    kept, honest = [], by_design.calibrate_totals
    monkeypatch.setattr(by_design, "calibrate_totals", lambda *a: kept.append(a) or honest(*a))
    assert scan(model).pvalue > 0.05
    (_, scores, totals, *_), counts = kept[0], model.counts
    influence = counts.q, -counts.p
    exact = model.sampling.covariance(counts, influence, influence) / counts.residuals.sum() ** 2
    assert totals[0] @ totals[0] / scores.score[0] ** 2 == pytest.approx(exact, rel=0.02)
    assert counts.residuals @ counts.residuals / counts.residuals.sum() ** 2 > 1.1 * exact


def test_covariates_go_with_censoring_and_with_weights_of_zero():
    data = sampled(bend=1.2)
    design = {
        "time": 0.2 + data.index % 7 / 3,
        "horizon": 2,
        "sampling_weights": data.w * (data.psu > 0),
    }
    with np.errstate(all="raise", under="ignore"):
        assert sorted(scan(data.y, data.p, covariates=data[["x", "z"]], **design).searched) == [
            "x",
            "z",
        ]


def test_a_thin_design_has_no_verdict_and_is_told_what_it_needs():
    data = sampled()
    few = gofport.run(gofport.fit("y ~ x", data[data.stratum < 11], **CLUSTERS))
    assert (few.pvalue, few.about.no_verdict_cause) == (None, "few_clusters")
    assert "at least 12 more clusters than strata" in few.about.no_verdict
    assert gofport.run(gofport.fit("y ~ x", data[data.stratum < 12], **CLUSTERS)).pvalue
    lopsided = data.assign(w=data.w * np.where(data.stratum == 0, 8.0, 1.0))
    with pytest.raises(gofport.NotApplicableError, match="hold most of the weight"):
        scan(gofport.fit("y ~ x", lopsided, **CLUSTERS))
    heavy = data.w.where(data.index != data.y.idxmax(), 500.0)
    with pytest.raises(gofport.NotApplicableError, match="at least 10 effective events"):
        scan(data.y, data.p, sampling_weights=heavy)


@pytest.mark.parametrize("design", [CLUSTERS, {"prevalence": 0.01}])
def test_a_repair_keeps_the_design(design):
    data = sampled(bend=1.2)
    fixed = gofport.repair(gofport.fit("y ~ x + z", data, **design), folds=2, rng=1)
    assert fixed.formula == "y ~ x + z + x:z" and fixed.expected_gain > 0
    direct = gofport.fit(fixed.formula, data, **design)
    assert fixed.model.p == pytest.approx(direct.p)
    assert fixed.model.standard_errors.tolist() == pytest.approx(direct.standard_errors.tolist())
    assert gofport.repair(direct, rng=1).steps == ()


def test_a_repair_is_judged_by_its_design_based_gain():
    """Events that weigh next to nothing leave a tiny deviance, but no less evidence."""
    data = sampled(bend=1.2).assign(w=lambda rows: np.where(rows.y, 0.02, 4.0))
    model = gofport.fit("y ~ x + z", data, **WEIGHTS)
    (step, *_) = gofport.repair(model, folds=None, rng=1).steps
    assert set(step.variables) == {"x", "z"} and step.gain < 6.0
