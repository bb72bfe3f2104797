"""Simulate the verdict's size and power, and the intervals' coverage, on imputed data.

    python benchmarks/imputation.py size --draws 2000
    python benchmarks/imputation.py coverage --draws 2000
    python benchmarks/imputation.py power --draws 150
    python benchmarks/imputation.py size --draws 300 --imputer mice --seed 2027
    python benchmarks/imputation.py power --draws 60 --imputer mice
    python benchmarks/imputation.py size --draws 200 --imputer rich  # and with --calibration rubin

x1 is missing for 30% of the people, more often for events and where x2 is high. It is normal given
the outcome and the other variables, so both the imputer's model and the logistic one are right.
"""

import argparse
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

import gofport
from gofport.methods.scan.covariates import own_variables
from gofport.methods.scan.scanning import scan
from gofport.model.frame import Variable
from gofport.numerics.execution.devices import resolve_device
from gofport.numerics.rstream import RStream

FORMULA, SETS, THRESHOLD = "y ~ x1 + x2 + g", 5, 0.3
TRUTH = pd.Series([-1.0, 0.8, -0.5, 0.5], ["Intercept", "x1", "x2", "g"])
SHIFT = TRUTH["x1"]  # of x1 among events, whose variance is 1
TERMS: dict[str, Callable[[pd.DataFrame], pd.Series]] = {
    "I(x2^2)": lambda d: d.x2**2 - 1.0,
    "I(x1^2)": lambda d: d.x1**2 - 1.0,
    "x1:x2": lambda d: d.x1 * d.x2,
}
MICE = """
set.seed(1)
for (file in commandArgs(TRUE)) {
  data <- read.csv(file, stringsAsFactors = TRUE)
  sets <- mice::mice(data, m = 5, maxit = 1, printFlag = FALSE)
  write.csv(mice::complete(sets, "long"), file, row.names = FALSE)
}
"""


def log_odds(data: pd.DataFrame) -> pd.Series:
    """Those of the model that is tested."""
    return TRUTH["Intercept"] + data[TRUTH.index[1:]] @ TRUTH.iloc[1:]


def people(rng: np.random.Generator, n: int, term: str = "", bend: float = 0.0) -> pd.DataFrame:
    """Complete data, whose true log odds have `bend` times a `term` that the model lacks."""
    x2, g = rng.normal(size=n), 1.0 * (rng.random(n) < 0.4)
    centre = 0.3 * x2
    marginal = TRUTH["Intercept"] + TRUTH["x2"] * x2 + TRUTH["g"] * g + SHIFT * (centre + SHIFT / 2)
    x1 = rng.normal(centre + SHIFT * (rng.random(n) < expit(marginal)))
    data = pd.DataFrame({"x1": x1, "x2": x2, "g": g, "site": rng.integers(4, size=n)})
    eta = log_odds(data) + (bend * TERMS[term](data) if term else 0.0)
    return data.assign(y=1.0 * (rng.random(n) < expit(eta)))


def with_gaps(rng: np.random.Generator, data: pd.DataFrame) -> pd.DataFrame:
    """x1 goes missing at random, given y and x2."""
    return data.assign(
        x1=data.x1.mask(rng.random(len(data)) < expit(-1.27 + 0.8 * data.y + 0.6 * data.x2))
    )


def impute(rng: np.random.Generator, data: pd.DataFrame, *, is_rich: bool = False) -> pd.DataFrame:
    """Bayesian linear regression on main effects. If it `is_rich`, also on products with y."""
    main = np.column_stack(
        [np.ones(len(data)), data.x2, data.g, *(data.site == at for at in (1, 2, 3))]
    )
    y, gone = data.y.to_numpy()[:, None], data.x1.isna().to_numpy()
    X = np.hstack([main, main * y if is_rich else y])
    root = np.linalg.cholesky(np.linalg.inv(X[~gone].T @ X[~gone]))
    slopes, (squares,) = np.linalg.lstsq(X[~gone], data.x1[~gone])[:2]
    values = np.tile(data.x1.to_numpy(), (SETS, 1))
    for row in values:
        spread = np.sqrt(squares / rng.chisquare((~gone).sum() - len(slopes)))
        drawn = slopes + spread * root @ rng.normal(size=len(slopes))
        row[gone] = rng.normal(X[gone] @ drawn, spread)
    stack = pd.DataFrame({name: np.tile(column, SETS) for name, column in data.items()})
    return stack.assign(x1=values.ravel(), **{".imp": np.arange(1, SETS + 1).repeat(len(data))})


