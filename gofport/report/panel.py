"""The recommended tests. docs/size-and-power.md gives the evidence for them.

With an expected count below 1, `hosmer_lemeshow` falls below 0.0001 in about 1% of right models,
which is why more is then asked of it.
"""

from gofport.methods.shared.far_tails import trusted_pvalue
from gofport.methods.shared.groups import GroupedResult
from gofport.methods.shared.result import Result
from gofport.model.core import Model

SCAN = "misfit_scan"
SUBGROUPS = "subgroup_calibration"
FOR_SURVEYS = "archer_lemeshow"
_HEADLINES = (SCAN, "omnibus")
_DECISIVE, _DECISIVE_IF_SPARSE = 1e-4, 1e-10
_FITTED = (
    SCAN,
    "omnibus",
    "stukel_score",
    "information_matrix",
    "le_cessie",
    "giviti_internal",
    "hosmer_lemeshow",
)
_TRAINING_RISKS = (SCAN, "giviti_internal", "hosmer_lemeshow")
_EXTERNAL = (SCAN, "giviti_external", "unreliability", "spiegelhalter", "hosmer_lemeshow")


def recommended(model: Model) -> tuple[str, ...]:
    """The panel for this kind of model and sample."""
    if model.imputations:
        return (SCAN,)
    if model.is_weighted and not (model.sampling.prevalence and model.is_logit_fit):
        return (SCAN,)
    if model.sample == "external":
        return _EXTERNAL
    return _FITTED if (model.refit or model).is_logit_fit else _TRAINING_RISKS


def is_only_shown(test: str, model: Model) -> bool:
    """Whether readers expect this test under a design, though its size is off there."""
    return test == FOR_SURVEYS and model.is_weighted


def _is_decisive(result: Result) -> bool:
    """With an expected count below 1, a chi-square's tail is far too thin, so more is asked."""
    is_sparse = (
        isinstance(result, GroupedResult)
        and result.table.filter(like="expected").min(axis=None) < 1
    )
    return (trusted_pvalue(result) or 0.0) < (_DECISIVE_IF_SPARSE if is_sparse else _DECISIVE)


def behind_verdict(model: Model, results: dict[str, Result]) -> tuple[str, ...]:
    """Of the results whose p-values hold, those that the verdict rests on.

    That is the headline test alone, unless a recommended test is decisive where it is not. Then
    the recommended tests all count, with Bonferroni's correction. The test of subgroups, where the
    user asked for one, always counts.
    """
    headline = next((test for test in _HEADLINES if test in results), None)
    if headline is None:
        return tuple(results)
    panel = tuple(test for test in results if test in (headline, SUBGROUPS, *recommended(model)))
    heads = tuple(test for test in panel if test in (headline, SUBGROUPS))
    is_missed = min(results[test].pvalue or 0.0 for test in heads) > len(panel) * _DECISIVE
    return panel if is_missed and any(_is_decisive(results[test]) for test in panel) else heads
