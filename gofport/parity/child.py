"""The child process of `bridge.call_r`: python child.py JOB ANSWER. It does not import gofport.

It uses rpy2's low-level interface alone, so no converter is involved and every number is a double.
"""

import os
import pickle
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

# rpy2 3.5 drops references to None that it never took, which is fatal before Python 3.12.
_SPARE_REFERENCES = [None] * 2_000_000


def start_r() -> Any:
    """Start the embedded R, or exit with the likely cause."""
    try:
        import rpy2.rinterface as r

        r.initr()
    except (ImportError, OSError, RuntimeError, ValueError, AttributeError) as error:
        sys.exit(
            f"rpy2 {version('rpy2')} could not start R: {error}\n"
            "Check that R is on the PATH. rpy2 3.6 and later need R 4.5; with an older R, "
            'run: pip uninstall rpy2-rinterface rpy2-robjects; pip install "rpy2>=3.5.17,<3.6"'
        )
    return r


def to_r(r: Any, value: Any) -> Any:
    """Build the R object for a number, text, array, list or dict."""
    if value is None:
        return r.NULL
    if isinstance(value, dict):
        named = r.ListSexpVector([to_r(r, item) for item in value.values()])
        if value:
            named.names = r.StrSexpVector(list(value))
        return named
    if isinstance(value, bool):
        return r.BoolSexpVector([value])
    if isinstance(value, str):
        return r.StrSexpVector([value])
    if isinstance(value, list | tuple):
        if value and all(isinstance(item, str) for item in value):
            return r.StrSexpVector(list(value))
        if not value or not all(isinstance(item, int | float) for item in value):
            return r.ListSexpVector([to_r(r, item) for item in value])
    array = np.asarray(value, dtype=np.float64)
    vector = r.FloatSexpVector(array.ravel(order="F").tolist())
    if array.ndim == 2:
        vector.do_slot_assign("dim", r.IntSexpVector(array.shape))
    return vector


def from_r(r: Any, value: Any) -> Any:
    """A named list becomes a dict, text a string, and numbers a list of floats."""
    if isinstance(value, r.ListSexpVector):
        names = list(value.names) if len(value) else []
        return {name: from_r(r, item) for name, item in zip(names, value, strict=True)}
    if isinstance(value, r.StrSexpVector):
        return "\n".join(value)
    return np.array(value.memoryview()).tolist() if len(value) else []


def answer(job: dict[str, Any]) -> Any:
    """Source the script, and generate the data or run the cases."""
    r = start_r()
    script = Path(job["script"])

    def call(name: str, *arguments: Any) -> Any:
        return r.globalenv.find(name)(*(to_r(r, argument) for argument in arguments))

    call("source", str(script.with_name("common.R")))
    call("load_script", str(script))
    if missing := from_r(r, call("missing_packages")):
        if "cases" not in job:
            sys.exit(f"The fixture data need the R packages: {missing}")
        return {"missing": tuple(missing.splitlines())}
    if "cases" not in job:
        return from_r(r, call("call_script", "fixture_files"))
    for name, payload in job["fixtures"].items():
        call("add_fixture", name, payload)
    return {
        "cases": {key: from_r(r, call("run_case", *case)) for key, *case in job["cases"]},
        "reasons": from_r(r, call("used_reasons")),
        "versions": from_r(r, call("package_versions")),
    }


if __name__ == "__main__":
    result = answer(pickle.loads(Path(sys.argv[1]).read_bytes()))
    Path(sys.argv[2]).write_bytes(pickle.dumps(result))
    os._exit(0)  # rpy2 can crash while it shuts down after many calls
