"""Run the parity suite against the recorded cells or against R now."""

from collections.abc import Collection
from pathlib import Path

from gofport.catalogue import entries, find
from gofport.catalogue.entry import Entry
from gofport.common.errors import InputError
from gofport.common.progress import progress
from gofport.common.resources import FIXTURES, REFERENCE_R
from gofport.numerics.execution.devices import Device, resolve_device
from gofport.parity import published, store
from gofport.parity.bridge.connection import Bridge
from gofport.parity.bridge.recording import Recording, record_all
from gofport.parity.compare import Verdict, compare
from gofport.parity.excuses import causes
from gofport.parity.fixtures import Fixture, load_fixtures
from gofport.parity.outcome import Parity
from gofport.parity.plan import Case, by_script, plan
from gofport.parity.settle import answer_to, seconds_to_ask, seconds_to_record, settle

_EARLIER = (
    "an earlier release recorded these cells, without some of today's cases or the evidence that "
    "settles them"
)


def _select(tests: Collection[str], device: str | Device) -> list[Entry]:
    selected = find(tests, entries()) if tests else list(entries().values())
    if resolve_device(device).name == "cpu":
        return selected
    on_device = [entry for entry in selected if "device" in entry.options]
    if not on_device:
        raise InputError("None of these tests runs on a device other than the CPU.")
    return on_device


def _asked(tests: Collection[str]) -> tuple[str, ...]:
    return tuple(entry.id for entry in find(tests, entries())) if tests else ()


def _note_scripts(parity: Parity, found: dict[str, Recording]) -> None:
    for script, recording in found.items():
        parity.versions[script] = recording.versions
        parity.reasons |= recording.reasons
        parity.bridges[script] = recording.bridge


def read_all(root: Path, cases: list[Case]) -> tuple[dict[str, list[Case]], dict[str, Recording]]:
    """The cases and their second cases by script, and what each script recorded."""
    scripts = by_script(cases)
    found = {script: store.read_recording(root, script) for script in scripts}
    seconds = seconds_to_record((case for listed in scripts.values() for case in listed), found)
    return scripts | seconds, found | {name: store.read_recording(root, name) for name in seconds}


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
    parity = Parity(live=False, device=resolve_device(device).label, asked=_asked(tests))
    everything = [case for case in plan(fixtures.values()) if case.is_affordable]
    planned, found = read_all(root, everything)
    cases = [case for case in everything if case.entry in selected]
    used = {
        name: found[name]
        for name, listed in planned.items()
        if any(c.entry in selected for c in listed)
    }
    earlier = {script for script in used if store.is_earlier(root, scripts, script)}
    for script, recording in used.items():
        if recording.cases or script not in earlier:
            stale = store.staleness(root, scripts, script, planned[script])
            parity.problems += [f"Stale: {why}." for why in stale]
        for key in sorted(recording.cases.keys() - {case.key for case in planned[script]}):
            parity.problems.append(f"{key} is recorded, but gofport does not produce it.")
    for path in sorted((root / "cells").glob("*.json")):
        if path.stem not in planned:
            parity.problems.append(f"cells/{path.name} is recorded, but no test uses it.")
    _note_scripts(parity, used)
    with progress("parity", len(cases)) as advance:
        for case in cases:
            verdict = settle(compare(case, answer_to(case, found), device), found, device)
            if case.reference.script in earlier and _needs_more(verdict, found):
                parity.leave_out(case.entry.id, case.reference, _EARLIER)
            else:
                parity.verdicts.append(verdict)
            advance(1)
    _check_figures(
        parity, [f for f in published.figures(fixtures) if f.case.entry in selected], device
    )
    return parity


def _needs_more(verdict: Verdict, found: dict[str, Recording]) -> bool:
    """Whether an earlier release's record cannot decide this case.

    It has no answer, or lacks the evidence that an excuse needs, or rests on where gofport's search
    then ended, or gives figures that gofport withholds.
    """
    case = verdict.case
    said, again = answer_to(case, found) or {}, answer_to(case.second, found) or {}
    if not {"values", "not_applicable"} & set(said) and not verdict.confirmed:
        return True
    is_searched = case.second is not None and case.second.reference.hand_over is not None
    is_withheld = any(cause.withholds for cause in causes(said, again).values())
    return bool(verdict.failures) and (verdict.lacks_evidence or is_searched or is_withheld)


def _check_figures(parity: Parity, figures: list[published.Figure], device: str | Device) -> None:
    parity.reasons |= published.REASONS
    for figure in figures:
        verdict = compare(figure.case, figure.answer, device)
        if not figure.why_not:
            parity.verdicts.append(verdict)
        elif verdict.failures:
            parity.unmatched.append((figure, figure.ours()))
        else:
            parity.problems.append(f"{figure.case.key} is listed as not reproduced, but it is.")


def check_live(
    bridge: Bridge,
    tests: Collection[str] = (),
    *,
    fixture: Fixture | None = None,
    root: Path = FIXTURES,
    scripts: Path = REFERENCE_R,
    device: str | Device = "cpu",
    require_all: bool = False,
) -> Parity:
    """Compare this install with R now, on the fixtures or on the user's own `fixture`."""
    selected = _select(tests, device)
    parity = Parity(live=True, device=resolve_device(device).label, asked=_asked(tests))
    fixtures = load_fixtures(root).values() if fixture is None else [fixture]
    cases = [case for case in plan(fixtures, selected) if not case.reference.recorded_only]
    if fixture is not None:
        _ = fixture.model  # a model that cannot be fitted is the user's error, not a mismatch
        for case in cases:
            if not case.is_affordable:
                why = f"its R code is dense, and is limited to {case.reference.max_rows:,} rows"
                parity.leave_out(case.entry.id, case.reference, why)
    wanted = by_script(cases)
    found: dict[str, Recording] = {}
    verdicts: list[Verdict] = []
    for script, recording in record_all(bridge, scripts, wanted):
        if not recording.missing:
            found[script] = recording
            verdicts += [compare(case, answer_to(case, found), device) for case in wanted[script]]
            continue
        why = f"R lacks {', '.join(recording.missing)}"
        for case in wanted[script]:
            parity.leave_out(case.entry.id, case.reference, why)
        if require_all:
            parity.problems.append(f"{script}.R was not run: {why}.")
    found |= record_all(bridge, scripts, seconds_to_ask(verdicts, found))
    _note_scripts(parity, found)
    parity.verdicts = [settle(verdict, found, device) for verdict in verdicts]
    _name_versions(parity, root)
    return parity


def _name_versions(parity: Parity, root: Path) -> None:
    """Add to each mismatch the versions that are not those on which the cells were recorded."""
    stamps = store.read_manifest(root)["scripts"]
    for verdict in parity.verdicts:
        script = verdict.case.reference.script
        recorded = stamps.get(script, {}).get("versions", {})
        others = [
            f"{name} is {version} here, and was {recorded[name]} when the cells were recorded"
            for name, version in parity.versions[script].items()
            if recorded.get(name, version) != version
        ]
        if others:
            verdict.failures = [f"{text} ({'; '.join(others)})" for text in verdict.failures]
