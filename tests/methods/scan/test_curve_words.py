"""What a finding says of a curve is what anyone would say on seeing it drawn."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import gofport
from gofport.methods.scan.diagnosis.curves import shape_words

X = np.random.default_rng(0).permutation(np.linspace(0, 100, 401))


@pytest.mark.parametrize(
    ("curve", "words"),
    [
        (X + np.sin(X), "{} at a fairly steady rate"),
        (expit((X - 50) / 8), "{} most steeply in the middle of its range"),
        ((X - 50) ** 3, "{} most steeply at both ends of its range"),
        (np.minimum(X, 35), "{} steeply at first and then level off"),
        (np.sqrt(X), "{} steeply at first and then {} more slowly"),
        (np.maximum(X, 65), "are nearly level at first and then {}"),
        (np.exp(X / 60), "{} ever more steeply"),
    ],
    ids=range(7),
)
def test_a_curve_with_no_turn_is_told_by_where_it_is_steep(curve, words):
    for unit in (1, 1e-3, 1e3):
        assert shape_words(unit * X, curve) == words.format("rise", "rise")
        assert shape_words(unit * X, -curve) == words.format("fall", "fall")


@pytest.mark.parametrize(
    ("curve", "words", "turns"),
    [
        ((X - 40) ** 2, "fall until about # and then rise", [40]),
        (
            np.sin((X - 50) * np.pi / 40),
            "fall until about #, rise until about # and then fall",
            [30, 70],
        ),
        (np.sin(X / 6), "rise and fall several times", []),
        ((X - 15) ** 2, "are nearly level at first and then rise", []),
        (0 * X, "", []),
    ],
    ids=["valley", "wave", "waves", "slight dip", "flat"],
)
def test_turns_are_placed_unless_they_are_slight_or_many(curve, words, turns):
    said = shape_words(np.append(X, np.full(50, np.nan)), np.append(curve, np.full(50, 1e6)))
    assert re.sub(r"\d+", "#", said) == words
    assert [int(at) for at in re.findall(r"\d+", said)] == pytest.approx(turns, abs=3)


@pytest.mark.parametrize(
    ("curve", "clause"),
    [
        (lambda x: (x - 8) ** 2 / 100, "too low at both ends and too high in between"),
        (lambda x: -2 / x, "too high at both ends and too low in between"),
        (lambda x: np.sin((x - 10.5) / 4), None),
    ],
    ids=["convex", "concave and lopsided", "both"],
)
def test_a_line_through_a_curve_that_bends_one_way_errs_alike_at_both_ends(curve, clause):
    table = pd.DataFrame({"x": np.arange(1.0, 21.0), "n": 5000})
    table["y"] = np.rint(table.n * expit(curve(table.x) - curve(table.x).mean()))
    scan = gofport.misfit_scan(gofport.fit("y ~ x", table, trials="n"), resamples=19, rng=1)
    said = re.search(r"so the model's risks are (.*?):", scan.findings[0].text)
    assert scan.findings[0].kind == "curve" and (said and said[1]) == clause
