"""The parity harness can fail, and regenerating is safe. R is replaced by its own records."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

from gofport import InputError
from gofport.cli import main
from gofport.common.errors import RError
from gofport.common.resources import FIXTURES, REFERENCE_R
from gofport.methods.shared.groups import GroupCounts
from gofport.parity import store
from gofport.parity.bridge import connection, recording
from gofport.parity.bridge.connection import Bridge
from gofport.parity.bridge.installation import Installation
from gofport.parity.bridge.recording import Recording
from gofport.parity.fixtures import read_data
from gofport.parity.references.reference import Reference
from gofport.parity.regenerate import regenerate
from gofport.parity.scripts import script_paths
from gofport.parity.suite import check_live, check_recorded

BRIDGE = Bridge(Installation("Rscript", (4, 2, 2), {}), None)
TEST = ["hosmer_lemeshow"]
KEY = "hosmer_lemeshow | lbw_a | defaults"


@pytest.fixture
def root(tmp_path):
    return Path(shutil.copytree(FIXTURES, tmp_path / "fixtures"))


def edit(root, change):
    path = root / "cells" / "ResourceSelection.json"
    content = json.loads(path.read_text())
    change(content["cases"])
    path.write_text(json.dumps(content))


def failures(root=FIXTURES, **options):
    return "\n".join(check_recorded(TEST, root=root, **options).failures)


def snapshot(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


def test_the_command_passes_and_prints_the_evidence():
    done = CliRunner().invoke(main, ["parity", "--tests", "hosmer_lemeshow"])
    assert done.exit_code == 0
    for expected in ("hoslem.test 0.3-6", "package", "All agree", "statistics and p-values, among"):
        assert expected in done.output


def test_a_nudged_statistic_fails_naming_the_cell_and_both_values(monkeypatch):
    honest = GroupCounts.chi_square
    monkeypatch.setattr(GroupCounts, "chi_square", lambda *a: honest(*a) * (1 + 3e-8))
    done = CliRunner().invoke(main, ["parity", "--tests", "hosmer_lemeshow"])
    assert done.exit_code == 1
    assert "lbw_a" in done.output
    found = failures()
    assert f"{KEY} [ResourceSelection::hoslem.test]: statistic is 10.1420491" in found
    assert "in R and 10.1420494" in found


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda cases: cases.pop(KEY), "no cells are recorded"),
        (lambda cases: cases[KEY]["values"].pop("df"), "was edited"),
        (lambda cases: cases[KEY]["values"].update(extra=1), "does not produce the cell extra"),
        (lambda cases: cases[KEY]["values"].update(df=9), "df is 9 in R and 8"),
        (lambda cases: cases[KEY]["values"].update(df="nan"), "df is nan in R"),
        (lambda cases: cases[KEY]["values"].update(df="inf"), "df is inf in R"),
        (lambda cases: cases[KEY]["values"]["table.observed_events"].pop(), "9 cells in R and 10"),
        (lambda cases: cases.update({KEY: {"values": {}}}), "no cells"),
        (lambda cases: cases.update({KEY: {"error": "boom"}}), "R gives no answer: boom"),
        (lambda cases: cases.update({KEY: {"not_applicable": "x"}}), "but gofport answers"),
        (lambda cases: cases.update({"gone | lbw_a | defaults": {}}), "does not produce it"),
    ],
)
def test_faulty_cells_fail(root, same_answers, change, expected):
    edit(root, change)
    assert expected in failures(root)


@pytest.mark.parametrize("name", ["ResourceSelection.R", "common.R", "exact.R"])
def test_a_stale_script_fails(tmp_path, same_answers, name):
    scripts = Path(shutil.copytree(REFERENCE_R, tmp_path / "r"))
    assert failures(scripts=scripts) == ""
    path = next(scripts.rglob(name))
    path.write_text(path.read_text() + "\n")
    stale = "in_house.R" if name == "exact.R" else "ResourceSelection.R"
    assert f"Stale: {stale} or a file that it uses has changed" in failures(scripts=scripts)


def test_stale_data_and_a_missing_file_fail(root, same_answers):
    (root / "data" / "small.csv").write_text((root / "data" / "small.csv").read_text() + "\n")
    (root / "cells" / "LogisticDx.json").unlink()
    found = failures(root)
    assert "the fixture small has changed" in found
    assert "LogisticDx.R has no recorded cells" in found


def test_format_1_opens_and_a_later_format_is_refused(tmp_path):
    (tmp_path / "cells").mkdir()
    text = '{"format": 1, "reasons": {"a": "b"}, "cases": {"k": {"values": {"df": 8}}}}'
    store.cells_path(tmp_path, "old").write_text(text)
    assert store.read_recording(tmp_path, "old") == Recording(
        {"k": {"values": {"df": 8}}}, {"a": "b"}
    )
    store.cells_path(tmp_path, "new").write_text(text.replace("1", "99"))
    with pytest.raises(InputError, match="format 99"):
        store.read_recording(tmp_path, "new")


@pytest.fixture
def without_resourceselection(monkeypatch):
    """An R that lacks ResourceSelection, and otherwise answers as recorded."""

    def listed(value):
        if isinstance(value, dict):
            return {key: listed(item) for key, item in value.items()}
        return value if isinstance(value, list) else [value]

    def record(bridge, scripts, script, *more):
        if script == "ResourceSelection":
            return Recording(missing=("ResourceSelection",))
        found = store.read_recording(FIXTURES, script)
        for answer in found.cases.values():
            if "values" in answer:
                answer["values"] = listed(answer["values"])
        return found

    monkeypatch.setattr(recording, "record", record)
    monkeypatch.setattr("gofport.parity.regenerate.generate_data", lambda *_: read_data(FIXTURES))
    monkeypatch.setattr(connection, "find_r", lambda: BRIDGE.r)


def test_an_absent_package_is_not_run_rather_than_passed(without_resourceselection, same_answers):
    parity = check_live(BRIDGE, TEST)
    row = parity.to_frame().set_index("reference").loc["ResourceSelection::hoslem.test"]
    assert (row.status, row.cells, parity.failures) == ("not run", 0, [])
    assert "R lacks ResourceSelection" in check_live(BRIDGE, TEST, require_all=True).failures[0]


def test_regenerating_keeps_an_absent_packages_cells(root, without_resourceselection):
    before = snapshot(root)
    (root / "cells" / "rms.json").unlink()
    done = regenerate(BRIDGE, root)
    assert done.not_run == {"ResourceSelection": ("ResourceSelection",)}
    assert done.changed == [root / "cells" / "rms.json"]
    assert snapshot(root) == before


def test_check_reports_drift_and_writes_nothing(root, without_resourceselection):
    (root / "data" / "small.csv").write_text("y\n")
    before = snapshot(root)
    arguments = ["fixtures", "regenerate", "--check", "--only", "rms", "--fixtures", str(root)]
    done = CliRunner().invoke(main, [*arguments, "--bridge", "rscript"])
    assert (done.exit_code, done.stdout) == (1, "differs: data/small.csv\n")
    assert snapshot(root) == before


def test_a_failure_midway_writes_nothing(root, without_resourceselection, monkeypatch):
    working = recording.record

    def record(bridge, scripts, script, *more):
        if script == "stats":
            raise RError("crashed")
        return replace(working(bridge, scripts, script, *more), reasons={"new": "reason"})

    monkeypatch.setattr(recording, "record", record)
    before = snapshot(root)
    with pytest.raises(RError):
        regenerate(BRIDGE, root, only=["rms", "stats"])
    with pytest.raises(OSError):
        store.write_all({root / "manifest.json": "new", root / "no" / "such" / "folder": ""})
    assert snapshot(root) == before


def test_without_r_the_message_says_what_is_missing(monkeypatch, tmp_path):
    for name in ("PATH", "R_HOME", "PROGRAMFILES"):
        monkeypatch.setenv(name, str(tmp_path))
    done = CliRunner().invoke(main, ["parity", "--live", "--tests", "copas"])
    assert done.exit_code == 3
    assert "no Rscript on the PATH" in done.output


def test_a_mismatch_under_another_version_names_both(monkeypatch, same_answers):
    def record(bridge, scripts, script, *more):
        found = store.read_recording(FIXTURES, script)
        if script == "ResourceSelection":
            found.cases[KEY]["values"]["df"] = 9
            found.versions["ResourceSelection"] = "9.9"
        return found

    monkeypatch.setattr(recording, "record", record)
    (failure,) = check_live(BRIDGE, TEST).failures
    assert "(ResourceSelection is 9.9 here, and was 0.3-6 when the cells were recorded)" in failure


def test_cells_that_the_first_release_recorded_are_all_compared():
    root = Path(__file__).with_name("release_1")
    parity = check_recorded(root=root)
    assert parity.failures == []
    answered = {
        (path.stem, key)
        for path in (root / "cells").iterdir()
        for key, answer in json.loads(path.read_text())["cases"].items()
        if {"values", "not_applicable"} & answer.keys() and path.stem != "mgcv"
    }
    compared = {(v.case.reference.script, v.case.key) for v in parity.verdicts if v.cells}
    assert len(answered) > 100 and answered <= compared
    assert "hosmer_lemeshow_gam" in {test for test, _ in parity.not_run}  # mgcv's stopping point
    assert all("earlier release" in why for why in parity.not_run.values())


def test_cells_that_the_second_release_recorded_are_all_compared():
    root = Path(__file__).with_name("release_2")
    parity = check_recorded(root=root)
    assert parity.failures == []
    stored = {
        (path.stem, key): answer
        for path in (root / "cells").iterdir()
        for key, answer in json.loads(path.read_text())["cases"].items()
        if "second" not in path.stem
    }
    judged = {(v.case.reference.script, v.case.key) for v in parity.verdicts}
    # That release excused these without measuring the gap, and counted none of them as a pass.
    for script, key in stored.keys() - judged:
        assert "clipped-risks" in stored[script, key].get("suspects", "") or "optimism" in key
    assert len(stored.keys() & judged) > 170
    assert all("earlier release" in why for why in parity.not_run.values())


def test_a_run_that_compares_nothing_says_so(without_resourceselection):
    done = CliRunner().invoke(main, ["parity", "--live", "--bridge=rscript", "--tests", "corp"])
    assert "All agree" in done.output
    with pytest.MonkeyPatch.context() as lacking:
        lacking.setattr(recording, "record", lambda *_: Recording(missing=("reliabilitydiag",)))
        done = CliRunner().invoke(main, ["parity", "--live", "--bridge=rscript", "--tests", "corp"])
    assert done.exit_code == 1 and "nothing was compared" in done.output
    assert "All agree" not in done.output and "0 statistics" not in done.output


def test_only_one_file_reaches_inside_packages():
    reaching = r":::|asNamespace|[fF]romNamespace|[aA]ssignInNamespace|unlockBinding|\btrace\("
    reaching += r"|\b(body|formals|environment)\([^)]*\)\S* <-"
    scripts = {
        path.name
        for path in script_paths(REFERENCE_R).values()
        if re.search(reaching, path.read_text())
    }
    assert scripts == {"adapt.R"}


def test_an_adapted_reference_must_state_its_change():
    with pytest.raises(ValueError, match="states its change"):
        Reference("rms", "copas", "rms::lrm", "adapted")
