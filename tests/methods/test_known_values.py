"""R's p-values on the low-birth-weight data that the thesis does not print."""

import pytest

import gofport

A = "low ~ age + lwt + race2 + race3 + smoke"
B = A + " + age:lwt + smoke:lwt"
FACTOR = "low ~ age + lwt + C(race) + smoke"


@pytest.mark.parametrize(
    ("test", "formula", "printed"),
    [
        ("ebrahim_farrington", A, ".048157"),
        ("ebrahim_farrington", B, ".209459"),
        ("edge", A, ".124385"),
        ("edge", B, ".364545"),
        ("farrington", A, ".0130"),
        ("farrington", B, ".0156"),
        ("information_matrix", B, ".7886"),
        ("stukel_score", A, ".0507"),
        ("stukel_score", B, ".1978"),
        ("le_cessie", A, ".712722"),
        ("le_cessie", B, ".799064"),
        ("le_cessie", FACTOR, ".740555"),
        ("pulkstenis_robinson", FACTOR, ".7973115"),
        ("pulkstenis_robinson_gam", FACTOR, ".106867"),
    ],
)
def test_lbw(lbw, test, formula, printed):
    pvalue = getattr(gofport, test)(gofport.fit(formula, lbw)).pvalue
    assert f"{pvalue:.{len(printed) - 1}f}" == f"0{printed}"
