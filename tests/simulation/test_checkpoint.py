"""Checkpoints: cut anywhere, damaged, or from other settings."""

import json
import shutil
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal
from scipy.special import expit

import gofport
from gofport.simulation import checkpoint, pools
from gofport.simulation.runner import simulate
from gofport.simulation.scenario import Scenario

# Written by the first release. Never regenerate it: every later release must resume it.
FORMAT_1 = Path(__file__).with_name("checkpoint_format_1.jsonl")


def sloped(slope):
    def draw(rng, n):
        x = rng.uniform(-2, 2, n)
        return x, expit(slope * x)

    return Scenario("own", draw)


def run(path, chosen=None, **changes):
    settings = {"sizes": 30, "replications": 6, "tests": ["copas"], "alpha": 0.5, "rng": 1}
    return simulate(chosen or sloped(1), workers=1, checkpoint=path, **settings | changes)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


@pytest.fixture
def computed(monkeypatch):
    """The replications that are computed from now on."""
    seen, replicate = [], pools.replicate

    def spy(job, n, start, stop):
        seen.extend(range(start, stop))
        return replicate(job, n, start, stop)

    monkeypatch.setattr(pools, "replicate", spy)
    return seen


def test_a_cut_at_any_byte_redoes_only_what_was_cut(path, computed, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda descriptor: None)
    monkeypatch.setattr(checkpoint, "version", lambda name: "0")
    whole, content = run(path, replications=2)._rows, path.read_bytes()
    for size in range(len(content) + 1):
        path.write_bytes(content[:size])
        kept = max((json.loads(x)["stop"] for x in content[:size].split(b"\n")[1:-1]), default=0)
        computed.clear()
        assert run(path, replications=2)._rows == whole
        assert computed == list(range(kept, 2)) and path.read_bytes() == content


def test_gaps_are_filled_and_repeats_count_once(path, computed):
    whole = run(path).to_frame()
    header, first, *rest = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join([header, *rest, *rest]))
    computed.clear()
    assert_frame_equal(run(path).to_frame(), whole)
    assert computed == [json.loads(first)["start"]]


def test_no_seed_means_the_checkpoint_s(path):
    assert run(path, rng=None).seed == run(path, rng=None).seed
    path.unlink()
    assert run(path, rng=0).seed == run(path, rng=None).seed == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"chosen": "chi2"}, "scenarios was"),
        ({"chosen": sloped(1.00001)}, "'own' now draws different data"),
        ({"sizes": 31}, "sizes was"),
        ({"replications": 7}, "replications was 6, and is now 7"),
        ({"tests": "edge"}, "tests was"),
        ({"options": {"copas": {"bootstrap": 9}}}, "options was"),
        ({"alpha": 0.1}, "alpha was"),
        ({"rng": 2}, "rng was"),
    ],
)
def test_other_settings_are_refused(path, change, message):
    run(path)
    content = path.read_bytes()
    with pytest.raises(gofport.InputError, match=message):
        run(path, **change)
    assert path.read_bytes() == content


def test_a_model_with_one_changed_value_is_refused(path, computed):
    data = gofport.datasets.lbw()
    for _ in range(2):
        run(path, gofport.fit("low ~ age + lwt", data))
    assert len(computed) == 6
    data.loc[data.index[5], "lwt"] += 1
    with pytest.raises(gofport.InputError, match="'model' now draws different data"):
        run(path, gofport.fit("low ~ age + lwt", data))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: b"my notes", "not a gofport checkpoint"),
        (lambda content: content.replace(b'"format": 1', b'"format": 2'), "has format 2"),
        (lambda content: content.replace(b'"stop": 1,', b'"stop": 2,'), "Line 2 .* damaged"),
        (lambda content: content + b"\xff\x00\n", "damaged"),
    ],
)
def test_other_files_are_refused_and_left_alone(path, damage, message):
    run(path)
    content = damage(path.read_bytes())
    path.write_bytes(content)
    with pytest.raises(gofport.InputError, match=message):
        run(path)
    assert path.read_bytes() == content


def test_a_mistyped_option_does_not_claim_the_file(path):
    with pytest.raises(gofport.InputError, match="groups"):
        run(path, tests="edge", options={"edge": {"groups": -5}})
    assert run(path, tests="edge", options={"edge": {"groups": 5}}).replications == 6


def test_a_folder_is_refused(path):
    for wrong in (path.parent, path / "deeper"):
        with pytest.raises(gofport.InputError, match="must be a file"):
            run(wrong)


def test_format_1_still_resumes(path, computed):
    shutil.copy(FORMAT_1, path)
    settings = {
        "chosen": ["uniform_3", "interaction_slight"],
        "replications": 40,
        "tests": ["copas", "hosmer_lemeshow:g5"],
        "options": {"hosmer_lemeshow:g5": {"groups": 5}},
    }
    resumed = run(path, rng=None, **settings)
    assert computed == list(range(9, 40))
    assert_frame_equal(resumed.to_frame(), run(None, rng=2024, **settings).to_frame())


def test_a_set_of_tests_resumes_as_the_release_that_began_it_had_it(path, computed):
    linear = gofport.catalog().query("cost == 'linear' and not random")["test"]
    late = ("linktest", "cumulative_calibration", "archer_lemeshow")
    then = [test for test in linear if test not in late]
    begun = run(path, tests=then, replications=2)
    computed.clear()
    assert_frame_equal(run(path, tests="linear", replications=2).to_frame(), begun.to_frame())
    assert not computed
    with pytest.raises(gofport.InputError, match="other settings"):
        run(path, tests=["linear", "linktest"], replications=2)
