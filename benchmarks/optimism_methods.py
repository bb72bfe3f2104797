"""How near each method of `optimism` comes to a model's true AUC and slope on new data.

python benchmarks/optimism_methods.py

Each training set has 200 rows of 30 independent normal covariates, of which four matter, and about
40% events. The truth is the fitted model's AUC and slope on 10,000 new rows. An error is an
estimate less that truth. Its mean has a Monte Carlo standard error in brackets, and "RMSE" is its
root mean square. A slope that is withheld for over half the training sets is not summarised.

The manual has the mean errors, from 100 training sets for each logit and 36 for the forest, with 40
resamples or 10 folds. The true AUCs were 0.734, 0.734 and 0.663, and the true slopes 0.75, 1.01 and
1.05. docs/data/optimism_methods.csv has the RMSEs, and how often flattery was noted.
"""

import warnings

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy.special import logit
from sklearn import __version__
from sklearn.base import clone
from sklearn.ensemble import RandomForestClassifier
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from threadpoolctl import threadpool_limits

import gofport

ROWS, NEW_ROWS, COLUMNS, SEED = 200, 10_000, 30, 2108
EFFECTS = np.array([0.8, -0.6, 0.5, 0.4])
L1 = {"l1_ratio": 1} if tuple(map(int, __version__.split(".")[:2])) >= (1, 8) else {"penalty": "l1"}
LEARNERS = {  # with the number of training sets
    "Best 5, then a logit": (make_pipeline(SelectKBest(k=5), LogisticRegression(C=1e12)), 100),
    "Lasso": (LogisticRegression(C=0.2, solver="liblinear", random_state=0, **L1), 100),
    "Forest": (RandomForestClassifier(50, random_state=0), 36),
}
RESAMPLES = {"bootstrap": 40, ".632": 40, "crossvalidation": 10}


def draw(rng: np.random.Generator, n: int) -> tuple[np.ndarray, np.ndarray]:
    X = rng.normal(size=(n, COLUMNS))
    return X, (rng.logistic(size=n) < X[:, : len(EFFECTS)] @ EFFECTS - 0.5).astype(int)


def truth(fitted: object, X: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    p = fitted.predict_proba(X)[:, 1]
    inner = (p > 0) & (p < 1)
    line = sm.Logit(y[inner], sm.add_constant(logit(p[inner]))).fit(disp=0)
    return roc_auc_score(y, p), line.params[1]


def one(learner: object, at: int) -> list[dict]:
    rng = np.random.default_rng([SEED, at])
    X, y = draw(rng, ROWS)
    fitted = clone(learner).fit(X, y)
    true = dict(zip(("true auc", "true slope"), truth(fitted, *draw(rng, NEW_ROWS)), strict=True))
    model, rows = gofport.as_model(fitted, X, y), []
    for method, count in RESAMPLES.items():
        result = gofport.optimism(model, method=method, resamples=count, rng=at, workers=1)
        is_warned = any("flatter" in note for note in result.notes)
        rows.append({"method": method, "warned": is_warned, **result.corrected, **true})
    return [{"method": "apparent", "warned": False, **result.apparent, **true}, *rows]


def errors(rows: pd.DataFrame, measure: str, digits: int) -> str:
    error = (rows[measure] - rows[f"true {measure}"]).dropna()
    if len(error) < len(rows) / 2:
        return "withheld | "
    given = f", in {len(error)} of {len(rows)}" * (len(error) < len(rows))
    rmse = np.sqrt((error**2).mean())
    return f"{error.mean():+z.{digits}f} ({error.sem():.{digits}f}){given} | {rmse:.{digits}f}"


def main() -> None:
    print(
        "| Learner | Method | AUC error | RMSE | Slope error | RMSE | Warned |\n" + "|---" * 7 + "|"
    )
    for name, (learner, sets) in LEARNERS.items():
        found = pd.DataFrame([row for at in range(sets) for row in one(learner, at)])
        name += f" (AUC {found['true auc'].mean():.3f}, slope {found['true slope'].mean():.2f})"
        for method, rows in found.groupby("method", sort=False):
            warned = f"{rows['warned'].mean():.0%}" * (method in ("bootstrap", ".632"))
            cells = name, method, errors(rows, "auc", 3), errors(rows, "slope", 2), warned
            print(f"| {' | '.join(cells)} |", flush=True)
            name = ""


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        main()
