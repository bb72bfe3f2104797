"""gofport against the recorded R cells, and what those cells cover."""

import inspect
from dataclasses import replace

import pytest

from gofport.catalogue import entries
from gofport.catalogue.evidence import SUMMARY
from gofport.common.resources import FIXTURES, REFERENCE_R
from gofport.inputs.signatures import INPUT_KEYWORDS
from gofport.methods.bagoft import procedure
from gofport.methods.resampling import lai_liu
from gofport.parity import published, store
from gofport.parity.compare import compare
from gofport.parity.evidence import summarise
from gofport.parity.references import references
from gofport.parity.suite import check_recorded

# What no R package computes, even in part.
WITHOUT_PACKAGE = {
    "misfit_scan",
    "omnibus",
    "archer_lemeshow",
    "subgroup_calibration",
    "mccullagh_grouped",
    "windmeijer",
    "stukel_score",
    "pulkstenis_robinson_deviance",
    "hosmer_lemeshow_gam",
    "le_cessie_1991",
    "projection",
}
NOT_TRIED = {"max_n", "device", "workers", "risks", *INPUT_KEYWORDS}


@pytest.mark.parametrize("test", entries())
def test_cells(recorded, same_answers, test):
    verdicts = [recorded.judge(case) for case in recorded.select(test)]
    assert [failure for verdict in verdicts for failure in verdict.failures] == []
    sources = {verdict.case.reference.source for verdict in verdicts if verdict.cells}
    assert sources and ("package" in sources) == (test not in WITHOUT_PACKAGE)


def options():
    """Each option that bears on a result. Those of `fit` are inputs, which the fixtures vary."""
    for test, entry in entries().items():
        parameters = inspect.signature(entry.function).parameters
        for name in sorted(entry.options - NOT_TRIED) if test != "fit" else ():
            # BAGofT's replay is handed a stream of its own, so every one of its cases needs `rng`.
            is_optional = parameters[name].default is not inspect.Parameter.empty
            if is_optional and (test, name) != ("bagoft", "rng"):
                yield test, name


@pytest.mark.parametrize(("test", "option"), list(options()))
def test_ignoring_any_option_fails_a_cell(recorded, same_answers, test, option):
    key = {"rng": "seed", "extra": "noise"}.get(option, option)

    def notices(case):
        ignored = {name: value for name, value in case.options.items() if name != key}
        answer = recorded.answer(case)
        agrees = not compare(case, answer).failures
        return agrees and compare(replace(case, options=ignored), answer).failures

    cases = [c for c in recorded.select(test) if c.reference.level != "statistical"]
    assert any(notices(case) for case in cases if key in case.options)


def test_a_refit_without_the_offset_fails(recorded, monkeypatch):
    honest = lai_liu.BatchFitter
    monkeypatch.setattr(lai_liu, "BatchFitter", lambda rows, _, *more: honest(rows, None, *more))
    assert all(recorded.judge(case).failures for case in recorded.select("lai_liu", "offset"))


def test_a_wrong_null_model_in_bagoft_fails(recorded, monkeypatch):
    monkeypatch.setattr(procedure, "_null_risks", lambda model, *_: model.p * 0.99)
    simulating = [case for case in recorded.select("bagoft") if case.options.get("simulations")]
    assert simulating and all(recorded.judge(case).failures for case in simulating)


def test_published_figures_are_met_or_listed(recorded):
    figures = published.figures(recorded.fixtures)
    assert all(figure.place for figure in figures)
    for figure in figures:
        assert bool(compare(figure.case, figure.answer).failures) == bool(figure.why_not)
    parity = check_recorded(["calibration_indices"])
    ((figure, ours),) = parity.unmatched
    assert (figure.printed, round(ours, 4), parity.failures) == ("0.191", 0.1938, [])


def test_cells_are_current_and_all_used(recorded):
    assert {path.stem for path in (FIXTURES / "cells").iterdir()} == set(recorded.scripts)
    for script, cases in recorded.scripts.items():
        assert store.staleness(FIXTURES, REFERENCE_R, script, cases) == []
        assert set(recorded.found[script].cases) == {case.key for case in cases}
    assert SUMMARY.read_text("utf-8") == summarise(recorded.cases, recorded.found)
    assert references().keys() == entries().keys()


def test_fixtures_cover_the_hard_cases_and_stay_small(recorded):
    assert {fixture.rows % 10 for fixture in recorded.fixtures.values()} == set(range(10))
    for sample, degrees in (("external", {1, 2, 3, 4}), ("internal", {2, 3, 4})):
        answers = [recorded.answer(case) for case in recorded.select(f"giviti_{sample}")]
        assert {a.get("values", {}).get("degree") for a in answers} - {None} == degrees
    assert sum(path.stat().st_size for path in FIXTURES.rglob("*") if path.is_file()) < 5_000_000
