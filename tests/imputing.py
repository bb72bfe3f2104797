"""Seeded stacks of imputed data sets."""

import numpy as np
import pandas as pd
from scipy.special import expit

FORMULA = "y ~ a + b + g"


def risks_of(data):
    return expit(-0.3 + 0.9 * data.a - 0.5 * data.b + 0.6 * (data.g == "v"))


def stack_of(seed=0, n=200, m=3, extra=lambda data: 0.0):
    """`a` is imputed for a third of the people, from its regression on the rest.

    The true log odds have `extra` beside those of `risks_of`.
    """
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(
        {"a": rng.normal(size=n), "b": rng.uniform(-2, 2, n), "g": rng.choice(list("uvw"), n)}
    )
    risks = risks_of(data)
    data["y"] = (rng.random(n) < expit(np.log(risks / (1 - risks)) + extra(data))).astype(int)
    data["w"], data["site"] = rng.uniform(1, 3, n), np.arange(n) % 40
    data["layer"], data["t"] = data.site % 2, rng.exponential(8, n)
    gone = rng.random(n) < 1 / 3
    X = np.column_stack([np.ones(n), data.y, data.b, data.g == "v", data.g == "w"])
    sets = []
    for at in range(1, m + 1):
        rows = rng.choice(np.flatnonzero(~gone), n - gone.sum())
        slopes, squares = np.linalg.lstsq(X[rows], data.a.iloc[rows])[:2]
        drawn = X @ slopes + rng.normal(size=n) * np.sqrt(squares / len(rows))
        labels = {".imp": at, ".id": np.arange(n)}
        sets.append(data.assign(a=np.where(gone, drawn, data.a), **labels))
    stack = pd.concat(sets, ignore_index=True)
    return stack.assign(p=risks_of(stack))


def sets_of(stack):
    return [part for _, part in stack.groupby(".imp")]
