"""Where the groups of EDGE and of the cumulative Hosmer-Lemeshow test end, against R."""

import numpy as np
import pandas as pd
import pytest

import gofport
from gofport import NotApplicableError, RStream
from gofport.numerics.grouping import cut_by_counts


@pytest.mark.parametrize(
    ("n", "groups", "from_def_gof"),
    [(28, 20, 1.337220203467), (119, 49, 1.71310571225), (53, 10, 1.468378040053)],
)
def test_a_rank_on_a_boundary_falls_as_in_r(n, groups, from_def_gof):
    stream = RStream(1)
    p = np.sort(0.1 + 0.8 * stream.uniform(n))
    result = gofport.edge(stream.uniform(n) < p, p, groups=groups)
    assert result.statistic == pytest.approx(from_def_gof, rel=1e-10)


@pytest.mark.parametrize(("excess", "df"), [(0, 2), (1e-15, 2), (2e-5, 2), (1e-3, 3)])
def test_a_risk_of_about_one_half_opens_no_stukel_term(excess, df):
    p = np.repeat([*np.arange(1, 10) / 20, 0.5 + excess], 10)
    assert gofport.edge(np.arange(100) % 3 == 0, p, basis="stukel").df == pytest.approx(df)


@pytest.mark.parametrize(
    ("risks", "basis"),
    [([0.3], "poly2"), ([0.1, 0.2, 0.4], "poly3"), ([0.2, 0.7], "stukel"), ([0.5], "stukel")],
)
def test_a_degenerate_basis_is_refused(risks, basis):
    p = np.repeat(risks, 120 // len(risks))
    with pytest.raises(NotApplicableError, match="too few distinct"):
        gofport.edge(np.arange(120) % 3 == 0, p, groups=12, basis=basis)


@pytest.mark.parametrize(
    ("running", "from_logisticdx"),
    [
        (range(1, 55), [6, 11, 17, 22, 27, 33, 38, 44, 49]),
        ([2, 8, 11, 24, 38, 44, 47, 51, 58, 60], [2, 11, 24, 38, 47, 51]),
    ],
)
def test_spare_rows_and_whole_patterns(running, from_logisticdx):
    running = np.array(running)
    starts = cut_by_counts(np.diff(running, prepend=0).astype(float), 10)
    assert running[starts[1:] - 1].tolist() == from_logisticdx


def test_groups_with_nearly_equal_risks_are_merged_with_a_note():
    stream = RStream(73)
    data = pd.DataFrame({"z": stream.uniform(200), "y": stream.uniform(200) < 0.5})
    result = gofport.hosmer_lemeshow(gofport.fit("y ~ z", data), grouping="cumulative")
    assert result.table["n"].tolist() == [40, 40, 40, 20, 40, 20]  # LogisticDx's ctHL
    assert "three digits" in result.note
