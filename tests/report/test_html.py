"""The report page, the notebook fragment and the validation record."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
from base64 import b64decode
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import gofport
from gofport.catalogue import entries
from gofport.common.resources import FIXTURES, REFERENCE_R
from gofport.parity.fixtures import Fixture
from gofport.parity.html import page as record
from gofport.parity.outcome import Parity
from gofport.parity.references import references
from gofport.parity.references.differences import DIFFERENCES
from gofport.parity.suite import check_recorded
from gofport.parity.table import reasons_used

MARKUP = '<b id="x">&amp;'
TESTS = ["hosmer_lemeshow", "copas", "stute_zhu", "spiegelhalter"]


class Page(HTMLParser):
    """The elements of a page, its visible text, its table rows and its SVG images."""

    def __init__(self, html):
        super().__init__()
        self.elements, self.words, self.rows, self.in_cell = [], [], [], False
        self.feed(re.sub(r"<style>.*?</style>", "", html, flags=re.S))
        self.text = " ".join("".join(self.words).split())
        self.rows = [[cell.strip() for cell in row] for row in self.rows]
        sources = [attributes["src"] for tag, attributes in self.elements if tag == "img"]
        self.images = [ElementTree.fromstring(b64decode(uri.split(",")[1])) for uri in sources]

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")
            self.in_cell = True

    def handle_endtag(self, tag):
        self.in_cell &= tag not in ("td", "th")

    def handle_data(self, data):
        self.words.append(data)
        if self.in_cell:
            self.rows[-1][-1] += data

    def row(self, start):
        return next(row for row in self.rows if row[0].startswith(start))


def assert_inert(html):
    for tag, attributes in Page(html).elements:
        assert tag not in ("script", "iframe", "object") and "id" not in attributes
        assert all(attributes.get(key, "data:").startswith("data:") for key in ("src", "href"))
    assert not re.search(r"url\(|@import|https?:", html)


@pytest.fixture(scope="module")
def report():
    model = gofport.fit("low ~ age + lwt + C(race) + smoke", gofport.datasets.lbw())
    return gofport.run(model, tests=TESTS, rng=7)


@pytest.fixture(scope="module")
def html(report):
    return report.to_html()


@pytest.fixture(scope="module")
def parity():
    return replace(check_recorded(["hosmer_lemeshow"]), problems=[])


def test_page_holds_the_verdict_table_plots_and_measures(report, html):
    page = Page(html)
    assert report.verdict() in page.text and "not proof" in page.text
    assert page.row("hosmer_lemeshow")[1:] == ["10.142", "8", "0.2552"]
    assert all(note in page.text for row in report.values() for note in row.notes)
    assert "200 resamples, seed 7" in page.text and f"numpy {np.__version__}" in page.text
    assert len(page.images) == 5 + 4 + 4 and "Not drawn" not in page.text
    assert page.row("Brier score")[1] == "0.194"
    assert_inert(html)


def test_a_validation_page_begins_with_what_was_tested():
    rng = np.random.default_rng(3)
    p = pd.Series(rng.uniform(0.05, 0.9, 200), name=MARKUP)
    units = np.arange(200) // 2
    report = gofport.run(rng.random(200) < p, p, tests="misfit_scan", cluster=units, by=units % 3)
    page = Page(html := report.to_html())
    opening = f"Validation of predicted risks The risks come from the column {MARKUP!r}. 200 obs"
    assert 0 < page.text.index(opening) < page.text.index(report.verdict())
    assert "grey band" not in page.text and "No band is drawn" in page.text
    assert "<h3>Calibration curve" not in html and "Pooled across group" in page.text
    assert sum("In a new centre" in "".join(image.itertext()) for image in page.images) == 3
    assert gofport.Report.from_json(report.to_json()).about == report.about
    assert_inert(html)


def test_evidence_is_that_of_the_manifest(html):
    stamp = json.loads((FIXTURES / "manifest.json").read_text())["scripts"]["rms"]
    _, reference, versions, *counts = next(row for row in Page(html).rows if row[0] == "copas")
    assert "rms::residuals.lrm" in reference and "(package, exact)" in reference
    answers = json.loads((FIXTURES / "cells" / "rms.json").read_text())["cases"]
    answered = sum("values" in v for key, v in answers.items() if "copas_as_shipped" in key)
    assert f"rms {stamp['versions']['rms']}" in versions
    assert counts == [str(2 * answered), str(5 * answered)]
    assert "The script fits standardised columns" in Page(html).text


def test_page_repeats_and_leaves_matplotlib_alone(report, html, tmp_path):
    import matplotlib

    with matplotlib.rc_context({"axes.facecolor": "black", "text.usetex": True}):
        before = matplotlib.rcParams.copy()
        assert report.to_html(tmp_path / "report.html") == html
        assert all(matplotlib.rcParams[key] == before[key] for key in before if key != "backend")
    assert (tmp_path / "report.html").read_text("utf-8") == html


def test_page_needs_neither_pyplot_nor_a_display():
    code = (
        "import sys, gofport; y, p = [0, 1, 0, 1, 1, 0], [0.1, 0.2, 0.3, 0.5, 0.7, 0.9];"
        "assert '<img' in gofport.run(y, p).to_html();"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    environment = os.environ | {"MPLBACKEND": "TkAgg", "DISPLAY": ""}
    subprocess.run([sys.executable, "-c", code], check=True, env=environment)


def test_names_stay_text_in_the_page_its_images_and_the_fragment():
    rng = np.random.default_rng(1)
    x = pd.DataFrame({MARKUP: rng.normal(size=80), "年齢\x07": rng.choice(["</svg>", "$_$"], 80)})
    y = pd.Series(rng.choice(["no", "<script>"], 80), name=MARKUP)
    report = gofport.run(gofport.fit(x, y, event="<script>"), tests=["copas"])
    report = replace(report, about=replace(report.about, formula=f"</title>{MARKUP}"))
    html = report.to_html()
    for output in (html, report._repr_html_()):
        assert_inert(output)
        assert f"({MARKUP} = <script>)" in Page(output).text
    labels = "|".join(text for image in Page(html).images for text in image.itertext())
    assert all(name in labels for name in (MARKUP, "年齢", "</svg>", "$_$"))


@pytest.mark.parametrize(
    ("y", "p", "reasons"),
    [
        ([0, 1, 0, 1, 1, 0], [0, 0, 0.3, 0.5, 0.7, 1], ["3 risks are exactly 0 or 1"]),
        ([0, 1, 0, 1], [0.5] * 4, ["All the risks are equal", "None of these tests gives"]),
        ([0, 0, 1, 1], [0, 0, 1, 1], ["The residuals cannot vary"]),
    ],
)
def test_a_plot_that_does_not_apply_says_why(y, p, reasons):
    text = Page(gofport.run(y, p, tests=["spiegelhalter"]).to_html()).text
    for reason in [*reasons, "Needs covariates: only outcomes and risks were given"]:
        assert f"Not drawn. {reason}" in text
    assert not re.search(r"\bnan\b", text)


def test_a_stored_report_shows_what_it_has(report):
    records = json.loads(report.to_json())
    records[0] |= {"version": "0.0.1"}
    records[1] |= {"test": "retired", "details": {"adjusted": {"member": 0.0123}}}
    stored = gofport.Report.from_json(json.dumps(records))
    page = Page(stored.to_html())
    assert len(page.images) == 1 and page.text.count("read from JSON holds no data") == 5
    assert "came from gofport 0.0.1" in page.text and "no evidence for this test" in page.text
    for shown in (page, Page(stored._repr_html_())):
        assert shown.row("member") == ["member, adjusted", "0.0123"]


def test_fragment_is_light_scoped_and_takes_the_themes_colours(report):
    fragment = report._repr_html_()
    assert len(fragment) < 10_000 and report.verdict() in Page(fragment).text
    style = re.search(r"<style>(.*)</style>", fragment, re.S)[1]
    selectors = [one for group in re.findall(r"([^{}]+){", style) for one in group.split(",")]
    assert selectors and all(one.strip().startswith(".gofport") for one in selectors)
    assert set(re.findall(r"[ {;]color: (\S+);", style)) == {"inherit"}


def test_record_states_what_was_compared(parity):
    html = record(parity)
    page = Page(html)
    results, cells = (
        sum(getattr(v, name) for v in parity.verdicts) for name in ("results", "cells")
    )
    assert f"All agree: {results:,} statistics and p-values, among {cells:,}" in page.text
    assert f"covers 1 of the {len(entries())}" in page.text and "R itself was not run" in page.text
    assert re.search(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d UTC", page.text)
    stamp = json.loads((FIXTURES / "manifest.json").read_text())["scripts"]["ResourceSelection"]
    assert page.row("ResourceSelection.R")[1] == (
        "ResourceSelection {ResourceSelection}, R {R}".format(**stamp["versions"])
    )
    own = [v for v in parity.verdicts if v.case.reference.script == "ResourceSelection"]
    assert page.row("ResourceSelection::")[5] == f"{sum(v.cells for v in own):,}"
    for name, path in {
        "reference_r/harness/common.R": REFERENCE_R / "harness" / "common.R",
        "fixtures/cells/LogisticDx.json": FIXTURES / "cells" / "LogisticDx.json",
    }.items():
        assert page.row(name)[1] == hashlib.sha256(path.read_bytes()).hexdigest()
    assert page.row("lbw_a")[1].startswith(stamp["fixtures"]["lbw_a"])
    assert reasons_used(parity) and all(reason in page.text for reason in reasons_used(parity))
    listed = sum(verdict.difference == "group-remainder" for verdict in parity.verdicts)
    assert page.row("group-remainder")[1] == str(listed)
    assert DIFFERENCES["group-remainder"].why in page.text
    assert page.row("Approved by") == ["Approved by", "", "", ""]
    assert_inert(html)


def test_a_selection_is_judged_on_what_was_asked_for(parity):
    text = Page(record(parity)).text
    assert "SELECTION PASSED. All agree" in text and "IN PART" not in text
    assert "tests and measures: hosmer_lemeshow." in text and "copas" not in text
    text = Page(record(replace(parity, asked=("hosmer_lemeshow", "copas")))).text
    assert "PASSED IN PART" in text and "on these data or this device: copas." in text


def test_only_a_whole_run_passes_outright(parity):
    first = parity.verdicts[0]
    each = [replace(first, case=replace(first.case, entry=entry)) for entry in entries().values()]
    whole = replace(parity, verdicts=each, asked=())
    assert "PASSED. " in (text := Page(record(whole)).text) and "SELECTION" not in text
    label = references()["copas"][0].label
    text = Page(record(replace(whole, not_run={("copas", label): "R lacks rms"}))).text
    assert (
        "PASSED IN PART. " in text and f"copas against {label[0]} (package): R lacks rms." in text
    )


def test_record_states_changes_inexact_cases_and_unmatched_figures():
    parity = check_recorded(["giviti_internal", "xie"])
    text = Page(record(parity)).text
    assert "root finders are run to convergence" in text
    assert parity.inexact and all(verdict.inexact in text for verdict in parity.inexact)
    assert "0.658" in text and "0.4513" in text


def test_record_lists_every_failure(parity, tmp_path):
    failures = [f"cell {at} of {MARKUP} differs." for at in range(60)]
    failed = replace(parity, verdicts=[replace(parity.verdicts[0], failures=failures)])
    html = record(failed, root=tmp_path)
    page = Page(html)
    assert "FAILED, with 60 problem" in page.text and "PASSED" not in html
    assert all(failure in page.text for failure in failures)
    assert page.row(failed.verdicts[0].case.reference.call)[-1] == "FAIL"
    assert page.row("fixtures/manifest.json")[1] == "missing"
    assert_inert(html)
    assert "No cell was compared" in Page(record(Parity(live=True))).text


def test_record_identifies_the_users_own_data(parity):
    y, p, first = [0.0, 1.0], [0.25, 0.5], parity.verdicts[0]
    case = replace(first.case, fixture=Fixture("your data", risks=gofport.as_model(y, p)))
    page = Page(record(replace(parity, live=True, verdicts=[replace(first, case=case)])))
    assert page.row("your data")[1] == hashlib.sha256(np.array(y + p, "<f8").tobytes()).hexdigest()
    assert "run at the same time" in page.text and "fixtures/cells" not in page.text


# Frames of a phone's and a desktop's width hold the pages, and this script measures them.
MEASURE = """<body><pre></pre><script>
onload = () => document.querySelector("pre").textContent = JSON.stringify(
  [...document.querySelectorAll("iframe")].map(frame => {
    const page = frame.contentDocument;
    const all = [page.documentElement, ...page.querySelectorAll(".scroll")];
    return [page.querySelector("h1").innerText,
            [...page.images].filter(image => image.naturalWidth > 0).length,
            Math.max(...all.map(box => box.scrollWidth - box.clientWidth)),
            page.defaultView.getComputedStyle(page.querySelector(".verdict")).borderLeftStyle];
  }));
