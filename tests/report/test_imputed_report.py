"""The verdict, the report, its page and `repair` for imputed data sets."""

import re
from html import unescape

import numpy as np
import pandas as pd
import pytest
from imputing import FORMULA, sets_of, stack_of
from matplotlib.figure import Figure

import gofport
from gofport import plots
from gofport.methods.scan.covariates import own_variables
from gofport.methods.scan.scanning import scan
from gofport.methods.scan.search import FAMILIES
from gofport.numerics.execution.devices import resolve_device
from gofport.numerics.rstream import RStream
from gofport.report.page import figures

BENT = stack_of(4, n=400, extra=lambda data: 0.9 * (data.b**2 - 1.3))
RIGHT = stack_of(5, n=300)


def words(text):
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", str(text))).split())


def scores(model, variables=()):
    variables = [*own_variables(model), *variables]
    return scan(model, variables, model.sample, 1, "auto", RStream(1), resolve_device("cpu"))


def test_copies_of_one_set_are_no_more_evidence_than_the_set():
    one = sets_of(BENT)[0]
    copies = pd.concat([one.assign(**{".imp": at}) for at in range(1, 4)], ignore_index=True)
    own = scores(gofport.fit(FORMULA, one)).outcome.z
    found = scores(gofport.fit(FORMULA, copies, imputation=".imp")).outcome.z
    assert np.abs(found).max() == pytest.approx(np.abs(own).max(), rel=0.1)


def test_a_slope_that_the_imputer_followed_is_judged_as_by_rubins_rules():
    """People's mean scores alone would give it a variance that is far too small."""
    stack = stack_of(6, n=500, m=12, extra=lambda data: -0.35 * data.a)
    model = gofport.fit("y ~ a", stack, imputation=".imp", offset=np.log(stack.p / (1 - stack.p)))
    rubin = model.coefficients["a"] / model.standard_errors["a"]
    found = scores(
        gofport.as_model(stack.y, stack.p, imputation=stack[".imp"]), own_variables(model)
    )
    is_line = found.search.family == FAMILIES.index("line")
    assert np.abs(found.outcome.z[is_line]).max() == pytest.approx(abs(rubin), rel=0.15)


@pytest.mark.parametrize(
    "design",
    [{}, {"sampling_weights": "w", "strata": "layer", "cluster": "site"}, {"prevalence": 0.1}],
)
def test_a_misfit_is_found_and_repaired_with_the_design_kept(design):
    model = gofport.fit(FORMULA, BENT, imputation=".imp", **design)
    fixed = gofport.repair(model, folds=None, max_steps=1, rng=1)
    assert fixed.initial_pvalue < 0.01 and fixed.steps[0].variables == ("b",)
    again = gofport.fit(fixed.formula, BENT, imputation=".imp", **design)
    np.testing.assert_allclose(fixed.model.standard_errors, again.standard_errors, 1e-6)
    fall = model.as_sampled.deviance - again.as_sampled.deviance
    assert fixed.steps[0].gain == pytest.approx(fall, rel=0.01)


def test_the_report_counts_one_set_and_survives_json():
    model = gofport.fit("y ~ a + g", BENT, imputation=".imp")
    report = gofport.run(model, covariates=BENT[[".imp", ".id", "b"]])
    text, finding = words(report), report["misfit_scan"].findings[0]
    assert "400 observations" in text and "pooled over 3 imputed data sets" in text
    assert "same imputations" in text and "optimism" not in text
    assert finding.variables == ("b",) and finding.rows < 400
    assert set(report["misfit_scan"].searched) == {"a", "b", "g"}
    fall = model.deviance - gofport.fit(finding.formula, BENT, imputation=".imp").deviance
    assert float(re.search(r"by ([\d.]+)", finding.advice)[1]) == pytest.approx(fall, abs=0.5)
    assert gofport.Report.from_json(report.to_json()).about.imputations == 3


def test_a_censored_validation_has_a_verdict_and_other_tests_are_refused():
    time = np.where(RIGHT.y, RIGHT.t % 5, RIGHT.t + 2)
    given = {"time": time, "horizon": 5, "imputation": RIGHT[".imp"]}
    report = gofport.run(RIGHT.y, RIGHT.p / 2, tests=["misfit_scan", "spiegelhalter"], **given)
    assert (
        report.pvalue < 0.01 and "allows for the censoring and the imputation" in report.verdict()
    )
    assert "imputed data sets" in report["spiegelhalter"].note


