"""Each note comes on just past its threshold and not before, and its numbers are right."""

import numpy as np
import pandas as pd
import pytest
from by_hand import logistic
from scipy import stats
from scipy.special import expit, logit

import gofport
from gofport import InputError, NotApplicableError


def spread(events, n):
    """So many events, evenly placed."""
    return np.diff(np.arange(n + 1) * events // n)


def risks(y, p, **more):
    return gofport.as_model(np.asarray(y), np.asarray(p, float), **more)


def said(result):
    return " ".join(result.notes)


def table(n=200, seed=0):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(rng.normal(size=(n, 3)), columns=list("abo"))
    return data.assign(y=1 * (rng.random(n) < expit(0.4 + data.a - 0.5 * data.b)))


@pytest.mark.parametrize(
    ("formula", "is_fixed"),
    [("y ~ a + b", True), ("y ~ a + b + offset(o)", False), ("y ~ a + b - 1", False)],
)
def test_only_a_line_that_the_fit_fixes_is_said_to_be_so(formula, is_fixed):
    model = gofport.fit(formula, table())
    line = logistic(model.y, np.column_stack([np.ones(200), logit(model.p)])).params
    assert np.allclose(line, [0, 1]) == is_fixed
    for result in (gofport.calibration_slope(model), gofport.unreliability(model)):
        assert ("by construction" in said(result)) == is_fixed and "training data" in said(result)
    found = gofport.measures(model).set_index("measure").note
    assert ("perfect" in found["slope"]) == is_fixed
    assert ("perfect" in found["calibration_in_the_large"]) == ("- 1" not in formula)


@pytest.mark.parametrize(
    ("expected", "note"),
    [
        ([1.01, 4.9, 4.9, 4.9], None),
        ([0.99], "1 of 20 expected counts are below 5 (the least is 0.99)"),
        ([4.5, 4.6, 4.7, 4.8, 4.99], "5 of 20 expected counts are below 5 (the least is 4.5)"),
        ([4.5, 4.6, 4.7, 4.8, 5.01], None),
        ([99.2], "1 of 20 expected counts are below 5 (the least is 0.8)"),
    ],
)
def test_cochrans_rule(expected, note):
    p = np.r_[expected, np.linspace(20, 60, 10 - len(expected))] / 100 + np.arange(10) * 1e-9
    model = risks(np.rint(100 * p), p, trials=np.full(10, 100))
    found = gofport.hosmer_lemeshow(model, grouping="stata").note
    assert note in found if note else "below 5" not in found


def doses(trials, rates):
    trials = np.broadcast_to(trials, len(rates))
    data = {"x": np.arange(len(rates)), "n": trials, "y": np.rint(trials * np.asarray(rates))}
    return gofport.fit("y ~ x", data, trials="n")


@pytest.mark.parametrize("test", ["pearson", "deviance", "pearson_grouped", "deviance_grouped"])
@pytest.mark.parametrize(("small", "size"), [(4, 8), (5, 8), (5, 12)])
def test_sparse_data_are_those_with_over_two_fifths_of_the_counts_below_five(test, small, size):
    result = getattr(gofport, test)(doses([size] * small + [40] * (10 - small), [0.5] * 10))
    note = "sparse (5 of 10 rows or patterns have an expected count below 5)"
    assert note in result.note if (small, size) == (5, 8) else not result.notes


def test_repeated_rows_are_each_counted_as_sparse():
    data = {"x": [0, 1, 2], "n": [8, 8, 40], "y": [4, 4, 20], "f": [3, 4, 5]}
    result = gofport.pearson(gofport.fit("y ~ x", data, trials="n", frequency="f"))
    assert "(7 of 12 rows" in result.note


@pytest.mark.parametrize(("trials", "is_sparse"), [([5] * 29 + [4], True), (5, False)])
def test_the_f_test_calls_under_five_to_a_pattern_sparse(trials, is_sparse):
    model = doses(trials, np.linspace(0.2, 0.8, 30))
    assert ("On sparse data" in gofport.deviance_f(model).note) == is_sparse


@pytest.mark.parametrize("repeated", [29, 30])
def test_farringtons_test_wants_thirty_patterns_that_repeat(repeated):
    model = doses([2] * repeated + [1] * 10, np.resize([0.5, 1, 0, 0.5], repeated + 10))
    note = "Only 29 patterns repeat, so the normal approximation is rough."
    assert gofport.farrington(model).notes == (note,) * (repeated == 29)


def with_least_risk(least, count=1):
    """A fit to 200 rows, and some far out whose risk is about `least`."""
    data = table()
    b = logistic(data.y, np.c_[np.ones(200), data.a]).params
    far = pd.DataFrame({"a": [(logit(least) - b.iloc[0]) / b.iloc[1]] * count, "y": 0})
    return gofport.fit("y ~ a", pd.concat([data, far], ignore_index=True))


@pytest.mark.parametrize("test", ["osius_rojek", "mccullagh", "mccullagh_grouped"])
@pytest.mark.parametrize("least", [0.9e-4, 1.1e-4])
def test_a_risk_within_one_in_ten_thousand_of_certain_dominates(test, least):
    assert ("dominate" in getattr(gofport, test)(with_least_risk(least)).note) == (least < 1e-4)


@pytest.mark.parametrize("least", [0.9e-5, 1.1e-5])
def test_windmeijers_test_counts_what_it_leaves_out(least):
    note = gofport.windmeijer(with_least_risk(least, 3)).note
    assert note == "Left out 3 risks within 1e-05 of 0 or 1." * (least < 1e-5)


def test_a_standard_deviation_below_twice_the_coefficients_is_noted():
    data, seen = table(300), []
    for slope in np.linspace(0.3, 1.0, 15):
        y = 1 * (np.linspace(0, 1, 300) < expit(slope * data.a))
        result = gofport.osius_rojek(gofport.fit("y ~ a + b", data.assign(y=y)))
        assert ("varies little" in result.note) == (result.sd < 2 * 3)
        seen.append(result.sd)
    assert np.histogram(seen, [4, 6, 8])[0].all()


@pytest.mark.parametrize("n", [124, 126])
def test_the_cumulative_test_wants_a_variance_of_thirty(n):
    p = np.linspace(0.3999, 0.4001, n)
    note = gofport.cumulative_calibration(spread(40, n), p).note
    assert ("adds up to only 29.8, which is below 30" in note) == ("rough" in note) == (n == 124)


@pytest.mark.parametrize("tied", [19, 22])
def test_one_risk_may_hold_a_tenth_of_the_variance(tied):
    p = np.r_[np.full(tied, 0.4), np.linspace(0.3999, 0.39999, 200 - tied)]
    note = gofport.cumulative_calibration(spread(70, 200), p).note
    assert ("One risk holds 11% of the variance" in note) == ("One risk" in note) == (tied == 22)


@pytest.mark.parametrize("distance", [0.09, 0.11, 0.4, 0.99, 1.01, 1.9, 3.5])
def test_the_cumulative_test_has_the_tail_of_brownian_motion(distance):
    # With one risk, the path is a single step of this length.
    model = risks([500_000 + round(500 * distance)], [0.5], trials=[10**6])
    k = np.arange(-300, 301)
    inside = stats.norm.cdf((2 * k + 1) * distance) - stats.norm.cdf((2 * k - 1) * distance)
    result = gofport.cumulative_calibration(model, method="motion")
    assert result.pvalue == pytest.approx(1 - (-1.0) ** k @ inside, rel=1e-9)


@pytest.mark.parametrize("excess", [200, 1690, 1700, 2500])  # a distance of 3 is 1,697
def test_the_cumulative_test_has_the_tail_of_the_bridge(excess):
    model = risks([200_000 + excess, 800_000 - excess], [0.2, 0.8], trials=[10**6] * 2)
    tail = stats.kstwobign.sf(excess / np.sqrt(2 * 0.16e6))
    assert gofport.cumulative_calibration(model).bridge_pvalue == pytest.approx(tail, 1e-8, 0)


@pytest.mark.parametrize("wrong", [0, 1, 2])
def test_certain_risks_are_counted_and_so_are_their_contradictions(wrong):
    data = table()
    y = np.r_[data.y, wrong > 0, 0, wrong < 2]
    model = risks(y, np.r_[expit(data.a), 0, 0, 1])
    outcomes = {1: "1 outcome", 2: "2 outcomes"}.get(wrong)
    for test in (gofport.spiegelhalter, gofport.hosmer_lemeshow, gofport.scores, gofport.linktest):
        note = said(test(model))
        assert f"contradicted by {outcomes}." in note if wrong else "contradicted" not in note
    assert "leaves out 3 risks of exactly 0 or 1" in gofport.linktest(model).note
    notes = gofport.measures(model).set_index("measure").note
    but = f", although the outcome contradicts {wrong} of them" * bool(wrong)
    assert f"Leaves out 3 risks of exactly 0 or 1{but}." in notes["ici"]
    assert f"out 3 risks of exactly 0 or 1{but}." in notes["slope"]
    if not wrong:
        assert "leaves out 3 risks" in gofport.unreliability(model).note
        one = gofport.calibration_curve(y[:-2], model.p[:-2])
        assert one.notes == ("Leaves out 1 risk of exactly 0 or 1.",)


@pytest.mark.parametrize(
    ("y", "where", "rows", "seen"),
    [
        ([1, 0, 0, 0, 1], "0%", "4 observations", "25%"),
        ([0, 0, 0, 0, 0], "100%", "1 observation", "0%"),
        ([1, 1, 0, 0, 0], "0%", "4 observations", "50%"),
    ],
)
def test_the_scan_names_the_certainty_that_fails_most(y, where, rows, seen):
    data = table()
    model = risks(np.r_[data.y, y], np.r_[expit(0.4 + data.a - 0.5 * data.b), 0, 0, 0, 0, 1])
    scan = gofport.misfit_scan(model, resamples=19, rng=1)
    assert f"risks of exactly {where} ({rows}), {seen} was seen." in scan.findings[0].text
    assert (scan.statistic, scan.pvalue, len(scan.findings)) == (np.inf, 0, 1)


@pytest.mark.parametrize("rarer", [4, 5, 19, 20])
@pytest.mark.parametrize("event", [0, 1])
def test_a_group_needs_five_of_each_outcome_and_is_rough_below_twenty(rarer, event):
    y = np.r_[spread(rarer, 60), spread(50, 100)] == event
    p, by = np.tile(np.linspace(0.2, 0.8, 20), 8), np.repeat(["few", "many"], [60, 100])
    rows = gofport.measures(y, p, by=by).query("group == 'few'").set_index("measure")
    counts = "4 and 56" if event else "56 and 4"
    assert (f"5 events and 5 non-events, and the group has {counts}." in rows.note.auc) == (
        rarer < 5
    )
    assert ("With under 20 events" in rows.note.brier) == (rarer < 20)
    assert rows.estimate.notna().sum() == (2 if rarer < 5 else 9)


@pytest.mark.parametrize("outcome", [0, 1])
def test_a_group_of_one_class_has_the_exact_binomial_interval(outcome):
    y, p = np.r_[[outcome] * 12, spread(20, 50)], np.linspace(0.2, 0.6, 62)
    found = gofport.measures(y, p, by=np.arange(62) < 12, level=0.9)
    row = found.query("group == 'True' and measure == 'oe_ratio'").iloc[0]
    exact = np.array(stats.binomtest(12 * outcome, 12).proportion_ci(0.9)) / p[:12].mean()
    assert [row.lower, row.upper] == pytest.approx(exact)
    assert "rough" not in row.note and "one class" in row.note


def test_a_group_that_is_one_cluster_says_so():
    data = table().assign(ward=np.r_[[0] * 60, np.arange(139) // 5 + 1, 99])
    by = data.ward.map({0: "ward", 99: "alone"}).fillna("rest")
    found = gofport.measures(data.y, expit(data.a), cluster=data.ward, by=by)
    assert set(found.group[found.note.str.contains("one cluster")]) == {"ward"}
    plain = gofport.measures(data.y[:60], expit(data.a[:60]))
    assert found.upper[found.group == "ward"].to_numpy() == pytest.approx(plain.upper.to_numpy())


@pytest.mark.parametrize(("step", "most"), [(0.5, 20), (1, 1000)])
def test_the_most_groups(step, most):
    def groups(count):
        by = np.arange(2400) % count * step
        p = np.linspace(0.2, 0.8, 2400)
        return len(
            gofport.subgroup_calibration(spread(1201, 2400)[::-1] ^ (p > 0.5), p, by=by).table
        )

    assert groups(most) == most
    with pytest.raises(InputError, match=f"has {most + 1:,} different values"):
        groups(most + 1)


def test_a_group_whose_outcomes_all_go_one_way_has_their_exact_chance():
    p = np.r_[np.linspace(0.2, 0.4, 6), np.full(100, 0.5)]
    y = np.r_[[1] * 6, spread(50, 100)]
    result = gofport.subgroup_calibration(y, p, by=p < 0.5)
    assert result.table.pvalue.tolist() == pytest.approx([1, 1 - (1 - 2 * p[:6].prod()) ** 2])
    mirrored = gofport.subgroup_calibration(1 - y, 1 - p, by=p < 0.5)
    assert mirrored.pvalue == pytest.approx(result.pvalue)


@pytest.mark.parametrize("z", [0.004, 0.02, 0.5, 3.0])
def test_a_subgroups_tail_is_normal_with_many_trials(z):
    events = 3e11 + round(z * np.sqrt(0.21e12))
    report = gofport.run(
        [events], [0.3], trials=[10**12], by=["one"], sample="external", tests="spiegelhalter"
    )
    result = report["subgroup_calibration"]
    assert result.statistic == pytest.approx(z, abs=1e-4) and result.between_pvalue is None


@pytest.mark.parametrize(("distinct", "curve"), [(4, "rate seen"), (5, "3 knots"), (7, "5 knots")])
def test_few_distinct_risks_get_a_curve_that_suits_them(distinct, curve):
    p = np.linspace(0.2, 0.8, distinct)
    rates = p + 0.05 * (-1) ** np.arange(distinct)
    found = gofport.calibration_curve(np.rint(200 * rates), p, trials=[200] * distinct)
    assert curve in found.smoother and not found.notes
    assert (found.ici == pytest.approx(0.05)) == (distinct == 4)


@pytest.mark.parametrize(("clusters", "is_rough"), [(20, True), (49, True), (50, False)])
def test_the_scan_needs_twenty_clusters_and_is_rough_below_fifty(clusters, is_rough):
    data = table()
    options = {"resamples": 9, "rng": 1, "sample": "external"}
    scan = gofport.misfit_scan(data.y, expit(data.a), cluster=data.index % clusters, **options)
    assert ("fewer than 50 clusters" in scan.note) == is_rough
    with pytest.raises(NotApplicableError, match="at least 20 independent clusters, not 19"):
        gofport.misfit_scan(data.y, expit(data.a), cluster=data.index % 19, **options)


@pytest.mark.parametrize(
    ("count", "limits"),
    [(0, None), (25, None), (26, "among 25."), (61, "among 25, pairs among 60.")],
)
def test_the_scan_says_how_far_it_reaches(count, limits):
    data, rng = table(60), np.random.default_rng(1)
    more = rng.integers(2, size=(60, count)) if count else None
    note = gofport.misfit_scan(data.y, expit(data.a), covariates=more, resamples=1, rng=1).note
    assert f"tries subgroups {limits}" in note if limits else "the search tries" not in note
    assert ("Only the range of the risks" in note) == (count == 0)


def test_the_scan_says_which_columns_are_no_covariates():
    rng = np.random.default_rng(0)
    n, p = rng.integers(2, 5, 30), rng.uniform(0.2, 0.8, 30)
    y = rng.binomial(n, p)
    counts = {"size": n, "seen": y, "rest": n - y, "share": y / n}
    kept = {"near": p + 1e-6, "sum": n + y, "twice": 2 * y}
    columns = {"risk": p, "percent": 100 * p, **counts, **kept}
    scan = gofport.misfit_scan(y, p, trials=n, covariates=columns, resamples=1, rng=1)
    left_out = [f"{name} (a count of outcomes)" for name in counts]
    assert f"Not searched: risk (the risk), percent (the risk), {', '.join(left_out)}." in scan.note
    assert set(scan.searched) == set(kept)


@pytest.mark.parametrize(("n", "most"), [(40, 20), (16, 10)])
def test_text_with_a_level_for_most_rows_is_a_label(n, most):
    columns = {f"k{k}": [f"v{at % k}" for at in range(n)] for k in (most, most + 1)}
    p = np.linspace(0.2, 0.8, n)
    scan = gofport.misfit_scan(spread(7, n), p, covariates=columns, resamples=1, rng=1)
    assert scan.searched == (f"k{most}",) and "(a label for single rows)" in scan.note


def test_the_scan_counts_its_draws_and_extrapolates_only_past_the_last():
    data, counts = table(), set()
    for shift in np.linspace(0.0, -0.35, 15):
        p = expit(shift + 0.3 + data.a - 0.5 * data.b)
        scan = gofport.misfit_scan(data.y, p, resamples=39, rng=1)
        counts.add(count := int(np.sum(scan.null_distribution >= scan.statistic)))
        assert ("extrapolated" in scan.note) == (scan.mc_error is None) == (count == 0)
        if count:
            assert scan.pvalue == pytest.approx((count + 1) / 40)
            assert scan.mc_error == pytest.approx(np.sqrt(scan.pvalue * (1 - scan.pvalue) / 39))
        assert (scan.findings[0].text in " ".join(str(scan).split())) == (scan.pvalue < 0.05)
    assert {0, 1} < counts


def test_omnibus_says_when_no_resample_reached_the_data():
    data, seen = table(), set()
    for bend in np.linspace(0.1, 0.7, 9):
        y = 1 * (np.linspace(0, 1, 200) < expit(data.a + bend * (data.b**2 - 1)))
        result = gofport.omnibus(gofport.fit("y ~ a + b", data.assign(y=y)), resamples=19, rng=1)
        seen.add(rank := round(20 * result.statistic))
        assert ("No resample was as extreme" in result.note) == (rank == 1)
    assert {1, 2} <= seen


@pytest.mark.parametrize("columns", [8, 9])
def test_omnibus_pairs_eight_columns_at_most(columns):
    x = np.random.default_rng(0).normal(size=(150, columns))
    note = gofport.omnibus(gofport.fit(x, spread(60, 150)), resamples=5, rng=1).note
    assert ("among the 8 columns" in note) == (columns == 9)


@pytest.mark.parametrize("rarer", [199, 200])
@pytest.mark.parametrize("event", [0, 1])
def test_the_large_sample_calibration_wants_two_hundred_of_each_outcome(rarer, event):
    model = gofport.fit(np.linspace(-1, 1, 1000)[:, None], spread(rarer, 1000) == event)
    note = gofport.omnibus(model, calibration="large-sample", resamples=5, rng=1).note
    assert ("too few events" in note) == (rarer == 199)


@pytest.mark.parametrize("n0", [20, 21, 200, 201])
def test_lai_and_lius_notes_on_n0(n0):
    result = gofport.lai_liu(gofport.fit("y ~ a", table()), n0=n0, groups=3, resamples=8, rng=1)
    assert f"power at n0 = {min(n0, 200)}." in result.note
    assert ("so near n" in result.note, "lowered" in result.note) == (n0 > 20, n0 > 200)
    assert f"is {'to' if result.reject else 'not to'} reject" in result.note


@pytest.mark.parametrize(("event", "rare"), [(1, "event"), (0, "non-event")])
def test_lai_and_liu_name_the_class_that_rounds_to_nothing(event, rare):
    model = gofport.fit(table(400)[["a"]], spread(4, 400) == event)
    assert (
        f"leave no {rare} among 40 rows" in gofport.lai_liu(model, n0=40, resamples=5, rng=1).note
    )
    assert "leave no" not in gofport.lai_liu(model, n0=60, resamples=5, rng=1).note


@pytest.mark.parametrize("factor", [99, 101])
def test_projection_notes_spreads_a_hundredfold_apart(factor):
    data = table(40)
    data = data.assign(a=50 + factor * data.a / data.a.std(), b=data.b / data.b.std() - 3)
    note = gofport.projection(gofport.fit("y ~ a + b", data), resamples=2, rng=1).note
    assert ("differ by a factor of 101," in note) == ("differ" in note) == (factor == 101)


@pytest.mark.parametrize(("least", "count"), [(0.015, 10), (0.015, 13), (0.03, 13)])
def test_the_1991_test_notes_a_twentieth_of_extreme_risks(least, count):
    model = with_least_risk(least, count)
    share = np.mean(np.minimum(model.p, 1 - model.p) < 0.02)
    assert (share > 0.05) == ((least, count) == (0.015, 13))
    note = gofport.le_cessie_1991(model).note
    assert f"{share:.0%} of the risks lie within 0.02" in note if share > 0.05 else not note


@pytest.mark.parametrize("pairs", [15, 16])
def test_the_1991_test_notes_windows_of_one_or_two_rows(pairs):
    x = np.r_[np.repeat(np.arange(10), 3), 10 + np.repeat(np.arange(pairs), 2)]
    model = gofport.fit(x[:, None] * 1.0, spread(25, len(x)))
    assert ("Most windows" in gofport.le_cessie_1991(model, bandwidth=0.01).note) == (pairs == 16)


def test_patterns_whose_risks_tie_are_counted():
    data = table().assign(g=np.arange(200) % 5)
    data.loc[data.g < 2, "a"] = 0.0
    note = gofport.pulkstenis_robinson(gofport.fit("y ~ a + C(g)", data)).note
    assert "2 of 5 patterns cannot be split" in note


@pytest.mark.parametrize(
    ("test", "n", "rate", "widths"),
    [
        ("le_cessie", 150, 0.5, (19, 20)),  # under 20 columns, it is never too wide
        ("le_cessie", 448, 0.5, (20, 21)),
        ("information_matrix", 900, 0.05, (24, 25, 26)),
        ("stukel_score", 900, 0.05, (24, 25, 26)),
    ],
)
def test_a_model_is_too_wide_as_the_manual_says(test, n, rate, widths):
    x, seen = np.random.default_rng(0).normal(size=(n, 26)), set()
    for k in widths:
        model = gofport.fit(x[:, :k], spread(int(rate * n), n))
        room = n / 5 if test == "le_cessie" else 3 * model.p @ (1 - model.p)
        seen.add(is_wide := k >= 20 and k**1.5 > room)
        note = getattr(gofport, test)(model).note
        assert (
            f"columns for its rows ({k + 1} for {n})" in note if is_wide else "too many" not in note
        )
    assert seen == {True, False}


@pytest.mark.parametrize(("n", "events", "is_wide"), [(42, 14, 0), (41, 14, 1), (41, 20, 0)])
def test_the_scan_is_too_wide_past_a_seventh_of_the_rows_and_their_variance(n, events, is_wide):
    x = np.random.default_rng(3).normal(size=(n, 6))
    y = spread(events, n) if events == 20 else spread(6, n)
    model = gofport.fit(x, y)
    assert (model.p @ (1 - model.p) < 6) == (events == 14)
    assert ("too many columns" in gofport.misfit_scan(model, resamples=1, rng=1).note) == is_wide


@pytest.mark.parametrize(
    "test", ["auc", "giviti_external", "giviti_internal", "giviti_belt", "lai_liu"]
)
@pytest.mark.parametrize("event", [0, 1])
def test_two_of_each_outcome_are_the_least(test, event):
    def call(count):
        y = np.isin(np.arange(60), [12, 40][:count]) == event
        options = {"resamples": 5, "rng": 1} if test == "lai_liu" else {}
        return getattr(gofport, test)(gofport.fit(np.arange(60.0)[:, None], y), **options)

    assert call(2) is not None
    with pytest.raises(NotApplicableError, match="two events and two non-events"):
        call(1)


@pytest.mark.parametrize(
    ("test", "option", "least"),
    [
        ("hosmer_lemeshow_width", "groups", 2),
        ("hosmer_lemeshow", "groups", 2),
        ("deviance_f", "groups", 2),
        ("tsiatis", "groups", 2),
        ("ebrahim_farrington", "groups", 3),
        ("edge", "groups", 3),
        ("lai_liu", "groups", 3),
        ("lai_liu", "n0", 2),
        ("hosmer_lemeshow_gam", "groups", 3),
        ("giviti_belt", "points", 4),
        ("calibration_curve", "points", 2),
        ("calibration_curve", "knots", 3),
        ("giviti_internal", "max_degree", 2),
        ("giviti_external", "max_degree", 1),
        ("bagoft", "simulations", 0),
        ("bagoft", "validation_size", 1),
        ("bagoft", "min_group_size", 1),
        ("bagoft", "max_leaves", 2),
        ("bagoft", "max_groups", 2),
    ],
)
def test_the_least_value_of_an_option(model_a, test, option, least):
    with pytest.raises(InputError, match=rf"{option} must be .*at least {least}\b"):
        getattr(gofport, test)(model_a, **{option: least - 1})


def test_risks_that_separate_but_for_a_tie_have_no_line():
    p = np.array([0.2, 0.3, 0.4, 0.5, 0.6])
    for events in ([0, 0, 1, 3, 3], [3, 3, 1, 0, 0]):
        rows = np.repeat(p, 3), (np.arange(3) < np.c_[events]).ravel()
        for model in (risks(events, p, trials=[3] * 5), risks(*rows[::-1])):
            with pytest.raises(NotApplicableError, match="separate events from non-events"):
                gofport.calibration_slope(model)
    assert gofport.calibration_slope([0, 1, 1, 3, 3], p, trials=[3] * 5).slope > 1


def test_the_monte_carlo_error_of_an_e_value_is_that_of_its_splits():
    data = table(400)
    for splits in (1, 2, 6):
        result = gofport.ehl(data.y, expit(data.a - 1), splits=splits, rng=1)
        e = np.exp(result.split_log_e)
        expected = pytest.approx(stats.sem(e) / e.mean() ** 2, 1e-9, 0) if splits > 1 else None
        assert result.pvalue == pytest.approx(1 / e.mean(), 1e-9, 0) and result.mc_error == expected
    assert gofport.ehl(data.y, expit(0.4 + data.a - 0.5 * data.b), rng=1).mc_error is None


def test_optimism_counts_the_resamples_that_it_leaves_out():
    data = table(60).assign(rare=np.arange(60) < 2, y=lambda d: d.y.mask(d.index < 2, d.index % 2))
    result = gofport.optimism(gofport.fit("y ~ a + rare", data), resamples=40, rng=1)
    stream = gofport.RStream(1)
    drawn = np.array([np.isin([0, 1], stream.sample(60, replace=True)) for _ in range(40)])
    lacking, halved = np.bincount(drawn.sum(axis=1))[:2]
    assert result.failed >= lacking > 0 and f"{result.failed} of 40 resamples are left" in said(
        result
    )
    assert f"{lacking + halved - result.failed} of 40 resamples separate" in said(result)
