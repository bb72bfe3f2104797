"""How often the panel's asymptotic tests reject a right model with many columns (two minutes)."""

import numpy as np
from scipy.special import expit

import gofport

TESTS = ["stukel_score", "information_matrix", "le_cessie", "giviti_internal", "hosmer_lemeshow"]
REPLICATIONS = 200

if __name__ == "__main__":
    print("rows", "columns", *TESTS, "verdict")
    for n, k in [(1000, 30), (1000, 60), (2500, 150), (800, 160)]:
        pvalues = []
        for replication in range(REPLICATIONS):
            rng = np.random.default_rng([8, n, k, replication])
            x = rng.normal(size=(n, k))
            y = rng.random(n) < expit(1.2 * x.sum(axis=1) / np.sqrt(k) - 0.7)
            report = gofport.run(gofport.fit(x, y), tests=TESTS)
            pvalues.append([*(report[test].pvalue for test in TESTS), report.pvalue])
        print(n, k, *(f"{rate:.1%}" for rate in (np.array(pvalues) < 0.05).mean(axis=0)))