def test_too_few_events_withhold_the_verdict():
    few = RIGHT.assign(y=1 * (RIGHT[".id"] < 6))
    report = gofport.run(few.y, few.p / 20, imputation=few[[".imp", ".id"]])
    assert report.pvalue is None and "needs at least 10 of each" in report.verdict()


def test_the_page_has_the_pooled_figures(monkeypatch):
    model = gofport.fit(FORMULA, RIGHT, imputation=".imp")
    monkeypatch.setattr(figures, "_embed", lambda ax: "")  # rendering takes most of the time
    page, row = words(gofport.run(model).to_html()), model.summary().coefficients.iloc[1]
    assert f"{row.standard_error:.4g} {row.odds_ratio:.4g} {row.lower:.4g} to" in page
    assert f"All 300 {model.events}" in page and "CORP" not in page
    bins = plots.reliability(model, ax=Figure().add_subplot(), bins=2).data.bins
    shares = plots.risk_distribution(model, ax=Figure().add_subplot()).data
    assert bins.n.sum() == 300 and shares.events.sum() == pytest.approx(model.events)


@pytest.mark.parametrize("design", [{}, {"sampling_weights": "w", "cluster": "site"}])
def test_a_group_that_is_off_is_named_with_one_sets_counts(design):
    model = gofport.fit("y ~ a + b", RIGHT, imputation=".imp", **design)
    new = stack_of(7, n=400, extra=lambda data: 1.5 * (data.g == "w"))
    result = gofport.run(model, data=new, by=["g", new.a > 0])["subgroup_calibration"]
    table, own = result.table.set_index("group"), sets_of(new)[0].query("g == 'w'")
    assert table.pvalue.idxmin() == "g = w" and result.between_pvalue < 0.05
    assert (table.n["g = w"], table.events["g = w"]) == (len(own), own.y.sum())
    assert 0.3 * len(own) < table.expected["g = w"] < own.y.sum()


@pytest.mark.parametrize("calibration", ["auto", "rubin"])
def test_the_level_of_a_group_has_about_rubins_variance(calibration):
    stack = stack_of(9, n=500, m=12, extra=lambda data: 0.4)
    given = {"y": stack.y, "p": stack.p, "imputation": stack[".imp"]}
    row = gofport.measures(**given).set_index("measure").loc["calibration_in_the_large"]
    found = gofport.subgroup_calibration(**given, by=np.ones(len(stack)), calibration=calibration)
    assert found.statistic == pytest.approx(1.96 * row.estimate / (row.upper - row.estimate), 0.05)


def test_values_copied_from_donors_get_the_whole_of_rubins_variance():
    """Matching follows chance bends, which a regression does not."""
    stack = stack_of(10, n=500, m=12, extra=lambda data: 0.7 * (data.a**2 - 1))
    seen = stack.groupby(".id").a.transform("nunique") == 1
    donors = np.unique(stack.a[seen])
    matched = stack.assign(a=donors[donors.searchsorted(stack.a).clip(max=len(donors) - 1)])
    drawn, copied = (scores(gofport.fit(FORMULA, d, imputation=".imp")) for d in (stack, matched))
    assert (drawn.calibration, copied.calibration) == ("imputations", "rubin")
    assert np.abs(copied.outcome.z).max() < 0.85 * np.abs(drawn.outcome.z).max()
    bare = gofport.as_model(stack.y, stack.p, imputation=stack[".imp"])
    assert scores(bare).calibration == "rubin"  # risks alone do not show how they were imputed


def test_rubins_variance_can_be_asked_for():
    model = gofport.fit(FORMULA, RIGHT, imputation=".imp")
    usual, careful = (
        gofport.run(
            model, by=RIGHT.layer, options={"misfit_scan": {"calibration": how, "resamples": 9}}
        )
        for how in ("auto", "rubin")
    )
    assert careful["misfit_scan"].calibration == "rubin"
    assert careful["subgroup_calibration"].statistic != usual["subgroup_calibration"].statistic
    assert "main effects" in words(usual) and "main effects" not in words(careful)
    with pytest.raises(gofport.InputError, match="is for imputed data sets"):
        gofport.misfit_scan(RIGHT.y, RIGHT.p, calibration="rubin")
