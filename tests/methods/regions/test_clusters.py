"""The cluster tests beyond their parity cells: options, own partitions and refusals."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

import gofport
from gofport import InputError, NotApplicableError, RStream

DATA = gofport.datasets.lbw()
A = gofport.fit("low ~ age + lwt + race2 + race3 + smoke", DATA)
B = gofport.fit("low ~ age + lwt + race2 + race3 + smoke + age:lwt + smoke:lwt", DATA)
TESTS = [gofport.tsiatis, gofport.xie, gofport.xie_gam]


@pytest.mark.parametrize("test", TESTS)
def test_the_seed_is_recorded_only_when_it_reproduces_the_result(test):
    stream = RStream(123)
    first, second = test(A, rng=stream), test(A, rng=stream)
    assert (test(A).statistic, test(A).seed) == (first.statistic, 123)
    assert second.seed is None
    fresh = test(A, rng=None)
    assert test(A, rng=fresh.seed).statistic == fresh.statistic
    assert test(A, rng=np.random.default_rng(0)).groups == 10


@pytest.mark.parametrize("test", TESTS)
def test_a_results_partition_gives_it_again(test):
    found = test(A, groups=7)
    again = test(A, partition=[f"region {label}" for label in found.partition])
    assert (again.statistic, again.df, again.seed) == (found.statistic, found.df, None)
    assert again.table["n"].tolist() == np.bincount(found.partition)[1:].tolist()


def test_xie_on_a_given_partition_is_its_formula():
    labels = np.arange(A.n) % 6
    sums = pd.DataFrame({"n": 1, "o": A.y, "e": A.p}).groupby(labels).sum()
    statistic = ((sums.o - sums.e) ** 2 / (sums.e * (1 - sums.e / sums.n))).sum()
    result = gofport.xie(A, partition=labels)
    assert result.pvalue == pytest.approx(chi2.sf(statistic, 6 - 5 / 2 - 1), rel=1e-12)


def test_a_truncated_inverse_is_reported_and_can_be_turned_off():
    truncated, exact = gofport.tsiatis(B), gofport.tsiatis(B, inverse="exact")
    assert truncated.pvalue == pytest.approx(0.9180685, abs=1e-7)  # ebrahim.gof
    assert exact.pvalue == pytest.approx(0.9134, abs=5e-5)  # anova(test = "Rao")
    assert "p = 0.9134" in truncated.note
    assert "eigenvalues" not in exact.note + gofport.tsiatis(A).note


def test_tsiatis_counts_only_regions_that_the_model_does_not_fit():
    assert gofport.tsiatis(A, partition=DATA["race"] * 2 + DATA["smoke"]).df == 2
    with pytest.raises(NotApplicableError, match="already fits"):
        gofport.tsiatis(A, partition=DATA["race"])


def test_without_an_intercept_every_region_is_tested():
    model = gofport.fit("low ~ 0 + age", DATA)
    truncated, exact = gofport.tsiatis(model), gofport.tsiatis(model, inverse="exact")
    assert (truncated.df, exact.df) == (10, 10)
    assert truncated.statistic == pytest.approx(exact.statistic, rel=1e-9)


def test_a_partition_of_grouped_rows_covers_their_trials():
    rows = pd.DataFrame({"x": np.arange(8.0), "y": [1, 0, 3, 2, 6, 4, 8, 7], "m": 9})
    model = gofport.fit("y ~ x", rows, trials="m")
    assert gofport.tsiatis(model, partition=list("aabbbccc")).table["n"].tolist() == [18, 27, 27]


def test_the_bootstrap_keeps_the_clusters_and_is_near_the_asymptotic_p():
    plain, resampled = gofport.tsiatis(A), gofport.tsiatis(A, bootstrap=400)
    assert np.array_equal(plain.partition, resampled.partition)
    assert (resampled.seed, resampled.resamples) == (123, 400)
    assert resampled.pvalue != plain.pvalue
    assert resampled.pvalue == pytest.approx(plain.pvalue, abs=0.1)


def test_xie_gam_ignores_units_and_says_that_it_has_no_gam():
    rescaled = gofport.fit(A.formula, DATA.assign(lwt=DATA["lwt"] / 1024))
    assert gofport.xie_gam(rescaled).pvalue == pytest.approx(gofport.xie_gam(A).pvalue)
    assert "no GAM" in gofport.xie_gam(A).note


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": 1}, "at least 2"),
        ({"partition": [1, 2]}, "2 rows, but the model has 188"),
        ({"partition": [1] * 188}, "two groups"),
        ({"partition": [1, None] * 94}, "94 missing"),
        ({"partition": np.ones((188, 2))}, "one column"),
        ({"partition": [1, 2] * 94, "groups": 2}, "not both"),
    ],
)
def test_bad_options(test, options, message):
    with pytest.raises(InputError, match=message):
        test(A, **options)


@pytest.mark.parametrize("test", TESTS)
def test_refusals(test):
    with pytest.raises(NotApplicableError, match="no covariates"):
        test(gofport.fit("low ~ 1", DATA))
    with pytest.raises(NotApplicableError, match="6 distinct values"):
        test(gofport.fit("low ~ C(race) + smoke", DATA))
    with pytest.raises(NotApplicableError, match="logit fit"):
        test(A.y, A.p)


def test_xie_needs_more_groups_than_half_its_covariates():
    with pytest.raises(NotApplicableError, match="3 groups are too few for 5"):
        gofport.xie(A, groups=3)
