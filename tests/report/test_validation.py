"""A report on new data: its measures, their meaning, its groups, and every output."""

import base64
import io
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

import gofport
from gofport.report.verdict import next_step, subgroups_text

QUICK = {"tests": "unreliability"}


def drawn(truth, n=3000):
    rng = np.random.default_rng(8)
    eta = rng.normal(-1.5, 1.1, n)
    return rng.random(n) < expit(truth(eta)), expit(eta)


def said(report):
    return " ".join(str(report).split())


@pytest.fixture(scope="module")
def by_site():
    site = pd.Series(np.array(["=1+1", "<b>$x_{$", "North"])[np.arange(3000) % 3], name="site")
    y, p = drawn(lambda eta: eta + 0.7 * (site == "North").to_numpy())
    site[(np.arange(3000) < 30) & ~y] = "tiny"
    return gofport.run(y, p, by=site, thresholds=[0.2])


@pytest.mark.parametrize(
    ("truth", "words", "absent"),
    [
        (lambda eta: eta + 0.7, "too low overall", "They are too"),
        (lambda eta: eta - 0.7, "too high overall", "They are too"),
        (lambda eta: -0.6 + 0.5 * eta, "They are too extreme", "They are too timid"),
        (lambda eta: 0.6 + 1.6 * eta, "They are too timid", "They are too extreme"),
        (lambda eta: eta, "no clear sign that the risks are too high or too low", "They are too"),
    ],
)
def test_the_text_says_what_the_measures_mean(truth, words, absent):
    y, p = drawn(truth)
    text = said(gofport.run(y, p, **QUICK))
    assert words in text and absent not in text
    assert f"{y.sum():,} events were seen and {p.sum():,.0f} predicted" in text
    assert f"a ratio of {y.sum() / p.sum():.2f}" in text


def test_useless_risks_are_not_said_to_be_of_use():
    assert "clearly beats both" in said(gofport.run(*drawn(lambda eta: eta), **QUICK))
    assert "At no threshold" in said(gofport.run(*drawn(lambda eta: 0 * eta - 1), **QUICK))


def test_risks_that_run_backwards_are_not_interpreted():
    y, p = drawn(lambda eta: eta)
    report = gofport.run(y, 1 - p, **QUICK)
    assert "events were seen" not in said(report)
    assert report.measures["note"].str.contains("Do not rely").all()


def test_new_data_give_the_measures_of_the_predicted_risks():
    train, new = gofport.datasets.pima(), gofport.datasets.pima(test=True)
    model = gofport.fit("type ~ glu + bmi", train)
    report = gofport.run(model, data=new.assign(old=new["age"] > 30), by="old", **QUICK)
    expected = gofport.measures(new["type"], model.predict(new), by=new["age"] > 30)
    pd.testing.assert_frame_equal(report.measures, expected)
    assert report.about.sample == "external"


def test_rows_that_are_not_new_are_named_in_the_verdict():
    train, new = gofport.datasets.pima(), gofport.datasets.pima(test=True)
    model, mixed = gofport.fit("type ~ glu + bmi + ped", train), pd.concat([train[:80], new])
    reports = [gofport.run(model, data=rows, **QUICK) for rows in (new, mixed, train[:150])]
    assert [report.about.overlaps_training for report in reports] == [False, True, True]
    assert "training" not in reports[0].verdict() and "as stated" not in said(reports[0])
    assert "Some of these rows were in the training data" in reports[1].verdict()
    assert reports[2].about.sample == "internal"
    assert "taken as external" in said(reports[0]) and "taken as in-sample" in said(reports[2])
    classifier = LogisticRegression().fit(train[["glu", "bmi"]], train["type"])
    assert not gofport.run(classifier, data=new, y="type", **QUICK).about.overlaps_training


def test_groups_of_the_training_data_are_not_external(model_a, lbw):
    for inputs in ((model_a,), (model_a.y, model_a.p)):
        report = gofport.run(*inputs, by=lbw["ui"].to_numpy(), tests="hosmer_lemeshow")
        assert report.about.sample == "internal" and "flatter the model" in said(report)
        assert report.measures["note"].str.contains("training data").all()


def test_the_verdict_counts_the_groups(by_site):
    assert by_site.verdict_tests == ("misfit_scan", "subgroup_calibration")
    assert by_site.pvalue == 2 * min(by_site[test].pvalue for test in by_site.verdict_tests)
    text = said(by_site)
    assert "most clearly in North" in text and "groups still differ" in text
    assert "the group has 0 and" in text and max(map(len, str(by_site).splitlines())) <= 80


def test_faults_that_cancel_overall_are_found():
    by = np.arange(3000) % 2
    report = gofport.run(*drawn(lambda eta: eta + np.where(by, 0.4, -0.5)), by=by)
    assert report["misfit_scan"].pvalue > 0.05 and report.verdict().startswith("Evidence of misfit")


def test_the_json_holds_the_measures_and_stays_format_1(by_site):
    records = json.loads(by_site.to_json())
    assert [record["test"] for record in records] == list(by_site)
    assert {record["format"] for record in records} == {1}
    back = gofport.Report.from_json(by_site.to_json())
    pd.testing.assert_frame_equal(back.measures, by_site.measures)
    assert (back.to_json(), back.to_csv()) == (by_site.to_json(), by_site.to_csv())
    assert "Net benefit at 20%" in str(back) and "most clearly in North" in back.to_html()
    assert pickle.loads(pickle.dumps(by_site)).to_json() == by_site.to_json()


def test_a_report_stored_without_measures_has_none():
    report = gofport.Report.from_json(Path(__file__).with_name("report_format_1.json"))
    assert report.measures.empty and "estimate" in report.measures
    assert "measures" not in json.loads(report.to_json())[0]


