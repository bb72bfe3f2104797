"""How often the 95% intervals hold the population's value, under each design.

    python benchmarks/design_coverage.py [DRAWS] [SEED] [DESIGN ...]

The population has two normal covariates. The risks are somewhat too extreme, so that the ICI is not
0. The truth is measured on two million people with no design.
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

import gofport

ROWS, SLOPES = 1200, np.array([1.0, 0.5])
Draw = tuple[pd.DataFrame, dict[str, Any]]


def people(rng: np.random.Generator, n: int, level: float, shared: Any = None) -> pd.DataFrame:
    """`shared` has two normals for each row's cluster, which leave the marginal model right."""
    x, noise, z = rng.normal(size=(3, n))
    if shared is not None:
        x, noise = np.sqrt(0.95) * np.array([x, noise]) + np.sqrt(0.05) * shared
    eta = level + SLOPES @ [x, z]
    y = (ndtr(noise) < expit(eta)).astype(int)
    return pd.DataFrame({"x": x, "z": z, "y": y, "p": expit(0.3 + 1.3 * eta)})


def informative(rng: np.random.Generator) -> Draw:
    d = people(rng, 6 * ROWS, -1.5)
    chance = expit(-2.2 + 1.2 * d.y + 0.5 * d.x - 0.4 * d.y * d.z)
    d = d.assign(w=1 / chance)[rng.random(len(d)) < chance]
    return d, {"sampling_weights": d.w}


def fiftyfold(rng: np.random.Generator) -> Draw:
    d = people(rng, ROWS, -1.5)
    return d, {"sampling_weights": 50.0 ** rng.random(ROWS)}


def stratified(rng: np.random.Generator) -> Draw:
    unit = np.arange(ROWS) % 30
    d = people(rng, ROWS, -1.5, rng.normal(size=(2, 30))[:, unit])
    weights = rng.uniform(1, 3, ROWS)
    return d, {"sampling_weights": weights, "strata": unit // 2, "cluster": unit}


def case_control(rng: np.random.Generator, classes: list[pd.DataFrame]) -> Draw:
    parts = [each.iloc[rng.integers(len(each), size=ROWS // 2)] for each in classes]
    prevalence = len(classes[1]) / sum(map(len, classes))
    return pd.concat(parts, ignore_index=True), {"prevalence": prevalence}


def censored(rng: np.random.Generator, rate: float) -> Draw:
    d = people(rng, ROWS, -1.5)
    ending = np.where(d.y == 1, rng.random(ROWS), 1 + rng.exponential(size=ROWS))
    leaving = rng.exponential(1 / rate, ROWS)
    d["y"] = (ending <= leaving).astype(int)
    return d, {"time": np.minimum(ending, leaving), "horizon": 1.0}


def intervals(d: pd.DataFrame, design: dict[str, Any], at: float) -> pd.DataFrame:
    model = gofport.as_model(d.y, d.p, **design)
    rows = {r.measure: (r.estimate, r.lower, r.upper) for r in gofport.measures(model).itertuples()}
    benefit = gofport.net_benefit(model, thresholds=at)
    rows["net_benefit"] = benefit.net_benefit[0], benefit.lower[0], benefit.upper[0]
    shares = gofport.classification(model, thresholds=at).to_frame().iloc[0]
    for name in ("sensitivity", "specificity", "ppv", "npv"):
        rows[name] = tuple(shares[[name, f"{name}_lower", f"{name}_upper"]])
    if "time" not in design:
        fit = gofport.fit(d[["x", "z"]], d.y, **design).summary().coefficients
        rows["odds_ratio"] = tuple(fit.loc[1, ["odds_ratio", "lower", "upper"]])
    return pd.DataFrame(rows, index=["estimate", "lower", "upper"])


def main(draws: int = 2000, seed: int = 2023, *chosen: str) -> None:
    rng = np.random.default_rng(seed)
    common, rare = (people(rng, 2_000_000, level) for level in (-1.5, -5.2))
    designs: dict[str, Callable[[np.random.Generator], Draw]] = {
        "informative": informative,
        "fiftyfold": fiftyfold,
        "15 strata of 2": stratified,
        "case-control": partial(case_control, classes=[rare[rare.y == k] for k in (0, 1)]),
        "20% censored": partial(censored, rate=0.255),
        "60% censored": partial(censored, rate=1.08),
    }
    truths = {0.2: intervals(common, {}, 0.2), 0.01: intervals(rare, {}, 0.01)}
    table = {}
    for name in chosen or designs:
        at, hits = 0.01 if name == "case-control" else 0.2, []
        truth = truths[at].loc["estimate"]
        for _ in range(draws):
            found = intervals(*designs[name](rng), at)
            hits.append(truth[found.columns].between(found.loc["lower"], found.loc["upper"]))
        table[name] = 100 * pd.DataFrame(hits).mean()
        print(name, "is done.", file=sys.stderr)
    print(pd.DataFrame(table).reindex(truths[0.2].columns).round(1).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:3]), *sys.argv[3:])
