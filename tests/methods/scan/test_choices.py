"""The region, kind and repair that the scan settles on, against plain searches and rules."""

import re
from itertools import product

import numpy as np
import pandas as pd
import pytest
from by_hand import Sample, logistic, singly
from scipy import stats
from scipy.special import expit, logit

import gofport
from gofport import InputError


def scan(*inputs, **options):
    return gofport.misfit_scan(*inputs, **{"resamples": 19, "rng": 1} | options)


def expected(table, eta, n=1000):
    return table.assign(n=n, y=np.rint(n * expit(eta)))


def runs(size, is_alone):
    """A region's sides: any run of one variable, and beside another an end or a run of three."""
    for low, high in product(range(size), repeat=2):
        is_wide = is_alone or low == 0 or high == size - 1 or high - low >= 2
        if low <= high and (low, high) != (0, size - 1) and is_wide:
            yield low, high


def surprise(rows):
    """The squared score, shrunk on the side of its long tail as in Bernstein's bound."""
    w = rows.p * (1 - rows.p)
    excess = np.sum(rows.y - rows.p)
    return excess**2 / w.sum() / max(1 + excess * (w @ (1 - 2 * rows.p)) / 3 / w.sum() ** 2, 0.75)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("names", ["a", "ab"])
def test_the_region_is_the_box_that_is_most_surely_off(seed, names):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.integers(6, size=(500, 2)), columns=["a", "b"])
    table["p"] = expit(rng.normal(-2.5 + seed, 0.5, 500))
    wrong = (
        0.45 * (table.a - 2.5) * (table.b - 2.5) if names == "ab" else 1.5 * np.sin(1.3 * table.a)
    )
    table["y"] = 1 * (rng.random(500) < expit(logit(table.p) + wrong))
    found = scan(table.y, table.p, covariates=table[[*names]], sample="external").findings
    finding = next(each for each in found if set(each.variables) == set(names))
    boxes = [
        np.all(
            [table[name].between(*side) for name, side in zip(names, sides, strict=True)], axis=0
        )
        for sides in product(*[runs(6, len(names) == 1) for _ in names])
    ]
    columns = table[["y", "p"]].to_records()
    best = max(boxes, key=lambda rows: surprise(columns[rows]))
    assert np.array_equal(Sample(table).regions(finding.where), [best])


def test_the_variables_are_searched_from_the_most_tied_to_the_risk():
    rng = np.random.default_rng(0)
    eta, trials = rng.normal(-1, 1, 300), rng.integers(1, 9, 300)
    noisy = {f"x{at}": eta * (-1) ** at + rng.normal(0, 0.7 + at / 20, 300) for at in range(8)}
    table = pd.DataFrame(noisy)
    table["f"], table["g"] = (pd.cut(table.pop(x), 3, labels=[*"abc"]) for x in ("x0", "x1"))
    rows = table.assign(eta=eta).loc[table.index.repeat(trials)]

    def share(name):
        if name in "fg":
            return rows.groupby(name, observed=True).eta.transform("mean").var() / rows.eta.var()
        return np.corrcoef(stats.rankdata(rows[name]), rows.eta)[0, 1] ** 2

    found = scan(rng.binomial(trials, expit(eta)), expit(eta), trials=trials, covariates=table)
    assert list(found.searched) == sorted(table, key=share, reverse=True)


@pytest.mark.parametrize(
    ("shift", "slope", "kind", "is_everyone"),
    [(0.3, 1, "calibration", True), (0, 0.8, "calibration", False), (None, 1, "link", False)],
)
def test_a_wrong_level_is_everyones_and_a_bend_is_no_calibration(shift, slope, kind, is_everyone):
    eta = np.linspace(-2, 2, 40)
    table = expected(
        pd.DataFrame({"eta": eta}), slope * eta + (0.2 * (eta**2 - 1) if shift is None else shift)
    )
    first = scan(table.y, expit(eta), trials=table.n, sample="external").findings[0]
    assert (first.kind, first.where == "all predicted risks") == (kind, is_everyone)


