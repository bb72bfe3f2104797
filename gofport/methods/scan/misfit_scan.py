"""`misfit_scan`: one test that searches for a misfit, says where it is, and offers a repair."""

from dataclasses import dataclass, field
from math import inf
from typing import Any

from gofport.common.display.shown import Layout
from gofport.common.display.table import Table
from gofport.common.options import check_choice, check_count
from gofport.common.types import Sample
from gofport.methods.scan.covariates import further_variables, own_variables
from gofport.methods.scan.diagnosis.findings import Finding, impossible
from gofport.methods.scan.diagnosis.places import describe
from gofport.methods.scan.repairs.formulas import specification_of
from gofport.methods.scan.scanning import Scan, require_searchable, scan
from gofport.methods.scan.search import IN_DETAIL, IN_PATCHES, IN_PRODUCTS
from gofport.methods.shared.imputer import MAIN_EFFECTS, check_rubin
from gofport.methods.shared.public import method
from gofport.methods.shared.result import Result, format_pvalue, p_equals
from gofport.model.core import Model
from gofport.numerics.execution.blas import one_blas_thread
from gofport.numerics.execution.devices import resolve_device
from gofport.numerics.rstream import RandomState, as_stream

_ENOUGH_CLUSTERS = 50


@dataclass(frozen=True, kw_only=True, eq=False)
class ScanResult(Result):
    """`statistic` is the evidence of misfit, as the log of a mean of likelihood ratios.

    `findings` has the strongest place, whatever its p-value, and up to four distinct others whose
    p-values are below 0.1. `searched` names the variables, and `calibration` is "outcomes",
    "sampled", "normal", "clusters", "design", "imputations" or "rubin".
    """

    findings: tuple[Finding, ...]
    searched: tuple[str, ...] = field(repr=False)
    calibration: str

    @property
    def mc_error(self) -> float | None:
        """The Monte Carlo standard error of the p-value, or None where that is extrapolated."""
        is_counted = (self.pvalue or 0.0) * ((self.resamples or 0) + 1) > 1.5
        return super().mc_error if is_counted else None

    def _details(self) -> list[Table]:
        return []

    def _layout(self, is_narrow: bool) -> Layout:
        tables, notes = super()._layout(is_narrow)
        clear = [f for f in self.findings if f.pvalue < 0.05]
        return tables, [*(f"{f.text} ({p_equals(format_pvalue(f.pvalue))})" for f in clear), *notes]


def _cautions(model: Model, sample: Sample, found: Scan) -> tuple[str, ...]:
    notes, variables = [], len(found.axes)
    if found.calibration == "clusters" and model.cluster_count < _ENOUGH_CLUSTERS:
        notes.append(f"With fewer than {_ENOUGH_CLUSTERS} clusters the p-value is only rough.")
    if model.imputations:
        notes.append(
            "Imputed values follow the imputation model. It hides some of any misfit that it does "
            "not allow for, and it can cause one if it lacks the outcome or a term of the model."
        )
    if found.calibration == "imputations":
        notes.append(MAIN_EFFECTS)
    if sample == "internal" and not model.is_logit_fit:
        notes.append("The design behind these risks is not known, so the p-value is conservative.")
    if not variables:
        notes.append("Only the range of the risks is searched. Pass covariates= to find subgroups.")
    if variables > IN_PATCHES:
        reach = {"subgroups": IN_PATCHES, "pairs": IN_PRODUCTS, "steps": IN_DETAIL}
        limited = ", ".join(f"{k} among {most}" for k, most in reach.items() if most < variables)
        notes.append(f"Of the variables most tied to the risk, the search tries {limited}.")
    return tuple(notes)