</script>"""


@pytest.mark.browser
def test_chromium_shows_both_pages_and_a_notebook_cell_whole(html, parity, model_a, lbw, tmp_path):
    names = ("chromium", "chromium-browser", "google-chrome")
    browser = next(filter(None, map(shutil.which, names)), None)
    assert browser, "Chromium is not on PATH."
    frames = ""
    for name, text in {"report": html, "record": record(parity)}.items():
        (tmp_path / f"{name}.html").write_text(text, "utf-8")
        frames += "".join(f'<iframe src="{name}.html" width={w}></iframe>' for w in (375, 1200))
    options = {"tests": "spiegelhalter", "by": lbw.race, "thresholds": [0.2]}
    cell = gofport.run(model_a.y, model_a.p, **options)._repr_html_()
    # A JupyterLab cell has this type, and is this wide in a window of 1,000 pixels.
    cell = f'<meta charset="utf-8"><body style="font: 14px sans-serif"><h1>A cell</h1>{cell}'
    (tmp_path / "cell.html").write_text(cell, "utf-8")
    frames += '<iframe src="cell.html" width=560></iframe>'
    (tmp_path / "frames.html").write_text(MEASURE + frames)
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--hide-scrollbars",
        "--allow-file-access-from-files",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    flags += [f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    command = [browser, *flags, (tmp_path / "frames.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    assert json.loads(re.search(r"<pre>(.*)</pre>", dom)[1]) == (
        [["Goodness of fit", 13, 0, "solid"]] * 2
        + [["gofport validation record", 0, 0, "solid"]] * 2
        + [["A cell", 0, 0, "solid"]]
    )
