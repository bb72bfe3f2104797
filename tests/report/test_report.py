import csv
import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.special import expit

import gofport
from gofport.catalogue import tests as catalogue

STORED = Path(__file__).with_name("report_format_1.json")


def test_the_panel_suits_the_sample(draw, model_a):
    data = draw()
    fitted, training, external = (
        gofport.run(model_a),
        gofport.run(model_a.y, model_a.p),
        gofport.run(data.y, data.p),
    )
    assert fitted.verdict_tests == ("misfit_scan",)
    assert list(training) == ["misfit_scan", "giviti_internal", "hosmer_lemeshow"]
    assert "giviti_external" in external
    assert "taken as in-sample" in str(training)
    assert "taken as external" in str(external)
    assert gofport.run(data.y, data.p, sample="internal")["hosmer_lemeshow"].df == 8
    assert "as stated" in str(gofport.run(model_a, sample="external"))


def test_every_test_runs_on_lbw(model_a):
    report = gofport.run(model_a, tests="all", options={"bagoft": {"splits": 2, "simulations": 2}})
    assert list(report) == list(gofport.catalog().test)
    assert report.to_frame().applies.all()
    assert all(row.test == test for test, row in report.items())


def test_needs_is_true_of_every_test(draw):
    report = gofport.run(draw().y, draw().p, tests="all")
    for test, entry in catalogue().items():
        assert (report[test].statistic is None) == (entry.needs == "fit"), test


def test_a_random_test_does_not_depend_on_the_selection(model_a):
    alone = gofport.stute_zhu(model_a, rng=gofport.RStream(9)).null_distribution
    for rng in (9, gofport.RStream(9)):
        report = gofport.run(model_a, tests=["ehl", "lai_liu", "stute_zhu"], rng=rng)
        np.testing.assert_array_equal(report["stute_zhu"].null_distribution, alone)
    for rng in (None, np.random.default_rng(0)):
        drawn = gofport.run(model_a, tests="ehl", rng=rng)
        assert drawn["ehl"].log_e == gofport.ehl(model_a, rng=drawn.about.report_seed).log_e


def test_options_and_the_bootstrap_reach_the_tests(model_a):
    options = {"deviance_f": {"groups": 8}}
    report = gofport.run(model_a, tests=["deviance_f", "tsiatis"], options=options, bootstrap=19)
    assert (report["deviance_f"].df, report["deviance_f"].resamples) == (7, 19)
    assert report["tsiatis"].resamples == 19
    with pytest.raises(gofport.InputError, match="not among the tests"):
        gofport.run(model_a, options=options)
    with pytest.raises(gofport.InputError, match="Did you mean 'hosmer_lemeshow'"):
        gofport.run(model_a, tests=["hosmer_lemshow"])


def test_past_a_size_limit_the_panel_says_so_and_still_decides(model_a):
    report = gofport.run(model_a, options={"omnibus": {"max_n": 10}, "le_cessie": {"max_n": 10}})
    assert "max_n" in report["omnibus"].note
    assert "max_n" in report["le_cessie"].note
    assert report.pvalue == report["misfit_scan"].pvalue
    report = gofport.run(model_a, tests=list(report)[1:], options={"omnibus": {"max_n": 10}})
    answered = [row.pvalue for row in report.values() if row.pvalue is not None]
    assert report.pvalue == pytest.approx(len(answered) * min(answered))


def test_the_verdict_in_words(draw, model_a):
    assert "not proof" in gofport.run(model_a).verdict()
    data = draw(n=600)
    data["y"] = np.random.default_rng(0).random(600) < expit(data.a + data.b**2 - 1)
    verdict = gofport.run(gofport.fit("y ~ a + b", data), tests="omnibus").verdict(0.01)
    assert verdict.startswith("Evidence of misfit at the 1% level (omnibus")
    assert "curvature" in verdict


def test_labels_stay_text_in_csv(draw):
    data = draw()
    y = data.y.map({0: "+none", 1: "=SUM(A1)"}).rename("@outcome")
    record = next(csv.DictReader(io.StringIO(gofport.run(y, data.p).to_csv())))
    assert (record["outcome"], record["event"]) == ("'@outcome", "'=SUM(A1)")


def test_a_format_1_report_opens_whole():
    report = gofport.Report.from_json(STORED)
    assert json.loads(report.to_json()) == json.loads(STORED.read_text())
    assert report["hosmer_lemeshow"].pvalue == pytest.approx(0.255197, abs=5e-7)
    assert "link, adjusted" in str(report)


@pytest.mark.parametrize("text", ["[]", "{}", "[{}]", "[1", '[{"format": 2}]'])
def test_other_json_is_refused(text):
    with pytest.raises(gofport.InputError, match=r"not a gofport report|format 2"):
        gofport.Report.from_json(text)


def test_a_plain_test_loads_nothing_heavy():
    code = (
        "import sys, gofport\n"
        "gofport.hosmer_lemeshow(gofport.fit('low ~ age', gofport.datasets.lbw()))\n"
        "print(*(m for m in ('numba', 'matplotlib', 'statsmodels', 'sklearn') if m in sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == ""
