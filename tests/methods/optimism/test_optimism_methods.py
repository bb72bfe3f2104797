"""The three methods of `optimism`, its curve, and how its result is shown."""

from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from matplotlib.figure import Figure
from sklearn.linear_model import LogisticRegression

import gofport
from gofport import InputError, NotApplicableError, TooLargeError, plots
from gofport.common.resources import FIXTURES
from gofport.methods.optimism import correction
from gofport.methods.optimism.splits import Splits

METHODS = ["bootstrap", ".632", "crossvalidation"]


def table(n=300, seed=0):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame({"x": rng.normal(size=n), "z": (np.arange(n) < 3) * 1})
    return data.assign(y=(rng.logistic(size=n) < data.x - 0.5) * (1 - data.z))


def withheld(result):
    return {name for name, value in result.corrected.items() if np.isnan(value)}


def said(result):
    return " ".join(result.notes)


@pytest.fixture(scope="module")
def model():
    return gofport.fit("y ~ x", table())


def test_a_rare_indicator_with_no_event_gets_what_rms_gives():
    """rms: set.seed(1); validate(lrm(y ~ x + z), B = 200), whose fits stop short of the limit."""
    result = gofport.optimism(gofport.fit("y ~ x + z", table()), rng=1)
    assert (result.failed, withheld(result)) == (16, {"g"})
    found = [result.corrected[name] for name in ("dxy", "brier", "slope")]
    assert found[:2] == pytest.approx([0.4717945, 0.1984444], abs=1e-5)
    assert found[2] == pytest.approx(1.0177, abs=2e-3)
    assert "g is infinite" in said(result)


def test_a_rare_indicator_alone_has_an_auc_and_no_slope():
    result = gofport.optimism(gofport.fit("y ~ z", table()), resamples=20, rng=1)
    assert result.corrected["auc"] == pytest.approx(0.51, abs=0.01)
    assert "slope" in withheld(result) and "all equal" in said(result)


@pytest.mark.parametrize("method", METHODS)
def test_levels_of_three_rows_leave_the_auc_and_withhold_the_slope(method):
    data = table(200).assign(g=[*"abcdef" * 3, *"A" * 182])
    data.loc[:11, "y"] = [0] * 6 + [1] * 6
    result = gofport.optimism(gofport.fit("y ~ x + g", data), method=method, resamples=10, rng=1)
    assert result.corrected.keys() - withheld(result) == {"auc", "dxy", "brier"}
    assert "merge rare levels" in said(result)


def test_separated_resamples_are_counted_once_and_no_level_is_blamed():
    cars = gofport.fit("am ~ hp + wt", pd.read_csv(FIXTURES / "data" / "mtcars.csv"))
    result = gofport.optimism(cars, resamples=30, curve=True, rng=1)
    assert withheld(result) == result.corrected.keys() and result.curve["corrected"].isna().all()
    assert said(result).count(str(result.failed)) == 1 and "level" not in said(result)
    with pytest.raises(NotApplicableError, match="separate the outcomes"):
        plots.corrected_curve(result, ax=Figure().add_subplot())


def test_folds_that_lack_events_give_only_the_brier_score():
    data = table(100).assign(y=np.arange(100) % 17 == 0)
    result = gofport.optimism(gofport.fit("y ~ x", data), method="crossvalidation", rng=1)
    assert result.corrected.keys() - withheld(result) == {"brier"}
    assert result.resamples == 10 and "one class" in said(result) and "Fewer folds" in said(result)


@pytest.mark.parametrize(("n", "clusters"), [(5, 0), (13, 0), (19, 0), (60, 7)])
def test_small_samples_get_as_many_folds_as_can_each_hold_a_pair_or_a_cluster(n, clusters):
    at = np.arange(n)
    data = pd.DataFrame({"x": np.sqrt(at), "y": at % 3 == 0})
    model = gofport.fit("y ~ x", data, cluster=at % clusters if clusters else None)
    try:
        folds = gofport.optimism(model, method="crossvalidation", rng=1).resamples
    except gofport.NotApplicableError as refusal:
        folds = int(str(refusal).removeprefix("None of the ").split()[0])
    assert folds == clusters if clusters else 2 * folds <= n < 2 * (folds + 1)


def test_small_folds_are_named(model):
    small, large = (gofport.optimism(model, method=METHODS[2], resamples=k, rng=1) for k in (10, 3))
    assert "tends to be too high" in said(small) and not large.notes


