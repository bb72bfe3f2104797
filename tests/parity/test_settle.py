"""A disagreement with R is settled only on evidence, and never in favour of a wrong number."""

from copy import deepcopy
from dataclasses import replace

import pytest
from click.testing import CliRunner

from gofport import NotApplicableError
from gofport.cli import main
from gofport.parity import compare as comparing
from gofport.parity.compare import compare, look_up
from gofport.parity.settle import settle

FRAGILE = [
    ("giviti_internal", "mtcars", "ends at a deviance of"),
    ("giviti_belt", "mtcars", "ends at a deviance of"),
    ("stukel_lr", "mtcars", "ends at a deviance of"),
    ("mccullagh", "iris", "1 - p only to a relative"),
    ("lai_liu", "leuk", "gives way on 10 of 30 resamples"),
]


def inexact_case(recorded, test, fixture):
    return next(case for case in recorded.select(test, fixture) if recorded.judge(case).inexact)


@pytest.mark.parametrize(("test", "fixture", "evidence"), FRAGILE)
def test_r_is_called_inexact_with_the_evidence(recorded, test, fixture, evidence):
    verdict = recorded.judge(inexact_case(recorded, test, fixture))
    assert evidence in verdict.inexact
    assert (verdict.cells, verdict.failures) == (0, []) and verdict.confirmed > 0


def test_the_command_reports_it_apart_and_exits_0():
    done = CliRunner().invoke(main, ["parity", "--tests", "giviti_internal"])
    assert done.exit_code == 0
    assert "R is inexact here: giviti_internal | mtcars" in done.output


def test_a_planted_fault_is_never_excused(recorded, same_answers, monkeypatch):
    """In every case that is settled, spoil one number, or turn an answer and a refusal around."""
    honest = comparing.compute
    doubtful = [
        c for c in recorded.cases if c.second and c.second.reference.script in recorded.found
    ]
    doubtful = [case for case in doubtful if recorded.answer(case.second) is not None]
    settled = [case for case in doubtful if recorded.judge(case).confirmed]
    assert {"mtcars", "iris", "leuk"} <= {case.fixture.name for case in settled}

    def refusing(*arguments):
        refused = isinstance(honest(*arguments), NotApplicableError)
        return {"statistic": 1.0} if refused else NotApplicableError("planted")

    def spoilt(result, path):
        value = look_up(result, path)
        return None if value is None else comparing.as_floats(value) * 1.01 + 1e-4

    for name, fault in (("compute", refusing), ("look_up", spoilt)):
        with monkeypatch.context() as planted:
            planted.setattr(comparing, name, fault)
            for case in settled:
                if name == "compute" or "values" in recorded.answer(case.second):
                    assert recorded.judge(case).failures, case.key


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda again: again.pop("doubts"), "nothing shows R to be at fault"),
        (lambda again: again.update(reach=1e-9, bounds={}), "do not account for its"),
        (lambda again: again["values"].pop("statistic"), "does not give statistic"),
        (lambda again: again["values"].update(mean=1.0), "by the second reference"),
    ],
)
def test_a_second_reference_must_agree_cover_and_explain(recorded, change, expected):
    case = inexact_case(recorded, "mccullagh", "iris")
    again = deepcopy(recorded.answer(case.second))
    change(again)
    found = recorded.found | {
        "second": replace(recorded.found["second"], cases={case.second.key: again})
    }
    assert expected in "\n".join(settle(compare(case, recorded.answer(case)), found).failures)


def test_a_suspect_that_agrees_is_a_pass(recorded):
    case = next(c for c in recorded.select("auc", "aliased") if c.reference.script == "LogisticDx")
    verdict = recorded.judge(case)
    assert "aliased-columns" in recorded.answer(case)["suspects"]
    assert (verdict.difference, verdict.failures) == (None, []) and verdict.cells == 3
