"""The result of `optimism`, and how it prints."""

from dataclasses import dataclass
from math import isnan

import pandas as pd

from gofport.common.display.shown import Layout, Shown
from gofport.common.display.table import Table

_COLUMNS = ("apparent", "optimism", "corrected")
_BY = {
    "bootstrap": "the bootstrap, {:,} resamples",
    ".632": "the .632 bootstrap, {:,} resamples",
    "crossvalidation": "{:,}-fold cross-validation",
}


@dataclass(frozen=True, eq=False, repr=False)
class Optimism(Shown):
    """Each measure on the training data, its optimism, and what is left without that.

    It prints as a table.

    Attributes
    ----------
    apparent, optimism, corrected
        By measure. `auc`, `slope` and `brier` are as in `gofport.measures`. `dxy`, `r2`
        (Nagelkerke's), `intercept`, `d`, `u`, `q`, `g` and `gp` are those of `rms::validate`, as is
        `emax`, the most by which the intercept and slope move any risk from 0 to 1.
        A correction that would rest on separated or failed resamples is withheld as NaN, and a note
        says so.
    method, seed, resamples, failed
        The method, the seed, the resamples or folds asked for, and those that could not be used.
    curve
        With `curve=True`, a row for each of 50 risks: `risk`, the `apparent` and the `corrected`
        share of events there, and the `resamples` whose rows reach that risk.
    """

    apparent: dict[str, float]
    optimism: dict[str, float]
    corrected: dict[str, float]
    seed: int | None
    resamples: int
    failed: int
    notes: tuple[str, ...] = ()
    method: str = "bootstrap"
    curve: pd.DataFrame | None = None

    def to_frame(self) -> pd.DataFrame:
        """A row for each measure: measure, apparent, optimism and corrected."""
        columns = {name: getattr(self, name) for name in _COLUMNS}
        return pd.DataFrame(columns).rename_axis("measure").reset_index()

    def _layout(self, is_narrow: bool) -> Layout:
        return [Table(("measure", *_COLUMNS), _rows(self), [], _heading(self))], self.notes


def described(result: Optimism) -> str:
    """The method in a few words, such as "10-fold cross-validation"."""
    return _BY[result.method].format(result.resamples)


def _heading(result: Optimism) -> str:
    failed = f" ({result.failed:,} not used)" * bool(result.failed)
    seed = "" if result.seed is None else f", seed {result.seed}"
    return f"Corrected for overfitting by {described(result)}{failed}{seed}"


def _rows(result: Optimism) -> list[tuple[str, ...]]:
    def shown(column: str, name: str) -> str:
        value = getattr(result, column)[name]
        return ("withheld" if column == "corrected" else "-") if isnan(value) else f"{value:z.4f}"

    return [(name, *(shown(column, name) for column in _COLUMNS)) for name in result.apparent]
