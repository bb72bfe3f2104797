"""Which R call vouches for which test.

Each module below lists `REFERENCES` by test id, or `FURTHER` ones for tests that another lists.
"""

import pkgutil
from functools import cache
from importlib import import_module

from gofport.parity.references.reference import Reference


@cache
def references() -> dict[str, tuple[Reference, ...]]:
    """Each test's references, of which the first is the one that its defaults follow."""
    found = pkgutil.walk_packages(__path__, f"{__name__}.")
    modules = [
        import_module(at.name) for at in sorted(found, key=lambda at: at.name.split(".")[-1])
    ]
    listed = {k: v for module in modules for k, v in getattr(module, "REFERENCES", {}).items()}
    for module in modules:
        for test, further in getattr(module, "FURTHER", {}).items():
            listed[test] += further
    return listed
