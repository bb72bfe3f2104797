"""Compare omnibus's two calibrations, and print the table behind docs/methods/omnibus.md.

    python benchmarks/omnibus.py [RESAMPLES [DESIGN ...]]

Each design has 20,000 rows, the fewest at which "auto" leaves the bootstrap. Its bootstrap
resamples are draws from a right model, so the share of them that the large-sample null
distribution rejects is that calibration's size. It is the nominal level if the two agree.

docs/data/omnibus_calibration.csv has that table, for 2,000 resamples against 9,999 large-sample
draws. Its standard errors are 0.2, 0.5 and 1.2 points at the three levels.
"""

import sys

import numpy as np
from scipy.special import expit

import gofport
from gofport.methods.omnibus.large_sample import Linearised
from gofport.methods.omnibus.refitted import refitted_pvalues
from gofport.methods.omnibus.terms import Terms

N, DRAWS, LEVELS = 20_000, 9_999, (0.01, 0.05, 0.5)


def with_flag(rng: np.random.Generator, share: float) -> np.ndarray:
    return np.column_stack([rng.normal(size=(N, 2)), rng.random(N) < share])


DESIGNS = {  # the covariates, and the intercept beside a slope of 0.4 for each deviation
    "10 normal": (lambda rng: rng.normal(size=(N, 10)), -1.0),
    "10 normal, rare events": (lambda rng: rng.normal(size=(N, 10)), -4.7),
    "3 normal, rare events": (lambda rng: rng.normal(size=(N, 3)), -4.7),
    "3 normal, few risks above a half": (lambda rng: rng.normal(size=(N, 3)), -2.5),
    "3 lognormal": (lambda rng: rng.lognormal(size=(N, 3)), -2.0),
    "4 binary": (lambda rng: 1.0 * (rng.random((N, 4)) < [0.5, 0.2, 0.05, 0.02]), -3.0),
    "a flag on 1 row in 100": (lambda rng: with_flag(rng, 0.01), -4.0),
    "a flag on 1 row in 2,000": (lambda rng: with_flag(rng, 0.0005), -2.0),
}


def sizes(model: gofport.Model, resamples: int) -> list[float]:
    terms, stream = Terms(model), gofport.RStream(2)
    drawn = Linearised(model.counts, terms).pvalues(DRAWS, stream)
    refitted = refitted_pvalues(model, terms, resamples, stream, by_row=False)

    def least_share(pvalues: dict[str, np.ndarray]) -> np.ndarray:
        ranks = [np.searchsorted(np.sort(drawn[m]), pvalues[m][1:], "right") for m in drawn]
        return np.min(ranks, axis=0)

    adjusted = np.searchsorted(np.sort(least_share(drawn)), least_share(refitted), "right") / DRAWS
    return [100 * float(np.mean(adjusted <= level)) for level in LEVELS]


if __name__ == "__main__":
    resamples = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
    print('| Covariates | Events | "auto" takes | At 1% | At 5% | At 50% |')
    print("|---|--:|---|--:|--:|--:|")
    for name in sys.argv[2:] or DESIGNS:
        rng, (draw, intercept) = np.random.default_rng(1), DESIGNS[name]
        X = draw(rng)
        eta = intercept + 0.4 * ((X - X.mean(axis=0)) / np.maximum(X.std(axis=0), 0.3)).sum(axis=1)
        model = gofport.fit(X, rng.random(N) < expit(eta))
        taken = gofport.omnibus(model, calibration="auto", resamples=1, rng=1).calibration
        rates = " | ".join(f"{rate:.1f}" for rate in sizes(model, resamples))
        print(f"| {name} | {model.events:,} | {taken} | {rates} |", flush=True)
