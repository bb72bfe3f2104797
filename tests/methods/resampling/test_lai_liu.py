"""The size and make-up of Lai and Liu's resamples."""

import numpy as np
import pandas as pd
import pytest

import gofport


def test_n0_above_n_is_lowered_with_a_note(model_a):
    whole, above = (gofport.lai_liu(model_a, n0=n0, resamples=5, rng=1) for n0 in (None, 500))
    assert np.array_equal(whole.null_distribution, above.null_distribution)
    assert above.n0 == 188
    assert "lowered from 500" in above.note
    assert above.note.startswith("No p-value: the statistic is the estimated power at n0 = 188.")


@pytest.mark.parametrize(("rare", "name"), [(1, "no event"), (0, "no non-event")])
def test_a_class_that_rounds_to_nothing_gets_one_row(rare, name):
    y = np.where(np.arange(400) < 3, rare, 1 - rare)
    model = gofport.fit("y ~ z", pd.DataFrame({"y": y, "z": gofport.RStream(1).uniform(400)}))
    result = gofport.lai_liu(model, n0=50, resamples=10, rng=1)
    assert result.n0 == 50
    assert name in result.note
    assert name not in gofport.lai_liu(model, n0=100, resamples=10, rng=1).note


def test_the_monte_carlo_error_is_that_of_a_proportion(model_a):
    result = gofport.lai_liu(model_a, resamples=50, rng=1)
    rejected = result.null_distribution >= 15.507313
    assert 0 < rejected.mean() < 1
    assert result.mc_error == pytest.approx(rejected.std() / np.sqrt(len(rejected)))
