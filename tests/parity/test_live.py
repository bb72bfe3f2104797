"""The bridge to a real R. `gofport parity --live` runs the cells themselves."""

import shutil
from pathlib import Path

import pytest

from gofport.catalogue import entries
from gofport.common.errors import RError
from gofport.common.resources import FIXTURES, REFERENCE_R
from gofport.model.formula import frame_from_formula
from gofport.parity import bridge
from gofport.parity.fixtures import Fixture, load_fixtures, read_data
from gofport.parity.plan import plan
from gofport.parity.regenerate import regenerate
from gofport.parity.suite import check_live, check_recorded

pytestmark = pytest.mark.live


def record(tmp_path, code, timeout=120):
    for name in ("common.R", "adapt.R"):
        shutil.copy(REFERENCE_R / name, tmp_path)
    (tmp_path / "stats.R").write_text(code)
    cases = list(plan([load_fixtures(FIXTURES)["small"]], [entries()["fit"]]))
    return bridge.record(tmp_path / "stats.R", cases, timeout)


def test_the_data_are_rebuilt_byte_for_byte():
    assert bridge.generate_data(REFERENCE_R, 120) == read_data(FIXTURES)


def test_regenerating_twice_gives_the_same_bytes(tmp_path):
    root = Path(shutil.copytree(FIXTURES, tmp_path / "fixtures"))
    (root / "cells" / "stats.json").unlink()
    assert root / "cells" / "stats.json" in regenerate(root, only=["stats"]).changed
    assert regenerate(root, only=["stats"], check=True).changed == []
    assert check_recorded(["fit", "stukel_score"], root=root).failures == []


def test_names_and_labels_reach_r_as_data(draw):
    name = 'a"); stop("pasted'
    data = draw().rename(columns={"a": name}).replace({"g": {"u": "quit(); é"}})
    fixture = Fixture("own", frame_from_formula(f"y ~ `{name}` * g + poly(b, 2)", data))
    parity = check_live(["fit", "stukel_score", "windmeijer"], fixture=fixture, require_all=True)
    assert parity.failures == []
    assert set(parity.to_frame().status) == {"pass"} and len(parity.verdicts) >= 3


def test_an_r_error_is_recorded(tmp_path):
    recording = record(tmp_path, 'fit <- function(case, options) stop("boom")')
    assert list(recording.cases.values()) == [{"error": "boom"}]


@pytest.mark.parametrize(
    "call",
    [
        'internal("stats", "Pillai")',
        "with_names(stats::sd, var = 1)",
        "overheard(stats::sd, print)",
        "with_defaults(stats::sd, na.rm = TRUE)",
        'swapped("stats", sd = sum, expression = 1)',
        "with_converged_glm(case, 1)",
    ],
)
def test_a_package_case_cannot_reach_inside(tmp_path, call):
    recording = record(tmp_path, f'include("adapt")\nfit <- function(case, options) {call}')
    assert "reached inside the package" in next(iter(recording.cases.values()))["error"]


def test_an_old_package_is_named(tmp_path):
    assert record(tmp_path, 'at_least <- list(stats = "99.0")').missing == ("stats 99.0 or later",)


def test_an_absent_package_is_named(tmp_path):
    assert record(tmp_path, 'requires <- c("stats", "nonesuch")').missing == ("nonesuch",)


def test_a_hang_and_a_crash_are_errors(tmp_path):
    with pytest.raises(RError, match="did not finish"):
        record(tmp_path, "fit <- function(case, options) Sys.sleep(600)", timeout=2)
    with pytest.raises(RError, match="R failed"):
        record(tmp_path, "fit <- function(case, options) tools::pskill(Sys.getpid(), 9)")
