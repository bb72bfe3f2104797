"""Run the parity suite against the recorded cells or against R now."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from gofport.catalogue import entries, find
from gofport.catalogue.entry import Entry
from gofport.common.errors import InputError
from gofport.common.progress import progress
from gofport.common.resources import FIXTURES, REFERENCE_R
from gofport.numerics.devices import Device, resolve_device
from gofport.parity import bridge, store
from gofport.parity.bridge import Recording
from gofport.parity.compare import Verdict, compare
from gofport.parity.fixtures import Fixture, load_fixtures
from gofport.parity.plan import Case, by_script, plan
from gofport.parity.published import PUBLISHED, published_cases
from gofport.parity.references import references

_EXTREME_RISKS = (
    "Some risks are below 1e-13 or within 1e-8 of 1, where R's glm rounds them and gofport does "
    "not. That may explain the mismatches: see docs/differences.md."
)


@dataclass
class Parity:
    """The outcome of a run.

    `problems` are faults of the records themselves, and `not_run` maps each (test, R call) that
    was left out to the reason. `versions` and `reasons` come from the scripts.
    """

    live: bool
    device: str = "cpu"
    verdicts: list[Verdict] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    not_run: dict[tuple[str, str], str] = field(default_factory=dict)
    versions: dict[str, dict[str, str]] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)

    @property
    def failures(self) -> list[str]:
        """Everything that makes the run fail."""
        failures = self.problems + [text for verdict in self.verdicts for text in verdict.failures]
        return failures if failures or self.verdicts else ["No cell was compared."]

    def to_frame(self) -> pd.DataFrame:
        """A row for each test and reference.

        The columns are test, reference, version, source, level, cases, cells, worst_error
        (relative), wide_cells, worst_wide_error (absolute), differences and status ("pass", "FAIL",
        "not run", or "no cells" if every case is a listed difference).
        """
        groups: dict[tuple[str, str, str], list[Verdict]] = {}
        for verdict in self.verdicts:
            reference = verdict.case.reference
            key = (verdict.case.entry.id, reference.call, reference.level)
            groups.setdefault(key, []).append(verdict)
        rows = [self._row(*key, verdicts) for key, verdicts in groups.items()]
        for test, call in self.not_run:
            reference = next(r for r in references()[test] if r.call == call)
            rows.append(self._row(test, call, reference.level, []) | {"source": reference.source})
        order = list(entries())
        return pd.DataFrame(sorted(rows, key=lambda row: order.index(str(row["test"]))))

    def _row(self, test: str, call: str, level: str, verdicts: list[Verdict]) -> dict[str, object]:
        reference = verdicts[0].case.reference if verdicts else None
        versions = self.versions.get(reference.script, {}) if reference else {}
        package = call.replace("::", " ").split()[0]
        cells = sum(verdict.cells for verdict in verdicts)
        status = "pass" if cells else "no cells" if verdicts else "not run"
        return {
            "test": test,
            "reference": call,
            "version": versions.get(package, versions.get("R", "")),
            "source": reference.source if reference else "",
            "level": level,
            "cases": len(verdicts),
            "cells": cells,
            "worst_error": max((verdict.worst for verdict in verdicts), default=0.0),
            "wide_cells": sum(verdict.wide for verdict in verdicts),
            "worst_wide_error": max((verdict.worst_wide for verdict in verdicts), default=0.0),
            "differences": sum(verdict.difference is not None for verdict in verdicts),
            "status": "FAIL" if any(verdict.failures for verdict in verdicts) else status,
        }

    def judge(
        self, script: str, cases: Iterable[Case], found: Recording, device: str | Device
    ) -> None:
        """Compare the cases with what a script answered."""
        self.versions[script] = found.versions
        self.reasons |= found.reasons
        self.verdicts += [compare(case, found.cases.get(case.key), device) for case in cases]


def _select(tests: Collection[str], device: str | Device) -> list[Entry]:
    selected = find(tests, entries()) if tests else list(entries().values())
    if resolve_device(device).name == "cpu":
        return selected
    on_device = [entry for entry in selected if "device" in entry.options]
    if not on_device:
        raise InputError("None of these tests runs on a device other than the CPU.")
    return on_device


def check_recorded(
    tests: Collection[str] = (),
    *,
    root: Path = FIXTURES,
    scripts: Path = REFERENCE_R,
    device: str | Device = "cpu",
) -> Parity:
    """Compare this install with the recorded cells. It needs no R."""
    selected = _select(tests, device)
    fixtures = load_fixtures(root)
    parity = Parity(live=False, device=resolve_device(device).name)
    planned = by_script(plan(fixtures.values()))
    wanted = by_script(plan(fixtures.values(), selected))
    with progress("parity", sum(map(len, wanted.values()))) as advance:
        for script, cases in wanted.items():
            recording = store.read_recording(root, script)
            parity.problems += [
                f"Stale: {why}." for why in store.staleness(root, scripts, script, cases)
            ]
            for key in sorted(recording.cases.keys() - {case.key for case in planned[script]}):
                parity.problems.append(f"{key} is recorded, but gofport does not produce it.")
            parity.judge(script, cases, recording, device)
            advance(len(cases))
    for path in sorted((root / "cells").glob("*.json")):
        if path.stem not in planned:
            parity.problems.append(f"cells/{path.name} is recorded, but no test uses it.")
    cases, figures = published_cases(root, fixtures)
    parity.judge(PUBLISHED, [case for case in cases if case.entry in selected], figures, device)
    return parity


def check_live(
    tests: Collection[str] = (),
    *,
    fixture: Fixture | None = None,
    root: Path = FIXTURES,
    scripts: Path = REFERENCE_R,
    device: str | Device = "cpu",
    require_all: bool = False,
    timeout: float = bridge.DEFAULT_TIMEOUT,
) -> Parity:
    """Compare this install with R now, on the fixtures or on the user's own `fixture`."""
    selected = _select(tests, device)
    parity = Parity(live=True, device=resolve_device(device).name)
    cases = list(plan(load_fixtures(root).values() if fixture is None else [fixture], selected))
    if fixture is not None:
        _ = fixture.model  # a model that cannot be fitted is the user's error, not a mismatch
        for case in cases:
            if not case.is_affordable:
                why = f"its R code is dense, and is limited to {case.reference.max_rows:,} rows"
                parity.not_run[case.entry.id, case.reference.call] = why
    wanted = by_script(cases)
    for script, recording in bridge.record_all(scripts, wanted, timeout):
        if not recording.missing:
            parity.judge(script, wanted[script], recording, device)
            continue
        why = f"R lacks {', '.join(recording.missing)}"
        parity.not_run |= {(case.entry.id, case.reference.call): why for case in wanted[script]}
        if require_all:
            parity.problems.append(f"{script}.R was not run: {why}.")
    if fixture is not None and parity.failures and _r_loses_digits(fixture):
        parity.problems.append(_EXTREME_RISKS)
    return parity


def _r_loses_digits(fixture: Fixture) -> bool:
    model = fixture.model
    return model.is_logit_fit and bool(model.eta.min() < -30 or model.eta.max() > 18)
