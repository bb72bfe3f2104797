import gc

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import gofport

# So many libraries are loaded that collecting at the usual pace takes 4% of the suite's time.
gc.set_threshold(20_000)

MODEL_A = "low ~ age + lwt + race2 + race3 + smoke"


@pytest.fixture(scope="session")
def model_a():
    return gofport.fit(MODEL_A, gofport.datasets.lbw())


@pytest.fixture
def lbw():
    return gofport.datasets.lbw()


@pytest.fixture
def draw():
    """A seeded table with two continuous covariates, a factor and a correct linear model."""

    def make(seed=0, n=300):
        rng = np.random.default_rng(seed)
        data = pd.DataFrame(
            {"a": rng.normal(size=n), "b": rng.uniform(-2, 2, n), "g": rng.choice(list("uvw"), n)}
        )
        data["p"] = expit(-0.3 + 0.9 * data.a - 0.5 * data.b + 0.6 * (data.g == "v"))
        data["y"] = (rng.random(n) < data.p).astype(int)
        return data

    return make
