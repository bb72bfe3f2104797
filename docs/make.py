"""Rewrite the parts of the manual that follow from the code: python docs/make.py."""

import inspect
import re
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import gofport
from gofport.catalogue import entries

DOCS = Path(__file__).resolve().parent


def fill(page: str, name: str, text: str) -> str:
    """Replace what lies between the page's markers for `name`."""
    start, end = f"<!-- {name} -->\n", f"<!-- end of {name} -->"
    return page[: page.index(start)] + start + text.strip() + "\n" + page[page.index(end) :]


def catalogue() -> str:
    lines = []
    for family, rows in gofport.catalog().groupby("family", sort=False):
        lines += [f"### {family[0].upper()}{family[1:]}", ""]
        lines += ["| id | Test | Needs | Time | R reference | Level |", "|---|---|---|---|---|---|"]
        for row in rows.itertuples():
            cells = [f"[`{row.test}`](api.md#{row.test})", row.title, row.needs, row.cost]
            lines.append("| " + " | ".join([*cells, row.reference, row.level]) + " |")
        lines.append("")
    return "\n".join(lines)


def prose(thing: Any) -> str:
    """A numpy-style docstring as Markdown, without its examples."""
    text = inspect.cleandoc(thing.__doc__ or "").split("\nExamples\n---")[0]
    text = re.sub(r"^\w+\n-{3,}\n", "", text, flags=re.M)

    def item(match: re.Match[str]) -> str:
        return f"- `{match[1]}`: {' '.join(match[2].split())}\n"

    return re.sub(r"^(\w[\w, ]*)\n((?:    .*\n?)+)", item, text, flags=re.M).strip()


def signature(name: str, function: Any) -> str:
    """The call without annotations, and without the inputs that every test shares."""
    plain = inspect.signature(getattr(function, "__wrapped__", function))
    shown = [p.replace(annotation=p.empty) for p in plain.parameters.values() if p.name != "self"]
    return f"`{name}{plain.replace(parameters=shown, return_annotation=plain.empty)}`"


def own_members(kind: type) -> list[str]:
    names = [field.name for field in fields(kind)]
    for base in kind.__mro__:
        names += [k for k, v in vars(base).items() if isinstance(v, property | cached_property)]
    common = dir(gofport.Result) + [field.name for field in fields(gofport.Result)]
    hidden = common if issubclass(kind, gofport.Result) else []
    return [name for name in dict.fromkeys(names) if name[0] != "_" and name not in hidden]


def describe(name: str, thing: Any, results: dict[type, None]) -> Iterator[str]:
    yield f"### {name}"
    if not inspect.isclass(thing):
        returns = inspect.signature(thing).return_annotation
        is_result = name in entries() and is_dataclass(returns) and returns is not gofport.Model
        if is_result and returns is not gofport.Result:
            results[returns] = None
        link = f" returns [`{returns.__name__}`](#{returns.__name__.lower()})" if is_result else ""
        yield signature(name, thing) + link
    yield prose(thing)
    if inspect.isclass(thing) and thing is not gofport.Model:
        public = [
            key for key in vars(thing) if key[0] != "_" and inspect.isroutine(getattr(thing, key))
        ]
        methods = [(key, getattr(thing, key)) for key in public]
        summaries = (" ".join(prose(method).split()) for _, method in methods)
        yield "\n".join(
            f"- {signature(*m)}: {text}" for m, text in zip(methods, summaries, strict=True)
        )


def reference() -> str:
    public = {name: getattr(gofport, name) for name in gofport.__all__}
    tests = [name for name, entry in entries().items() if entry.family != "measure"]
    measures = [name for name in entries() if name not in tests and name != "fit"]
    errors = [n for n, v in public.items() if inspect.isclass(v) and issubclass(v, Exception)]
    main = ["fit", "as_model", "Model", "run", "Report", "Result", "catalog", "RStream"]
    sections = {
        "Models and reports": main,
        "Tests": tests,
        "Measures": measures,
        "Simulation": ["simulate", "Scenario", "Simulation"],
    }
    missing = public.keys() - {"datasets", "plots", *errors}.union(*sections.values())
    if missing:
        raise SystemExit(f"These public names have no place in the reference: {missing}")
    parts: list[str] = []
    results: dict[type, None] = {}
    for title, names in sections.items():
        parts.append(f"## {title}")
        for name in names:
            parts += describe(name, public[name], results)
    for module in (gofport.plots, gofport.datasets):
        parts.append(f"## {module.__name__}")
        for name in module.__all__:
            parts += describe(name, getattr(module, name), results)
    parts.append("## Result types")
    for kind in results:
        base = "Beyond `Result`" if issubclass(kind, gofport.Result) else "Fields"
        listed = ", ".join(f"`{name}`" for name in own_members(kind))
        parts += [f"### {kind.__name__}", f"{base}: {listed}.", prose(kind)]
    parts.append("## Errors")
    bases = {name: ", ".join(b.__name__ for b in public[name].__bases__) for name in errors}
    parts.append("\n".join(f"- `{n}` ({bases[n]}): {prose(public[n])}" for n in errors))
    return "\n\n".join(filter(None, parts))


def pages() -> dict[Path, str]:
    """Each generated page as it should be."""
    made = {"tests.md": ("catalogue", catalogue()), "api.md": ("reference", reference())}
    return {DOCS / k: fill((DOCS / k).read_text("utf-8"), *part) for k, part in made.items()}


if __name__ == "__main__":
    for path, content in pages().items():
        path.write_text(content, "utf-8")
