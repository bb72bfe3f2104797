"""Simulate the coverage of the validation intervals, and the size of the test of subgroups.

    python benchmarks/intervals.py

It writes docs/data/coverage.csv and subgroup_size.csv, and their tables in the manual.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

import gofport

DOCS = Path(__file__).resolve().parents[1] / "docs"
sys.path.insert(0, str(DOCS))
from make import fill  # noqa: E402

SEED, DRAWS, SIZE_DRAWS = 20261220, 1_000, 2_000
POPULATION, PER_ROW = 400_000, 10**6


class Setting(NamedTuple):
    """Predicted log odds are normal, and `truth` turns them into the real ones."""

    n: int
    mean: float
    spread: float
    truth: Callable[[np.ndarray], np.ndarray]
    cluster_size: int = 1


SETTINGS = {
    "calibrated": Setting(500, -0.8, 1.3, lambda eta: eta),
    "small": Setting(120, -0.8, 1.3, lambda eta: 0.1 + 0.85 * eta),
    "too low": Setting(1_000, -1.6, 1.1, lambda eta: eta + 0.65),
    "too extreme": Setting(600, -1.0, 2.0, lambda eta: -0.3 + 0.65 * eta),
    "bent": Setting(2_000, -1.0, 1.2, lambda eta: eta - 0.2 + 0.15 * (eta + 1.0) ** 2),
    "rare": Setting(3_000, -4.5, 1.0, lambda eta: eta + 0.3),
    "clustered": Setting(1_000, -0.8, 1.3, lambda eta: eta + 0.3, cluster_size=20),
}


def draw(setting: Setting, n: int, rng: np.random.Generator) -> tuple[np.ndarray, dict]:
    """The true risks, and two models' risks. The rival sees the first's log odds through noise."""
    eta = setting.mean + setting.spread * rng.normal(size=n)
    size = setting.cluster_size
    shared = np.repeat(rng.normal(0.0, 0.6, n // size), size) if size > 1 else 0.0
    risks = {"model": expit(eta), "rival": expit(0.9 * eta + 0.5 * rng.normal(size=n))}
    return expit(setting.truth(eta) + shared), risks


def intervals(result: gofport.Comparison) -> pd.DataFrame:
    """The first model's measures, and the rival's differences from them."""
    own = result.measures[result.measures["model"] == "model"]
    both = pd.concat([own.assign(of="one model"), result.differences.assign(of="difference")])
    both["measure"] = both["measure"].str.replace(r"net_benefit.*", "net_benefit", regex=True)
    return both.set_index(["of", "measure"])[["estimate", "lower", "upper"]]


def coverage(setting: Setting, rng: np.random.Generator) -> pd.Series:
    """The percent of intervals that hold the measure's value in a very large population."""
    at = [float(expit(setting.mean + 0.5))]
    truth, risks = draw(setting, POPULATION, rng)
    trials = np.full(POPULATION, PER_ROW)
    events = np.rint(truth * PER_ROW)
    target = intervals(gofport.compare(events, risks, trials=trials, thresholds=at))["estimate"]
    target = target.where(target.abs() > 1e-5, 0.0)  # what the rounding of the events left
    grid = np.quantile(risks["model"], [0.1, 0.5, 0.9])
    curve = gofport.calibration_curve(events, risks["model"], trials=trials, points=5_000)
    on_curve, hits = np.interp(grid, curve.risks, curve.observed), []
    size = setting.cluster_size
    cluster = np.arange(setting.n) // size if size > 1 else None
    for _ in range(DRAWS):
        truth, risks = draw(setting, setting.n, rng)
        y = rng.random(setting.n) < truth
        result = gofport.compare(y, risks, thresholds=at, cluster=cluster)
        found = intervals(result)
        hit = ((found["lower"] <= target) & (target <= found["upper"])).astype(float)
        band = gofport.calibration_curve(result.models["model"], points=1_000)
        lower, upper = (np.interp(grid, band.risks, end) for end in (band.lower, band.upper))
        hit["one model", "band"] = ((lower <= on_curve) & (on_curve <= upper)).mean()
        hits.append(hit)
    return 100 * pd.concat(hits, axis=1).mean(axis=1)


def subgroup_size(
    n: int, groups: int, mean: float, fitted: bool, rng: np.random.Generator
) -> float:
    """The percent of right models that the test of subgroups rejects at the 5% level."""
    shares, rejected = rng.dirichlet(np.full(groups, 2.0)), 0
    for _ in range(SIZE_DRAWS):
        by = rng.choice(groups, n, p=shares)
        x = rng.normal(size=(n, 2)) + (by / groups - 0.5)[:, None]
        risks = expit(mean + x @ [0.8, 0.4])
        y = rng.random(n) < risks
        inputs = (gofport.fit(x, y),) if fitted else (y, risks)
        rejected += gofport.subgroup_calibration(*inputs, by=by).pvalue < 0.05
    return 100 * rejected / SIZE_DRAWS


def markdown(table: pd.DataFrame, labels: int) -> str:
    """A table whose first columns are labels."""
    rule = "|" + "---|" * labels + "--:|" * (table.shape[1] - labels)
    rows = [" | ".join(map(str, row)) for row in (table.columns, *table.itertuples(index=False))]
    return "\n".join([f"| {rows[0]} |", rule, *(f"| {row} |" for row in rows[1:])])


if __name__ == "__main__":
    generator = np.random.default_rng(SEED)
    covered = pd.DataFrame({name: coverage(each, generator) for name, each in SETTINGS.items()})
    covered = covered.round(1).reset_index().sort_values("of", ascending=False, kind="stable")
    covered.to_csv(DOCS / "data" / "coverage.csv", index=False)
    cells = [(400, 2, -1.0), (1_000, 20, -1.0), (3_000, 30, -4.0), (1_000, 5, -1.0)]
    rows = [
        (sample, n, groups, f"{expit(mean):.0%}", subgroup_size(n, groups, mean, fitted, generator))
        for (n, groups, mean), fitted in zip(cells, [False, False, False, True], strict=True)
        for sample in ["training data" if fitted else "new data"]
    ]
    size = pd.DataFrame(rows, columns=["risks on", "n", "groups", "median risk", "rejected, %"])
    size.to_csv(DOCS / "data" / "subgroup_size.csv", index=False)
    page = DOCS / "methods" / "validation.md"
    shown = covered[covered.of == "one model"].drop(columns="of")
    text = fill(page.read_text("utf-8"), "coverage", markdown(shown, 1))
    page.write_text(fill(text, "subgroup size", markdown(size, 1)), "utf-8")
