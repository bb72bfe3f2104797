"""The values of `--option TEST.NAME=VALUE`."""

import ast
from typing import Any

from gofport.common.errors import InputError

_WORDS = {"true": True, "false": False, "none": None}


def parse_settings(settings: tuple[str, ...]) -> dict[str, dict[str, Any]]:
    """Each test's options by name."""
    options: dict[str, dict[str, Any]] = {}
    for setting in settings:
        target, _, text = setting.partition("=")
        test, _, name = target.strip().rpartition(".")
        if not (test and name and text.strip()):
            raise InputError(
                f"--option takes TEST.NAME=VALUE, as in hosmer_lemeshow.groups=8, not {setting!r}."
            )
        value = _value(text)
        if options.setdefault(test, {}).setdefault(name, value) != value:
            raise InputError(f"--option sets {target} twice, to different values.")
    return options


def _value(text: str) -> Any:
    """A number, true, false, none or a word; or a list of them, separated by commas."""
    text = text.strip()
    if "," in text:
        return [_value(part) for part in text.strip("[]").split(",") if part.strip()]
    try:
        value = ast.literal_eval(text)
    except (SyntaxError, ValueError):
        return _WORDS.get(text.lower(), text)
    is_whole = isinstance(value, float) and value.is_integer() and "e" in text.lower()
    return int(value) if is_whole else value
