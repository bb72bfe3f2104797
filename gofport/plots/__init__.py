"""Pictures to read beside the tests.

Each function draws on `ax=`, or on a new pyplot figure, and returns a `Plot`: the axes, and the
numbers that were drawn. matplotlib is imported when the first plot is drawn.
"""

from gofport.plots._calibration import belt, reliability
from gofport.plots._canvas import Plot
from gofport.plots._pvalues import pvalue_change, pvalues
from gofport.plots._residuals import cumulative_residuals, residuals

__all__ = [
    "Plot",
    "belt",
    "cumulative_residuals",
    "pvalue_change",
    "pvalues",
    "reliability",
    "residuals",
]