@method
def misfit_scan(
    model: Model,
    *,
    covariates: Any = None,
    sample: Sample | None = None,
    resamples: int = 999,
    calibration: str = "auto",
    rng: RandomState = None,
    device: str = "cpu",
) -> ScanResult:
    """Search for a misfit, say where it is, and offer a repaired formula.

    Each member of the search is a score test for one more term: a bend, step or bump in one
    variable or in the risk itself, a product, patch or ramp of two or three variables, or a pool of
    neighbourhoods that assumes no shape. The members are averaged as likelihood ratios, and the
    average is ranked among those of draws from the model. So is each place's part of it, and so
    the p-values allow for the whole search. The method is gofport's own, and the reference is
    in-house R.

    Null hypothesis: the model gives every row its true risk, given the variables searched.

    Assumptions: independent rows, or 50 or more independent clusters with `cluster=`, or a declared
    design: sampling weights, strata, a prevalence or censoring. The risks are a maximum-likelihood
    logit fit to these data, or any model's on new data.

    How to read it: a small p-value is evidence of misfit, and `findings[0]` says where. Its repair
    is chosen from these data, so only new data can confirm it. `repair` goes on until the model
    passes.

    Parameters
    ----------
    covariates
        A table of further columns to search, with a row for each of the model's: those that it
        left out, or those behind bare risks. Text and missing values are allowed.
    sample
        "internal" for the training data, or "external". By default it is worked out.
    resamples
        The number of draws. A p-value below 1 / (`resamples` + 1) is extrapolated from them.
    calibration
        "outcomes" draws outcomes from the risks. On large data "auto" takes "sampled", which
        draws them for a sample of the rows, or with many events "normal", which draws the scores
        from their large-sample distribution. With clusters, weights, strata or censoring, the
        sampling units' parts of the scores are drawn instead. For imputed data sets, "rubin" allows
        for an imputation model of any shape. "auto" takes it unless the variables show that their
        values were drawn from a regression, which is then taken to have main effects alone.
    rng
        An integer seed, an `RStream`, a numpy Generator, or None for a fresh seed.
    device
        "cpu", "cuda" (through CuPy) or "sycl" (through dpnp).

    References
    ----------
    .. [1] Westfall, P. H. and Young, S. S. (1993). "Resampling-Based Multiple Testing: Examples and
       Methods for p-Value Adjustment." Wiley.

    Examples
    --------
    >>> import gofport
    >>> model = gofport.fit("low ~ age + lwt + C(race) + smoke", gofport.datasets.lbw())
    >>> scan = gofport.misfit_scan(model, rng=1)
    >>> scan.pvalue > 0.05, sorted(scan.searched)
    (True, ['age', 'lwt', 'race', 'smoke'])
    """
    resamples, sample = check_count("resamples", resamples), sample or model.sample
    check_choice("sample", sample, ("internal", "external"))
    check_choice("calibration", calibration, ("auto", "outcomes", "sampled", "normal", "rubin"))
    check_rubin(calibration, model)
    target, stream = resolve_device(device), as_stream(rng)
    seed = stream.origin
    require_searchable(model)
    own = own_variables(model)
    further, notes = ([], ()) if covariates is None else further_variables(model, covariates, own)
    found = scan(model, own + further, sample, resamples, calibration, stream, target)
    data, axes, outcome = found.data, found.axes, found.outcome
    with one_blas_thread():  # many small products, between which idle threads would spin
        findings = describe(model, found, own, specification_of(model, own, further))
    statistic = outcome.statistic
    notes += _cautions(model, sample, found)
    if contradiction := impossible(data, model):
        findings, statistic = [contradiction, *(f for f in findings[:4] if f.pvalue < 0.1)], inf
    elif statistic > outcome.null.max() + 1e-6:
        notes += ("No draw was as extreme as the data, so the p-value is extrapolated.",)
    return ScanResult(
        test="misfit_scan",
        statistic=statistic,
        pvalue=findings[0].pvalue,
        notes=notes,
        seed=seed,
        resamples=resamples,
        null_distribution=outcome.null,
        findings=tuple(findings),
        searched=tuple(axis.name for axis in axes),
        calibration=found.calibration,
    )
