import pytest

from gofport.common.resources import FIXTURES
from gofport.parity import compare as comparing
from gofport.parity.compare import compare
from gofport.parity.fixtures import load_fixtures
from gofport.parity.plan import plan
from gofport.parity.settle import settle
from gofport.parity.suite import read_all

ANSWERS = {}


class Recorded:
    """Every case with what R recorded for it."""

    def __init__(self):
        self.fixtures = load_fixtures(FIXTURES)
        self.cases = [case for case in plan(self.fixtures.values()) if case.is_affordable]
        self.scripts, self.found = read_all(FIXTURES, self.cases)

    def answer(self, case):
        return self.found[case.reference.script].cases.get(case.key)

    def judge(self, case):
        return settle(compare(case, self.answer(case)), self.found)

    def select(self, test, fixture=None):
        return [c for c in self.cases if c.entry.id == test and fixture in (None, c.fixture.name)]


@pytest.fixture(scope="session")
def recorded():
    return Recorded()


@pytest.fixture
def same_answers(monkeypatch):
    """gofport answers each case once, for all the tests that plant no fault in its methods."""
    compute = comparing.compute

    def remembered(case, inputs, *more):
        given = tuple((name, values.tobytes()) for name, values in inputs.items())
        key = case.reference.compute, case.key, case.fixture.digest, given, *more
        if key not in ANSWERS:
            ANSWERS[key] = compute(case, inputs, *more)
        return ANSWERS[key]

    monkeypatch.setattr(comparing, "compute", remembered)
