import numpy as np
import pytest
from by_hand import logistic
from scipy.special import expit

import gofport


def test_it_needs_only_the_risks(draw):
    model = gofport.fit("y ~ a + offset(b)", draw())
    assert gofport.linktest(model.y, model.p).statistic == pytest.approx(
        gofport.linktest(model).statistic
    )


@pytest.mark.parametrize(("centre", "width"), [(0, 1), (-3, 1e-6), (2, 1e-6)])
def test_risks_that_hardly_differ_show_the_same_bend(centre, width, draw):
    data = draw()
    plain = logistic(data.y, np.vander(data.a, 3))
    result = gofport.linktest(data.y, expit(centre + width * data.a))
    assert result.statistic == pytest.approx(plain.tvalues.iloc[0], rel=1e-5)
    assert result.coefficient * width**2 == pytest.approx(plain.params.iloc[0], rel=1e-5)


def test_counts_cost_rows():
    events, trials, p = np.array([1, 4, 5, 9]), np.full(4, 10), [0.1, 0.3, 0.6, 0.8]
    few, many = (gofport.linktest(events * k, p, trials=trials * k) for k in (1, 10**10))
    assert many.coefficient == pytest.approx(few.coefficient)
    assert many.statistic == pytest.approx(1e5 * few.statistic)


def test_a_sparse_level_is_left_out(draw):
    data = draw()
    data.loc[data.g == "u", "y"] = 0
    result = gofport.linktest(gofport.fit("y ~ a + g", data))
    rest = gofport.linktest(gofport.fit("y ~ a + g", data[data.g != "u"]))
    assert result.statistic == pytest.approx(rest.statistic)
    assert f"leaves out {(data.g == 'u').sum()} risks" in result.note


@pytest.mark.parametrize(
    ("terms", "why"),
    [("1", "fewer than three"), ("I(a > 0)", "fewer than three"), ("g", "saturated")],
)
def test_a_model_that_cannot_bend_is_refused(terms, why, draw):
    with pytest.raises(gofport.NotApplicableError, match=why):
        gofport.linktest(gofport.fit(f"y ~ {terms}", draw()))


def test_a_square_that_separates_is_refused():
    p = np.linspace(0.1, 0.9, 30)
    with pytest.raises(gofport.NotApplicableError, match="separate"):
        gofport.linktest(np.abs(p - 0.5) > 0.2, p)
