"""Turn study.py's rates into the tables and heatmaps of the manual.

    python benchmarks/summarise.py [PUBLISHED.csv]

The optional file holds the thesis's rates (doi:10.5281/zenodo.21286172), with the columns
scenario, test, n, replications and rejection_rate.

A test's size is judged only on the null cells that it ran in. One cell of 1,000 replications shows
a true size of 8% seven times in ten, and one of 9% nineteen times in twenty.

As the authors did, the comparison with their rates uses smwrStats's le Cessie, `stukel_score_sum`
and the normal form of `ebrahim_farrington`. Their Farrington test does not apply to these sparse
data, their eHL at a threshold of 10 is not a 5% test, and they publish no rates for `projection`.
Their rates for 20 splits of BAGofT are those of the median p-value: the mean has far less power.

What was tried on the gaps: with risks clipped at 0.001, `mccullagh` rejects 4.0% and 4.6% on `chi2`
at n = 1,000 and 2,000 (3,000 replications). With `extra=` a column of ones, one split of `bagoft`
rejects 91% of 300 on `quadratic_pronounced` at n = 2,000, against 92% of 120 in R and the published
94%. For `tsiatis`, whose rate is from 10,000 further replications, neither standardized covariates
nor a fixed 9 degrees of freedom fits both n = 200 and n = 500.
"""

import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure
from study import FACTORS

import gofport
from gofport.simulation.scenarios import GROUPS, SCENARIOS

DOCS = Path(__file__).resolve().parents[1] / "docs"
CELL = ["scenario", "n", "test"]
# The fewest replications from which a size is judged, and from which a rate is compared or drawn.
ENOUGH_FOR_SIZE, ENOUGH_TO_COMPARE = 1000, 500
STUDIED = SCENARIOS | {each.name: each for each in FACTORS}
RANKED_AS = {"bagoft": "bagoft:10x20"}
THEIR_SCENARIOS = {
    "Uniform_-3_3": "uniform_3",
    "Uniform_-6_6": "uniform_6",
    "Normal_0_1.5": "normal",
    "Chi2_4": "chi2",
    "Multi_Indep": "multi",
    "Quad_Slight": "quadratic_slight",
    "Quad_Pronounced": "quadratic_pronounced",
    "Interact_Slight": "interaction_slight",
    "Interact_Pronounced": "interaction_pronounced",
}
THEIR_TESTS = {
    "traditional_HL": "hosmer_lemeshow",
    "large_s_hl": "hosmer_lemeshow_large",
    "hosmer_equal_width": "hosmer_lemeshow_width",
    "pigeonheyse": "pigeon_heyse",
    "hl_ftest": ["deviance_f", "deviance_f:n/20"],
    "Final_Farrington_G10": "ebrahim_farrington:normal",
    "pearson": "pearson",
    "deviance": "deviance",
    "osius_rojek": "osius_rojek",
    "McCullagh_Test": "mccullagh",
    "Copas_unweighted_S": "copas",
    "IM_efficient": "information_matrix",
    "s_st_pgeq0_5": "stukel_score_upper",
    "s_st_pl0_5": "stukel_score_lower",
    "sst_both": "stukel_score_sum",
    "PR_test": "pulkstenis_robinson",
    "U_p": "unreliability",
    "spiegelhalter": "spiegelhalter",
    "giviti_calib": "giviti_external",
    "giviti_calib_internal": "giviti_internal",
    "leCessie_Test": "le_cessie:smwrstats",
    "Tsiatis_clustering": "tsiatis",
    "xie": "xie",
    "XIE_GAM": "xie_gam",
    "HL_GAM": "hosmer_lemeshow_gam",
    "PR_GAM": "pulkstenis_robinson_gam",
    "stute_zhu_test": "stute_zhu",
    "hosmer_bootstrap": "lai_liu",
    "eHL": "ehl",
    "bagoft_test_NO_SIM_Split_1": "bagoft:1",
    "bagoft_test_Split_20": "bagoft:20",
    "bagoft_parallel": "bagoft:20x100",
}


def annotated(rates: pd.DataFrame) -> pd.DataFrame:
    """The rates in the catalogue's order, with `used`, the replications that gave an answer."""
    place = {test: at for at, test in enumerate(gofport.catalog().test)}
    rates = rates.assign(
        used=rates.replications - rates.not_applicable,
        null=[STUDIED[name].null for name in rates.scenario],
        place=[place[label.partition(":")[0]] for label in rates.test],
        order=[list(STUDIED).index(name) for name in rates.scenario],
    )
    return rates.sort_values(["place", "test", "order", "n"]).reset_index(drop=True)


