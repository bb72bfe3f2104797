"""The regression forest against randomForest 4.7-1.1, and distance correlation by definition."""

import numpy as np
import pytest

from gofport.methods.bagoft.distance_correlation import squared_correlations
from gofport.methods.bagoft.forest import Features, regression_forest
from gofport.numerics.rstream import RStream

U = RStream(1).uniform((150, 5)).T
VALUES = np.array([U[0], np.floor(5 * U[1]), np.floor(6 * U[2] ** 2), U[3] < 0.3])
Y = 3 + 2 * U[4] + 2 * VALUES[0] * VALUES[3] + (VALUES[2] == 2)
FEATURES = Features.of(VALUES, [0, 0, 6, 0])
TRAIN = np.arange(100)

# For (mtry, maxnodes), the means and standard deviations over 1,000 forests of 20 trees in R of the
# squared error on the training rows and on the others, then %IncMSE and IncNodePurity by variable.
FROM_R = {
    (1, 4): (
        [0.42843, 0.47264, 0.041961, -0.013836, 0.047008, 0.13256, 5.4043, 1.2168, 5.0611, 6.6715],
        [0.0212, 0.0323, 0.0256, 0.0152, 0.0234, 0.0426, 1.45, 0.387, 1.3, 1.8],
    ),
    (1, 25): (
        [0.26395, 0.38222, 0.091518, -0.028648, 0.057749, 0.24348, 13.29, 3.6854, 9.4555, 11.314],
        [0.0174, 0.0259, 0.0402, 0.0298, 0.0317, 0.0471, 1.95, 0.661, 1.41, 1.61],
    ),
    (3, 100): (
        [0.11068, 0.32788, 0.21022, -0.0078689, 0.063518, 0.42557, 26.124, 4.6443, 13.442, 14.604],
        [0.00627, 0.0187, 0.0471, 0.0226, 0.0355, 0.0532, 1.49, 0.572, 1.22, 1.43],
    ),
}


def grow(seed, features=FEATURES, **options):
    return regression_forest(features, TRAIN, Y[:100], seed, trees=20, **options)


def worst_z(reference, features, mtry, max_leaves):
    summaries = []
    for seed in range(500):
        prediction, scores = grow(seed, features, mtry=mtry, max_leaves=max_leaves, importance=True)
        errors = (prediction - Y) ** 2
        summaries.append([errors[:100].mean(), errors[100:].mean(), *scores.T.ravel()])
    mean, sd = np.array(reference)
    error = np.sqrt(sd**2 / 1000 + np.var(summaries, axis=0) / 500)
    return np.abs((np.mean(summaries, axis=0) - mean) / error).max()


@pytest.mark.parametrize(("mtry", "max_leaves"), FROM_R)
def test_forests_are_distributed_as_rs(mtry, max_leaves):
    assert worst_z(FROM_R[mtry, max_leaves], FEATURES, mtry, max_leaves) < 3.5


def test_that_comparison_sees_one_leaf_more_or_a_factor_read_as_a_number():
    assert worst_z(FROM_R[1, 4], FEATURES, 1, 5) > 6
    assert worst_z(FROM_R[1, 25], Features.of(VALUES, [0] * 4), 1, 25) > 6


def test_importance_changes_neither_predictions_nor_inputs():
    plain, _ = grow(3, mtry=2, max_leaves=9)
    assert np.array_equal(grow(3, mtry=2, max_leaves=9, importance=True)[0], plain)
    assert np.array_equal(FEATURES.values[0], U[0])


def test_a_cut_separates_neighbouring_floats():
    x = np.tile([np.nextafter(1.0, 0), 1.0], 50)
    target = (x == 1).astype(float)
    features = Features.of(x[None], [0])
    prediction, _ = regression_forest(
        features, TRAIN[:80], target[:80], 1, trees=5, mtry=1, max_leaves=2
    )
    assert prediction == pytest.approx(target, abs=1e-12)


def test_distance_correlation_equals_its_definition():
    def centred(distances):
        return distances - distances.mean(0) - distances.mean(1)[:, None] + distances.mean()

    y = Y.round(1)
    rows = np.argsort(y[20:]) + 20
    b = centred(np.abs(np.subtract.outer(y[rows], y[rows])))
    features = Features.of(np.vstack([VALUES, 1e9 + U[0], np.full(150, 0.1)]), [0, 0, 6, 0, 0, 0])
    expected = []
    for x, levels in zip(features.values[:-1, rows], features.levels, strict=False):
        gaps = np.abs(np.subtract.outer(x, x))
        a = centred(np.sign(gaps) if levels else gaps)
        expected.append((a * b).sum() / np.sqrt((a * a).sum() * (b * b).sum()))
    found = squared_correlations(features.values, features.levels, features.order, rows, y[rows])
    assert found == pytest.approx([*expected, 0], rel=1e-10)
