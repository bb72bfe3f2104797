"""Size and power of `run` on scikit-learn's default fit, and how well it knows its training data.

python benchmarks/penalised.py

The manual has the rejection rates. In the same run all 1,000 training sets were proved to be such,
and none of 6,000 new data sets was taken for one. Treated as new data, 1.0% of the right models
were rejected. None of 10,000 sets of weak or useless risks was denied a verdict.
"""

import numpy as np
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

import gofport
from gofport.model.doubts import doubt

N, DRAWS, SEED = 400, 500, 70_413


def draw(rng: np.random.Generator, square: float, columns: int = 3) -> tuple:
    X = rng.normal(size=(N, columns))
    eta = -0.5 + 0.8 * X[:, 0] - 0.5 * X[:, -1] + square * X[:, 0] ** 2
    return X, rng.random(N) < expit(eta)


def rejections(square: float) -> None:
    """The verdict as it is, beside the verdict on the same risks taken as new data."""
    rng, found = np.random.default_rng([SEED, int(100 * square)]), []
    for at in range(DRAWS):
        X, y = draw(rng, square)
        model = gofport.as_model(LogisticRegression().fit(X, y), X, y)
        refit = gofport.run(model, tests="omnibus", rng=at)
        own = gofport.run(model, sample="external")
        found.append((refit.about.refitted, refit.pvalue < 0.05, own.pvalue < 0.05))
    proved, by_refit, by_own = 100 * np.mean(found, axis=0)
    print(f"square {square}: proved {proved:.1f}%, refit {by_refit:.1f}%, own risks {by_own:.1f}%")


def mistakes() -> None:
    """New data that are taken for the training data, and useless risks that raise a doubt."""
    rng = np.random.default_rng([SEED, 1])
    for columns in (1, 3, 20):
        taken = 0
        for strength in np.tile([1.0, 0.01], 50):
            fit = LogisticRegression(C=strength).fit(*draw(rng, 0.0, columns))
            fresh = (gofport.as_model(fit, *draw(rng, 0.0, columns)) for _ in range(20))
            taken += sum(model.sample == "internal" for model in fresh)
        print(f"{columns} columns: {taken} of 2,000 new data sets taken as training data")
    for n in (50, 400):
        alarms = 0
        for _ in range(5000):
            y = np.arange(n) < rng.integers(n // 10, n - n // 10)
            p = expit(rng.normal(np.log(y.mean() / (1 - y.mean())), rng.uniform(0.1, 2), n))
            alarms += doubt(gofport.as_model(y, p)) is not None
        print(f"n = {n}: {alarms} of 5,000 useless models called not risks")


if __name__ == "__main__":
    rejections(0.0)
    rejections(0.3)
    mistakes()
