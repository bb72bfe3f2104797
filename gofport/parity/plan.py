"""The cases of the parity suite: one for each reference, fixture and set of options."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from gofport.catalogue import entries
from gofport.catalogue.entry import Entry
from gofport.parity.fixtures import Fixture
from gofport.parity.references import references
from gofport.parity.references.reference import Options, Reference


@dataclass(frozen=True, eq=False)
class Case:
    """One call, made in R and in gofport."""

    entry: Entry
    reference: Reference
    fixture: Fixture
    options: Options

    @property
    def key(self) -> str:
        """The case's name in a file of cells."""
        options = " ".join(f"{name}={value}" for name, value in sorted(self.options.items()))
        test, function = self.entry.id, self.reference.function
        name = test if function == test else f"{test}/{function}"
        return f"{name} | {self.fixture.name} | {options or 'defaults'}"

    @property
    def is_affordable(self) -> bool:
        """Whether the data are small enough for this reference's R code."""
        return self.reference.max_rows is None or self.fixture.rows <= self.reference.max_rows


def plan(fixtures: Iterable[Fixture], selected: Iterable[Entry] | None = None) -> Iterator[Case]:
    """Every case that applies, affordable or not, in a fixed order."""
    fixtures = list(fixtures)
    for entry in entries().values() if selected is None else selected:
        for reference in references()[entry.id]:
            for fixture in fixtures:
                if entry.needs == "fit" and "fit" not in fixture.tags:
                    continue
                if reference.only and fixture.tags.isdisjoint(reference.only):
                    continue
                extra = reference.variants if "options" in fixture.tags else ()
                for options in reference.options + extra:
                    yield Case(entry, reference, fixture, options)


def by_script(cases: Iterable[Case]) -> dict[str, list[Case]]:
    """The affordable cases, by the R script that answers them."""
    scripts: dict[str, list[Case]] = {}
    for case in cases:
        if case.is_affordable:
            scripts.setdefault(case.reference.script, []).append(case)
    return dict(sorted(scripts.items()))