def load(prefix: str) -> pd.DataFrame:
    rates = pd.concat(pd.read_csv(path) for path in sorted(DOCS.glob(f"data/{prefix}_*.csv")))
    if rates.duplicated(CELL).any():
        raise SystemExit(f"Two of the files {prefix}_*.csv have the same cell, from the same seed.")
    return annotated(rates)


def pooled(*grids: pd.DataFrame) -> pd.DataFrame:
    """One rate for each cell, from grids with different seeds."""
    rates = pd.concat(grids)
    rates["rejections"] = (rates.rejection_rate.fillna(0) * rates.used).round()
    counts = ["replications", "not_applicable", "rejections"]
    total = annotated(rates.groupby(CELL, as_index=False)[counts].sum())
    return total.assign(rejection_rate=total.rejections / total.used.where(total.used > 0))


def scan_rates() -> pd.DataFrame:
    """What misfit.py measured of the scan: its power in these scenarios, and size in its own."""
    power = pooled(annotated(pd.read_csv(DOCS / "data" / "scan_scenarios.csv")))
    own = pd.read_csv(DOCS / "data" / "scan_size.csv")
    size = {"replications": own.draws, "used": own.draws, "rejection_rate": own.misfit_scan}
    return pd.concat([power, pd.DataFrame({"test": "misfit_scan", "null": True, **size})])


def enough(rates: pd.DataFrame, replications: int) -> pd.DataFrame:
    """The cells with so many replications, of which a twentieth may have had no answer."""
    return rates[(rates.replications >= replications) & (rates.used >= 0.95 * replications)]


def span(values: pd.Series, style: str = ",") -> str:
    return " to ".join(dict.fromkeys(format(v, style) for v in (values.min(), values.max())))


def markdown(table: pd.DataFrame) -> str:
    rows = [list(table.columns), ["---"] + ["--:"] * (table.shape[1] - 1), *table.to_numpy()]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)


def write(page: str, name: str, table: pd.DataFrame) -> None:
    fill = runpy.run_path(str(DOCS / "make.py"))["fill"]
    (DOCS / page).write_text(fill((DOCS / page).read_text("utf-8"), name, markdown(table)), "utf-8")


def heatmap(rates: pd.DataFrame, null: bool) -> None:
    part = enough(rates[rates.null == null], ENOUGH_TO_COMPARE)
    tests, sizes = list(part.test.unique()), sorted(part.n.unique())
    names = [name for name in SCENARIOS if name in set(part.scenario)]
    labels = [f"{test} ({span(part[part.test == test].replications)})" for test in tests]
    figure = Figure(
        figsize=(2.9 + 1.75 * len(names), 1.2 + 0.21 * len(tests)), layout="constrained"
    )
    colours = (
        {"cmap": "RdBu_r", "norm": TwoSlopeNorm(5, 0, 15)}
        if null
        else {"cmap": "Greens", "vmin": 0, "vmax": 100}
    )
    for ax, name in zip(figure.subplots(1, len(names), sharey=True), names, strict=True):
        cells = part[part.scenario == name].pivot(
            index="test", columns="n", values="rejection_rate"
        )
        values = 100 * cells.reindex(index=tests, columns=sizes).to_numpy()
        ax.set_facecolor("0.75")
        ax.imshow(values, aspect="auto", **colours)
        for (row, column), value in np.ndenumerate(values):
            if not np.isnan(value):
                dark = not 1.5 < value < 12 if null else value > 65
                text = f"{value:.1f}" if value < 9.95 else f"{value:.0f}"
                ax.text(column, row, text, ha="center", va="center", size=7, c="w" if dark else "k")
        ax.set_xticks(range(len(sizes)), sizes, size=7)
        ax.set_yticks(range(len(tests)), labels, size=8)
        ax.set_title(name, size=9)
    kind = "size" if null else "power"
    figure.suptitle(
        f"{kind.capitalize()}: percent rejected at the 5% level, by sample size\n"
        "Replications are in brackets. Grey: not measured, or the test seldom applies.",
        size=10,
    )
    figure.savefig(DOCS / "images" / f"{kind}.png", dpi=110)


