"""What a report holds: a row for each test, what was assumed, and one verdict."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from gofport.common.display.shown import Layout, Shown
from gofport.common.errors import suggest
from gofport.common.types import Sample
from gofport.methods.shared.far_tails import trusted_pvalue
from gofport.methods.shared.result import Result
from gofport.methods.validation.grouping import Groups
from gofport.model.core import Model
from gofport.report.validation import PendingValidation, Validation


@dataclass(frozen=True)
class Skipped(Shown):
    """The row of a test that does not apply. `note` says why."""

    test: str
    note: str
    statistic: None = None
    df: None = None
    pvalue: None = None

    def _layout(self, is_narrow: bool) -> Layout:
        return [], [f"{self.test} does not apply. {self.note}"]


@dataclass(frozen=True)
class About:
    """What a report was run on. `sample_stated` is False if `sample` was worked out.

    The fields from `terms` on are None in a report that was stored before they existed.
    `no_verdict` says why the verdict is withheld, and `no_verdict_cause` is that reason's id.
    Those from `design_df` on are None unless the study's design has them.
    """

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
    terms: str | None = None
    clusters: int | None = None
    sample_assumed: bool | None = None
    sample_note: str | None = None
    refitted: bool | None = None
    no_verdict: str | None = None
    no_verdict_cause: str | None = None
    file: str | None = None  # the name of the file that the command line read
    overlaps_training: bool | None = None  # whether rows given as new were seen in the fit
    leading_note: str | None = None  # the part of `report_note` that comes before the verdict
    risks_from: str | None = None  # the column or the classifier that gave the risks
    design_df: int | None = None  # under sampling weights, strata, a prevalence or follow-up
    effective_n: float | None = None  # Kish's, from unequal sampling weights
    strata: int | None = None
    prevalence: float | None = None
    horizon: float | None = None
    censored: int | None = None  # by the horizon
    competing: int | None = None
    imputations: int | None = None  # the number of imputed data sets

    @property
    def is_weighted(self) -> bool:
        """Whether the rows have sampling weights, strata, a prevalence or times of follow-up."""
        return self.design_df is not None

    @property
    def has_design(self) -> bool:
        """Whether the rows are weighted or imputed, so that most tests are refused."""
        return self.is_weighted or self.imputations is not None

    @property
    def is_of_population(self) -> bool:
        """Whether weights or a prevalence make the rates differ from the sample's own."""
        return self.effective_n is not None or self.prevalence is not None

    @property
    def is_dependent(self) -> bool:
        """Whether some observations share a cluster."""
        return (self.clusters or self.n) < self.n


@dataclass(frozen=True, eq=False, repr=False)
class ReportData(Mapping[str, Result | Skipped]):
    """Results by test id, and the tests behind the verdict. `Report` adds the outputs."""

    _rows: dict[str, Result | Skipped]
    about: About
    verdict_tests: tuple[str, ...]
    model: Model | None = field(default=None)
    _measures: PendingValidation | Validation = field(default_factory=Validation)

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
        pvalues = [
            p for test in self.verdict_tests if (p := trusted_pvalue(self[test])) is not None
        ]
        return min(1.0, min(pvalues) * len(pvalues)) if pvalues else None


def validation_of(report: ReportData) -> Validation:
    """The report's measures, as computed or as stored."""
    return (
        report._measures.result
        if isinstance(report._measures, PendingValidation)
        else report._measures
    )


def groups_in(report: ReportData) -> Groups | None:
    """The report's subgroups, if it has them and its data."""
    return report._measures.groups if isinstance(report._measures, PendingValidation) else None
