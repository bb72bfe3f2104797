"""The outcome of a parity run."""

from dataclasses import dataclass, field

import pandas as pd

from gofport.catalogue import entries
from gofport.parity.compare import Verdict
from gofport.parity.published import Unmatched
from gofport.parity.references.reference import Reference

NOTHING_COMPARED = "No cell was compared."


@dataclass
class Parity:
    """What a run compared, and how it went.

    `problems` are faults of the records themselves, and `not_run` maps each (test, reference) that
    was left out to the reason. `unmatched` holds the printed figures that gofport does not
    reproduce. `versions`, `bridges` and `reasons` come from the scripts. `asked` has the ids
    of the tests that were selected, and is empty if all were.
    """

    live: bool
    device: str = "cpu"
    verdicts: list[Verdict] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    not_run: dict[tuple[str, tuple[str, ...]], str] = field(default_factory=dict)
    unmatched: list[Unmatched] = field(default_factory=list)
    versions: dict[str, dict[str, str]] = field(default_factory=dict)
    bridges: dict[str, str] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    asked: tuple[str, ...] = ()

    @property
    def failures(self) -> list[str]:
        """Everything that makes the run fail."""
        failures = self.problems + [text for verdict in self.verdicts for text in verdict.failures]
        return failures if failures or self.cells else [NOTHING_COMPARED]

    @property
    def cells(self) -> int:
        """The cells that were compared with a first reference."""
        return sum(verdict.cells for verdict in self.verdicts)

    @property
    def bridge(self) -> str:
        """How R was called, now or when the cells were recorded. Early records do not say."""
        return " and ".join(sorted(set(self.bridges.values()) - {""}))

    @property
    def inexact(self) -> list[Verdict]:
        """The cases in which R's own arithmetic gives way."""
        return [verdict for verdict in self.verdicts if verdict.inexact]

    def leave_out(self, test: str, reference: Reference, why: str) -> None:
        """Note a reference that was not run, or not on all its cases."""
        self.not_run[test, reference.label] = why

    def to_frame(self) -> pd.DataFrame:
        """A row for each test and reference. docs/formats.md describes the columns."""
        groups: dict[tuple[str, tuple[str, ...]], list[Verdict]] = {}
        for verdict in self.verdicts:
            groups.setdefault((verdict.case.entry.id, verdict.case.reference.label), []).append(
                verdict
            )
        rows = [self._row(*key, groups.get(key, [])) for key in groups | self.not_run]
        order, sources = list(entries()), ["package", "adapted", "in-house", "published"]
        rows.sort(
            key=lambda row: (order.index(str(row["test"])), sources.index(str(row["source"])))
        )
        return pd.DataFrame(rows)

    def _row(self, test: str, label: tuple[str, ...], verdicts: list[Verdict]) -> dict[str, object]:
        call, source, level, change = label
        script = verdicts[0].case.reference.script if verdicts else ""
        versions = self.versions.get(script, {})
        package = call.replace("::", " ").split()[0]
        cells = sum(verdict.cells for verdict in verdicts)
        status = "pass" if cells else "no cells" if verdicts else "not run"
        return {
            "test": test,
            "reference": call,
            "version": versions.get(package, versions.get("R", "")),
            "source": source,
            "level": level,
            "cases": len(verdicts),
            "cells": cells,
            "worst_error": max((verdict.worst for verdict in verdicts), default=0.0),
            "wide_cells": sum(verdict.wide for verdict in verdicts),
            "worst_wide_error": max((verdict.worst_wide for verdict in verdicts), default=0.0),
            "differences": sum(verdict.difference is not None for verdict in verdicts),
            "status": "FAIL" if any(verdict.failures for verdict in verdicts) else status,
            "results": sum(verdict.results for verdict in verdicts),
            "inexact": sum(verdict.inexact is not None for verdict in verdicts),
            "change": change,
            "bridge": self.bridges.get(script, ""),
        }
