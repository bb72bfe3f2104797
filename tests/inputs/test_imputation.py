"""Reading a stack of imputed data sets."""

import pickle

import numpy as np
import pandas as pd
import pytest
from imputing import FORMULA, sets_of, stack_of
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

import gofport
from gofport import InputError
from gofport.inputs.new_data.external import on_new_data

STACK = stack_of()
POOLED = gofport.fit(FORMULA, STACK, imputation=".imp")
DESIGNS = [
    {},
    {"cluster": "site"},
    {"sampling_weights": "w", "strata": "layer", "cluster": "site"},
    {"prevalence": 0.02},
]


def fit(data, formula=FORMULA, **options):
    return gofport.fit(formula, data, **{"imputation": ".imp"} | options)


def with_original(stack):
    original = sets_of(stack)[0].assign(**{".imp": 0})
    original.loc[:50, ["a", "p"]] = np.nan
    return pd.concat([original, stack], ignore_index=True)


@pytest.mark.parametrize("design", DESIGNS)
def test_a_fit_pools_each_sets_own_fit(design):
    fits = [gofport.fit(FORMULA, part, **design) for part in sets_of(STACK)]
    estimates = np.array([each.coefficients for each in fits])
    within = np.mean([each.standard_errors**2 for each in fits], axis=0)
    pooled = fit(STACK, **design)
    np.testing.assert_allclose(pooled.coefficients, estimates.mean(axis=0), 1e-10)
    total = within + 4 / 3 * estimates.var(axis=0, ddof=1)
    np.testing.assert_allclose(pooled.standard_errors**2, total, 1e-10)
    assert (pooled.n, pooled.events) == (200, fits[0].events)
    assert pooled.cluster_count == fits[0].cluster_count


def test_predictions_come_from_the_pooled_coefficients():
    expected = expit(POOLED.coefficients @ np.array([1, 2.0, -1.0, 1, 0]))
    again = pickle.loads(pickle.dumps(POOLED))
    assert again.predict({"a": [2.0], "b": [-1.0], "g": ["v"]}) == pytest.approx([expected])
    np.testing.assert_allclose(POOLED.predict(STACK), POOLED.p, 1e-12)


@pytest.mark.parametrize(
    "make",
    [
        lambda: fit(STACK[[".imp", ".id", *"yabg"]], "y ~ ."),
        lambda: fit(STACK[[".imp", ".id", *"yabg"]], "y ~ . - .imp - .id"),
        lambda: fit(STACK[[".imp", ".id", *"yabg"]], "y ~ .", imputation=STACK[".imp"].values),
        lambda: fit(STACK.sample(frac=1, random_state=1)),
        lambda: fit(STACK.sort_values(".id", kind="stable").drop(columns=".id")),
        lambda: fit(with_original(STACK)),
        lambda: fit(with_original(STACK).rename(columns={".imp": "m"}), imputation=["m", ".id"]),
        lambda: fit(STACK, imputation=STACK[".imp"].values - 1),
        lambda: gofport.fit(STACK[[".imp", ".id", *"abg"]], STACK.y, imputation=".imp"),
        lambda: gofport.fit(STACK[[*"abg"]], STACK.y, imputation=STACK[[".imp", ".id"]]),
    ],
)
def test_every_layout_gives_the_same_fit(make):
    model = make()
    np.testing.assert_allclose(model.standard_errors, POOLED.standard_errors, 1e-8)
    assert (model.n, model.dropped) == (200, 0)


def test_the_original_is_set_aside_with_a_note():
    data = with_original(STACK)
    model = gofport.as_model(data.y, data.p, imputation=data[".imp"])
    assert "original" in model.notes[0] and len(model.p) == len(STACK)


def test_a_basis_is_the_same_in_every_set_and_a_complete_variable_keeps_its_own():
    model = fit(STACK, "y ~ ns(a, 3) + poly(b, 2)")
    complete = np.ptp([part.a for part in sets_of(STACK)], axis=0) == 0
    first, second, _ = (each.counts.design.columns for each in model.imputations)
    np.testing.assert_array_equal(first[:, complete], second[:, complete])
    alone = gofport.fit("y ~ poly(b, 2)", sets_of(STACK)[0]).counts.design.columns
    np.testing.assert_allclose(first[-2:], alone[-2:], atol=1e-12)


