"""A Griffe extension that fits our numpy-style docstrings to mkdocstrings."""

import re
from typing import Any

import griffe
from griffe import ParameterKind as Kind

METHOD = "gofport.methods.shared.public.method"


class Docstrings(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        """Numbered references become a Markdown list."""
        if obj.docstring is not None:
            text = obj.docstring.value
            obj.docstring.value = re.sub(r"^\.\. \[(\d+)\]", r"\1.", text, flags=re.M)

    def on_class(self, *, cls: griffe.Class, **_: Any) -> None:
        """A class that lists its public attributes shows no others."""
        text = cls.docstring.value if cls.docstring else ""
        if listed := re.search(r"The public attributes are ([^.]*)", text):
            for name in cls.members.keys() - re.findall(r"`(\w+)`", listed[1]):
                cls.del_member(name)

    def on_function(self, *, func: griffe.Function, **_: Any) -> None:
        """Show `*inputs` and the options. The keywords that go with them are `as_model`'s."""
        is_method = any(decorator.callable_path == METHOD for decorator in func.decorators)
        if is_method or ("inputs" in func.parameters and func.name != "as_model"):
            shared = func.modules_collection["gofport.as_model"].parameters
            own = [p for p in func.parameters if p.kind is Kind.keyword_only]
            func.parameters = griffe.Parameters(
                griffe.Parameter("inputs", kind=Kind.var_positional),
                *(p for p in own if p.name not in shared),
            )
