"""Turn study.py's rates into the tables and heatmaps of the manual.

    python benchmarks/summarise.py [PUBLISHED.csv]

The optional file holds the thesis's rates (doi:10.5281/zenodo.21286172), with the columns
scenario, test, n, replications and rejection_rate.
"""

import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure

import gofport
from gofport.simulation.scenarios import SCENARIOS

DOCS = Path(__file__).resolve().parents[1] / "docs"
CELL = ["scenario", "n", "test"]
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


def load(prefix: str) -> pd.DataFrame:
    rates = pd.concat(pd.read_csv(path) for path in sorted(DOCS.glob(f"data/{prefix}_*.csv")))
    rates["used"] = rates.replications - rates.not_applicable
    rates["null"] = [SCENARIOS[name].null for name in rates.scenario]
    place = {test: at for at, test in enumerate(gofport.catalog().test)}
    rates["place"] = [place[label.partition(":")[0]] for label in rates.test]
    return rates.sort_values(["place", "test"], kind="stable").reset_index(drop=True)


def markdown(table: pd.DataFrame) -> str:
    rows = [list(table.columns), ["---"] + ["--:"] * (table.shape[1] - 1), *table.to_numpy()]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)


def write(page: str, name: str, table: pd.DataFrame) -> None:
    fill = runpy.run_path(str(DOCS / "make.py"))["fill"]
    (DOCS / page).write_text(fill((DOCS / page).read_text("utf-8"), name, markdown(table)), "utf-8")


def heatmap(rates: pd.DataFrame, null: bool) -> None:
    part = rates[(rates.null == null) & (rates.used > 0)]
    tests, names = list(part.test.unique()), list(part.scenario.unique())
    figure = Figure(
        figsize=(2.2 + 1.75 * len(names), 1.2 + 0.21 * len(tests)), layout="constrained"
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
        values = 100 * cells.reindex(tests).to_numpy()
        ax.imshow(values, aspect="auto", **colours)
        for (row, column), value in np.ndenumerate(values):
            if not np.isnan(value):
                dark = not 1.5 < value < 12 if null else value > 65
                text = f"{value:.1f}" if value < 9.95 else f"{value:.0f}"
                ax.text(column, row, text, ha="center", va="center", size=7, c="w" if dark else "k")
        ax.set_xticks(range(len(cells.columns)), cells.columns, size=7)
        ax.set_yticks(range(len(tests)), tests, size=8)
        ax.set_title(name, size=9)
    kind = "size" if null else "power"
    figure.suptitle(f"{kind.capitalize()}: percent rejected at the 5% level, by sample size")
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
    both = rates[rates.used > 0].merge(theirs, on=CELL, suffixes=("_asked", ""))
    pooled = (both.rejections + both.rejection_rate * both.used) / (both.replications + both.used)
    error = np.sqrt(pooled * (1 - pooled) * (1 / both.replications + 1 / both.used))
    both["published"] = both.rejections / both.replications
    return both.assign(z=((both.rejection_rate - both.published) / error).where(error > 0, 0.0))


def agreement(cells: pd.DataFrame) -> pd.DataFrame:
    cells = cells.assign(close=cells.z.abs() <= 3)

    def row(name: str, part: pd.DataFrame, replications: object = "") -> list[object]:
        return [name, replications, len(part), f"{part.close.sum()} ({part.close.mean():.1%})"]

    rows = [
        row(f"`{t}`", p, f"{p.replications_asked.max():,}")
        for t, p in cells.groupby("test", sort=False)
    ]
    rows += [
        row("**all, with `deviance_f` at 10 groups**", cells[cells.test != "deviance_f:n/20"]),
        row("**all, with it at n/20**", cells[cells.test != "deviance_f"]),
    ]
    return pd.DataFrame(rows, columns=["Test", "Replications", "Cells", "Within 3 SE"])


def ranking(rates: pd.DataFrame) -> pd.DataFrame:
    """A test has no power where it does not apply. Its size is too large if 2 SE above 6%."""
    rows = []
    for test, part in rates.groupby("test", sort=False):
        null, wrong = part[part.null & (part.used >= part.replications / 2)], part[~part.null]
        if len(null):
            power = wrong.rejection_rate.fillna(0) * wrong.used / wrong.replications
            liberal = (null.rejection_rate > 0.06 + 2 * np.sqrt(0.06 * 0.94 / null.used)).any()
            size = f"{100 * null.rejection_rate.min():.1f} to {100 * null.rejection_rate.max():.1f}"
            hidden = power[(wrong.scenario == "hidden_quadratic") & (wrong.n == 1000)].item()
            counts = " / ".join(dict.fromkeys(f"{p.replications.max():,}" for p in (null, wrong)))
            rows.append(
                [
                    f"`{test}`",
                    counts,
                    size,
                    "no" if liberal else "yes",
                    100 * power.mean(),
                    f"{100 * hidden:.0f}",
                ]
            )
    columns = ["Test", "Replications", "Size, %", "Holds", "Mean power, %", "Hidden misfit, %"]
    return pd.DataFrame(rows, columns=columns).sort_values(columns[4], ascending=False).round(1)


def omnibus_rates(rates: pd.DataFrame) -> pd.DataFrame:
    own = rates[rates.test == "omnibus"].sort_values("null", ascending=False, kind="stable")
    rows = [
        [
            f"`{name}`",
            "size" if part.null.all() else "power",
            *(f"{100 * r:.{2 if part.null.all() else 1}f}" for r in part.rejection_rate),
        ]
        for name, part in own.groupby("scenario", sort=False)
    ]
    return pd.DataFrame(rows, columns=["Scenario", "Kind", "n = 200", "n = 1,000"])


if __name__ == "__main__":
    thesis, choice = load("thesis"), load("choice")
    for is_null in (True, False):
        heatmap(thesis, is_null)
    write("which-test.md", "ranking", ranking(choice))
    write("which-test.md", "omnibus", omnibus_rates(choice))
    if len(sys.argv) > 1:
        compared = against_published(thesis, sys.argv[1])
        write("simulation-results.md", "agreement", agreement(compared))
        far = compared[compared.z.abs() > 3]
        print(far[[*CELL, "used", "rejection_rate", "published", "z"]].round(3).to_string())
