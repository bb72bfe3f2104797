"""Every example in the manual runs, and the manual keeps up with the code."""

import doctest
import re
import runpy
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from click.testing import CliRunner

import gofport
from gofport.catalogue import entries
from gofport.cli import main
from gofport.parity.references import references

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TEXTS = {page.relative_to(ROOT).as_posix(): page.read_text("utf-8") for page in PAGES}


def blocks(text, language=r"\w*"):
    return [
        code
        for kind, code in re.findall(r"^```(\w*)\n(.*?)^```", text, re.S | re.M)
        if re.fullmatch(language, kind)
    ]


def commands():
    found = set()
    for text in TEXTS.values():
        for line in "".join(blocks(text)).replace("\\\n", " ").splitlines():
            found.update(re.findall(r"(?:^|[|&] )gofport ([^#&]*)", line))
    needs_r = re.compile("--live|regenerate")
    for line in sorted(found):
        yield pytest.param(line, marks=[pytest.mark.live] if needs_r.search(line) else [])


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.mark.parametrize("page", [page for page in TEXTS if blocks(TEXTS[page], "python")])
def test_python_examples(page):
    code = "\n".join(blocks(TEXTS[page], "python"))
    if ">>>" in code:
        code = re.sub(r"\n\n(?=[^\n>])", "\n<BLANKLINE>\n", code)
        session = doctest.DocTestParser().get_doctest(code, {}, page, page, 0)
        assert doctest.DocTestRunner().run(session).failed == 0
    else:
        scope = {}
        exec(code, scope)
        assert "gofport" in scope


def test_the_table_for_r_users(model_a, lbw):
    scope = {"gofport": gofport, "model": model_a, "y": model_a.y, "p": model_a.p, "data": lbw}
    calls = re.findall(r"`(gofport\.[^`]*)`", TEXTS["docs/coming-from-r.md"])
    assert len(calls) > 40
    assert all(eval(call, scope) is not None for call in calls)


@pytest.mark.parametrize("line", list(commands()))
def test_commands(line, lbw, draw, model_a):
    lbw.to_csv("births.csv")
    draw().to_csv("data.csv")
    lbw.assign(died=lbw.low, risk=model_a.p).to_excel("scores.xlsx")
    words = shlex.split(line.replace("my_test", "copas").replace("SCRIPT", "stats"))
    # The long runs are cut short here. CI makes the whole parity runs in steps of their own.
    if words[0] == "simulate" and "--list" not in words:
        words += ["--replications", "1", "--workers", "1"]
    elif words[0] == "parity" and "--tests" not in words:
        words += ["--tests", "mccullagh"]
    elif words[0] == "fixtures":
        words += ["--only", "ModelMetrics", "--check"]
    done = CliRunner().invoke(main, words, input=Path("births.csv").read_bytes())
    allowed = {0, 3} if "cuda" in words else {0, 1} if words[0] == "fixtures" else {0}
    assert done.exit_code in allowed, done.output
    assert isinstance(done.exception, SystemExit | None)


def test_generated_pages_are_current():
    for path, content in runpy.run_path(ROOT / "docs" / "make.py")["pages"]().items():
        assert path.read_text("utf-8") == content, "Run python docs/make.py"


def test_every_listed_difference_has_a_row():
    listed = {d.id for each in references().values() for r in each for d in r.differences}
    assert listed == set(
        re.findall(r"(?:^\| |(?<=`), )`([a-z]+(?:-[a-z]+)+)`", TEXTS["docs/differences.md"], re.M)
    )


def test_every_entry_is_exported_and_its_r_packages_declared():
    assert all(getattr(gofport, name) is entry.function for name, entry in entries().items())
    declared = set(re.findall(r"[\w.]+", (ROOT / "reference_r" / "DESCRIPTION").read_text()))
    for script in (ROOT / "reference_r").glob("*.R"):
        assert set(re.findall(r"([\w.]+):::?\.?\w", script.read_text())) <= declared | {
            "base",
            "grDevices",
        }


@pytest.mark.parametrize("page", TEXTS)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", TEXTS[page]):
        target = (ROOT / page).parent / file if file else ROOT / page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in {re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings}
