"""What the catalogue says about a test."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import import_module
from inspect import signature
from typing import Any, Literal


@dataclass(frozen=True)
class Entry:
    """A test, measure or plot, with every trait that other code turns on.

    Attributes
    ----------
    id
        The permanent name under which gofport exports it.
    needs
        "risks" if outcomes and risks suffice, and "fit" for a logit fit with its design.
    cost
        How the time grows with n.
    family
        Entries of the families "measure" and "plot" are not tests.
    judges
        What it is given on the training data of a fit that is not maximum likelihood. "form" is
        the unpenalised refit. "risks" are the fit's own, with a note. "validation" takes those too,
        and words its own note. "learner" is a classifier as it is, and otherwise the refit.
    takes
        "risks"; "classes" if a yes/no test will do as well; or "scores" if only their order counts.
    takes_new_data
        Whether it also takes a fit with `data=`, as `run` does.
    holds_under_clusters
        Whether it allows for dependent rows, or gives no p-value or interval that they could spoil.
    holds_under_weights
        Whether it allows for sampling weights, strata, a prevalence and censoring. If not, it is
        refused there, unless it is a test and the model a fit to cases and controls.
    holds_under_imputation
        Whether it has a pooled form for imputed data sets. If not, it is refused there.
    holds_with
        Whether its p-value holds with so many columns, observations and information (the sum of the
        outcomes' variances). None if the width does not matter.
    in_report
        The options that a report gives it, unless the user sets them.
    statistic_is_pvalue
        Whether a small statistic rejects when it gives no p-value.
    splits_repeats
        Whether it takes each repeat of a row that has a frequency on its own.
    one_blas_thread
        Whether it multiplies only a few long vectors. BLAS would spread that over threads which
        gain nothing, and which then spin on the cores that `thread_map` needs.
    added_late
        Whether some release lacked it, as do the checkpoints of `tests="all"` that it wrote.
    """

    id: str
    title: str
    needs: Literal["risks", "fit"]
    cost: Literal["linear", "linear, repeated", "quadratic", "cubic"] = "linear"
    family: str = ""
    judges: Literal["form", "risks", "validation", "learner"] = "form"
    takes: Literal["risks", "classes", "scores"] = "risks"
    takes_new_data: bool = False
    holds_under_clusters: bool = False
    holds_under_weights: bool = False
    holds_under_imputation: bool = False
    holds_with: Callable[[int, int, float], bool] | None = None
    in_report: Mapping[str, Any] = field(default_factory=dict, hash=False)
    statistic_is_pvalue: bool = False
    splits_repeats: bool = False
    one_blas_thread: bool = False
    added_late: bool = False

    @property
    def is_test(self) -> bool:
        """Whether this is among the tests."""
        return self.family not in ("measure", "plot")

    @property
    def function(self) -> Callable[..., Any]:
        """The public function, whose module is imported only now."""
        return getattr(
            import_module("gofport.plots" if self.family == "plot" else "gofport"), self.id
        )

    @cached_property
    def options(self) -> frozenset[str]:
        """The names of the function's own options."""
        plain = getattr(self.function, "__wrapped__", self.function)
        return frozenset(list(signature(plain).parameters)[1:])

    @property
    def is_random(self) -> bool:
        """Whether the result depends on random draws."""
        return "rng" in self.options

    @property
    def can_bootstrap(self) -> bool:
        """Whether a test takes `bootstrap=`, as its own option or as one that it is given."""
        return "bootstrap" in self.options or not self.is_random


def family(name: str, *members: Entry) -> list[Entry]:
    """The entries, as members of the family `name`."""
    return [replace(entry, family=name) for entry in members]
