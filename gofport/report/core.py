"""The report: a row for each test, what was assumed, and one verdict."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import pandas as pd

from gofport._errors import InputError, suggest
from gofport._options import check_fraction
from gofport._typing import Sample
from gofport.methods._base import Result
from gofport.model.core import Model

Target = str | PathLike[str] | None


@dataclass(frozen=True)
class Skipped:
    """The row of a test that does not apply. `note` says why."""

    test: str
    note: str
    statistic: None = None
    df: None = None
    pvalue: None = None


@dataclass(frozen=True)
class About:
    """What a report was run on. `sample_stated` is False if `sample` was worked out."""

    formula: str | None
    outcome: str
    event: str
    n: int
    events: int
    dropped: int
    sample: Sample
    sample_stated: bool
    report_seed: int | None
    version: str
    report_note: str


@dataclass(frozen=True, eq=False, repr=False)
class Report(Mapping[str, Result | Skipped]):
    """Results by test id. A test that does not apply has a `Skipped` row, with no p-value.

    Attributes
    ----------
    about
        The model, event, sample kind, seed and version.
    pvalue, verdict_tests
        The verdict's p-value and the tests behind it: `omnibus` where it ran, and otherwise the
        smallest p-value times the number of tests (Bonferroni). None if no test applies.
    model
        The model, or None for a report read back from JSON.
    """

    _rows: dict[str, Result | Skipped]
    about: About
    verdict_tests: tuple[str, ...]
    model: Model | None = field(default=None)

    def __getitem__(self, test: str) -> Result | Skipped:
        if test not in self._rows:
            raise KeyError(f"This report has no test {test!r}.{suggest(str(test), self._rows)}")
        return self._rows[test]

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def pvalue(self) -> float | None:
        """The p-value of the verdict."""
        pvalues = [p for test in self.verdict_tests if (p := self[test].pvalue) is not None]
        return min(1.0, min(pvalues) * len(pvalues)) if pvalues else None

    def verdict(self, alpha: float = 0.05) -> str:
        """The verdict at the level `alpha`, in plain words."""
        from gofport.report.text import verdict_text

        return verdict_text(self, check_fraction("alpha", alpha))

    def to_frame(self) -> pd.DataFrame:
        """A row for each test: test, statistic, df, pvalue, note, applies, in_verdict, seed,
        resamples, failed and mc_error."""
        from gofport.report.records import to_frame

        return to_frame(self)

    def to_csv(self, path: Target = None) -> str:
        """The records of `to_json` as CSV text, also written to `path` if one is given."""
        from gofport.report.records import to_csv

        return _deliver(to_csv(self), path)

    def to_json(self, path: Target = None) -> str:
        """A record for each test as JSON text, also written to `path` if one is given."""
        from gofport.report.records import to_json

        return _deliver(to_json(self), path)

    @staticmethod
    def from_json(source: str | PathLike[str]) -> "Report":
        """Open the JSON of this or any earlier release, given its text or its path."""
        from gofport.report.records import from_json

        is_text = isinstance(source, str) and source.lstrip().startswith(("[", "{"))
        try:
            return from_json(str(source) if is_text else Path(source).read_bytes())
        except (KeyError, TypeError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(f"This is not a gofport report: {error!r}.") from error

    def to_html(self, path: Target = None) -> str:
        """One self-contained page, with plots, also written to `path` if one is given."""
        from gofport.report.html import page

        return _deliver(page(self), path)

    def __repr__(self) -> str:
        from gofport.report.text import format_report

        return format_report(self)

    def _repr_html_(self) -> str:
        from gofport.report.html import fragment

        return fragment(self)


def _deliver(text: str, path: Target) -> str:
    if path is not None:
        Path(path).write_bytes(text.encode())
    return text
