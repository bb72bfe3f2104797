"""Every result prints as tables of its own numbers, which fit a terminal, and alike in HTML."""

import inspect
import re
from html import unescape

import numpy as np
import pytest

import gofport
from gofport.catalogue import entries

BRIEF = {"resamples": 9, "splits": 2, "simulations": 2, "points": 8, "thresholds": [0.2, 0.4]}
PARTS = {"About", "BagoftTraining", "FindingPoint", "RepairStep", "Scenario"}  # no call's result
OTHERS = {"compare", "diagnostics", "fit", "giviti_sf", "measures", "pooled", "summary"}


def rows(result):
    return [re.split(r"\s{2,}", line.strip()) for line in str(result).splitlines()]


@pytest.mark.parametrize("name", [name for name in entries() if name not in OTHERS])
def test_the_terminal_and_the_notebook_show_the_same_table(model_a, lbw, name):
    entry = entries()[name]
    options = {key: value for key, value in BRIEF.items() if key in entry.options}
    options |= {"by": lbw.race} if name == "subgroup_calibration" else {}
    result = entry.function(model_a, **options, **{"rng": 1} if entry.is_random else {})
    text, page = repr(result), result._repr_html_()
    assert text == str(result) and max(map(len, text.splitlines())) <= 80
    assert not re.search(r"\d{10}|nan|None|\w=\w+, ", text)
    cells = [unescape(cell) for cell in re.findall(r"<td>(.+?)</td>", page)]
    assert cells and all(cell in text for cell in cells if "<td>" not in cell)
    assert all(note in " ".join(text.split()) for note in result.notes)
    if isinstance(result, gofport.Result):
        title, statistic, *_, pvalue = rows(result)[1]
        assert (title, pvalue) == (entry.title, result.pvalue_text)
        assert float(statistic) == pytest.approx(result.statistic, rel=1e-5)


def test_no_public_result_has_the_repr_of_a_dataclass():
    classes = [getattr(gofport, name) for name in gofport.__all__ if name not in PARTS]
    generated = [c for c in classes if inspect.isclass(c) and hasattr(c.__repr__, "__wrapped__")]
    assert generated == [] and hasattr(gofport.About.__repr__, "__wrapped__")


def test_groups_and_intervals_are_in_their_columns(model_a, lbw):
    assert rows(gofport.hosmer_lemeshow(model_a))[-1] == ["10", "19", "0.605", "9", "11.49"]
    assert ["AUC (C statistic)", "auc", "0.686", "0.608 to 0.763"] in rows(gofport.auc(model_a))
    benefit = gofport.net_benefit(model_a, thresholds=[0.2])
    assert rows(benefit)[1] == ["20%", "0.166", "0.091 to 0.241", "0.136", "71.8%"]
    assert "has all 100 thresholds" in str(gofport.net_benefit(model_a))
    result = gofport.subgroup_calibration(model_a, by=np.where(lbw.smoke, "<b>", "no"))
    assert ["<b>", "73", "29", "29.00"] in [row[:4] for row in rows(result)]
    assert "&lt;b&gt;" in result._repr_html_() and "<b>" not in result._repr_html_()


def test_a_belt_says_where_the_risks_are_off(draw):
    data = draw(n=1000)
    belt = gofport.giviti_belt(data.y, data.p / 2, levels=0.95, points=8)
    ((low, high),) = belt.bands[0].over
    assert ["95%", f"{low:.3f} to {high:.3f}", "nowhere"] in rows(belt)


def test_a_finding_and_a_skipped_test(draw):
    data = draw(n=1000)
    result = gofport.misfit_scan(data.y, data.p / 2, resamples=99, rng=1)
    for shown in (result, result.findings[0]):
        assert result.findings[0].text in " ".join(repr(shown).split())
    assert "Random draws: resamples = 99" in str(result) and "seed = 1." in str(result)
    assert repr(gofport.Skipped("copas", "Why not.")) == "copas does not apply. Why not."
