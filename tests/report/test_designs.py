"""The report, its page and the plots under sampling weights, a prevalence and censoring."""

import csv
import io
import re
from html import unescape

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import gofport
from gofport import plots
from gofport.plots.validation import decision_plot
from gofport.report.page.tables import coefficients, weighted_rates

DESIGN = {"sampling_weights": "w", "strata": "s", "cluster": "psu"}
REFUSED = {"tests": ["hosmer_lemeshow"]}  # for the measures alone


@pytest.fixture(scope="module")
def data():
    rng, n = np.random.default_rng(5), 900
    a, psu = rng.normal(size=n), rng.integers(0, 48, n)
    p = 1 / (1 + np.exp(1 - a))
    y = (rng.random(n) < 1 / (1 + np.exp(1.8 - 0.2 * a - 0.9 * a**2))).astype(int)
    times = rng.exponential([np.full(n, 3.0), -1 / np.log1p(-p), np.full(n, 5.0)])
    columns = {"y": y, "a": a, "p": p, "w": rng.uniform(10, 90, n) * (3 - 2 * y)}
    columns |= {"s": psu // 4, "psu": psu, "t": times.min(axis=0), "status": times.argmin(axis=0)}
    return pd.DataFrame(columns)


def words(report):
    return " ".join(str(report).split())


def axes():
    return Figure().add_subplot()


def incidence(rows, weights=None):
    """The Aalen-Johansen risk of status 1 by time 1. No two times are equal."""
    rows = rows.assign(w=1.0 if weights is None else weights).sort_values("t")
    hazard = (rows.w / rows.w[::-1].cumsum()[::-1] * (rows.t <= 1)).to_numpy()
    free = np.append(1.0, np.cumprod(1 - hazard * (rows.status > 0))[:-1])
    return float(free @ (hazard * (rows.status == 1)))


def test_a_surveys_report_gives_the_design_and_the_populations_rates(data):
    design = {role: data[name] for role, name in DESIGN.items()}
    report = gofport.run(data.y, data.p, **design, thresholds=[0.3], **REFUSED)
    effective = data.w.sum() ** 2 / (data.w**2).sum()
    rate, risk = (np.average(data[name], weights=data.w) for name in "yp")
    for phrase in (
        f"900 observations in 48 clusters, {data.y.sum()} events (y = 1).",
        "The rows are in 12 strata and have sampling weights,",
        f"their effective number {effective:.0f}. The design has 36 degrees of freedom.",
        f"population's rate of events is {rate:.1%} and the mean predicted risk {risk:.1%}, a",
        "hold only where events are as common as in the population.",
        "No verdict: none of these tests holds under the design.",
    ):
        assert phrase in words(report)
    assert "not independent" not in words(report)
    stored = gofport.Report.from_json(report.to_json())
    assert (stored.about, str(stored)) == (report.about, str(report))
    (row,) = csv.DictReader(io.StringIO(report.to_csv()))
    assert (row["strata"], row["design_df"], "horizon" in row) == ("12", "36", False)
    assert float(row["effective_n"]) == pytest.approx(effective)


def test_a_case_control_report_gives_the_prevalence(data):
    report = gofport.run(data.y, data.p, prevalence=0.05, thresholds=[0.3], **REFUSED)
    risk = 0.05 * data.p[data.y == 1].mean() + 0.95 * data.p[data.y == 0].mean()
    assert f"rate of events is 5.00% and the mean predicted risk {risk:.2%}," in words(report)
    assert "from a population with a prevalence of 5%." in words(report)
    assert (report.about.effective_n, report.about.strata) == (None, None)
    table = gofport.classification(data.y, data.p, prevalence=0.05, thresholds=[0.3])
    assert all("hold only at a prevalence of 5%." in words(each) for each in (report, table))


@pytest.mark.parametrize("method", ["Kaplan-Meier", "Aalen-Johansen", "weighted Aalen-Johansen"])
def test_a_censored_report_gives_the_risk_by_the_horizon(data, method):
    rows = data.assign(status=data.status % 2) if method == "Kaplan-Meier" else data
    weights = rows.w if "weighted" in method else None
    design = {"time": rows.t, "horizon": 1, "sampling_weights": weights}
    report = gofport.run(rows.status, rows.p, **design, **REFUSED)
    risks = incidence(rows, weights), np.average(rows.p, weights=weights)
    sentence = "the {} risk by time 1 is {:.1%} and the mean predicted risk {:.1%},"
    assert sentence.format(method, *risks) in words(report)
    censored, competing = (((rows.status == code) & (rows.t <= 1)).sum() for code in (0, 2))
    assert (report.about.censored, report.about.competing) == (censored, competing)
    assert f"The horizon is time 1, by which {censored} were censored" in words(report)


def test_advice_keeps_to_what_the_design_allows(data):
    model = gofport.fit("y ~ a", data, **DESIGN)
    report = gofport.run(model)
    assert "Fit this model with the same sampling weights, strata and clusters," in words(report)
    assert "This allows for the design." in report.verdict()
    assert "optimism" not in words(report)
    assert "other tests" not in words(report)

    page = unescape(report.to_html())
    assert set(re.findall(r'<img alt="(\w+)', page)) == {
        *("Predicted", "Calibration", "Decision", "Distribution", "ROC", "CORP", "Reliability", "P")
    }
    assert not any(text in page for text in ("Not drawn", "The bars are", "grey band", "n/a"))
    estimate, error = model.coefficients["a"], model.standard_errors["a"]
    ends = np.exp(estimate + stats.t.ppf([0.025, 0.975], 36) * error)
    assert coefficients(model)[1][2::2] == (f"{error:.4g}", "{:.4g} to {:.4g}".format(*ends))


def test_a_fit_that_ignored_the_weights_leads_the_report(data):
    fit = gofport.fit("y ~ a", data)
    for inputs in ((fit,), (data.y, fit.p)):
        report = gofport.run(*inputs, sampling_weights=data.w, cluster=data.psu, **REFUSED)
        assert words(report).startswith("No verdict: the model was fitted to these rows without")
        assert "The risks are too high overall" in words(report)
    rivals = gofport.compare(data.y, {"own": fit.p, "p": data.p}, sampling_weights=data.w)
    assert "own was fitted to these rows without their weights." in words(rivals)
    assert "their effective number" in rivals._repr_html_()


def test_a_group_that_is_off_is_given_by_its_weighted_ratio(data):
    report = gofport.run(data.y, data.p, sampling_weights=data.w, by=data.a > 0, **REFUSED)
    label = re.search(r"most clearly in (\w+),", words(report))[1]
    rows = data[(data.a > 0) == (label == "True")]
    assert f"with an O/E ratio of {rows.w @ rows.y / (rows.w @ rows.p):.2f} (" in words(report)


def test_a_group_that_lost_its_rows_is_named(data):
    risks = {"p": data.p.where(data.s != 3), "q": data.p**2}
    lost = "These groups have no rows left, and are not shown: 3."
    assert (
        lost
        in gofport.compare(data.y, risks, by=data.s % 4 * (data.s < 4), nan_policy="omit").notes
    )
    weightless = {"sampling_weights": data.w * (data.s != 3), "by": data.s}
    assert lost in gofport.run(data.y, data.p, **weightless, **REFUSED).about.report_note


def test_bins_have_the_designs_rates_and_wilsons_intervals_on_their_effective_size(data):
    model = gofport.as_model(data.y, data.p, sampling_weights=data.w, cluster=data.psu)
    plot, rows = plots.reliability(model, ax=axes(), bins=4), data.sort_values("p")
    assert plot.ax.texts[-1].get_text() == "Weighted for the sampling."
    ends = plot.data.bins["n"].cumsum()
    for end, found in zip(ends, plot.data.bins.itertuples(), strict=True):
        part = rows.iloc[end - found.n : end]
        assert part.w.sum() / data.w.sum() == pytest.approx(0.25, abs=0.003)
        rate = np.average(part.y, weights=part.w)
        totals = (part.w * (part.y - rate)).groupby(part.psu).sum() / part.w.sum()
        size = min(rate * (1 - rate) / (48 / 47 * (totals**2).sum()), len(part))
        pull = stats.t.ppf(0.975, len(totals) - 1) ** 2 / size
        wilson = np.sort(np.roots([1 + pull, -2 * rate - pull, rate**2]))
        expected = [part.y.sum(), np.average(part.p, weights=part.w), rate, *wilson]
        np.testing.assert_allclose(found[2:], expected, rtol=1e-9)


def test_a_bin_without_cases_is_bounded_by_the_cases_that_it_could_have_had():
    y, p = np.repeat([0, 0, 1], [100, 300, 200]), np.repeat([0.0001, 0.001], [100, 500])
    lowest = plots.reliability(y, p, prevalence=0.001, ax=axes()).data.bins.iloc[0]
    cases = stats.t.ppf(0.975, 99) ** 2 * 0.001 / 200  # as a share of the population
    assert lowest["upper"] == pytest.approx(cases / (cases + 0.999 / 4))


def test_censored_bins_have_their_own_risk_or_none(data):
    top = data.p > data.p.quantile(0.9)
    rows = data.assign(t=data.t.where(~top, data.t / 100)).sort_values("p")
    rows = rows.assign(status=rows.status.where(rows.t != rows.t[top].max(), 0))
    model = gofport.as_model(rows.status, rows.p, time=rows.t, horizon=1)
    plot = plots.reliability(model, ax=axes())
    expected = [incidence(rows.iloc[at : at + 90]) for at in range(0, 810, 90)]
    np.testing.assert_allclose(plot.data.bins["observed"], [*expected, np.nan], rtol=1e-9)
    assert "nobody in a group was followed to the horizon" in plot.notes[0]
    assert [row[3] for row in weighted_rates(model)[-2:]] == ["n/a", f"{incidence(rows):.1%}"]
    curves = plots.group_curves(model, by=top[rows.index])
    assert list(curves.data) == ["False"]


def test_the_distribution_is_weighted_and_its_legend_counts_people(data):
    plot = plots.risk_distribution(data.y, data.p, sampling_weights=data.w, ax=axes(), bins=5)
    events, edges = data[data.y == 1], [*plot.data["left"], plot.data["right"].iloc[-1]]
    expected = np.histogram(events.p, edges, weights=events.w / data.w.mean())[0]
    np.testing.assert_allclose(plot.data["events"], expected)
    assert plot.ax.get_legend().get_texts()[0].get_text() == f"Events ({len(events)})"


def test_no_band_is_drawn_that_assumes_a_simple_sample(data):
    model = gofport.fit("y ~ a", data, sampling_weights="w")
    for plot in (plots.belt, plots.cumulative_residuals, plots.residuals, plots.influence):
        with pytest.raises(gofport.NotApplicableError, match="does not allow for sampling"):
            plot(model, ax=axes())
    assert not plots.corp(data.y, data.p, sampling_weights=data.w, ax=axes()).ax.collections


def test_many_weighted_rows_get_fewer_thresholds_over_the_same_range(data, monkeypatch):
    model = gofport.as_model(data.status, data.p, time=data.t, horizon=1)
    every = plots.decision_curve(model, ax=axes()).data
    monkeypatch.setattr(decision_plot, "_ROWS_TIMES_THRESHOLDS", 12 * len(data))
    few = plots.decision_curve(model, ax=axes()).data
    at = np.searchsorted(every.thresholds, few.thresholds)
    assert (len(at), at[0], at[-1]) == (12, 0, len(every.thresholds) - 1)
    np.testing.assert_array_equal(few.upper, every.upper[at])
