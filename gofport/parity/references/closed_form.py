"""Closed-form tests of a fitted model."""

from gofport.parity.references.reference import Difference, Reference
from gofport.parity.references.shared import (
    ALIASED,
    NO_DF,
    NO_INTERCEPT,
    NO_VARIANCE,
    bootstrapped,
    eg,
    in_house,
    logisticdx,
)

_ONE_SIDE = Difference("one-stukel-term", "counts a Stukel term that adds nothing", None)
_TWO_SIDED = ({"alternative": "two-sided"},)


def _glm(name: str, label: str) -> tuple[Reference, ...]:
    direct = Reference("stats", name, "stats::glm", differences=(NO_DF,))
    return direct, logisticdx(name, f"gof {label}", only=("binary",))


def _stukel(name: str, label: str) -> tuple[Reference, ...]:
    reference = logisticdx(name, f"gof {label}", differences=(_ONE_SIDE,))
    more = (Reference("stats", name, "stats::anova"),) if name == "stukel_lr" else ()
    return (reference, *more)


REFERENCES = {
    "pearson": _glm("pearson", "PrI"),
    "deviance": _glm("deviance", "drI"),
    "pearson_grouped": (logisticdx("pearson_grouped", "gof PrG"),),
    "deviance_grouped": (logisticdx("deviance_grouped", "gof drG"),),
    "osius_rojek": (logisticdx("osius_rojek", "gof OsRo"),),
    "mccullagh": (
        eg(
            "mccullagh",
            "McCullagh",
            max_rows=5000,
            differences=(Difference("ill-conditioned", "singular", "answers"),),
        ),
        in_house("mccullagh", options=_TWO_SIDED, max_rows=1000),
    ),
    "mccullagh_grouped": (in_house("mccullagh_grouped", variants=_TWO_SIDED),),
    "farrington": (eg("farrington", "ef.gof(G = NULL)", max_rows=5000),),
    "windmeijer": (in_house("windmeijer", variants=({"cutoff": 0.1},)),),
    "copas": (
        Reference(
            "rms",
            "copas",
            'rms::residuals.lrm(type = "gof")',
            differences=(ALIASED, NO_INTERCEPT, NO_VARIANCE),
        ),
    ),
    "information_matrix": (
        eg(
            "information_matrix",
            "Information-Matrix",
            differences=(Difference("ill-conditioned", "singular|too extreme", None),),
        ),
        in_house("information_matrix"),
    ),
    "stukel_score": (
        Reference("stats", "stukel_score", 'stats::anova(test = "Rao")'),
        bootstrapped(
            "stukel_score", options=({"seed": 7, "bootstrap": 99},), only=("options", "offset")
        ),
    ),
    "stukel_score_upper": _stukel("stukel_score_upper", "SstPgeq0.5"),
    "stukel_score_lower": _stukel("stukel_score_lower", "SstPl0.5"),
    "stukel_score_sum": _stukel("stukel_score_sum", "SstBoth"),
    "stukel_lr": _stukel("stukel_lr", "SllBoth"),
    "stukel_lr_upper": _stukel("stukel_lr_upper", "SllPgeq0.5"),
    "stukel_lr_lower": _stukel("stukel_lr_lower", "SllPl0.5"),
    "pulkstenis_robinson": (
        eg("pulkstenis_robinson", "Pulkstenis-Robinson"),
        eg(
            "pulkstenis_robinson",
            "Pulkstenis-Robinson",
            options=({"categorical": "smoke"},),
            only=("lbw_a", "lbw_b_factor"),
        ),
    ),
    "pulkstenis_robinson_deviance": (in_house("pulkstenis_robinson_deviance"),),
}
