"""Which R call vouches for which test. Each module here lists `REFERENCES` by test id."""

import pkgutil
from functools import cache
from importlib import import_module

from gofport.parity.references.reference import Reference


@cache
def references() -> dict[str, tuple[Reference, ...]]:
    """Each test's references, of which the first is the one that its defaults follow."""
    modules = (import_module(f"{__name__}.{at.name}") for at in pkgutil.iter_modules(__path__))
    return {k: v for module in modules for k, v in getattr(module, "REFERENCES", {}).items()}
