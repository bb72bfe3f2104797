"""Simulate the size and power of the verdict under weights, strata, case-control and censoring.

    python benchmarks/designs.py [--draws 2000] [--wrong 200] [--harder | --repair]

It prints the rows of the table in docs/methods/designs.md.
"""

import argparse
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit, ndtr, ndtri, stdtr

import gofport
from gofport.methods.scan.covariates import further_variables, own_variables
from gofport.methods.scan.scanning import require_searchable, scan
from gofport.numerics.execution.devices import resolve_device

SEED, RESAMPLES, BEND = 20261225, 199, 0.4
FORMULA, ROWS = "y ~ x1 + x2 + g", 1_000
# A sample, whose column p has the risks that are tested as external, and the design's keywords.
Drawn = tuple[pd.DataFrame, dict[str, Any]]
Design = Callable[..., Drawn]


def people(
    rng: np.random.Generator, n: int, level: float, bend: float, shift: Any = 0.0
) -> pd.DataFrame:
    """The true log odds have `bend` times a term that the model lacks."""
    x1, x2, g = rng.normal(shift, 1.0, n), rng.uniform(-1.7, 1.7, n), 1.0 * (rng.random(n) < 0.4)
    eta, missing = level + 0.8 * x1 - 0.5 * x2 + 0.5 * g, x1 * x2
    risk = expit(eta + bend * missing)
    y = 1.0 * (rng.random(n) < risk)
    columns = {"y": y, "x1": x1, "x2": x2, "g": g, "missing": missing}
    return pd.DataFrame(columns | {"p": expit(eta), "risk": risk})


def informative(rng: np.random.Generator, bend: float, n: int = ROWS, level: float = -2.5) -> Drawn:
    """Events are sampled 3 times as often, or 6 times where g is 1, and so is a high x1."""
    data = people(rng, 20 * n, level, bend)
    chance = (1.0 + data.y * (2.0 + 3.0 * data.g)) * (0.5 + expit(2.0 * data.x1))
    chance *= n / chance.sum()
    return data.assign(w=1.0 / chance)[rng.random(len(data)) < chance], {"sampling_weights": "w"}


def fiftyfold(rng: np.random.Generator, bend: float, n: int = ROWS, level: float = -1.5) -> Drawn:
    """The weights are spread evenly from 1 to 50 on a log scale, and rise with x2."""
    data = people(rng, n, level, bend)
    place = ndtr(0.5 * data.x2 + 0.87 * rng.normal(size=n))
    return data.assign(w=50.0**place), {"sampling_weights": "w"}