def by_mice(tables: list[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """mice's default, predictive mean matching. With one incomplete column, one pass is enough."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{at}.csv") for at in range(len(tables))]
        for table, path in zip(tables, paths, strict=True):
            table.assign(site="s" + table.site.astype(str)).to_csv(path, index=False)
        subprocess.run(["Rscript", "-e", MICE, *paths], check=True)
        yield from map(pd.read_csv, paths)


def stacks(given: argparse.Namespace, term: str = "", bend: float = 0.0) -> Iterator[pd.DataFrame]:
    """The draws, each with the tested model's risks as p."""
    rng = np.random.default_rng(given.seed)
    tables = (with_gaps(rng, people(rng, given.rows, term, bend)) for _ in range(given.draws))
    own = (impute(rng, table, is_rich=given.imputer == "rich") for table in tables)
    for stack in by_mice(list(tables)) if given.imputer == "mice" else own:
        yield stack.assign(p=expit(log_odds(stack)))


def verdict(model: gofport.Model, variables: list[Variable], seed: int, how: str = "auto") -> float:
    """misfit_scan's p-value, without the time that its findings take, and from 199 draws."""
    device = resolve_device("cpu")
    return scan(model, variables, model.sample, 199, how, RStream(seed), device).pvalue


def fitted(stack: pd.DataFrame) -> gofport.Model:
    """The fit of FORMULA. Arrays are quicker, and name g x3."""
    X, y, sets = (stack[names].to_numpy() for names in (["x1", "x2", "g"], "y", ".imp"))
    return gofport.fit(X, y, imputation=sets)


def size(given: argparse.Namespace) -> pd.Series:
    """How often right models are rejected at the 5% level."""
    found = []
    for at, stack in enumerate(stacks(given)):
        y, p, sets = stack[["y", "p", ".imp"]].to_numpy().T
        fit, risks = fitted(stack), gofport.as_model(y, p, imputation=sets)
        risks = risks.with_origin(stated_sample="external")
        pvalues = {}
        for name, model in (
            ("fit", fit),
            ("external", risks),
        ):
            pvalues[name] = verdict(model, own_variables(fit), at, given.calibration)
            groups = gofport.subgroup_calibration(
                model, by=stack.site, calibration=given.calibration
            ).pvalue
            pvalues[f"{name}, test of sites"] = groups
            pvalues[f"{name}, verdict with sites"] = 2.0 * min(pvalues[name], groups)
        pvalues["external, bare risks"] = verdict(risks, [], at)
        found.append(pvalues)
    return (pd.DataFrame(found) <= 0.05).mean()


def power(given: argparse.Namespace) -> pd.Series:
    """The verdict's power, beside that of the pooled Wald test of the missing term."""
    found = {}
    for term in TERMS:
        pvalues = []
        for at, stack in enumerate(stacks(given, term, given.bend)):
            larger = gofport.fit(f"{FORMULA} + {term}", stack, imputation=".imp").summary()
            fit = fitted(stack)
            pvalues.append(
                (verdict(fit, own_variables(fit), at), larger.coefficients["pvalue"].iloc[-1])
            )
        shares = np.mean(np.array(pvalues) <= 0.05, axis=0)
        found[term, "verdict"], found[term, "knows the term"] = shares
    return pd.Series(found)


def intervals(y: pd.Series, p: pd.Series, **design: object) -> pd.DataFrame:
    """The estimate, lower and upper end of each measure of these risks."""
    model = gofport.as_model(y, p, **design)
    table = gofport.measures(model).set_index("measure")[["estimate", "lower", "upper"]]
    benefit = gofport.net_benefit(model, thresholds=THRESHOLD)
    table.loc["net_benefit"] = benefit.net_benefit[0], benefit.lower[0], benefit.upper[0]
    shares = gofport.classification(model, thresholds=THRESHOLD).to_frame().iloc[0]
    for name in ("sensitivity", "specificity", "ppv", "npv"):
        table.loc[name] = shares[[name, f"{name}_lower", f"{name}_upper"]].to_numpy(float)
    return table


def coverage(given: argparse.Namespace) -> pd.Series:
    """How often 95% intervals hold a fit's coefficients, and the measures of too extreme risks."""
    everyone = people(np.random.default_rng(0), 1_000_000)

    def risks(data: pd.DataFrame) -> pd.Series:
        return expit(0.4 + 1.4 * log_odds(data))

    truth = pd.concat([np.exp(TRUTH), intervals(everyone.y, risks(everyone))["estimate"]])
    covered = []
    for stack in stacks(given):
        odds = fitted(stack).summary().coefficients.set_index(TRUTH.index)[["lower", "upper"]]
        ends = pd.concat([odds, intervals(stack.y, risks(stack), imputation=stack[".imp"])])
        covered.append((ends["lower"] <= truth) & (truth <= ends["upper"]))
    return pd.DataFrame(covered).mean()


def main() -> None:
    """Print one table, in percent."""
    studies = {"size": size, "power": power, "coverage": coverage}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("study", choices=studies)
    parser.add_argument("--draws", type=int, default=2_000)
    parser.add_argument("--rows", type=int, default=400)
    parser.add_argument("--imputer", choices=("linear", "rich", "mice"), default="linear")
    parser.add_argument("--calibration", choices=("auto", "rubin"), default="auto")
    parser.add_argument("--bend", type=float, default=0.4)
    parser.add_argument("--seed", type=int, default=2026)
    given = parser.parse_args()
    print((100 * studies[given.study](given)).round(1).to_string())


if __name__ == "__main__":
    main()
