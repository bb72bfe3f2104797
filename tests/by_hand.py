"""What a report states, worked out from single observations with none of gofport's code."""

import re
from functools import cached_property
from itertools import groupby, product

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import optimize, stats
from scipy.special import expit, logit
from sklearn.isotonic import IsotonicRegression

HARRELL = (0.05, 0.275, 0.5, 0.725, 0.95)


class Ledger:
    """A text from which each passage is struck off once it has been worked out."""

    def __init__(self, text):
        self.text = " ".join(str(text).split())

    def take(self, *passages):
        for passage in passages:
            passage = " ".join(passage.split())
            whole = rf"(?<![\d.,-]){re.escape(passage)}(?![.,]?\d)"
            self.text, found = re.subn(whole, "#", self.text, count=1)
            assert found, f"{passage!r} is not in {self.text!r}"

    def close(self):
        left = re.findall(r".{0,40}\d.{0,40}", self.text)
        assert not left, f"Nothing accounts for the numbers in {left}"


def percent(risk, beside=None):
    """With the fewest decimals that put it 5 in the last place from 0, 1 and the other risk."""
    gap = min(abs(risk - other) for other in (0, 1, beside) if other not in (None, risk))
    return f"{risk:.{next((d for d in range(6) if 100 * gap * 10**d >= 5), 6)}%}"


def pvalue(p):
    return f"{p:.1e}" if p < 0.001 else f"{p:.4f}"


def figure(value):
    return f"{value:#.2g}" if 1e-7 < abs(value) < 0.01 else f"{value:z.3f}"


def figures(values, least=3):
    """With the fewest decimals that give the largest of them two digits."""
    size = max(map(abs, values)) if min(values) <= 0.99 or max(values) > 1 else 1 - min(values)
    decimals = next(d for d in range(least, 10) if round(size * 10**d, 1) >= 9.95)
    return [f"{value:z.{decimals}f}" for value in values]


def bracketed(values, least=3):
    return "{} ({} to {})".format(*figures(values, least))


def random_effects(values, variances):
    """The mean and both intervals, tau and I-squared, by a direct search of the REML likelihood."""
    k, own = len(values), 1 / variances

    def fit(tau):
        return sm.WLS(values, np.ones(k), weights=1 / (variances + tau**2)).fit()

    def deviance(tau):
        total = variances + tau**2
        return np.log(total).sum() + np.log(np.sum(1 / total)) + fit(tau).ssr

    tau = optimize.minimize_scalar(deviance, bounds=(0, 5), options={"xatol": 1e-9}).x
    best, typical = fit(tau), (k - 1) / (own.sum() - own @ own / own.sum())
    new = stats.t.interval(0.95, k - 2, best.params[0], np.hypot(tau, best.bse[0]))
    return np.r_[best.params, best.conf_int()[0], new], tau, 100 / (1 + typical / tau**2)


def ratio(values):
    decimals = next(d for d in range(2, 6) if all(round(value, d) != 1 for value in values))
    return "{} ({} to {})".format(*(f"{value:z.{decimals}f}" for value in values))


def logistic(y, columns, offset=None):
    return sm.GLM(y, columns, sm.families.Binomial(), offset=offset).fit(tol=1e-12)


def singly(table, trials=None):
    """A row for each trial of a table whose events are counted in `y`."""
    if trials is None:
        return table
    rows = table.loc[table.index.repeat(table[trials])]
    return rows.assign(y=1 * (rows.groupby(level=0).cumcount() < rows.y)).reset_index(drop=True)


