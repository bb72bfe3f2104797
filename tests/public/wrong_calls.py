"""Wrong calls, for mypy. Each must be the error named, as an unused "ignore" is an error too."""

import gofport
from gofport import plots


def calls(m: gofport.Model, y: list[int], p: list[float], report: gofport.Report) -> object:
    gofport.hosmer_lemeshow(m, gruops="x")  # type: ignore[call-arg]
    gofport.hosmer_lemeshow(m, groups="x")  # type: ignore[arg-type]
    gofport.hosmer_lemeshow(m, groups=2.5)  # type: ignore[arg-type]
    gofport.hosmer_lemeshow(m, 10)  # type: ignore[arg-type]
    gofport.hosmer_lemeshow(m, grouping="deciles")  # type: ignore[arg-type]
    gofport.hosmer_lemeshow(y, p, nan_policy="drop")  # type: ignore[arg-type]
    gofport.hosmer_lemeshow(y=y, p=0.5)  # type: ignore[arg-type]
    gofport.hosmer_lemeshow(model=y)  # type: ignore[arg-type]
    gofport.hosmer_lemeshow(y, p, weights=p)  # type: ignore[arg-type]
    gofport.copas(m, groups=10)  # type: ignore[call-arg]
    gofport.copas(m, bootstrap="many")  # type: ignore[arg-type]
    gofport.copas(m, bootstrap=9, rng="seed")  # type: ignore[arg-type]
    gofport.stute_zhu(m, bootstrap=9)  # type: ignore[call-arg]
    gofport.auc(m, rng=1)  # type: ignore[call-arg]
    gofport.auc(m, level="95%")  # type: ignore[arg-type]
    gofport.run(m, test="all")  # type: ignore[call-arg]
    gofport.run(m, sample="new")  # type: ignore[arg-type]
    gofport.fit("y ~ x", {}, intercpt=False)  # type: ignore[call-arg]
    gofport.fit("y ~ x", {}, nan_policy="drop")  # type: ignore[arg-type]
    gofport.simulate(size=100)  # type: ignore[call-arg]
    gofport.simulate(replications="many")  # type: ignore[arg-type]
    plots.belt(m, level=0.9)  # type: ignore[call-arg]
    plots.reliability(y, p, bins="auto")  # type: ignore[arg-type]
    plots.pvalues(m)  # type: ignore[arg-type]
    plots.pvalues(report, alpha="5%")  # type: ignore[arg-type]
    gofport.hosmer(m)  # type: ignore[attr-defined]
    return gofport.copas(m).table  # type: ignore[attr-defined]
