"""How a reference is described: its R code, its cases, and where it gives no answer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from gofport.common.types import Floats

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Difference:
    """A known way in which R gives no usable answer. Each `id` has a row in docs/differences.md.

    `pattern` is a regular expression for R's error, or for the text that the script gave to
    `differs()`. `expect` is what gofport must do there; None means that either may be right.
    """

    id: str
    pattern: str
    expect: Literal["answers", "refuses"] | None


@dataclass(frozen=True)
class Reference:
    """One function of one script in reference_r/, and the cases on which it is called.

    Attributes
    ----------
    call
        The R call as a user would recognise it.
    options, variants
        The options of each case. `variants` run only on the fixtures tagged "options". The key
        `seed` means `set.seed(seed)` in R, and `rng=RStream(seed)` here.
    only, max_rows
        Restrict the fixtures to these names or tags, and to this many observations.
    compute
        Replaces `entry.function(model, **options)`. It gets the model, the options, and the values
        that R returned under "input." for a replay.
    agree
        Whether R's sample and ours agree, at the statistical level. By default, a two-sample
        Kolmogorov-Smirnov test at 0.001.
    """

    script: str
    function: str
    call: str
    source: Literal["package", "in-house", "published"] = "package"
    level: Literal["exact", "same seed", "replay", "statistical"] = "exact"
    options: tuple[Options, ...] = ({},)
    variants: tuple[Options, ...] = ()
    only: tuple[str, ...] = ()
    max_rows: int | None = None
    differences: tuple[Difference, ...] = ()
    compute: Callable[[Any, dict[str, Any], dict[str, Floats]], Any] | None = None
    agree: Callable[[Floats, Floats], bool] | None = None
