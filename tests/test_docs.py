"""The manual's examples run and give what they show, and the manual keeps up with the code."""

import re
import runpy
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from click.testing import CliRunner
from examples import blocks, faults, gofport_commands

import gofport
from gofport.catalogue import entries
from gofport.cli import main
from gofport.parity.references.differences import DIFFERENCES

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TEXTS = {page.relative_to(ROOT).as_posix(): page.read_text("utf-8") for page in PAGES}


def commands():
    found = set()
    for text in TEXTS.values():
        for _, code in blocks(text):
            found.update(line.strip() for line in gofport_commands(code))
    needs_r = re.compile("--live|regenerate")
    for line in sorted(found):
        yield pytest.param(line, marks=[pytest.mark.live] if needs_r.search(line) else [])


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture
def command_line(lbw, draw, model_a):
    """A function that runs a command's words among the files that the manual names."""

    def invoke(words):
        lbw.to_csv("births.csv")
        draw().to_csv("data.csv")
        tumours = gofport.datasets.rotterdam(censored=True)
        tumours["risk"] = gofport.fit("relapse ~ size + nodes", tumours.dropna()).predict(tumours)
        for name, rows in tumours.groupby(tumours.year >= 1990):
            rows.to_csv("later.csv" if name else "earlier.csv")
        lbw.assign(died=lbw.low, risk=model_a.p).to_excel("scores.xlsx")
        return CliRunner().invoke(main, words, input=Path("births.csv").read_bytes())

    return invoke


@pytest.mark.parametrize("page", [page for page in TEXTS if blocks(TEXTS[page])])
def test_examples_show_what_they_give(page, command_line):
    assert faults(TEXTS[page], command_line) == []


def python(code):
    return f"```python\n{code}\n```\n"


def shown(output):
    return f"```text\n{output}\n```\n"


@pytest.mark.parametrize(
    ("right", "old", "new"),
    [
        (python("2 / 3  # 0.667, as in R"), "0.667", "0.666"),
        (python("2 / 3  # 0.6667"), "0.6667", "0.6670"),
        (python("2 / 3  # 0.667"), "0.667", "1"),
        (python("2 / 3e7  # 6.7e-08"), "6.7", "6.8"),
        (python("n = 1200  # 1,200 rows"), "1,200", "1,300"),
        (python("1 / 3, -2 / 3  # (0.33, -0.67)"), "-0.67", "0.67"),
        (python("1 / 3, 8  # 0.33, 8"), "33, 8", "33, 9"),
        (python("[1, 2]  # [1, 2]"), "# [1, 2]", "# [1]"),
        (python("dict(a=0.25)  # {'a': 0.25}"), "'a'", "'b'"),
        (python("'a'.upper()  # 'A'"), "'A'", "'B'"),
        (python("1 < 2  # True"), "True", "False"),
        (python("max(\n    1, 2\n)  # 2"), "# 2", "# 1"),
        (python("1 + 2\n# 3"), "# 3", "# 4"),
        (python("print(1 + 2)  # 3"), "# 3", "# 4"),
        (python("2 / 3  # about two thirds"), "two thirds", "0.667"),
        (python("2 / 3  # 0.667, as R gives"), "gives", "gives 0.7"),
        (python("abs(123)  # after set.seed(123)"), "seed(123)", "seed(12)"),
        (python("for n in (1, 2):\n    n + 5  # a sum"), "a sum", "6"),
        (python(">>> 1 + 2\n3"), "\n3", "\n4"),
        (python(">>> n = 1 + 2  # a sum"), "a sum", "4"),
        (python("print('p =', 0.25, 'here')") + shown("p = 0.25 ..."), "= 0.25", "= 0.26"),
        (shown("gofport list") + shown("...copas ..."), "copas", "copal"),
        (shown("gofport list  # every test"), "every test", "45 tests"),
        (shown("pip install ."), "pip install .", "p = 0.25"),
    ],
)
def test_a_wrong_or_unchecked_value_is_found(right, old, new, command_line):
    assert faults(right, command_line) == []
    assert len(faults(right.replace(old, new), command_line)) == 1


def test_the_table_for_r_users(model_a, lbw):
    scope = {"gofport": gofport, "model": model_a, "y": model_a.y, "p": model_a.p, "data": lbw}
    calls = re.findall(r"`(gofport\.[^`]*)`", TEXTS["docs/coming-from-r.md"])
    assert len(calls) > 40
    assert all(eval(call, scope) is not None for call in calls)


@pytest.mark.parametrize("line", list(commands()))
def test_commands(line, command_line):
    words = shlex.split(line.replace("my_test", "copas").replace("SCRIPT", "ModelMetrics"))
    # The long runs are cut short here. CI makes the whole parity runs in steps of their own.
    if words[0] == "simulate" and "--list" not in words:
        for flag in ("--replications", "--workers"):
            at = words.index(flag) if flag in words else len(words)
            words[at : at + 2] = [flag, "1"]
    elif words[0] == "parity" and "--tests" not in words:
        words += ["--tests", "linktest" if "--live" in words else "mccullagh"]
    elif words[0] == "fixtures":
        words += ["--only", "ModelMetrics", "--check"]
    done = command_line(words)
    allowed = {0, 3} if "--device" in words else {0, 1} if words[0] == "fixtures" else {0}
    assert done.exit_code in allowed, done.output
    assert isinstance(done.exception, SystemExit | None)


def test_generated_pages_are_current():
    for path, content in runpy.run_path(ROOT / "docs" / "make.py")["pages"]().items():
        assert path.read_text("utf-8") == content, "Run python docs/make.py"


def test_every_listed_difference_has_a_row():
    listed = set(DIFFERENCES)
    said = " ".join(path.read_text() for path in (ROOT / "reference_r").rglob("*.R"))
    assert all(f'"{name}"' in said for name in listed)
    assert set(re.findall(r'(?:suspect|differs)\("([a-z-]+)"', said)) <= listed
    assert listed == set(
        re.findall(r"(?:^\| |(?<=`), )`([a-z]+(?:-[a-z]+)+)`", TEXTS["docs/differences.md"], re.M)
    )


def test_every_entry_is_exported_and_its_r_packages_declared():
    assert all(getattr(gofport, name) is entry.function for name, entry in entries().items())
    declared = set(re.findall(r"[\w.]+", (ROOT / "reference_r" / "DESCRIPTION").read_text()))
    for script in (ROOT / "reference_r").rglob("*.R"):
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


def test_every_page_is_in_the_sites_navigation():
    listed = set(re.findall(r"[\w/-]+\.md", (ROOT / "mkdocs.yml").read_text("utf-8")))
    assert {page.removeprefix("docs/") for page in TEXTS} - listed == set()
