"""Every test and measure documents itself. The examples run as doctests."""

import inspect
import re

import pytest

from gofport.catalogue import entries


def sections(function):
    """A numpy-style docstring's text by heading. What precedes the first has the heading ""."""
    parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(function), flags=re.M)
    return dict(zip(["", *parts[1::2]], parts[::2], strict=True))


def faults(entry):
    parts = sections(entry.function)
    prose = " ".join(f"{parts['']} {parts.get('Notes', '')}".lower().split())
    described = re.findall(r"^\w[\w, ]*$", parts.get("Parameters", ""), re.M)
    options = inspect.signature(inspect.unwrap(entry.function)).parameters.keys() - {"model"}
    named = set(re.findall(r"\w+", " ".join(described)))
    named |= set(re.findall(r"`(\w+)=`", parts.get("Parameters", "")))
    wanted = {
        "the null hypothesis": entry.family == "measure" or "null hypothesis" in prose,
        "assumptions": re.search(r"assumptions:|it needs [^.]*, and ", prose),
        "independent rows": "independent" in prose,
        "how to read it": re.search(r"how to read it:|a small p-value", prose),
        "a dated reference": re.match(r"\.\. \[1\] .*\(\d{4}\)", parts.get("References", "")),
        "an example": f"gofport.{entry.id}(" in parts.get("Examples", ""),
        **{f"the option {option}": option in named for option in options},
    }
    return [part for part, is_there in wanted.items() if not is_there]


@pytest.mark.parametrize("name", entries())
def test_the_docstring_has_every_part(name):
    assert faults(entries()[name]) == []


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("Null hypothesis", "the null hypothesis"),
        ("Assumptions", "assumptions"),
        ("independent", "independent rows"),
        ("How to read it", "how to read it"),
        ("(2018)", "a dated reference"),
        ("gofport.lai_liu(", "an example"),
        ("\nalpha", "the option alpha"),
    ],
)
def test_a_missing_part_is_found(text, fault, monkeypatch):
    entry = entries()["lai_liu"]
    monkeypatch.setattr(entry.function, "__doc__", inspect.getdoc(entry.function).replace(text, ""))
    assert faults(entry) == [fault]