def against_published(rates: pd.DataFrame, path: str) -> pd.DataFrame:
    """Each comparable cell, with its gap in standard errors. Repeated published runs are pooled."""
    theirs = pd.read_csv(path)
    theirs = theirs.assign(
        scenario=theirs.scenario.map(THEIR_SCENARIOS),
        test=theirs.test.map(THEIR_TESTS),
        rejections=theirs.replications * theirs.rejection_rate,
    ).explode("test")
    theirs = theirs.groupby(CELL, as_index=False)[["replications", "rejections"]].sum()
    theirs = theirs[theirs.replications >= ENOUGH_TO_COMPARE]
    both = enough(rates, ENOUGH_TO_COMPARE).merge(theirs, on=CELL, suffixes=("_asked", ""))
    rate = (both.rejections + both.rejection_rate * both.used) / (both.replications + both.used)
    error = np.sqrt(rate * (1 - rate) * (1 / both.replications + 1 / both.used))
    both["published"] = both.rejections / both.replications
    return both.assign(z=((both.rejection_rate - both.published) / error).where(error > 0, 0.0))


def agreement(cells: pd.DataFrame) -> pd.DataFrame:
    cells = cells.assign(close=cells.z.abs() <= 3)

    def row(name: str, part: pd.DataFrame, *about: str) -> list[object]:
        return [name, *about, len(part), f"{part.close.sum()} ({part.close.mean():.1%})"]

    rows = [
        row(test, part, span(part.replications_asked), span(part.n))
        for test, part in cells.groupby("test", sort=False)
    ]
    rows += [
        row("all, with deviance_f at 10 groups", cells[cells.test != "deviance_f:n/20"], "", ""),
        row("all, with it at n/20", cells[cells.test != "deviance_f"], "", ""),
    ]
    return pd.DataFrame(rows, columns=["Test", "Replications", "n", "Cells", "Within 3 SE"])


def holds(null: pd.DataFrame) -> str:
    """Whether the size holds in these cells: not if one is two standard errors above 6%."""
    if null.empty:
        return "not measured"
    if (null.rejection_rate > 0.06 + 2 * np.sqrt(0.06 * 0.94 / null.used)).any():
        return "no"
    return "near 0" if null.rejection_rate.max() < 0.01 else "yes"


def mean_power(wrong: pd.DataFrame, n: int) -> float:
    """Over all the wrong models at this size, or NaN. A test has none where it does not apply."""
    cells = wrong[wrong.n == n]
    is_whole = len(cells) == len(GROUPS["wrong"])
    return 100 * (cells.rejections / cells.replications).mean() if is_whole else np.nan


def ranking(rates: pd.DataFrame, tests: list[str]) -> pd.DataFrame:
    """The tests that hold their size first, and then by their power at n = 200."""
    rows = []
    for test in tests:
        part = rates[rates.test == test]
        null, wrong = enough(part[part.null], ENOUGH_FOR_SIZE), part[~part.null]
        rows.append(
            {
                "Test": f"`{test}`",
                "Holds": holds(null),
                "Size, %": span(100 * null.rejection_rate, ".1f") if len(null) else "",
                "Power, n = 200": mean_power(wrong, 200),
                "Power, n = 1,000": mean_power(wrong, 1000),
            }
        )
    table = pd.DataFrame(rows).sort_values("Power, n = 200", ascending=False)
    standing = ["yes", "not measured", "near 0", "no"]
    table = table.sort_values("Holds", key=lambda said: said.map(standing.index), kind="stable")
    for column in table.columns[-2:]:
        table[column] = ["not measured" if np.isnan(v) else f"{v:.1f}" for v in table[column]]
    return table


if __name__ == "__main__":
    thesis, choice = load("thesis"), load("choice")
    for is_null in (True, False):
        heatmap(thesis, is_null)
    everything = pd.concat([pooled(choice, thesis), scan_rates()], ignore_index=True)
    ranked = [RANKED_AS.get(test, test) for test in gofport.catalog().test if test != "lai_liu"]
    write("size-and-power.md", "ranking", ranking(everything, ranked))
    if len(sys.argv) > 1:
        compared = against_published(thesis, sys.argv[1])
        agreement(compared).to_csv(DOCS / "data" / "published_agreement.csv", index=False)
        far = compared[compared.z.abs() > 3]
        print(far[[*CELL, "used", "rejection_rate", "published", "z"]].round(3).to_string())
