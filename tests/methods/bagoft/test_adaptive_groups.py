"""BAGofT's groups against those of BAGofT::parRF 1.0.0, given the same scores."""

import numpy as np
import pytest

from gofport import RStream
from gofport.methods.bagoft.adaptive_groups import adaptive_groups


@pytest.mark.parametrize(
    ("seed", "levels", "max_groups", "min_size", "from_r"),
    [
        (1, 0, 8, 1, "hbdcebdgahchccdhhcghdfccgbfababaehggddge"),
        (2, 0, 8, 6, "babcadddcaccabbbcadbcbadbabcbcbddbdbdaad"),
        (3, 0, 12, 4, "ebebecedcbeeffddbbeeeecafebdafaadefaccbe"),
        (4, 8, 12, 1, "cacdbcaccdbcbbccbbbbdccddaadbdbbcbbacbac"),
        (5, 10, 12, 3, "cbghhggbhggfbgahafedhgcaeahfdcfdbddgccee"),
        (6, 3, 6, 5, "abbbababbabbbbbabbaaaaabbbbbbbaabbbbbbba"),
        (7, 1, 4, 2, "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa"),
        (8, 0, 3, 25, "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa"),
        (11, 8, 12, 1, "bebdebacbddccbfdcccbacdbecbdebceacebebdb"),  # a cut with an empty group
    ],
)
def test_groups_are_rs(seed, levels, max_groups, min_size, from_r):
    stream = RStream(seed)
    score = stream.uniform(100)
    score = np.floor(score * levels) / 3 if levels else score
    risk = 0.1 + 0.8 * stream.uniform(100)
    y = (stream.uniform(100) < risk).astype(float)
    labels, terms = adaptive_groups(score, risk, y, score[:60].argsort(), max_groups, min_size)
    assert "".join(chr(ord("a") + label) for label in labels) == from_r
    excess, variance = (np.bincount(labels, v[60:]) for v in (y - risk, risk * (1 - risk)))
    assert terms == pytest.approx(excess**2 / variance, rel=1e-12)
