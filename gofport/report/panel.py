"""The recommended tests. docs/which-test.md gives the evidence for them."""

from gofport.model.core import Model

HEADLINE = "omnibus"
_FITTED = (
    HEADLINE,
    "stukel_score",
    "information_matrix",
    "le_cessie",
    "giviti_internal",
    "hosmer_lemeshow",
)
_TRAINING_RISKS = ("giviti_internal", "hosmer_lemeshow")
_EXTERNAL = ("giviti_external", "unreliability", "spiegelhalter", "hosmer_lemeshow")


def recommended(model: Model) -> tuple[str, ...]:
    """The panel for this kind of model and sample."""
    if model.sample == "external":
        return _EXTERNAL
    return _FITTED if (model.refit or model).is_logit_fit else _TRAINING_RISKS
