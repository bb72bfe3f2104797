"""Each listed difference excuses just its own part, and no bug that is planted there."""

from copy import deepcopy
from dataclasses import replace

import pytest

from gofport import NotApplicableError
from gofport.parity import compare as comparing
from gofport.parity.compare import as_floats, compare, look_up
from gofport.parity.excuses import causes
from gofport.parity.references.differences import DIFFERENCES
from gofport.parity.settle import settle

EVIDENCE = ("suspects", "doubts")


def with_answers(recorded, case, first, second):
    scripts = {case.reference.script: first, case.second.reference.script: second}
    keys = dict(zip(scripts, (case.key, case.second.key), strict=True))
    return {
        name: replace(recorded.found[name], cases={keys[name]: answer})
        for name, answer in scripts.items()
    }


# No recorded case meets these. Two need newer packages than those recorded, and on no fixture do
# the other two searches end apart. So a case's first answer is changed to what it would then be.
STAGED = {
    "backward-resample": ("optimism", "leuk", "rms_validate", "corrected"),
    "gam-too-wide": ("hosmer_lemeshow_gam", "noise", "mgcv", None),
    "gam-higher-minimum": ("hosmer_lemeshow_gam", "wave", "mgcv", "statistic"),
    "tied-clusters": ("xie", "leuk", "clusters", "statistic"),
}


def staged(recorded, name):
    test, fixture, script, cell = STAGED[name]
    cases = (c for c in recorded.select(test, fixture) if c.reference.level != "replay")
    case = next(c for c in cases if c.reference.script == script)
    second = {k: v for k, v in recorded.answer(case.second).items() if k not in EVIDENCE}
    if cell is None:
        return case, {"values": {"statistic": 3.0}, "suspects": name}, second
    values = second["values"] | {cell: as_floats(second["values"][cell]) + 0.01}
    return case, second | {"values": values, "suspects": name, "bounds": {cell: 0.02}}, second


def excused(recorded, name):
    """A case that this difference settles, with both of R's answers."""
    if name in STAGED:
        return staged(recorded, name)
    for case in sorted(recorded.cases, key=lambda case: case.fixture.rows):
        second = case.second and case.second.reference.script in recorded.found
        answers = recorded.answer(case), second and recorded.answer(case.second)
        if answers[1] and name in causes(*answers) and recorded.judge(case).difference == name:
            return case, *deepcopy(answers)
    raise AssertionError(f"No recorded case is settled as {name}.")


@pytest.mark.parametrize("name", DIFFERENCES)
def test_a_bug_in_the_excused_part_fails(recorded, same_answers, monkeypatch, name):
    case, first, second = excused(recorded, name)

    def judge(first=first, second=second):
        return settle(compare(case, first), with_answers(recorded, case, first, second))

    assert (judge().difference, judge().failures) == (name, [])
    disputed = compare(case, first).disputed or set(second.get("values", ()))
    cells = sorted(cell for cell in disputed if not cell.startswith("input."))
    for cell in cells[:4]:

        def spoilt(result, path, cell=cell):
            value = look_up(result, path)
            return as_floats(value).clip(-1e9, 1e9) * 1.01 + 1e-3 if path == cell else value

        with monkeypatch.context() as planted:
            planted.setattr(comparing, "look_up", spoilt)
            assert judge().failures, cell
    with monkeypatch.context() as planted:  # gofport answers where it must not, or the reverse
        wrong = NotApplicableError("planted") if cells else {"statistic": 1.0}
        planted.setattr(comparing, "compute", lambda *_: wrong)
        assert judge().failures

    def unproven(answer):
        return {key: value for key, value in answer.items() if key not in EVIDENCE}

    assert "nothing shows R to be at fault" in judge(unproven(first), unproven(second)).failures[-1]


@pytest.mark.parametrize("name", DIFFERENCES)
def test_a_mistake_that_the_second_reference_shares_fails_outside_the_bounds(recorded, name):
    """gofport and the second reference agree here, as they would under a rule that is wrong."""
    (case,) = (c for c in recorded.select("auc", "lbw_a") if c.reference.script == "LogisticDx")
    difference, right = DIFFERENCES[name], recorded.answer(case)
    cell = "interval" if difference.covers("interval") else "auc"
    first = deepcopy(right) | {"suspects": name, "bounds": {cell: 0.01}}
    first["values"][cell] = (as_floats(right["values"][cell]) + 0.02).tolist()
    verdict = settle(compare(case, first), with_answers(recorded, case, first, right))
    assert bool(verdict.failures) == (name != "flipped-auc")

    stopped = {"error": "boom", "suspects": name}
    verdict = settle(compare(case, stopped), with_answers(recorded, case, stopped, right))
    assert bool(verdict.failures) != difference.stops


def test_a_fault_of_glms_excuses_only_what_it_was_measured_to_move(recorded):
    case = next(c for c in recorded.select("stukel_lr", "mtcars") if recorded.judge(c).inexact)
    first, second = deepcopy(recorded.answer(case)), recorded.answer(case.second)
    assert "ends at a deviance" in second["doubts"] and "df" not in second["bounds"]
    for cell, value in (("df", 1), ("statistic", 2 * second["bounds"]["statistic"])):
        changed = first | {"values": first["values"] | {cell: value}}
        verdict = settle(compare(case, changed), with_answers(recorded, case, changed, second))
        assert f"do not account for its {cell}" in verdict.failures[-1]
