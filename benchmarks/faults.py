"""Plant faults in the methods and numerics, one at a time, and count how many are caught.

    python benchmarks/faults.py COUNT SEED [FOLDER...]

It works on a copy of the checkout. A fault is one changed operator, comparison or number in a
function's body, drawn at random. Each meets the parity cells of the tests that reach its function,
and, if it survives, the test files of its folder. A fault that changes no result survives too.
"""

import ast
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
SWAPS = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}
SWAPS |= {ast.Lt: ast.GtE, ast.LtE: ast.Gt, ast.Gt: ast.LtE, ast.GtE: ast.Lt}
SWAPS |= {ast.Eq: ast.NotEq, ast.NotEq: ast.Eq}
SECONDS = 240


class Fault(NamedTuple):
    """The `number`th node of a file, in the order of `ast.walk`."""

    file: str
    function: str
    line: int
    number: int


def mutate(node: ast.AST) -> bool:
    """Change the node, if it is of a kind that can be."""
    if isinstance(node, ast.BinOp | ast.AugAssign) and type(node.op) in SWAPS:
        node.op = SWAPS[type(node.op)]()
    elif isinstance(node, ast.Compare) and type(node.ops[0]) in SWAPS:
        node.ops[0] = SWAPS[type(node.ops[0])]()
    elif isinstance(node, ast.Constant) and type(node.value) in (int, float):
        node.value += 1
    else:
        return False
    return True


def computing(node: ast.AST) -> Iterator[ast.AST]:
    """The nodes under this one, but for those that only word a message or give a type."""
    if not isinstance(node, ast.Raise | ast.JoinedStr | ast.Assert | ast.arguments):
        yield node
        for child in ast.iter_child_nodes(node):
            yield from computing(child)


def faults(root: Path, folders: list[str]) -> Iterator[Fault]:
    """Every fault that can be planted."""
    for path in sorted(p for d in folders for p in (root / "gofport" / d).rglob("*.py")):
        tree = ast.parse(path.read_text("utf-8"))
        numbers = {id(node): number for number, node in enumerate(ast.walk(tree))}
        tops = [
            node
            for top in tree.body
            for node in getattr(top, "body", ())
            if isinstance(top, ast.ClassDef)
        ]
        for function in (node for node in tree.body + tops if isinstance(node, ast.FunctionDef)):
            for node in (each for line in function.body for each in computing(line)):
                if mutate(node):
                    file = path.relative_to(root).as_posix()
                    yield Fault(file, function.name, node.lineno, numbers[id(node)])


def reach() -> None:
    """Print which tests call each function, and which are in each folder."""
    from gofport.catalogue import entries
    from gofport.parity.suite import check_recorded

    found = defaultdict(set)
    for test in entries():

        def note(frame, event, argument, test=test):
            if event == "call" and "gofport" in (file := frame.f_code.co_filename):
                found[f"{Path(file).name} {frame.f_code.co_name}"].add(test)

        sys.setprofile(note)
        check_recorded([test])
        sys.setprofile(None)
        found[Path(sys.modules[entries()[test].function.__module__].__file__).parent.name].add(test)
    print(json.dumps({key: sorted(tests) for key, tests in found.items()}))


def parity(tests: list[str]) -> None:
    """Exit 1 at the first test that fails."""
    from gofport.catalogue import entries
    from gofport.parity.suite import check_recorded

    ordered = sorted(tests or entries(), key=lambda test: entries()[test].cost != "linear")
    sys.exit(any(check_recorded([test]).failures for test in ordered))


def main(count: int, seed: int, folders: list[str]) -> None:
    """Print each fault's fate, and the totals."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(
            shutil.copytree(ROOT, Path(folder, "copy"), ignore=shutil.ignore_patterns(".*"))
        )

        def run(*command: str, seconds: float = SECONDS) -> subprocess.CompletedProcess:
            settings = os.environ | {"PYTHONPATH": str(copy), "GOFPORT_THREADS": "1"}
            try:
                return subprocess.run(
                    [sys.executable, *command],
                    cwd=copy,
                    env=settings,
                    capture_output=True,
                    timeout=seconds,
                )
            except subprocess.TimeoutExpired:
                return subprocess.CompletedProcess(command, 1)

        if run("benchmarks/faults.py", "parity", seconds=1800).returncode:
            sys.exit("The parity suite fails before any fault is planted.")
        reached = json.loads(run("benchmarks/faults.py", "reach", seconds=1800).stdout)
        totals = Counter()
        for fault in random.Random(seed).sample(list(faults(copy, folders)), count):
            path = copy / fault.file
            original = shutil.copy2(path, Path(folder, "original"))  # its date keeps numba's cache
            tree = ast.parse(path.read_text("utf-8"))
            node = list(ast.walk(tree))[fault.number]
            before = ast.unparse(node)
            mutate(node)
            path.write_text(ast.unparse(tree), "utf-8")
            tests = reached.get(f"{path.name} {fault.function}") or reached.get(
                path.parent.name, []
            )
            own = Path("tests", *path.parent.relative_to(copy / "gofport").parts)
            files = [str(own)] * (copy / own).exists() + [
                "tests/parity/test_differences.py",
                fault.file,
            ]
            fate = "survived"
            if run("benchmarks/faults.py", "parity", *tests).returncode:
                fate = "parity"
            elif run("-m", "pytest", "-x", *files).returncode:
                fate = "tests"
            shutil.move(original, path)
            totals[fate] += 1
            print(
                f"{fate:<9}{fault.file}:{fault.line}  {before} -> {ast.unparse(node)}", flush=True
            )
        print(dict(totals))


if __name__ == "__main__":
    if sys.argv[1] == "reach":
        reach()
    elif sys.argv[1] == "parity":
        parity(sys.argv[2:])
    else:
        main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3:] or ["methods", "numerics"])