def clustered(
    rng: np.random.Generator,
    bend: float,
    n: int = ROWS,
    level: float = -1.5,
    strata: int = 15,
    each: int = 2,
    within: float = 0.05,
    between: float = 0.0,
    uneven: float = 0.0,
) -> Drawn:
    """Clusters hold a share `within` of a latent normal's variance, and fixed strata `between`.

    The risks hold over all strata together. Weights vary, and with `uneven` so do clusters' sizes
    and strata's weights.
    """
    sizes = np.exp(uneven * rng.normal(size=strata * each))
    sizes /= sizes.sum()
    psu = np.repeat(np.arange(strata * each), np.ceil(n * sizes - 1e-9).astype(int))
    data = people(rng, len(psu), level, bend, rng.normal(0.0, 0.3, strata * each)[psu])
    effects = ndtri((np.arange(strata) + 0.5) / strata)
    effects /= effects.std() or 1.0
    latent = (
        np.sqrt(within) * rng.normal(size=strata * each)[psu]
        + np.sqrt(between) * effects[psu // each]
    )
    latent += np.sqrt(1.0 - within - between) * rng.normal(size=len(psu))
    weights = np.exp(rng.normal(0.0, 0.5 + uneven, len(psu)))
    if uneven:
        weights *= np.exp(rng.normal(0.0, uneven, strata))[psu // each]
    data = data.assign(y=1.0 * (ndtr(latent) < data.risk), psu=psu, stratum=psu // each, w=weights)
    return data, {"sampling_weights": "w", "strata": "stratum", "cluster": "psu"}


@cache
def _prevalence(level: float, bend: float) -> float:
    (x1, weights), x2 = (
        np.polynomial.hermite_e.hermegauss(30),
        np.linspace(-1.683, 1.683, 100)[:, None],
    )
    eta = level + 0.8 * x1 - 0.5 * x2 + bend * x1 * x2
    return float(((0.6 * expit(eta) + 0.4 * expit(eta + 0.5)) @ weights).mean() / weights.sum())


def case_control(rng: np.random.Generator, bend: float, n: int = ROWS, share: float = 0.3) -> Drawn:
    """A fixed `share` of cases, from a population in which 1 in 100 is one."""
    level, cases = brentq(lambda at: _prevalence(at, 0.0) - 0.01, -9.0, 0.0), round(share * n)
    data = people(rng, 130 * cases + 3_000, level, bend)
    data = pd.concat([data[data.y == 1][:cases], data[data.y == 0][: n - cases]])
    return data, {"prevalence": _prevalence(level, bend)}


def by_outcome(rng: np.random.Generator, bend: float, n: int = ROWS) -> Drawn:
    """The same sample, declared as two strata with their weights."""
    data, design = case_control(rng, bend, n)
    rate, share = design["prevalence"], data.y.mean()
    weights = np.where(data.y, rate / share, (1.0 - rate) / (1.0 - share))
    return data.assign(w=weights, stratum=data.y), {"sampling_weights": "w", "strata": "stratum"}


def censored(
    rng: np.random.Generator, bend: float, n: int = ROWS, level: float = -1.5, share: float = 0.2
) -> Drawn:
    """About this `share` leave before their outcome at time 1 is known. Hazards are constant."""
    data = people(rng, n, level, bend)
    event = rng.exponential(size=n) / -np.log1p(-data.risk)
    rate = brentq(lambda r: 1.0 - np.exp(-r * np.minimum(event, 1.0)).mean() - share, 0.0, 50.0)
    leaving = rng.exponential(1.0 / rate, n)
    data = data.assign(y=1 * (event < leaving), time=np.minimum(event, leaving))
    return data, {"time": "time", "horizon": 1.0}


DESIGNS: dict[str, Design] = {
    "Informative weights": informative,
    "Fiftyfold weights": fiftyfold,
    "15 strata of 2 clusters": clustered,
    "Case-control, 1 in 100": case_control,
    "20% censored": censored,
    "60% censored": partial(censored, share=0.6),
}
HARDER: dict[str, Design] = {
    "Strata that differ, uneven clusters, 1,500 rows": partial(
        clustered, n=1_500, level=-3.0, between=0.1, uneven=0.4
    ),
    "13 clusters, no strata": partial(clustered, n=400, strata=1, each=13),
    "Fiftyfold weights, 400 rows, rare events": partial(fiftyfold, n=400, level=-3.0),
    "Strata of events and non-events, 1,500 rows": partial(by_outcome, n=1_500),
}


def model_of(drawn: Drawn, is_fit: bool, formula: str = FORMULA) -> gofport.Model:
    data, design = drawn
    if is_fit:
        return gofport.fit(formula, data, **design)
    columns = {key: data[name] if isinstance(name, str) else name for key, name in design.items()}
    return gofport.as_model(data.y, data.p, **columns)


def verdict(model: gofport.Model, data: pd.DataFrame, rng: np.random.Generator) -> float:
    """The p-value of `gofport.run`'s scan, without the time that its findings take."""
    require_searchable(model)
    variables = own_variables(model) or further_variables(model, data[["x1", "x2", "g"]], [])[0]
    stream, device = gofport.RStream(int(rng.integers(2**31 - 1))), resolve_device("cpu")
    return scan(model, variables, model.sample, RESAMPLES, "auto", stream, device).pvalue


def knowing(drawn: Drawn, is_fit: bool) -> float:
    """The p-value of the missing term: Wald's in a fit, and a score test's on new data."""
    if is_fit:
        summary = model_of(drawn, True, f"{FORMULA} + missing").summary(test="wald")
        return float(summary.terms["pvalue"].iloc[-1])
    model = model_of(drawn, False)
    counts, term = model.as_sampled.counts, drawn[0].missing.to_numpy()
    influence = term * counts.q, -term * counts.p
    error = np.sqrt(model.sampling.covariance(counts, influence, influence))
    return float(2.0 * stdtr(model.sampling.df(counts), -abs(term @ counts.residuals) / error))


def answer(test: Callable[[], float]) -> float:
    try:
        return test()
    except gofport.NotApplicableError:
        return np.nan


def if_right(design: Design, is_fit: bool, rng: np.random.Generator, at: int) -> list[float]:
    """The verdict's p-value and, in every fourth draw, six subgroups' and Archer and Lemeshow's."""
    data = (drawn := design(rng, 0.0))[0]
    model = model_of(drawn, is_fit).with_origin(stated_sample="internal" if is_fit else "external")
    found = answer(lambda: verdict(model, data, rng))
    if at % 4:
        return [found, np.nan, np.nan]
    by = 3 * data.g + np.digitize(data.x2, (-0.6, 0.6))
    return [
        found,
        answer(lambda: gofport.subgroup_calibration(model, by=by).pvalue),
        answer(lambda: gofport.archer_lemeshow(model).pvalue),
    ]


def if_wrong(design: Design, is_fit: bool, rng: np.random.Generator) -> list[float]:
    drawn = design(rng, BEND)
    found = answer(lambda: verdict(model_of(drawn, is_fit), drawn[0], rng))
    return [found, knowing(drawn, is_fit)]


def rejected(pvalues: list[list[float]]) -> list[str]:
    """Of each test's answers, the percentage of at most 0.05."""
    table = pd.DataFrame(pvalues)
    return [f"{share:.1f}" for share in 100.0 * (table <= 0.05 + 1e-12).sum() / table.count()]


def row(name: str, is_fit: bool, draws: int, wrong: int) -> str:
    """A row of the table, from seeds of its own."""
    designs = HARDER if name in HARDER else DESIGNS
    rng = np.random.default_rng([SEED, name in HARDER, list(designs).index(name), is_fit])
    right = [if_right(designs[name], is_fit, rng, at) for at in range(draws)]
    found = [if_wrong(designs[name], is_fit, rng) for _ in range(wrong)]
    cells = name, "fit" if is_fit else "new", *rejected(right), *rejected(found)
    withheld = sum(np.isnan(each[0]) for each in right)
    return f"| {' | '.join(cells)} |" + f" {withheld} withheld" * bool(withheld)


def repaired(name: str, draws: int) -> str:
    """How many right models `gofport.repair` changes."""
    rng = np.random.default_rng([SEED, 2, list(DESIGNS).index(name)])
    models = (model_of(DESIGNS[name](rng, 0.0), True) for _ in range(draws))
    changed = sum(bool(gofport.repair(each, folds=None, rng=rng).steps) for each in models)
    return f"{name}: {changed} of {draws} changed"


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--draws", type=int, default=2_000, help="right models for each row")
    parser.add_argument("--wrong", type=int, default=200, help="wrong models for each row")
    parser.add_argument("--harder", action="store_true", help="take the harder designs")
    parser.add_argument("--repair", action="store_true", help="count the changes to right models")
    asked = parser.parse_args()
    for name in HARDER if asked.harder else DESIGNS:
        for is_fit in (False,) if "censored" in name else (True, False):
            if not asked.repair:
                print(row(name, is_fit, asked.draws, asked.wrong), flush=True)
            elif is_fit and name in DESIGNS:
                print(repaired(name, asked.draws), flush=True)
