"""Frequencies, proportions, clusters and the choice of the event."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gofport


@pytest.fixture
def doses():
    return pd.DataFrame(
        {"dose": [0, 0, 1, 1, 2, 2, 3, 3], "y": [1, 0] * 4, "n": [10, 90, 45, 55, 50, 50, 55, 45]}
    )


def test_frequencies_give_rs_answer(doses):
    for model in (
        gofport.fit("y ~ dose", doses, frequency="n"),
        gofport.fit(doses.dose, doses.y.map({1: "yes", 0: "no"}), frequency=doses.n),
    ):
        result = gofport.pearson_grouped(model)
        assert (model.events, result.statistic, result.df) == (160, pytest.approx(16.769168), 2)


@pytest.mark.parametrize("trials", [None, "Total"])
def test_a_frequency_is_the_row_repeated(lbw, trials):
    table, formula = lbw, "low ~ age + lwt + offset(ui)"
    if trials:
        table, formula = gofport.datasets.menarche(), "Menarche ~ Age"
    table["f"] = np.arange(len(table)) % 4
    counted = gofport.fit(formula, table, trials=trials, frequency="f")
    repeated = gofport.fit(formula, table.loc[table.index.repeat(table.f)], trials=trials)
    assert "frequency of 0" in counted.notes[0]
    for test in (gofport.pearson, gofport.deviance, gofport.hosmer_lemeshow, gofport.copas):
        ours, expected = test(counted), test(repeated)
        assert (ours.statistic, ours.df) == (pytest.approx(expected.statistic), expected.df)


def test_no_hint_leads_to_the_wrong_model(doses):
    with pytest.raises(gofport.InputError, match=r"pass frequency=.*trials=.*sampling_weights="):
        gofport.fit("y ~ dose", doses, weights=doses.n)
    (note,) = gofport.fit("y ~ dose", doses, trials="n").notes
    assert "4 events in 400 trials" in note
    assert "160 events, use frequency" in note
    assert not gofport.fit("cbind(y, n - y) ~ dose", doses).notes
    with pytest.raises(gofport.InputError, match="use frequency in place of trials"):
        gofport.fit("factor(y, labels=c('no', 'yes')) ~ dose", doses, trials="n")


@pytest.mark.parametrize(
    "written", [lambda p: p, lambda p: p.astype("float32"), lambda p: p.round(4)]
)
def test_proportions_with_trials_are_counts(written):
    table = gofport.datasets.menarche()
    table["share"] = written(table.Menarche / table.Total)
    model = gofport.fit("share ~ Age", table, trials="Total")
    np.testing.assert_array_equal(model.y, gofport.fit("Menarche ~ Age", table, trials="Total").y)
    assert "proportion" in model.notes[0]


@pytest.mark.parametrize(
    ("y", "options", "cause"),
    [
        ([0.33, 0.5, 0.67], {"trials": [301, 10, 3]}, "too coarse"),
        ([0.25, 0.5, 0.7], {"trials": [10, 10, 10]}, "2.5 events"),
        ([12.5, 50, 70], {"trials": [80, 80, 80]}, "proportions from 0 to 1"),
        ([0, 1, 1], {"frequency": [1, 2.5, 1]}, "frequency must be whole"),
        ([0, 1, 1], {"frequency": [1, -1, 1]}, "frequency must be whole"),
        ([0, 1, 1], {"frequency": [0, 0, 0]}, "Every frequency is 0"),
        ([0, 1, 1], {"frequency": [0, 2, 2]}, "only one class"),
        ([0, 1, 1], {"frequency": "n"}, "the column itself"),
        ([0, 1, 0], {"cluster": ["a", "a", "a"]}, "two clusters or more"),
        ([0, 1, 0], {"cluster": ["a", None, "b"]}, "Missing values in cluster"),
    ],
)
def test_bad_counts_name_their_cause(y, options, cause):
    with pytest.raises(gofport.InputError, match=cause):
        gofport.fit([1.0, 2.0, 3.0], y, **options)


def test_clusters_follow_dropped_and_repeated_rows():
    table = pd.DataFrame(
        {"y": [0, 1, 1, 0, 0], "x": [1, 2, None, 3, 2], "f": [2, 1, 9, 0, 3], "id": list("babcb")}
    )
    model = gofport.fit("y ~ x - 1", table, frequency="f", cluster="id", nan_policy="omit")
    assert model.observations.sampling.clusters.tolist() == [0, 0, 1, 0, 0, 0]


@pytest.mark.parametrize(
    ("event", "other"),
    [
        *[("Event", "No event"), ("died", "not died"), ("case", "non-case"), ("Case", "NonCase")],
        *[("died", "did not die"), ("infected", "uninfected"), ("stroke", "no_stroke")],
        *[("disease", "disease-free"), ("with AKI", "without AKI"), ("Bleed", "None")],
        *[("second", "first"), ("union", "nordic")],  # no negation, so the second level
    ],
)
def test_a_word_is_the_event_and_its_negation_is_not(event, other):
    model = gofport.as_model([event, other, other], [0.6, 0.3, 0.2])
    assert (model.event, model.y.tolist()) == (event, [1, 0, 0])
    assert f"The event is y = {event}" in model.notes[0]


def test_the_note_says_where_r_would_choose_the_other_label():
    table = pd.read_csv(Path(__file__).parent / "data" / "event_noevent.csv")
    assert gofport.as_model(table.died, table.risk).event == "Event"
    assert "R would take the second level, No event" in gofport.fit("died ~ risk", table).notes[0]
    assert gofport.fit("relevel(factor(died), 'Event') ~ risk", table).event == "No event"
    table["died"] = pd.Categorical(table.died, ["No event", "Event"])
    assert "R would" not in gofport.fit("died ~ risk", table).notes[0]


def test_very_uneven_counts_are_fitted_to_the_maximum_or_refused():
    rng, fitted = np.random.default_rng(0), 0
    cases = [([-1.0, -2, 0, -1, 1], [1, 0, 0, 0, 0], [1, 1, 10**9, 3, 1000])]
    for _ in range(150):
        x, trials = rng.normal(size=7).round(1), rng.choice([1, 3, 1000, 10**9], 7)
        cases.append((x, rng.binomial(trials, rng.choice([0, 0, 0.4, 1], 7)), trials))
    for x, events, trials in (map(np.array, case) for case in cases):
        try:
            model = gofport.fit(x[:, None], events, trials=trials)
        except gofport.GofportError:
            assert fitted  # the first has a maximum
            continue
        fitted += 1
        rate = events.sum() / trials.sum()
        null = -2 * (events.sum() * np.log(rate) + (trials - events).sum() * np.log1p(-rate))
        assert model.deviance <= null * (1 + 1e-9)
        residuals = model.counts.residuals
        assert np.abs([residuals.sum(), residuals @ x]).max() < 1e-3 + 1e-9 * events.sum()
    assert fitted > 80
