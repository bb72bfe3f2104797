"""Pictures to read beside the tests.

Each function draws on `ax=`, or on a new pyplot figure, and returns a `Plot`: the axes, and the
numbers that were drawn. matplotlib is imported when the first plot is drawn.
"""

from gofport.plots.calibration import belt, reliability
from gofport.plots.canvas import Plot
from gofport.plots.numbers import Process, Reliability
from gofport.plots.panels import Panel
from gofport.plots.residual_plots import cumulative_residuals, residuals
from gofport.plots.significance import pvalue_change, pvalues

__all__ = [
    "Panel",
    "Plot",
    "Process",
    "Reliability",
    "belt",
    "cumulative_residuals",
    "pvalue_change",
    "pvalues",
    "reliability",
    "residuals",
]
