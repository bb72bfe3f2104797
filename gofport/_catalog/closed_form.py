"""Closed-form tests of a fitted model."""

from gofport._catalog.entry import Difference, Entry, Reference
from gofport._catalog.shared import (
    ALIASED,
    NO_DF,
    NO_INTERCEPT,
    NO_VARIANCE,
    bootstrapped,
    eg,
    in_house,
    logisticdx,
)
from gofport.methods import pearson, pulkstenis_robinson, standardized, stukel
from gofport.methods.information_matrix import information_matrix

_PEARSON, _LINK = "Pearson and deviance", "link and specification"
_ONE_SIDE = Difference("one-stukel-term", "counts a Stukel term that adds nothing", None)
_TWO_SIDED = ({"alternative": "two-sided"},)


def _glm(name: str, label: str) -> tuple[Reference, ...]:
    direct = Reference("stats", name, "stats::glm", differences=(NO_DF,))
    return direct, logisticdx(name, f"gof {label}", only=("binary",))


def _stukel(name: str, title: str, label: str) -> Entry:
    reference = logisticdx(name, f"gof {label}", differences=(_ONE_SIDE,))
    more = (Reference("stats", name, "stats::anova"),) if name == "stukel_lr" else ()
    return Entry(getattr(stukel, name), f"Stukel {title}", _LINK, "fit", (reference, *more))


ENTRIES = (
    Entry(pearson.pearson, "Pearson chi-square", _PEARSON, "fit", _glm("pearson", "PrI")),
    Entry(pearson.deviance, "Deviance", _PEARSON, "fit", _glm("deviance", "drI")),
    Entry(
        pearson.pearson_grouped,
        "Pearson chi-square by pattern",
        _PEARSON,
        "fit",
        (logisticdx("pearson_grouped", "gof PrG"),),
    ),
    Entry(
        pearson.deviance_grouped,
        "Deviance by pattern",
        _PEARSON,
        "fit",
        (logisticdx("deviance_grouped", "gof drG"),),
    ),
    Entry(
        standardized.osius_rojek,
        "Osius-Rojek",
        _PEARSON,
        "fit",
        (logisticdx("osius_rojek", "gof OsRo"),),
    ),
    Entry(
        standardized.mccullagh,
        "McCullagh",
        _PEARSON,
        "fit",
        (
            eg(
                "mccullagh",
                "McCullagh",
                max_rows=5000,
                differences=(Difference("ill-conditioned", "singular", "answers"),),
            ),
            in_house("mccullagh", options=_TWO_SIDED, max_rows=1000),
        ),
    ),
    Entry(
        standardized.mccullagh_grouped,
        "McCullagh by pattern",
        _PEARSON,
        "fit",
        (in_house("mccullagh_grouped", variants=_TWO_SIDED),),
    ),
    Entry(
        standardized.farrington,
        "Farrington",
        _PEARSON,
        "fit",
        (eg("farrington", "ef.gof(G = NULL)", max_rows=5000),),
    ),
    Entry(
        standardized.windmeijer,
        "Windmeijer",
        _PEARSON,
        "fit",
        (in_house("windmeijer", variants=({"cutoff": 0.1},)),),
    ),
    Entry(
        standardized.copas,
        "Copas unweighted sum of squares",
        _PEARSON,
        "fit",
        (
            Reference(
                "rms",
                "copas",
                'rms::residuals.lrm(type = "gof")',
                differences=(ALIASED, NO_INTERCEPT, NO_VARIANCE),
            ),
        ),
    ),
    Entry(
        information_matrix,
        "White's information matrix",
        _LINK,
        "fit",
        (
            eg(
                "information_matrix",
                "Information-Matrix",
                differences=(Difference("ill-conditioned", "singular|too extreme", None),),
            ),
            in_house("information_matrix"),
        ),
    ),
    Entry(
        stukel.stukel_score,
        "Stukel joint score",
        _LINK,
        "fit",
        (
            Reference("stats", "stukel_score", 'stats::anova(test = "Rao")'),
            bootstrapped(
                "stukel_score", options=({"seed": 7, "bootstrap": 99},), only=("options", "offset")
            ),
        ),
    ),
    _stukel("stukel_score_upper", "score, upper tail", "SstPgeq0.5"),
    _stukel("stukel_score_lower", "score, lower tail", "SstPl0.5"),
    _stukel("stukel_score_sum", "sum of scores", "SstBoth"),
    _stukel("stukel_lr", "likelihood ratio", "SllBoth"),
    _stukel("stukel_lr_upper", "likelihood ratio, upper tail", "SllPgeq0.5"),
    _stukel("stukel_lr_lower", "likelihood ratio, lower tail", "SllPl0.5"),
    Entry(
        pulkstenis_robinson.pulkstenis_robinson,
        "Pulkstenis-Robinson",
        "covariate space",
        "fit",
        (
            eg("pulkstenis_robinson", "Pulkstenis-Robinson"),
            eg(
                "pulkstenis_robinson",
                "Pulkstenis-Robinson",
                options=({"categorical": "smoke"},),
                only=("lbw_a", "lbw_b_factor"),
            ),
        ),
    ),
    Entry(
        pulkstenis_robinson.pulkstenis_robinson_deviance,
        "Pulkstenis-Robinson deviance",
        "covariate space",
        "fit",
        (in_house("pulkstenis_robinson_deviance"),),
    ),
)