def test_the_csv_has_a_row_for_each_test_and_group(by_site):
    table = pd.read_csv(io.StringIO(by_site.to_csv())).set_index("test")
    assert list(table.index[: len(by_site)]) == list(by_site)
    measured = by_site.measures.set_index(["group", "measure"])
    north = table.loc["subgroup_calibration[North]"]
    assert north["auc_lower"] == pytest.approx(measured.loc[("North", "auc"), "lower"])
    assert north["n"] == measured.loc[("North", "auc"), "n"] and north["pvalue"] < 1e-6
    assert table["slope"].iloc[0] == pytest.approx(measured.loc[("all", "slope"), "estimate"])
    assert table["net_benefit_0.2"].iloc[0] > table["treat_all_0.2"].iloc[0]
    assert "'=1+1" in set(table["group"])


def test_the_page_draws_the_groups_and_keeps_their_labels_text(by_site):
    page = by_site.to_html()
    assert "<b>$x" not in page and "&lt;b&gt;$x_{$" in page and page.count("Not drawn") == 1
    drawn_text = "".join(base64.b64decode(x).decode() for x in re.findall(r'base64,([^"]*)', page))
    for words in ("Decision curve", "CORP", "Distribution of", "site: North", "&lt;b&gt;$x_{$"):
        assert words in drawn_text


def two_sites(events, trials=1000):
    """Counts at the risks 0.2 and 0.8, in site a and then in site b."""
    return {"y": events, "p": [0.2, 0.8] * 2, "trials": [trials] * 4, "by": list("aabb")}


def test_a_group_that_is_off_by_its_slope_is_said_to_be():
    text = said(gofport.run(**two_sites([201, 800, 300, 700]), **QUICK))
    assert (
        "in b, with 1,000 events seen and 1,000 predicted, and a calibration slope of 0.61" in text
    )
    text = said(gofport.run(**two_sites([201, 800, 292, 868]), **QUICK))
    assert "in b, with 1,160 events seen and 1,000 predicted. " in text


def test_a_group_that_is_off_by_an_impossible_outcome_is_said_to_be():
    y, p = drawn(lambda eta: eta)
    p[np.flatnonzero(y)[0]] = 0.0
    assert "an outcome that its risk ruled out" in said(gofport.run(y, p, by=p > 0.2, **QUICK))


def test_the_worst_group_is_found_when_the_pvalues_underflow():
    report = gofport.run(**two_sites([21e7, 81e7, 30e7, 87e7], 10**9), **QUICK)
    assert report["subgroup_calibration"].table["pvalue"].tolist() == [0, 0]
    assert "most clearly in b" in said(report) and "1.17e9/2.00e9" in said(report)
    assert max(map(len, str(report).splitlines())) <= 80


def test_nothing_is_repaired_or_called_off_under_a_verdict_of_no_evidence():
    report = gofport.run(**two_sites([220, 820, 220, 820]), sample="external")
    alpha = report.pvalue
    assert report["misfit_scan"].pvalue < alpha
    assert "No evidence" in report.verdict(alpha) and "Nothing calls" in next_step(report, alpha)[0]
    report = gofport.run(**two_sites([180, 780, 225, 820]), sample="external")
    alpha = report.pvalue
    assert re.search("may be off .* too weak for the verdict", subgroups_text(report, alpha))


def test_a_group_shows_no_pvalue_that_does_not_hold():
    y, p = drawn(lambda eta: eta + 0.7)
    report = gofport.run(y, p, by=np.arange(3000) % 2, cluster=np.arange(3000) // 10, **QUICK)
    lines = [line for line in str(report).splitlines() if "/1,500" in line]
    assert len(lines) == 2 and all(line.endswith("n/a") for line in lines)
    rows = pd.read_csv(io.StringIO(report.to_csv())).query("group != 'all'")
    assert len(rows) == 2 and rows["note"].str.contains("does not hold").all()


def test_a_slight_gap_on_new_data_does_not_condemn_the_risks():
    report = gofport.run([2001e5, 8001e5], [0.2, 0.8], trials=[10**9] * 2, sample="external")
    assert "Next: If a gap of that size matters for your use, recalibrate" in said(report)


def test_a_slope_below_zero_is_not_offered_as_a_correction():
    text = said(gofport.run([301, 299], [0.1, 0.5], trials=[1000] * 2, **QUICK))
    assert "Higher risks did not bring more events" in text and "should be about" not in text


def test_groups_that_give_the_outcome_away_do_not_condemn_the_risks():
    y, p = drawn(lambda eta: eta)
    report = gofport.run(y, p, by=np.where(y, "readmitted", None), **QUICK)
    assert "gives the outcome away" in report["subgroup_calibration"].note
    assert report.pvalue == report["unreliability"].pvalue


def test_a_printed_comparison_says_why_a_figure_is_missing():
    y, p = drawn(lambda eta: eta)
    result = gofport.compare(y, {"model": p, "flat": np.full(len(p), 0.2)})
    assert "n/a for flat: All the risks are equal" in str(result)


def test_a_group_that_loses_all_its_rows_is_named():
    train, new = gofport.datasets.pima(), gofport.datasets.pima(test=True)
    new["site"] = np.resize(["east", "west", "north"], len(new))
    model, lost = gofport.fit("type ~ glu", train), "are not shown: 'west'."
    gappy = new.assign(glu=new["glu"].mask(new["site"] == "west"))
    for by in ("site", new["site"], new["site"].tolist()):
        assert lost in said(gofport.run(model, data=gappy, by=by, nan_policy="omit", **QUICK))
    gappy = new.assign(glu=new["glu"].mask(new.index < 9))
    assert "not shown" not in said(
        gofport.run(model, data=gappy, by="site", nan_policy="omit", **QUICK)
    )
