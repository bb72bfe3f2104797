"""The result of a test."""

from dataclasses import dataclass, field, fields
from math import sqrt

from gofport.catalogue import entries
from gofport.common.display.shown import Layout, Shown
from gofport.common.display.table import Table
from gofport.common.types import Floats
from gofport.methods.shared.field_table import field_tables
from gofport.numerics.tails import format_pvalue


def p_equals(text: str) -> str:
    """A displayed p-value as a phrase."""
    return f"p {text}" if text.startswith("<") else f"p = {text}"


@dataclass(frozen=True, kw_only=True, eq=False)
class Result(Shown):
    """What every test returns. Many tests add fields of their own.

    Attributes
    ----------
    test
        The test's id.
    statistic, df, pvalue
        As R reports them. `df` is None where there are no degrees of freedom, and `pvalue` is
        None for a procedure that has none.
    notes, note
        Cautions about this result, and the same joined into one text.
    seed, resamples, failed, null_distribution, mc_error
        For random tests: the seed (None if it is unknown), the resamples asked for, those that
        could not be used, the statistics of the others, and the Monte Carlo standard error.
    """

    test: str
    statistic: float
    df: float | None = None
    pvalue: float | None
    notes: tuple[str, ...] = ()
    seed: int | None = None
    resamples: int | None = None
    failed: int = 0
    null_distribution: Floats | None = field(default=None, repr=False)

    @property
    def note(self) -> str:
        """The cautions as one text, empty if there are none."""
        return " ".join(self.notes)

    @property
    def mc_error(self) -> float | None:
        """The Monte Carlo standard error of a p-value that counts resamples."""
        if self.pvalue is None or not self.resamples:
            return None
        return sqrt(self.pvalue * (1.0 - self.pvalue) / (self.resamples - self.failed))

    @property
    def pvalue_text(self) -> str:
        """The p-value for display. A count of zero among B resamples is "< 1/B"."""
        if self.pvalue is None:
            return "none"
        if self.pvalue == 0 and self.mc_error is not None and self.resamples:
            return f"< 1/{self.resamples - self.failed}"
        return format_pvalue(self.pvalue)

    def _details(self) -> list[Table]:
        """What is shown below the test's own row."""
        return field_tables(self, [each.name for each in fields(Result)])

    def _layout(self, is_narrow: bool) -> Layout:
        cells = {
            "Test": entries()[self.test].title if self.test in entries() else self.test,
            "Statistic": f"{self.statistic:.6g}",
            "df": "" if self.df is None else f"{self.df:.6g}",
            "p-value": self.pvalue_text,
        }
        cells = {head: cell for head, cell in cells.items() if cell}
        draws = {
            "resamples": self.resamples and f"{self.resamples:,}",
            "not used": self.failed and f"{self.failed:,}",
            "Monte Carlo error": self.mc_error is not None and f"{self.mc_error:.2g}",
            "seed": self.seed is not None and str(self.seed),
        }
        drawn = ", ".join(f"{name} = {value}" for name, value in draws.items() if value)
        row = Table(tuple(cells), [tuple(cells.values())], [])
        return [row, *self._details()], [*[f"Random draws: {drawn}."] * bool(drawn), *self.notes]
