"""What the package says of itself: its version, its description and the sources of its data."""

import re
import tomllib
from pathlib import Path

import pytest

import gofport
from gofport.common.resources import FIXTURES, REFERENCE_R

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
SOURCES = (FIXTURES / "data" / "SOURCES.md").read_text("utf-8")
LICENCES = {
    name: licence
    for names, licence in re.findall(r"^\| `.*?\| (.*?) \| (.*?) \|", SOURCES, re.M)
    for name in re.findall(r"`(.*?)`", names)
}


def test_the_citation_and_the_upgrade_steps_have_this_version():
    assert f"\nversion: {PROJECT['version']}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    steps = (ROOT / "docs" / "upgrading.md").read_text("utf-8")
    assert re.search(r"^## (.*)", steps, re.M)[1] == PROJECT["version"]


def test_the_description_has_no_relative_link_and_its_example_runs(capsys):
    text = (ROOT / PROJECT["readme"]).read_text("utf-8")
    assert not re.search(r"\]\((?!https://)|<img|<a ", text)
    exec(re.search(r"```python\n(.*?)```", text, re.S)[1], {})
    assert capsys.readouterr().out.count("misfit_scan") >= 2


def test_all_data_from_r_have_a_source_and_a_licence():
    script = (REFERENCE_R / "harness" / "fixture_data.R").read_text("utf-8")
    copied = set(re.findall(r"\b(?:datasets|MASS|survival)::[\w.]+\b(?![\w.(])", script))
    assert len(copied) > 10 and copied <= LICENCES.keys()


@pytest.mark.parametrize("name", gofport.datasets.__all__)
def test_a_data_set_states_its_source_and_licence(name):
    stated = re.search(r"From `(\S+)`.*, under (.*)\.", getattr(gofport.datasets, name).__doc__)
    assert LICENCES[stated[1]] == stated[2]
