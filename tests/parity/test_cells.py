"""gofport against the recorded R cells: one case for each test and fixture."""

from functools import cache

import pytest

from gofport.catalogue import entries
from gofport.common.resources import FIXTURES, REFERENCE_R
from gofport.parity import store
from gofport.parity.compare import compare
from gofport.parity.fixtures import load_fixtures
from gofport.parity.plan import by_script, plan
from gofport.parity.published import published_cases

LOADED = load_fixtures(FIXTURES)
SCRIPTS = by_script(plan(LOADED.values()))
PUBLISHED, FIGURES = published_cases(FIXTURES, LOADED)
CASES = {}
for script_cases in SCRIPTS.values():
    for planned in script_cases:
        CASES.setdefault(f"{planned.entry.id}-{planned.fixture.name}", []).append(planned)


@cache
def recorded(script):
    return store.read_recording(FIXTURES, script).cases


@pytest.mark.parametrize("name", CASES)
def test_cells(name):
    verdicts = [compare(c, recorded(c.reference.script).get(c.key)) for c in CASES[name]]
    assert [failure for verdict in verdicts for failure in verdict.failures] == []


@pytest.mark.parametrize("case", PUBLISHED, ids=lambda case: case.key)
def test_published_figures(case):
    assert compare(case, FIGURES.cases[case.key]).failures == []


@pytest.mark.parametrize("script", SCRIPTS)
def test_cells_are_current_and_all_used(script):
    assert store.staleness(FIXTURES, REFERENCE_R, script, SCRIPTS[script]) == []
    assert set(recorded(script)) == {case.key for case in SCRIPTS[script]}


@pytest.mark.parametrize("test", entries())
def test_every_entry_has_numbers_from_r(test):
    stamps = store.read_manifest(FIXTURES)["scripts"].values()
    assert sum(stamp["cells"].get(test, 0) for stamp in stamps) > 0


def test_fixtures_cover_the_hard_cases_and_stay_small():
    assert {fixture.rows % 10 for fixture in LOADED.values()} == set(range(10))
    for sample, degrees in (("external", {1, 2, 3, 4}), ("internal", {2, 3, 4})):
        answers = [
            v for key, v in recorded("givitiR").items() if key.startswith(f"giviti_{sample} ")
        ]
        assert {answer["values"]["degree"] for answer in answers if "values" in answer} == degrees
    assert sum(path.stat().st_size for path in FIXTURES.rglob("*") if path.is_file()) < 5_000_000
