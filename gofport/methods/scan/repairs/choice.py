"""The one change that best mends a model at some of the scan's places."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from itertools import combinations

import numpy as np

from gofport.common.types import Floats
from gofport.methods.scan.axes import Axis
from gofport.methods.scan.regions import with_round_cuts
from gofport.methods.scan.repairs import cuts
from gofport.methods.scan.repairs.changes import Change
from gofport.methods.scan.repairs.forms import MOST_COLUMNS, forms, products, with_lines
from gofport.methods.scan.repairs.formulas import Specification
from gofport.methods.scan.repairs.guards import has_a_sure_limit, is_its_own, is_wild
from gofport.methods.scan.repairs.links import Link, best_link
from gofport.methods.scan.repairs.refits import Refit, Refitter
from gofport.methods.scan.repairs.stand_in import SAMPLED_ROWS, stand_in
from gofport.methods.scan.repairs.terms import Terms, columns_of
from gofport.methods.scan.rows import Rows, rows_of
from gofport.methods.scan.scanning import Scan
from gofport.model.core import Model
from gofport.model.counts import Counts
from gofport.numerics.linalg import gram, whiten
from gofport.numerics.logistic import expit
from gofport.numerics.ties import strongest_first

# In deviance. A coefficient's optimism is about 2, and it costs 4 in all: between AIC and BIC.
_COEFFICIENT, _BEYOND_OPTIMISM = 4.0, 2.0
_WORTH = 2.0  # the least merit for which a formula is changed
_LINK_AHEAD = 6.0  # how far a link must lead, as one strong curve can pass for one
_BESIDE_LINK = 8.0  # the merit that a change must keep under a link that does better than it
_OTHER_LINK = 3.0  # the price of leaving the logit, whose coefficients are odds ratios
_ELSEWHERE = 2.0  # the price of leaving the place that the scan found
_MOST_TERMS = 3  # in one variable, past which more cuts would only trace the noise
_GUESSED = 3  # groups of variables, and then changes, that a guess tries
_HOPELESS = -10.0  # a merit after one step, which no refit would make up for
_WORK, _LEAST_REFITS, _MOST_REFITS = 1e8, 2, 20  # rows times columns squared, over the refits

Place = tuple[Axis, ...]


@dataclass(frozen=True, eq=False)
class Choice:
    """A change, the `terms` that it leaves and their refit. `merit` is its gain less all prices."""

    change: Change
    terms: Terms
    refit: Refit
    merit: float
    rival: Link | None = None  # one that does about as well


def merit_of(refit: Refit, price: float) -> float:
    """The gain that can be expected of new data, less the prices of coefficients and of choice."""
    gain = refit.gain / refit.inflation
    return gain - refit.optimism - _BEYOND_OPTIMISM * refit.span.df - price


@dataclass(frozen=True, eq=False)
class Repairer:
    """Chooses changes to `terms`. Their `fit` to the rows of `spec` is the scan's `data`."""

    spec: Specification
    terms: Terms
    fit: Counts
    data: Rows
    is_logit: bool  # whether the user's own link is that
    avoided: Sequence[Terms]  # those that a search has had already

    @classmethod
    def of(
        cls,
        spec: Specification,
        terms: Terms,
        fit: Counts,
        found: Scan,
        is_logit: bool = True,
        avoided: Sequence[Terms] = (),
    ) -> "Repairer":
        """The repairer of a fit that has been scanned."""
        data = found.data if is_logit else rows_of(Model(counts=fit), "internal")
        return cls(spec, with_lines(terms, found.axes, spec), fit, data, is_logit, avoided)

    @cached_property
    def refitter(self) -> Refitter:
        """What refits each change."""
        return Refitter(self.spec.data, self.fit, self.terms)

    def _groups(self, places: Sequence[Place]) -> list[Place]:
        """These places and the parts of each, with their variables in the model's order."""
        order = {source.name: at for at, source in enumerate(self.spec.data.sources or ())}
        groups: dict[Place, None] = {}
        for place in places:
            axes = sorted((a for a in place if a.name in order), key=lambda a: order[a.name])
            for size in range(1, len(axes) + 1):
                groups |= dict.fromkeys(combinations(axes, size))
        return [*groups]

    @cached_property
    def rounded(self) -> Callable[[Axis], Axis]:
        """Gives an axis with round cuts."""
        return cache(partial(with_round_cuts, trials=self.data.people))

    def changes_of(self, group: Place, *, with_cuts: bool = True) -> Iterator[Change]:
        """Every change to one variable, or to several together."""
        if len(group) == 1:
            yield from forms(group[0], self.spec, self.terms)
        else:
            yield from products(group, self.spec, self.terms)
        alone = [term[0].reads for term in self.terms if len(term) == 1]
        if with_cuts and all(sum(a.name in each for each in alone) < _MOST_TERMS for a in group):
            yield from cuts.in_group([*map(self.rounded, group)], self.data, self.spec)

    def _screened(
        self, groups: Sequence[Place], *, with_cuts: bool = True
    ) -> list[tuple[float, Change, Terms]]:
        """Each change with its merit after one Newton step, the best first."""
        found, seen = [], {frozenset(map(frozenset, each)) for each in (self.terms, *self.avoided)}
        own, row = {*self.terms}, self.spec.data.take(np.arange(1))
        for group in groups:
            refitter = self._screen_for(group)
            for change in self.changes_of(group, with_cuts=with_cuts):
                terms = change.made_on(self.terms)
                width = sum(len(columns_of(term, row)) for term in terms if term not in own)
                key = frozenset(map(frozenset, terms))
                if key not in seen and width <= 2 * MOST_COLUMNS and not self.spec.misread(terms):
                    span = refitter.span(terms)
                    if span.df <= MOST_COLUMNS and is_its_own(change, span, refitter, _COEFFICIENT):
                        rough = span.estimate - _COEFFICIENT * span.df - change.price
                        found.append((rough, change, terms))
                seen.add(key)
        return [found[at] for at in strongest_first([each[0] for each in found])]

    def _screen_for(self, group: Place) -> Refitter:
        if len(self.fit) <= 3 * SAMPLED_ROWS:
            return self.refitter
        rows = stand_in(self.spec.data, self.fit, [*map(self.rounded, group)])
        return Refitter(*rows, self.terms, self.refitter.unit)

    def ranked(self, places: Sequence[Place]) -> list[Choice]:
        """The changes at these places that are worth making, the best first.

        As many of the most promising are refitted as is quick. One that leaves an infinite
        coefficient comes after all that do not.
        """
        work = len(self.fit) * (self.refitter.rank + 3) ** 2
        count = int(np.clip(_WORK / work, _LEAST_REFITS, _MOST_REFITS))
        found: list[Choice] = []
        for tried, (rough, change, terms) in enumerate(self._screened(self._groups(places))):
            if tried >= (count if found else 2 * count) or rough < _HOPELESS:
                break
            if (choice := self._judged(change, terms)) and choice.merit > _WORTH:
                found.append(choice)
        order = strongest_first([choice.merit for choice in found])
        return sorted((found[at] for at in order), key=lambda choice: not choice.refit.is_finite)

    def guess(self, places: Sequence[Place]) -> Choice | None:
        """The most promising plain change that can be fitted, however little it gains."""
        tried = self._screened(self._groups(places)[::-1][:_GUESSED], with_cuts=False)[:_GUESSED]
        return next(filter(None, (self._judged(change, terms) for _, change, terms in tried)), None)

    def _judged(self, change: Change, terms: Terms) -> Choice | None:
        refit = self.refitter.refit(self.refitter.span(terms))
        if not refit.is_finite and not has_a_sure_limit(refit, self.refitter):
            return None
        merit = merit_of(refit, change.price)
        if merit > _WORTH and is_wild(change, refit, self.refitter):
            return None
        return Choice(change, terms, refit, merit)

    def _link(self) -> tuple[Link, float]:
        """The best other link, and its merit."""
        refitter = self.refitter
        link = best_link(refitter, _COEFFICIENT * refitter.unit)
        moved = (link.eta - refitter.fit.eta)[None]
        rest = moved - gram(moved, refitter.w, refitter.basis) @ refitter.basis
        inflation = refitter.inflation(whiten(rest, refitter.w, 1e-7, np.ones(1)).basis)
        return link, link.gain / inflation - _COEFFICIENT * link.df - _OTHER_LINK

    def _outlasts(self, choice: Choice, link: Link) -> bool:
        """Whether the change would still be worth making, were the link changed."""
        added = choice.refit.span.extra
        gain = link.score_for(added, self.refitter) / choice.refit.inflation
        return gain - _COEFFICIENT * len(added) - choice.change.price > _BESIDE_LINK

    def best(
        self, places: Sequence[Place], *, with_links: bool, near: Sequence[str] = ()
    ) -> Choice | Link | None:
        """The best change, or else the link if nothing but that is wrong.

        A change to the variables `near` the finding is kept unless another is clearly better.
        """
        choices = self.ranked(places)
        close = [each for each in choices if each.merit > choices[0].merit - _ELSEWHERE]
        choices = [each for each in close if {*each.change.variables} <= {*near}][:1] + choices
        if with_links and not self.spec.is_case_control:
            link, merit = self._link()
            if merit > (choices[0].merit + _LINK_AHEAD if choices else _WORTH):
                return next((each for each in choices if self._outlasts(each, link)), link)
            if choices and merit > choices[0].merit - _OTHER_LINK:
                return replace(choices[0], rival=link)
        return choices[0] if choices else None

    def risks(self, choice: Choice) -> Floats:
        """Every row's risk after the change."""
        risks = self.fit.p.copy()
        risks[self.refitter.live] = expit(choice.refit.eta)
        return risks
