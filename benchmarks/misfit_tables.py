"""Write the manual's tables from the results of misfit.py: python benchmarks/misfit_tables.py."""

import pandas as pd
from summarise import DOCS, write

TESTS = ["misfit_scan", "omnibus", "le_cessie", "hosmer_lemeshow"]
SETS = {
    "everyday": "everyday kinds, held out",
    "other": "other kinds, held out",
    "tuned": "kinds tuned on",
}


def results(part: str) -> pd.DataFrame:
    return pd.read_csv(DOCS / "data" / f"scan_{part}.csv")


def power() -> pd.DataFrame:
    counts = results("power")

    def row(name: str, part: pd.DataFrame) -> list[str]:
        total = part.sum(numeric_only=True)
        shares = [*(total[["known_term", *TESTS]] / total.cases)]
        return [name, *(f"{100 * share:.1f}" for share in shares)]

    rows = [
        row(f"{part.kind.nunique()} {SETS[name]}", part)
        for name, part in counts.groupby("set", sort=False)
    ]
    rows.append(row("**All held-out kinds**", counts[counts.set != "tuned"]))
    rows.append(row("All kinds, real covariates", counts[counts.design != "wide"]))
    rows.append(row("All kinds, wide design", counts[counts.design == "wide"]))
    heads = ["Misfit", "Told the term", *(f"`{test}`" for test in TESTS)]
    return pd.DataFrame(rows, columns=heads)


def findings() -> pd.DataFrame:
    total = results("findings").sum(numeric_only=True)
    shares = [f"{100 * total[name] / total.found:.0f}%" for name in ("named", "offered", "passed")]
    heads = [
        "Rejections",
        "A true variable is named",
        "A formula is offered",
        "The model then passes",
    ]
    return pd.DataFrame([[total.found, *shares]], columns=heads)


def size() -> pd.DataFrame:
    rates = results("size").itertuples()
    rows = [
        [r.cell, f"{r.draws:,}", f"{100 * r.misfit_scan:.2f}", f"{100 * r.verdict:.2f}"]
        for r in rates
    ]
    return pd.DataFrame(
        rows, columns=["Correct model", "Data sets", "`misfit_scan`", "The verdict"]
    )


def rivals() -> pd.DataFrame:
    pvalues = results("rivals")[["misfit_scan", "legoft", "GRPtests"]]
    rows = [
        [f"`{test}`", p.count(), f"{100 * (p.dropna() <= 0.05).mean():.0f}"]
        for test, p in pvalues.items()
    ]
    return pd.DataFrame(rows, columns=["Test", "Data sets", "Found, %"])


def speed() -> pd.DataFrame:
    rows = [
        [
            f"{r.n:,}",
            r.covariates,
            f"{r.seconds:.3g}",
            f"{r.cpu_seconds:.3g}",
            f"{r.megabytes:,.0f}",
        ]
        for r in results("speed").itertuples()
    ]
    return pd.DataFrame(rows, columns=["n", "covariates", "seconds", "CPU seconds", "peak MB"])


if __name__ == "__main__":
    for table in (power, findings, size, rivals):
        write("size-and-power.md", f"scan {table.__name__}", table())
    write("performance.md", "scan speed", speed())
