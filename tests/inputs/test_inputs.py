"""Outcomes and risks as users hold them."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.special import logit

import gofport


@pytest.fixture
def data(draw):
    return draw()


def statistic(*inputs, **options):
    return gofport.hosmer_lemeshow(*inputs, **options).statistic


@pytest.mark.parametrize(
    ("labels", "event"),
    [
        ((False, True), "True"),
        ((1, 2), "2"),
        ((-1, 1), "1"),
        ((0.0, 1.0), "1"),
        (("no", "yes"), "yes"),
        (("No", "YES"), "YES"),
        (("control", "case"), "case"),
        (("benign", "malignant"), "malignant"),
    ],
)
def test_any_two_labels(data, labels, event):
    y = np.array(labels)[data.y]
    for form in (y, y.tolist(), pd.Series(y), pd.Categorical(y), pl.Series(y), y[:, None]):
        model = gofport.as_model(form, data.p.to_numpy())
        assert model.event == event
        np.testing.assert_array_equal(model.y, data.y)


def test_event_picks_the_label_and_its_predict_proba_column(data):
    y = np.where(data.y == 1, "fraud", "legit")
    proba = np.c_[data.p, 1 - data.p]
    model = gofport.as_model(y, proba, event="fraud")
    np.testing.assert_array_equal(model.p, data.p)
    np.testing.assert_array_equal(model.y, data.y)
    np.testing.assert_array_equal(gofport.as_model(y, proba).p, 1 - data.p)
    assert "y = fraud" in str(gofport.run(y, proba, event="fraud"))
    assert "y = legit" in gofport.spiegelhalter(y, proba).note


@pytest.mark.parametrize("dtype", ["int8", "uint8", "Int64", "boolean", "float32", "Float64"])
def test_small_and_nullable_types(data, dtype):
    assert statistic(data.y.astype(dtype), data.p.astype("Float64")) == statistic(data.y, data.p)


def test_float32_risks_are_summed_in_double_precision(data):
    single = data.p.astype("float32")
    assert statistic(data.y, single) == statistic(data.y, single.astype(float))


@pytest.mark.parametrize("dtype", ["int8", "uint8", "Int16", "float32"])
def test_small_covariates_do_not_overflow(lbw, dtype):
    formula = "low ~ I(age**2) + I(age**12 / 1e18) + age:ftv"
    small = gofport.fit(formula, lbw.astype({"age": dtype, "ftv": dtype}))
    np.testing.assert_allclose(small.p, gofport.fit(formula, lbw.astype(float)).p, rtol=1e-9)


def test_polars_and_dicts(data):
    expected = gofport.fit("y ~ a + g", data).p
    for table in (pl.from_pandas(data), data.to_dict("list"), data.convert_dtypes()):
        np.testing.assert_allclose(gofport.fit("y ~ a + g", table).p, expected)
    shuffled_index = data.y.set_axis(data.index[::-1])
    assert statistic(shuffled_index, pl.Series(data.p)) == statistic(data.y, data.p)


def test_series_with_different_indexes_are_not_paired(data):
    for call in (
        lambda: gofport.hosmer_lemeshow(data.y, data.p.sort_values()),
        lambda: gofport.fit(data[["a"]].sort_values("a"), data.y),
        lambda: gofport.fit("y ~ a", data, offset=data.b.sort_values()),
        lambda: gofport.xie(gofport.fit("y ~ a", data), partition=data.g.sort_values()),
        lambda: gofport.bagoft(gofport.fit(data.a, data.y), extra=data.b.sort_values()),
    ):
        with pytest.raises(gofport.InputError, match="indexes"):
            call()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda y, p: (y[:-1], p), "different lengths: y has 299, p has 300"),
        (lambda y, p: (y, 100 * p), "percentages"),
        (lambda y, p: (y, logit(p)), "logits"),
        (lambda y, p: (p, y), "the outcome comes first"),
        (lambda y, p: (0 * y, p), "only one class"),
        (lambda y, p: (y, np.c_[p, p]), "do not add up to 1"),
        (lambda y, p: (y, np.c_[p, p, p]), "one column of risks"),
        (lambda y, p: (y, np.where(y, "high", "low")), "must be numbers"),
        (lambda y, p: (y, np.where(y, np.inf, p)), "infinite"),
        (lambda y, p: (y[:0], p[:0]), "empty"),
        (lambda y, p: (y,), r"\(y, p\)"),
        (lambda y, p: (y, p, 10), "by keyword"),
    ],
)
def test_bad_input_names_its_cause(data, change, cause):
    with pytest.raises(gofport.InputError, match=cause):
        gofport.hosmer_lemeshow(*change(data.y.to_numpy(), data.p.to_numpy()))


@pytest.mark.parametrize(
    "hole",
    [
        lambda s: s.mask(s.index < 3),
        lambda s: s.convert_dtypes().mask(s.index < 3),
        lambda s: [None] * 3 + s.tolist()[3:],
        lambda s: np.ma.array(s, mask=s.index < 3),
        lambda s: pl.Series([None] * 3 + s.tolist()[3:]),
    ],
)
def test_missing_values_raise_or_are_dropped_and_counted(data, hole):
    for y, p in ((hole(data.y), data.p), (data.y, hole(data.p))):
        with pytest.raises(gofport.InputError, match=r"Missing values in . \(3 of 300 rows\)"):
            gofport.hosmer_lemeshow(y, p)
        result = gofport.hosmer_lemeshow(y, p, nan_policy="omit")
        assert result.statistic == statistic(data.y[3:], data.p[3:])
        assert "Dropped 3 rows" in result.note


def test_only_the_formulas_columns_count_as_missing(data):
    data.loc[:1, "a"], data.loc[5, "g"], data["b"] = np.nan, None, np.nan
    with pytest.raises(gofport.InputError, match=r"'a' \(2 of 300 rows\), 'g' \(1 of"):
        gofport.fit("y ~ a + g", data)
    model = gofport.fit("y ~ a + g", data, nan_policy="omit")
    assert (model.n, model.dropped) == (297, 3)


def test_weights_and_unknown_options_are_refused(data):
    with pytest.raises(gofport.InputError, match="sampling_weights="):
        gofport.run(data.y, data.p, weights=data.p)
    with pytest.raises(TypeError, match="Did you mean 'groups'"):
        gofport.hosmer_lemeshow(data.y, data.p, group=5)
    with pytest.raises(gofport.InputError, match="groups must be an integer"):
        gofport.hosmer_lemeshow(data.y, data.p, groups=2.5)


def test_the_sample_is_worked_out_even_from_rounded_risks(data):
    fitted = gofport.fit("y ~ a + b", data).p
    assert gofport.as_model(data.y, fitted.round(3)).sample == "internal"
    assert gofport.as_model(y=data.y, p=data.p).sample == "external"
