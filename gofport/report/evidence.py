"""What vouches for a test: its R references, and the cells that were recorded from them."""

import json
from collections.abc import Iterable
from dataclasses import dataclass

from gofport._catalog import entries
from gofport._catalog.entry import Reference
from gofport._resources import FIXTURES


@dataclass(frozen=True)
class Evidence:
    """The references of one test in one R script, with the versions that answered."""

    references: tuple[Reference, ...]
    versions: str
    cells: int


def list_versions(versions: dict[str, str]) -> str:
    """The packages with their versions, and R last."""
    names = sorted(versions, key=lambda name: (name == "R", name.casefold()))
    return ", ".join(f"{name} {versions[name]}" for name in names)


def evidence_for(tests: Iterable[str]) -> dict[str, list[Evidence]]:
    """Each test's evidence. A test that this release does not know has none."""
    scripts = json.loads((FIXTURES / "manifest.json").read_text("utf-8"))["scripts"]
    found: dict[str, list[Evidence]] = {}
    for test in tests:
        by_script: dict[str, dict[tuple[str, str], Reference]] = {}
        for reference in entries()[test].references if test in entries() else ():
            by_script.setdefault(reference.script, {})[reference.call, reference.level] = reference
        found[test] = []
        for script, references in by_script.items():
            stamp = scripts.get(script, {"versions": {}, "cells": {}})
            versions, cells = list_versions(stamp["versions"]), stamp["cells"].get(test, 0)
            found[test].append(Evidence(tuple(references.values()), versions, cells))
    return found
