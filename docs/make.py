"""Rewrite the manual's lists of tests and public names from the code: python docs/make.py."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import gofport
from gofport.catalogue import entries, tests
from gofport.catalogue.evidence import evidence_for

DOCS = Path(__file__).resolve().parent
MAIN_CLASSES = ("Model", "Report", "Result", "RStream", "Scenario", "Simulation")


def fill(page: str, name: str, text: str) -> str:
    """Replace what lies between the page's markers for `name`."""
    start, end = f"<!-- {name} -->\n", f"<!-- end of {name} -->"
    return page[: page.index(start)] + start + text.strip() + "\n" + page[page.index(end) :]


def catalogue() -> str:
    lines = []
    for family, rows in gofport.catalog().groupby("family", sort=False):
        lines += [f"### {family[0].upper()}{family[1:]}", ""]
        lines += [
            "| id | Test | Needs | Time | R reference | Source | Level |",
            "|---|---|---|---|---|---|---|",
        ]
        for row in rows.itertuples():
            cells = [f"[`{row.test}`](api/tests.md#{row.test})", row.title, row.needs, row.cost]
            lines.append("| " + " | ".join([*cells, row.reference, row.source, row.level]) + " |")
        lines.append("")
    return "\n".join(lines)


def public_names() -> Iterator[tuple[str, str, Any]]:
    """Each public name with its package: functions first, and tests in the catalogue's order."""
    for package in (gofport, gofport.plots, gofport.datasets):
        listed = [name for name in entries() if package is gofport]
        for name in dict.fromkeys([*listed, *sorted(package.__all__, key=str.swapcase)]):
            if not inspect.ismodule(thing := getattr(package, name)):
                yield package.__name__, name, thing


def page_of(package: str, name: str, thing: Any) -> str:
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return "errors"
    if inspect.isclass(thing) and name not in MAIN_CLASSES:
        return "results"
    if package != "gofport":
        return package.removeprefix("gofport.")
    if name in tests():
        return "tests"
    return "measures" if name in entries() and name != "fit" else "main"


def indexes() -> dict[str, str]:
    """By API page, a heading and a summary for each name. hooks.py puts the docstring there."""
    found: dict[str, str] = {}
    for package, name, thing in public_names():
        summary = " ".join(inspect.cleandoc(thing.__doc__).split("\n\n")[0].split())
        source = Path(inspect.getfile(inspect.unwrap(thing)))
        link = source.relative_to(Path(gofport.__file__).parents[1]).as_posix()
        page = f"api/{page_of(package, name, thing)}.md"
        entry = f"## {name}\n\n[`{package}.{name}`](../../{link}): {summary}\n\n"
        found[page] = found.get(page, "") + entry
    return found


def counts() -> str:
    """How much R has answered, by source."""
    recorded = [evidence for test in entries() for evidence in evidence_for(test)]
    lines = ["| Recorded from R | Statistics and p-values | All cells |", "|---|--:|--:|"]
    for source in ("package", "adapted", "in-house"):
        own = [evidence for evidence in recorded if evidence.source == source]
        lines.append(
            f"| {source} | {sum(e.results for e in own):,} | {sum(e.cells for e in own):,} |"
        )
    return "\n".join(lines)


def pages() -> dict[Path, str]:
    """Each generated page as it should be."""
    made = {page: ("names", text) for page, text in indexes().items()}
    made["tests.md"] = ("catalogue", catalogue())
    made["parity.md"] = ("counts", counts())
    return {DOCS / k: fill((DOCS / k).read_text("utf-8"), *part) for k, part in made.items()}


if __name__ == "__main__":
    for path, content in pages().items():
        path.write_text(content, "utf-8")
