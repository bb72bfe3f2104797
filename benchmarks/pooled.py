"""Simulate the coverage of the pooled intervals, and of those of `classification`.

    python benchmarks/pooled.py

It writes their tables in the manual.
"""

import numpy as np
import pandas as pd
from intervals import DOCS, fill, markdown
from scipy.special import expit, logit

import gofport
from gofport.methods.pooling.centres import pool
from gofport.methods.validation.cases import rows_by_risk
from gofport.methods.validation.estimates import estimate
from gofport.methods.validation.grouping import groups_of
from gofport.methods.validation.measures import rows_of

SEED, DRAWS = 20261224, 2_000
MEAN, SPREAD, THRESHOLD = -1.4, 1.1, 0.2  # the predicted log odds are normal
SCALES = {"auc": logit, "oe_ratio": np.log, "slope": np.positive}
# The number of centres, their mean size, and the SD of their true intercepts and slopes.
SETTINGS = [(5, 400, 0.2), (10, 400, 0.2), (10, 400, 0.05), (20, 400, 0.2), (20, 50, 0.2)]
GRID = np.linspace(-5.0, 5.0, 401)
ETA, WEIGHTS = MEAN + SPREAD * GRID, np.exp(-(GRID**2) / 2.0) / np.exp(-(GRID**2) / 2.0).sum()


def true_risks(eta: np.ndarray, shift: np.ndarray, slope: np.ndarray) -> np.ndarray:
    return expit(MEAN + shift + slope * (eta - MEAN))


def truths(shift: np.ndarray, slope: np.ndarray) -> dict[str, np.ndarray]:
    """The measures in the populations of these centres, by quadrature."""
    events = WEIGHTS * true_risks(ETA, shift[:, None], slope[:, None])
    others = WEIGHTS - events
    pairs = (events * (others.cumsum(axis=1) - others / 2.0)).sum(axis=1)
    return {
        "auc": pairs / (events.sum(axis=1) * others.sum(axis=1)),
        "oe_ratio": events.sum(axis=1) / (WEIGHTS @ expit(ETA)),
        "slope": slope,
    }


def pooled(y: np.ndarray, p: np.ndarray, by: np.ndarray) -> pd.DataFrame:
    """`run(y, p, by=by).pooled`, without the time that the tests and other measures take."""
    model = gofport.as_model(y, p)
    groups, rows = groups_of(model, by), []
    for label, part in groups.split(rows_by_risk(model)):
        rows += rows_of(label, part, estimate(part, 0.95, tuple(SCALES)), model)
    return pool(model, groups, rows, 0.95).to_frame().set_index("measure")


def across_centres(count: int, size: int, sd: float, rng: np.random.Generator) -> list[str]:
    """How often the intervals hold the mean on the scale of pooling, and a new centre's value."""
    many = truths(rng.normal(0.0, sd, 50_000), rng.normal(1.0, sd, 50_000))
    held = []
    for draw in range(DRAWS):
        by = np.repeat(np.arange(count), rng.integers(size // 2, 3 * size // 2 + 1, count))
        eta = rng.normal(MEAN, SPREAD, len(by))
        shift, slope = rng.normal(0.0, sd, count), rng.normal(1.0, sd, count)
        y = rng.random(len(by)) < true_risks(eta, shift[by], slope[by])
        table = pooled(y, expit(eta), by)
        for name, scale in SCALES.items():
            row, mean, new = table.loc[name], scale(many[name]).mean(), many[name][draw]
            held.append(scale(row["lower"]) <= mean <= scale(row["upper"]))
            held.append(row["prediction_lower"] <= new <= row["prediction_upper"])
    shares = 100.0 * np.reshape(held, (DRAWS, len(SCALES), 2)).mean(axis=0)
    return [f"{share:.1f}" for share in shares.flat]


def at_threshold(n: int, cluster_size: int, rng: np.random.Generator) -> list[float]:
    """A cluster's rows share a part of their predicted log odds, and of what those miss."""

    def classified(n: int) -> pd.Series:
        cluster = np.arange(n) // cluster_size
        known, missed = rng.normal(0.0, 0.6, (2, cluster[-1] + 1))[:, cluster]
        eta = rng.normal(MEAN, 0.9, n) + known
        y = rng.random(n) < expit(eta + missed)
        result = gofport.classification(y, expit(eta), thresholds=THRESHOLD, cluster=cluster)
        return result.to_frame().iloc[0]

    truth, found = classified(4_000_000), pd.DataFrame([classified(n) for _ in range(DRAWS)])
    return [
        100.0 * ((found[f"{x}_lower"] <= truth[x]) & (truth[x] <= found[f"{x}_upper"])).mean()
        for x in ("sensitivity", "specificity", "ppv", "npv")
    ]


if __name__ == "__main__":
    generator = np.random.default_rng(SEED)
    intervals = [f"{name} {kind}" for name in ("AUC", "O/E", "slope") for kind in ("CI", "PI")]
    centres = pd.DataFrame(
        [(*each, *across_centres(*each, generator)) for each in SETTINGS],
        columns=["centres", "mean size", "SD", *intervals],
    )
    shares = pd.DataFrame(
        [(n, n // m, *at_threshold(n, m, generator)) for n, m in ((100, 1), (1000, 1), (1000, 20))],
        columns=["n", "clusters", "sensitivity", "specificity", "PPV", "NPV"],
    )
    page = DOCS / "methods" / "validation.md"
    text = fill(page.read_text("utf-8"), "pooled coverage", markdown(centres, 0))
    page.write_text(fill(text, "classification coverage", markdown(shares.round(1), 0)), "utf-8")
