"""Where the fixtures and R scripts are: inside the installed package, or beside a checkout's."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_HOME = _PACKAGE if (_PACKAGE / "fixtures").is_dir() else _PACKAGE.parent

FIXTURES = _HOME / "fixtures"
REFERENCE_R = _HOME / "reference_r"
