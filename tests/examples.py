"""Run a page's examples, and compare what they show with what they give.

docs/adding-a-test.md has the rules, under "The manual".
"""

import ast
import doctest
import io
import re
import shlex
import tokenize
from collections.abc import Mapping
from contextlib import redirect_stdout
from decimal import Decimal
from numbers import Real

import numpy as np

NUMBER = re.compile(r"(?<![\w.])(?:\d+(?:[,_]\d{3})*(?:\.\d+)?|\.\d+)(?:e[-+]?\d+)?")
COMMAND = re.compile(r"(gofport|python|pip|pytest|tox|cat) ")
LOOSE = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
NO_VALUE = object()


def blocks(page):
    """Each fenced block's language and text."""
    return re.findall(r"^```(\w*)\n(.*?)^```", page, re.S | re.M)


def gofport_commands(code):
    """What follows `gofport` in each command of a block."""
    return re.findall(r"(?:^|[|&] )gofport ([^#&\n]*)", code.replace("\\\n", " "), re.M)


def faults(page, command_line):
    """A line for each thing shown that is wrong, or that cannot be checked."""
    found, scope, printed, commands = [], {}, "", []
    for language, code in blocks(page):
        if language in ("text", "") and not COMMAND.match(code):
            printed += "".join(command_line(shlex.split(line)).output for line in commands)
            if not printed or not doctest.OutputChecker().check_output(code, printed, LOOSE):
                found.append(f"The page shows\n{code}but the block before it prints\n{printed}")
            printed, commands = "", []
            continue
        printed, commands = "", gofport_commands(code)
        if language == "python" and ">>>" not in code:
            printed = run_script(code, scope, found)
            continue
        if language == "python":
            found += run_session(code, scope)
        for source, comment in re.findall(r"^(.*?)(?:^|\s)# (.*)", code, re.M):
            found += unchecked(comment, source)
    return found


def run_session(code, scope):
    code, report = re.sub(r"\n\n(?=[^\n>])", "\n<BLANKLINE>\n", code), []
    session = doctest.DocTestParser().get_doctest(code, scope, "example", None, 0)
    doctest.DocTestRunner(verbose=False).run(session, out=report.append, clear_globs=False)
    scope.update(session.globs)
    return report


def run_script(code, scope, found):
    """Run statement by statement. A comment belongs to the last one that starts by its line."""
    tokens = tokenize.generate_tokens(io.StringIO(code).readline)
    comments = {t.start[0]: t.string.lstrip("# ") for t in tokens if t.type == tokenize.COMMENT}
    statements, printed = ast.parse(code).body, ""
    ends = [statement.lineno for statement in statements[1:]] + [len(code)]
    for statement, end in zip(statements, ends, strict=True):
        with redirect_stdout(io.StringIO()) as output:
            value = run_statement(statement, scope)
        printed += output.getvalue()
        source = ast.unparse(statement)
        for line in [line for line in comments if line < end]:
            comment = comments.pop(line)
            shown, rest = leading_value(comment)
            if shown and output.getvalue():
                if shown != output.getvalue().strip():
                    found.append(f"`{source}` prints {output.getvalue()}, not {shown}")
            elif shown and value is NO_VALUE:
                found.append(f"`{source}` has no value to compare with {shown}")
            elif shown and not agrees(value, ast.parse(shown, mode="eval").body, shown):
                found.append(f"`{source}` is {value!r}, not {shown}")
            found += unchecked(rest, source)
    return printed


def run_statement(statement, scope):
    """The value of an expression or of an assignment."""
    if isinstance(statement, ast.Expr):
        return eval(ast.unparse(statement), scope)
    exec(ast.unparse(statement), scope)
    if isinstance(statement, ast.Assign):
        return eval(ast.unparse(statement.targets[0]), scope)
    return NO_VALUE


def leading_value(comment):
    """The longest Python literal that begins the comment ("" if none does), and the rest."""
    comment = re.sub(r"^\d{1,3}(,\d{3})+\b", lambda number: number[0].replace(",", "_"), comment)
    for end in reversed([stop.start() for stop in re.finditer(r"(?<=[^\s,])([\s,;:]|$)", comment)]):
        try:
            ast.literal_eval(comment[:end])
        except (SyntaxError, ValueError):
            continue
        return comment[:end], comment[end:]
    return "", comment


def agrees(value, node, source):
    """Whether the value is the literal `node` of `source`, with floats to the digits shown."""
    if isinstance(node, ast.Dict):
        keys = [ast.literal_eval(key) for key in node.keys]
        if not isinstance(value, Mapping) or list(value) != keys:
            return False
        return agrees(list(value.values()), ast.List(node.values), source)
    if isinstance(node, ast.Tuple | ast.List):
        if not np.iterable(value) or len(value) != len(node.elts):
            return False
        return all(agrees(*pair, source) for pair in zip(value, node.elts, strict=True))
    shown = ast.literal_eval(node)
    if isinstance(shown, float):
        last_digit = 10.0 ** Decimal(ast.get_source_segment(source, node)).as_tuple().exponent
        return isinstance(value, Real) and abs(value - shown) <= last_digit / 2
    return np.ndim(value) == 0 and bool(value == shown)


def unchecked(comment, source):
    """A fault if the comment has a number that is not simply repeated from the code."""
    numbers = {number.replace(",", "").replace("_", "") for number in NUMBER.findall(comment)}
    if strays := numbers - set(NUMBER.findall(source.replace(",", " "))):
        return [f"Nothing checks {sorted(strays)} in the comment on `{source}`: put a value first"]
    return []
