"""Shorthands for the references that many entries have in common."""

from typing import Any

from gofport.parity.references.reference import Difference, Reference

ALIASED = Difference("aliased-columns", "counts aliased columns", None)
NO_INTERCEPT = Difference("no-intercept", "assumes an intercept", None)
CLIPPING = Difference("clipped-risks", "clips risks", None)
NO_DF = Difference("no-df", "no degrees of freedom", None)
NO_VARIANCE = Difference("no-variance", "divides rounding error", "refuses")
_NAN_RESIDUAL = Difference("nan-residual", "NaN residual", None)
CERTAIN = Difference("certain-risks", "risks of exactly 0 or 1", None)


def _reference(script: str, function: str, call: str, *known: Difference, **more: Any) -> Reference:
    return Reference(
        script, function, call, differences=known + more.pop("differences", ()), **more
    )


def eg(function: str, label: str, **more: Any) -> Reference:
    """A test of the thesis author's package."""
    known = (ALIASED, NO_INTERCEPT, CLIPPING, NO_DF, NO_VARIANCE, CERTAIN)
    return _reference("ebrahim_gof", function, f"ebrahim.gof {label}", *known, **more)


def logisticdx(function: str, label: str, **more: Any) -> Reference:
    """A part of LogisticDx's output."""
    known = (ALIASED, NO_INTERCEPT, NO_DF, NO_VARIANCE, _NAN_RESIDUAL)
    return _reference("LogisticDx", function, f"LogisticDx::{label}", *known, **more)


def bootstrapped(function: str, **more: Any) -> Reference:
    """A plain loop of refits in reference_r/bootstrap.R."""
    return Reference("bootstrap", function, "in-house R", "in-house", "same seed", **more)


def in_house(function: str, **more: Any) -> Reference:
    """A plain, dense formula in reference_r/in_house.R."""
    more = {"source": "in-house", "max_rows": 3000, **more}
    return _reference("in_house", function, "in-house R", **more)