@pytest.mark.parametrize("step", [0.0, 0.075, 0.1])
def test_beside_a_gross_error_only_what_a_new_line_leaves_is_listed(step):
    table = pd.DataFrame(product(np.linspace(-2, 2, 20), [-1, 0, 1]), columns=["eta", "g"])
    table = expected(table, 0.75 * table.eta + step * table.g, 300)
    rows = singly(table, "n")
    line, more = (logistic(rows.y, rows[names].assign(one=1)) for names in (["eta"], ["eta", "g"]))
    found = scan(table.y, expit(table.eta), trials=table.n, covariates=table[["g"]]).findings
    assert found[0].kind == "calibration" and len(found) <= 5
    assert (len(found) > 1) == (line.deviance - more.deviance > 16) == (step == 0.1)
    assert all("g" in finding.variables for finding in found[1:])


@pytest.mark.parametrize(
    ("formula", "repaired"),
    [
        ("y ~ x", "y ~ {}"),
        ("y ~ z + x - 1", "y ~ z + {}"),
        ("y ~ `x` + z", "y ~ {} + z"),
        ("y ~ I(z + x + 1) + z", "y ~ I(z + x + 1) + z + {}"),
        ("y ~ x * z ", "y ~ {} + z + x:z"),
        ("y ~ z:x + log(z) + x", "y ~ z:x + log(z) + {}"),
    ],
)
def test_a_spline_takes_the_place_of_a_plain_term_alone(formula, repaired):
    table = pd.DataFrame(product(range(1, 33), [1, 2, 3]), columns=["x", "z"])
    table = expected(table, np.sin(table.x / 2.5))
    first = scan(gofport.fit(formula, table, trials="n")).findings[0]
    assert first.formula == repaired.format("ns(x, 7)")


def test_terms_that_the_fit_coded_in_other_columns_can_still_be_replaced():
    table = pd.DataFrame(product(range(1, 33), [1, 2, 3], "uv"), columns=["x", "z", "g"])
    table = expected(table.assign(twice=2 * table.z), np.sin(table.x / 2.5))
    cells = gofport.fit("y ~ x + g:factor(z)", table, trials="n")
    aliased = gofport.fit(table[["x", "z", "twice"]], table.y, trials=table.n)
    for model, rest in ((cells, "g:factor(z)"), (aliased, "z + twice")):
        assert re.sub(r"ns\(x, .*?\)", "curve", scan(model).findings[0].formula) == (
            f"y ~ curve + {rest}"
        )


def test_a_curved_product_takes_the_place_of_the_straight_one_and_of_no_other():
    table = pd.DataFrame(product(range(1, 33), [1, 2, 3], [0, 1]), columns=["x", "z", "w"])
    table = expected(table, 0.5 * np.sin(table.x / 6) * (table.z - 2))
    first = scan(gofport.fit("y ~ ns(x, 4) + z + w + z:x + z:w", table, trials="n")).findings[0]
    terms = set(first.formula.removeprefix("y ~ ").split(" + "))
    assert terms == {"ns(x, 4)", "z", "w", "ns(x, 4):z", "z:w"}


@pytest.mark.parametrize(("origin", "has_square"), [(8_900, True), (9_100, False)])
def test_a_square_is_offered_within_a_thousand_ranges_of_zero(origin, has_square):
    table = pd.DataFrame({"x": origin + np.arange(10.0)})
    table = expected(table, 0.01 * (table.x - table.x.mean()) ** 2, 10**4)
    first = scan(gofport.fit("y ~ x", table, trials="n")).findings[0]
    assert ("I(x^2)" in first.formula) == has_square and first.variables == ("x",)


def test_a_left_out_line_is_sought_wherever_its_variable_has_its_origin():
    table = pd.DataFrame(product(range(5), range(10)), columns=["z", "x"])
    table = expected(table, 0.2 * table.z + 0.004 * table.x)
    model = gofport.fit("y ~ z", table, trials="n")
    near, *far = (scan(model, covariates={"x": table.x + origin}) for origin in (0, 1e6, -1e6))
    assert [each.statistic for each in far] == pytest.approx([near.statistic] * 2, rel=1e-6)


