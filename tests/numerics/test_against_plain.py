"""The numerical shortcuts, at the edges between their branches, against plain computations."""

from itertools import pairwise

import numpy as np
import pytest
from by_hand import logistic
from scipy import optimize, stats
from scipy.special import expit, logit

import gofport
from gofport.numerics import linalg
from gofport.numerics.execution import threads
from gofport.numerics.fitting import irls
from gofport.numerics.fitting.separation import find_separation
from gofport.numerics.lowess import lowess
from gofport.numerics.tails import noncentral_chi2_tail


@pytest.mark.parametrize("noncentrality", [0, 0.3, 0.99, 1, 1.01, 1.9, 40, 150])
def test_the_noncentral_tail(noncentrality):
    counts = np.arange(600)
    for statistic in (0.5, 12, 30, 199, 201, 400):
        tails = stats.chi2.sf(statistic, 8 + 2 * counts)
        plain = stats.poisson.pmf(counts, noncentrality / 2) @ tails
        assert noncentral_chi2_tail(statistic, 8, noncentrality) == pytest.approx(plain, 1e-9, 0)


def local_line(x, y, at):
    """Cleveland's smoother at one point, on the nearest two thirds."""
    radius = np.sort(np.abs(x - at))[max(2 * len(x) // 3, 2) - 1]
    if not radius:
        return y[x == at].mean()
    u = np.abs(x - at) / radius
    w = np.where(u <= 0.001, 1, (1 - u**3) ** 3) * (u <= 0.999)
    if np.sqrt(np.cov(x, aweights=w, ddof=0)) <= 0.001 * np.ptp(x):
        return np.average(y, weights=w)
    return np.polyval(np.polyfit(x, y, 1, w=np.sqrt(w)), at)


@pytest.mark.parametrize(
    ("x", "counts"),
    [
        ([0, 1], [1, 1]),
        ([0, 1, 3], [1, 1, 1]),
        ([0, 0.3, 0.5, 1], [1, 20, 2, 1]),
        ([0, 2, 2.004, 2.05, 5, 9], [1, 3, 2, 4, 2, 1]),
        ([0, 3e-4, 7e-4, 1.5e-3, 2], [3, 3, 3, 3, 2]),
        ([0, 0.01, 0.02, 0.05, 2], [3, 3, 3, 3, 2]),
        (np.linspace(0, 1, 230) ** 2, np.arange(230) % 3 + 1),
    ],
)
def test_lowess(x, counts):
    x, counts = np.array(x, float), np.array(counts)
    each = x.repeat(counts)
    y = np.sin(np.arange(len(each)) + 1.0)
    totals = np.add.reduceat(y, np.cumsum(counts) - counts)
    for anchors, fitted in (lowess(each, y), lowess(x, totals, counts * 1.0)):
        assert fitted == pytest.approx([local_line(each, y, at) for at in anchors], abs=1e-9)
        for start, end in pairwise(anchors):
            within = x[(x > start) & (x <= start + 0.01 * np.ptp(x))]
            assert end == (within[-1] if len(within) else x[x > start][0])


@pytest.mark.parametrize(("blocks", "width"), [(1, 3), (4, 3), (1, threads.SLIM + 1)])
def test_whitening_across_the_edge_of_a_block(blocks, width):
    rng, n = np.random.default_rng(0), blocks * threads.BLOCK + 1
    rows, weights = rng.random((width, n)), rng.random(n)
    for last in (rows[-1].copy(), rows[0] + 1e-6 * rows[-1], rows[0] - rows[1])[: 5 - width // 4]:
        rows[-1] = last
        basis, transform, kept = linalg.whiten(rows, weights)
        assert len(kept) == np.linalg.matrix_rank(rows[:, :500])
        assert np.abs((basis * weights) @ basis.T - np.eye(len(kept))).max() < 1e-12
        assert np.abs(transform @ rows[kept] - basis).max() < 1e-9
    assert np.abs(linalg.combine(weights[:width], rows) - weights[:width] @ rows).max() < 1e-12


@pytest.mark.parametrize("width", [100, 101])
def test_a_newton_step_with_a_singular_information(width):
    columns = np.random.default_rng(0).normal(size=(width, 300))
    for _ in range(2):
        information, score = columns @ columns.T, columns @ np.sin(np.arange(300))
        assert information @ irls.newton_step(information, score) == pytest.approx(score, abs=1e-8)
        columns[-1] = columns[0]


def separable(columns, events, trials):
    """The rows that some direction moves towards their outcomes, while it moves none away."""
    signed = np.vstack([columns[events > 0], -columns[events < trials]])
    k, m = columns.shape[1], len(signed)
    gains = optimize.linprog(
        np.r_[np.zeros(k), -np.ones(m)],
        np.c_[-signed, np.eye(m)],
        np.zeros(m),
        bounds=[(None, None)] * k + [(0, 1)] * m,
    ).x[k:]
    rows = np.r_[np.flatnonzero(events > 0), np.flatnonzero(events < trials)]
    return np.isin(np.arange(len(events)), rows[gains > 0.5])


def test_separation_in_counts_with_an_offset_and_from_any_start():
    rng, kinds = np.random.default_rng(1), set()
    for turn in range(36):
        columns = np.c_[np.ones(14), rng.random((14, 3)) < 0.3, rng.integers(-2, 3, (14, 2))]
        trials = rng.integers(0, 2 + turn % 3, 14).astype(float)
        events = rng.binomial(trials.astype(int), expit(1.5 * columns[:, -1])).astype(float)
        basis = linalg.whiten(columns.T.copy(), trials).basis
        problem = irls.Problem(basis, events, trials, rng.normal(size=14) * (turn % 2))
        expected = separable(columns, events, trials)
        kinds.add((expected.any(), expected[trials > 0].all()))
        for reached in (irls.fit_one(problem)[0], np.zeros(len(basis))):
            found = find_separation(problem, reached)
            assert (found is not None) == expected.any()
            if found:
                moves = found.direction @ basis
                assert np.array_equal(found.rows, expected)
                assert (moves * np.where(events > 0, 1, -1))[expected].min() > 0
                assert np.abs(moves[~expected & (trials > 0)]).sum() < 1e-6 * np.abs(moves).max()
    assert len(kinds) == 3


@pytest.mark.parametrize("trials", [3, 10**4, 10**6])
def test_a_belts_bounds_are_the_extremes_of_its_likelihood_region(trials):
    p = expit(np.linspace(-3, 2, 60))
    events = np.diff(np.rint(np.cumsum(trials * expit(0.2 + 0.9 * logit(p)))), prepend=0)
    options = {"sample": "external", "levels": 0.9, "max_degree": 1, "points": 4}
    belt = gofport.giviti_belt(events, p, trials=np.full(60, trials), **options)
    outcomes, ones = np.c_[events, trials - events], np.ones(60)
    best = logistic(outcomes, np.c_[ones, logit(p)])
    (band,) = belt.bands
    assert (band.lower < belt.curve).all() and (belt.curve < band.upper).all()
    for at in (0, -1):
        for bound in (band.lower[at], band.upper[at]):
            held = logistic(outcomes, logit(p) - logit(belt.risks[at]), ones * logit(bound))
            assert held.deviance - best.deviance == pytest.approx(stats.chi2.ppf(0.9, 2), rel=1e-5)


def test_the_gaps_of_exactly_calibrated_risks_have_intervals_as_wide_as_their_noise():
    p, n = np.array([0.2, 0.4, 0.7]), 10_000
    found = gofport.measures(n * p, p, trials=[n] * 3).set_index("measure")
    noise = np.abs(np.random.default_rng(0).binomial(n, p, (20_000, 3)) / n - p)
    for name, size in {"ici": np.mean, "e50": np.median, "e90": np.max}.items():
        most = np.quantile(size(noise, axis=1), 0.975)
        assert (found.estimate[name], found.lower[name]) == pytest.approx((0, 0), abs=1e-12)
        assert found.upper[name] == pytest.approx(most, rel=0.06)


def test_optimism_by_counts_is_that_of_single_trials():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(30, 3))
    trials = np.full(30, 10**5)
    model = gofport.fit(x, rng.binomial(trials, expit(0.01 * x[:, 0] - 1)), trials=trials)
    found = gofport.optimism(model, resamples=300, rng=1)
    # A fit gains one in deviance for each column on its own data, and loses one on the others.
    assert found.optimism["q"] * model.n == pytest.approx(2 * 4, abs=2 * 1.5)
    assert found.failed == 0 and not found.notes