class Sample:
    """Observations with an outcome `y` and a risk `p`, and perhaps a `cluster`."""

    def __init__(self, rows, level=0.95):
        self.rows, self.level, self.n, self.events = rows, level, len(rows), int(rows.y.sum())
        self.y, self.p = rows.y.to_numpy(float), rows.p.to_numpy()
        self.eta, self.clusters = logit(self.p), rows.get("cluster")
        self.z = stats.norm.interval(level)[1]
        if self.clusters is not None:
            self.z = stats.t.interval(level, self.clusters.nunique() - 1)[1]

    def by(self, column):
        return {str(name): Sample(rows, self.level) for name, rows in self.rows.groupby(column)}

    def margin(self, terms):
        """Half the interval of an estimate whose error is the sum of these terms."""
        if self.clusters is None:
            return self.z * np.linalg.norm(terms, axis=0)
        sums = pd.DataFrame(terms).groupby(self.clusters.to_numpy()).sum()
        return self.z * np.sqrt((sums**2).sum() * len(sums) / (len(sums) - 1)).squeeze()

    def mean(self, values):
        return values.mean() + np.array([0, -1, 1]) * self.margin((values - values.mean()) / self.n)

    def _share(self, value, terms):
        return expit(logit(value) + np.array([0, -1, 1]) * self.margin(terms) / value / (1 - value))

    def band(self, columns, at, offset=None):
        """A regression's linear predictor `at` some columns, with its interval."""
        fit = logistic(self.y, columns, offset)
        terms = columns * np.sqrt(fit.mu * (1 - fit.mu))[:, None]
        if self.clusters is not None:
            terms = columns * (self.y - fit.mu)[:, None]
        margin = self.margin(terms @ fit.cov_params() @ np.transpose(at))
        return np.squeeze(at @ fit.params + np.multiply.outer([0, -1, 1], margin))

    @cached_property
    def line(self):
        return np.column_stack([np.ones(self.n), self.eta])

    def spline(self, eta):
        *inner, before, last = np.quantile(self.eta, HARRELL)

        def cube(knot):
            return np.maximum(eta - knot, 0) ** 3

        bends = [
            cube(k) - (cube(before) * (last - k) - cube(last) * (before - k)) / (last - before)
            for k in inner
        ]
        return np.column_stack([np.ones(len(eta)), eta, *bends])

    @cached_property
    def measures(self):
        """Each estimate and its interval. The three gaps have an estimate alone."""
        y, p, n, m = self.y, self.p, self.n, self.events
        ranks, own = stats.rankdata(p.round(12)), pd.Series(p.round(12)).groupby(y).rank()
        placed = np.where(y, (ranks - own) / (n - m), 1 - (ranks - own) / m)
        auc, sizes = placed[y == 1].mean(), np.where(y, m, n - m)
        squares, nulls, sides = (y - p) ** 2, (y - y.mean()) ** 2, np.array([0, -1, 1])
        left = self.margin(squares / squares.sum() - nulls / nulls.sum())
        gaps = np.abs(logistic(y, self.spline(self.eta)).mu - p)
        return {
            "auc": self._share(auc, (placed - auc) / np.sqrt(sizes * (sizes - 1))),
            "oe_ratio": m / p.sum() * np.exp(sides * self.margin(y / m - p / p.sum())),
            "calibration_in_the_large": self.band(np.ones((n, 1)), np.ones(1), self.eta),
            "slope": self.band(self.line, np.array([0, 1])),
            "ici": [gaps.mean()],
            "e50": [np.median(gaps)],
            "e90": [np.quantile(gaps, 0.9)],
            "brier": self._share(squares.mean(), (squares - squares.mean()) / n),
            "scaled_brier": 1 - squares.sum() / nulls.sum() * np.exp(-sides * left),
        }

    def isotonic(self, risks):
        return IsotonicRegression(out_of_bounds="clip").fit(self.p, self.y).predict(risks)

    @cached_property
    def decomposition(self):
        """The Brier score's MCB, DSC and UNC."""
        best = np.mean((self.y - self.isotonic(self.p)) ** 2)
        return np.mean((self.y - self.p) ** 2) - best, self.y.var() - best, self.y.var()

    def benefit(self, threshold, treated=None):
        treated = self.p >= threshold if treated is None else treated
        return self.mean(treated * (self.y - (1 - self.y) * threshold / (1 - threshold)))

    def classified(self, threshold):
        """Sensitivity, specificity, PPV and NPV of independent rows, with Wilson's intervals."""
        positive = self.p >= threshold
        for among in (self.y == 1, self.y == 0, positive, ~positive):
            found = stats.binomtest(np.sum((positive == self.y)[among]), among.sum())
            yield [found.statistic, *found.proportion_ci(self.level, "wilson")]

    def useful(self, thresholds):
        """The longest run of thresholds at which treating gains, and so does sparing the rest."""

        def is_clear(at):
            if min(np.sum(self.p < at), np.sum(self.p >= at)) < 20:
                return False
            return self.benefit(at)[1] > 0 > self.benefit(at, self.p < at)[2]

        runs = [list(run) for clear, run in groupby(thresholds, is_clear) if clear]
        return max(runs, key=len, default=[])

    def regions(self, words):
        """The rows that words such as "age above 60 and site = B" stand for.

        A cut in the risks is shown rounded, so it stands for each cut that would be shown so.
        """
        name, choices = None, []
        for part in words.split(" and "):
            named, relation, value = re.fullmatch(
                r"(.*?) ?(above|up to|=|missing$|^all) ?(.*)", part
            ).groups()
            name = value if relation == "all" else named or name
            x = self.rows[name.replace("predicted risks", "p")]
            if relation in ("all", "missing"):
                choices.append([x.isna() == (relation == "missing")])
            elif relation == "=":
                choices.append([x == (float(value) if x.dtype.kind in "if" else value)])
            elif value.endswith("%"):
                risks = np.unique(self.p.round(12))
                middles = expit((logit(risks[1:]) + logit(risks[:-1])) / 2)
                cuts = [cut for cut in middles if percent(cut) == value]
                choices.append([x > cut if relation == "above" else x <= cut for cut in cuts])
            else:
                choices.append([x > float(value) if relation == "above" else x <= float(value)])
        return [np.all(each, axis=0) for each in product(*choices)]


def saddlepoint(p, column, total):
    """The two-sided p-value of a score, by Barndorff-Nielsen's formula."""

    def tilted(t):
        return expit(logit(p) + t * column)

    t = optimize.brentq(lambda t: column @ (tilted(t) - p) - total, -30, 30, xtol=1e-14)
    cumulant = np.sum(np.log1p(p * np.expm1(t * column)) - t * column * p)
    root = np.sqrt(2 * (t * total - cumulant))
    wald = abs(t) * np.sqrt(column**2 @ (tilted(t) * (1 - tilted(t))))
    return min(2 * stats.norm.sf(root + np.log(wald / root) / root), 1.0)


def group_pvalues(y, p, labels, design=None):
    """Each group's least p-value, with Sidak's correction, and the least of all without it."""
    found, w = {}, p * (1 - p)
    for label in np.unique(labels):
        inside = np.asarray(labels == label)
        centred = logit(p) - np.average(logit(p), weights=w * inside)
        for column in [1.0 * inside, inside * centred][: 2 if w[inside].sum() >= 5 else 1]:
            rest = column if design is None else sm.WLS(column, design, weights=w).fit().resid
            if w @ rest**2 > 1e-6 * w @ column**2:
                total = column @ (y - p) * np.sqrt((w @ column**2) / (w @ rest**2))
                tail = saddlepoint(p[inside], column[inside], total)
                found.setdefault(str(label), []).append(tail)
    count = sum(map(len, found.values()))
    adjusted = {label: -np.expm1(count * np.log1p(-min(own))) for label, own in found.items()}
    return adjusted, min(map(min, found.values()))