def test_a_variable_that_changes_every_effect_is_crossed_with_one_other_at_a_time():
    names = list("abcd")
    table = pd.DataFrame(product([-1, 0, 1], *[[-1, 1]] * 4), columns=["g", *names])
    table = expected(table, table[names] @ [0.3, 0.2, 0.2, 0.2] * (1 + 0.3 * table.g), 3000)
    first = scan(gofport.fit("y ~ g + a + b + c + d", table, trials="n")).findings[0]
    assert first.text.startswith("The effects of g and a depend on each other:")
    assert first.formula == "y ~ g + a + b + c + d + g:a"


def test_plain_columns_get_a_formula_in_their_own_order():
    table = pd.DataFrame(product([1, 2, 3], "uvw", range(9)), columns=["z", "g", "x"])
    table = expected(table, 0.3 * table.x + 0.02 * (table.x - 4) ** 2 + 0.1 * table.z - 2)
    model = gofport.fit(table[["z", "g", "x"]], table.y, trials=table.n)
    assert scan(model).findings[0].formula.startswith("y ~ z + g + x + ")


@pytest.mark.parametrize(
    ("labels", "words", "term"),
    [
        (["u", "v", None], "g missing", "I(is.na(g))"),
        (["u", None, "v"], "g = v", 'I(!is.na(g) & g == "v")'),
        (pd.Categorical([10, 20, 2.5]), "g = 2.5", "I(g == 2.5)"),
    ],
)
def test_a_level_is_named_as_the_table_has_it(labels, words, term):
    table = pd.DataFrame(product(range(3), range(5)), columns=["at", "x"])
    table = expected(table, 0.1 * table.x + 0.5 * (table["at"] == 2))
    table["g"] = pd.Series(labels).take(table["at"]).array
    first = scan(gofport.fit("y ~ x", table, trials="n"), covariates=table[["g"]]).findings[0]
    assert first.where == words and first.formula in (f"y ~ x + {term}", "y ~ x + factor(g)")


def test_a_plot_shows_the_thirty_commonest_levels_and_the_one_that_is_off():
    table = pd.DataFrame({"g": [f"v{at}" for at in range(40)], "n": 2000 - 10 * np.arange(40)})
    table["y"] = np.rint(table.n * np.where(table.g == "v35", 0.6, 0.3))
    first = scan(table.y, np.full(40, 0.3), trials=table.n, covariates=table[["g"]]).findings[0]
    assert [point.x for point in first.points] == [*table.g[:30], "v35"]


@pytest.mark.parametrize(("values", "words"), [(10, "x = 4"), (15, "x = 4")])
def test_a_single_value_is_named_outright(values, words):
    x = np.arange(values)
    y, n = np.where(x == 4, 600, 300), np.full(values, 1000)
    assert scan(y, np.full(values, 0.3), trials=n, covariates={"x": x}).findings[0].where == words


def test_three_variables_are_listed_in_words():
    table = pd.DataFrame(product(range(-2, 3), repeat=3), columns=[*"abc"])
    table = expected(table, 0.3 * table.a + 0.2 * table.b + 0.02 * table.prod(axis=1))
    first = scan(gofport.fit("y ~ (a + b + c)^2", table, trials="n")).findings[0]
    assert re.match(r"The effects of [abc], [abc] and [abc] depend on each other", first.text)


def test_covariates_may_be_one_column_or_an_array_but_no_cube():
    rng = np.random.default_rng(0)
    p, x = rng.uniform(0.2, 0.8, 40), rng.normal(size=(40, 2))
    y = rng.random(40) < p
    for given, names in ((x, {"x1", "x2"}), (x[:, 0], {"x1"}), (pd.Series(x[:, 0]), {"x1"})):
        assert set(scan(y, p, covariates=given).searched) == names
    with pytest.raises(InputError, match=r"its shape is \(40, 2, 1\)"):
        scan(y, p, covariates=x[..., None])