def test_someone_who_is_incomplete_in_one_set_is_dropped_from_all():
    holed = STACK.assign(a=STACK.a.mask(STACK.index == 205))
    model = fit(holed, nan_policy="omit")
    assert (model.n, model.dropped) == (199, 1)
    np.testing.assert_allclose(model.coefficients, fit(STACK[STACK[".id"] != 5]).coefficients)
    assert "Dropped 1 row with missing values." in model.notes


def shuffled(stack, key):
    """The second set in another order, and no ids."""
    first, second, third = sets_of(stack.drop(columns=".id"))
    return pd.concat([first, key(second), third])


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (STACK[:-1], {}, "Imputation 3 has 199 rows, but imputation 1 has 200"),
        (STACK[:200], {}, "only one imputed data set"),
        (with_original(STACK[:200]), {}, "only one imputed data set"),
        (STACK.assign(**{".id": STACK.index}), {}, "id 0 is in imputation 1 but not in all"),
        (STACK.assign(**{".id": STACK[".id"] // 2}), {}, "id 0 is in imputation 1 more than once"),
        (shuffled(STACK, lambda part: part[::-1]), {}, "1 and 2 have little in common"),
        (
            shuffled(
                STACK.sort_values("y"), lambda part: part[::-1].sort_values("y", kind="stable")
            ),
            {},
            "1 and 2 have little in common",
        ),
        (pd.concat([STACK[:200], stack_of(1)[200:]]), {}, "that the ids are right"),
        (STACK.assign(site=STACK.index // 5), {"cluster": "site"}, "same in every imputation"),
        (
            STACK.assign(w=STACK.index.values % 599),
            {"sampling_weights": "w"},
            "0 in one imputation",
        ),
        (STACK, {"frequency": "site"}, "each row is one person"),
        (STACK, {"imputation": "imp"}, "no column 'imp' for imputation=. Did you mean '.imp'"),
        (STACK, {"imputation": STACK[".imp"].mask(STACK.index == 3)}, "missing in 1 of"),
        (STACK, {"imputation": STACK[".imp"].values[1:]}, "different lengths"),
        (STACK.assign(y=STACK.y * (STACK[".imp"] != 2)), {}, "In imputation 2: .* one class"),
    ],
)
def test_bad_stacks_are_refused(data, options, message):
    with pytest.raises(InputError, match=message):
        fit(data, **options)


def test_a_coefficient_that_some_set_lacks_is_not_pooled():
    rare = STACK.g.mask(STACK.index.isin(STACK[:200].groupby("y").head(2).index), "x")
    with pytest.raises(gofport.FitError, match=r"g\[T.x\]' has a coefficient in only one"):
        fit(STACK.assign(g=rare))
    with pytest.raises(gofport.SeparationError, match="In imputation 1, a sparse level"):
        fit(STACK.assign(g=STACK.g.mask(STACK[".id"] == 0, "x")))


def test_a_fit_to_the_stack_is_not_taken_for_a_pooled_one():
    plain = gofport.fit(FORMULA, STACK)
    assert 'pass imputation=".imp"' in plain.notes[-1] and not POOLED.notes
    with pytest.raises(InputError, match=r"Pass imputation= to gofport\.fit"):
        gofport.as_model(plain, imputation=STACK[".imp"])
    classifier = LogisticRegression(C=np.inf, tol=1e-10).fit(STACK[["a", "b"]], STACK.y)
    model = gofport.as_model(classifier, STACK[[".imp", "a", "b"]], STACK.y, imputation=".imp")
    assert (model.n, model.sample, model.is_logit_fit) == (200, "internal", False)


def test_new_data_may_be_imputed_or_complete_whatever_the_fit_was():
    new = stack_of(1, n=150)
    complete = gofport.fit(FORMULA, sets_of(STACK)[0])
    for model in on_new_data(POOLED, data=new), on_new_data(complete, data=new, imputation=".imp"):
        assert (model.n, len(model.imputations), model.sample) == (150, 3, "external")
    single = on_new_data(POOLED, data=sets_of(new)[0])
    assert (single.n, single.imputations, single.notes) == (150, (), ())
    assert on_new_data(POOLED, data=STACK).sample == "internal"
    assert "pass imputation=" in on_new_data(complete, data=new).notes[-1]


@pytest.mark.parametrize("name", ["hosmer_lemeshow", "stukel_score", "diagnostics", "optimism"])
def test_what_has_no_pooled_form_is_refused(name):
    with pytest.raises(gofport.NotApplicableError, match="imputed data sets"):
        getattr(gofport, name)(POOLED)