@pytest.mark.parametrize("seed", range(5))
def test_each_cluster_is_held_out_whole_and_once(model, seed):
    rng = np.random.default_rng(seed)
    clusters = rng.integers(0, rng.integers(7, 30), model.n)
    grouped, held = gofport.as_model(model, cluster=clusters), 0
    for split in Splits(grouped, "crossvalidation", int(rng.integers(2, 8)), gofport.RStream(seed)):
        fitted, unseen = sum(split.fitted) > 0, sum(split.unseen) > 0
        assert (fitted != unseen).all() and not np.isin(clusters[unseen], clusters[fitted]).any()
        held += unseen
    assert (held == 1).all()


def test_vast_counts_are_cross_validated_trial_by_trial():
    data = pd.DataFrame({"x": [0, 1, 2, 3], "k": [1e8, 2e8, 4e8, 5e8], "n": 1e9})
    model = gofport.fit("k ~ x", data, trials="n")
    splits = list(Splits(model, "crossvalidation", 5, gofport.RStream(1)))
    assert (sum(split.unseen[0] for split in splits) == data.k).all()
    assert all(sum(split.unseen) == pytest.approx(2e8, rel=1e-3) for split in splits)
    result = gofport.optimism(model, method="crossvalidation", curve=True, rng=1)
    assert result.corrected == pytest.approx(result.apparent, abs=1e-3)
    with pytest.raises(TooLargeError, match="cross-validation take any number"):
        gofport.optimism(model, method=".632")


def test_a_resample_that_leaves_no_cluster_out_has_no_weight_in_632(model):
    halves = gofport.as_model(model, cluster=np.arange(model.n) % 2)
    assert not withheld(gofport.optimism(halves, method=".632", resamples=10, rng=1))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "crossvalidate"}, "crossvalidation"),
        ({"method": 0.632}, "one of"),
        ({"method": "crossvalidation", "resamples": 200}, "folds.*from 2 to 150, not 200"),
        ({"method": "crossvalidation", "resamples": 1}, "folds"),
        ({"curve": [0.1, 0.2]}, "True or False"),
    ],
)
def test_a_wrong_option_is_named(model, options, cause):
    with pytest.raises(InputError, match=cause):
        gofport.optimism(model, **options)


def test_rows_that_may_all_be_linked_are_refused():
    fit = smf.logit("y ~ x", table()).fit(disp=0, cov_type="HAC", cov_kwds={"maxlags": 2})
    with pytest.raises(NotApplicableError, match="one cluster"):
        gofport.optimism(fit)


@pytest.mark.parametrize("method", METHODS)
def test_progress_counts_every_refit(model, monkeypatch, method):
    steps = []

    @contextmanager
    def progress(label, total):
        steps.append(-total)
        yield steps.append

    monkeypatch.setattr(correction, "progress", progress)
    X, y = table()[["x"]], table().y
    gofport.optimism(model, method=method, resamples=3)
    gofport.optimism(LogisticRegression(C=0.1).fit(X, y), X, y, method=method, resamples=3)
    assert steps == [-3, 1, 1, 1] * 2


def test_the_result_prints_as_a_table():
    data = table().rename(columns={"y": "<y>"})
    fitted = LogisticRegression(C=0.1).fit(
        data[["x"]], labels := data["<y>"].map({0: "a", 1: "<b>"})
    )
    result = gofport.optimism(fitted, data[["x"]], labels, method=".632", resamples=5, rng=1)
    result.corrected["g"] = result.optimism["g"] = np.nan
    lines = {words[0]: words[1:] for words in map(str.split, str(result).splitlines()) if words}
    assert " ".join(lines["Corrected"]).endswith("the .632 bootstrap, 5 resamples, seed 1")
    assert lines["auc"] == [f"{x:.4f}" for x in result.to_frame().iloc[0, 1:]]
    assert lines["g"][1:] == ["-", "withheld"]
    assert result.notes[0] in " ".join(str(result).split())
    page = result._repr_html_()
    assert f"<td>{lines['auc'][2]}</td>" in page and "&lt;y&gt;" in page and "<y>" not in page


def test_the_plot_draws_both_curves(model):
    result = gofport.optimism(model, resamples=5, curve=True, rng=1)
    ax = plots.corrected_curve(result, ax=Figure().add_subplot()).ax
    drawn = {line.get_label().lower(): line.get_ydata() for line in ax.lines}
    for name in ("apparent", "corrected"):
        np.testing.assert_array_equal(drawn[name], result.curve[name].clip(0, 1))
    assert result.corrected == gofport.optimism(model, resamples=5, rng=1).corrected
    for wrong in (model, gofport.optimism(model, resamples=1)):
        with pytest.raises(InputError, match="curve=True"):
            plots.corrected_curve(wrong)
