"""Counts, clusters, percentages and R's formulas on the command line. Right values are R's."""

import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import gofport
from gofport.cli import check, main
from gofport.cli.wording import reword


def cli(line, **keywords):
    return CliRunner().invoke(main, shlex.split(line), catch_exceptions=False, **keywords)


def record(line, test):
    done = cli(f"check {line} --tests {test} --format json")
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)[0] | {"stderr": done.stderr}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, lbw, model_a):
    shutil.copytree(Path(__file__).parent / "data", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    risks = {
        "risk": model_a.p,
        "back": model_a.counts.q,
        "logit": model_a.counts.eta,
        "percent": 100 * model_a.p,
    }
    lbw.assign(**risks, id=[f"p{at // 2}" for at in range(len(lbw))]).to_csv("births.csv")
    events = np.array([10, 45, 50, 55])
    doses = pd.DataFrame({"dose": range(4), "n": 100})
    doses.assign(ncases=events).to_csv("counts.csv")
    doses.assign(share=events / 100).to_csv("shares.csv")
    people = pd.concat([doses.assign(y=1, n=events), doses.assign(y=0, n=100 - events)])
    people.to_csv("people.csv", index=False)


@pytest.mark.parametrize(
    "line",
    [
        "people.csv --formula y~. --frequency n",
        "counts.csv --formula ncases~. --trials n",
        "shares.csv --formula share~. --trials n",
        "counts.csv --formula 'cbind(ncases, n - ncases) ~ dose'",
    ],
)
def test_each_form_of_a_table_of_counts(line):
    found = record(line, "pearson_grouped")
    assert (found["n"], found["events"], found["df"]) == (400, 160, 2)
    assert found["statistic"] == pytest.approx(16.769168, abs=1e-6)


def test_frequencies_with_risks():
    Path("risks.csv").write_text("y,p,n\n1,0.2,3\n0,0.2,7\n1,0.6,5\n0,0.6,5\n")
    found = record("risks.csv --outcome y --prob p --frequency n", "spiegelhalter")
    y, p = np.repeat([1, 0, 1, 0], [3, 7, 5, 5]), np.repeat([0.2, 0.6], 10)
    assert found["statistic"] == pytest.approx(gofport.spiegelhalter(y, p).statistic)


def test_the_dot_leaves_out_the_columns_that_describe_rows(lbw):
    data = lbw[["low", "age"]].assign(n=lbw.race, site=[f"s{at}" for at in lbw.ftv], z=lbw.ptl / 2)
    data.assign(remark=[f"text {at}" for at in range(len(lbw))]).to_csv("few.csv")
    line = "few.csv --formula 'low ~ . - remark' --frequency n --cluster site --offset z"
    model = gofport.fit("low ~ age", data, frequency="n", offset="z")
    assert record(line, "deviance")["statistic"] == gofport.deviance(model).statistic


@pytest.mark.parametrize(
    "line",
    [
        "percent.csv --outcome died --prob risk --percent",
        "signs.csv --outcome died --prob risk --percent",
        "signs.csv --outcome died --prob risk",
        "event_noevent.csv --outcome died --prob risk",
    ],
)
def test_percentages_and_events(line):
    data = pd.read_csv("percent.csv")
    data.assign(risk=data.risk.astype(str) + "%").to_csv("signs.csv")
    assert record(line, "spiegelhalter")["statistic"] == pytest.approx(1.373748851, abs=1e-8)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("--outcome low --prob risk --percent", "leave out --percent."),
        ("--outcome low --prob back", "name that outcome with --event."),
        ("--outcome low --prob risk --cluster id", "not independent"),
        ("--formula low~age --cluster id", "188 observations in 94 clusters"),
    ],
)
def test_a_withheld_verdict_fails_the_gate_with_its_own_reason(line, said):
    done = cli(f"check births.csv {line} --tests spiegelhalter --fail-below 1e-300")
    assert done.exit_code == 1
    assert said in done.stderr
    assert said in " ".join(done.stdout.split())
    assert not re.search(r"\w=|command line|model itself", done.output)


def test_a_sparse_level_is_named_with_its_place_in_the_file():
    found = record("rare_level.csv --formula y~site+glu+bmi+age", "deviance")
    assert found["statistic"] == pytest.approx(102.471517, abs=1e-6)
    assert re.search(r"Annex .* at the file's row 2\)", found["report_note"])


def test_a_code_for_missing_is_named_with_its_flag():
    line = "age_minus_99.csv --formula y~site+glu+bmi+age"
    (advice,) = re.findall(r"-99 is .* pass (--missing \S+)\.", record(line, "deviance")["stderr"])
    found = record(f"{line} {advice}", "deviance")
    assert (found["dropped"], found["statistic"]) == (5, pytest.approx(94.213966, abs=1e-6))


@pytest.mark.parametrize(
    ("formula", "deviance"),
    [
        ("low ~ lwt + I((age<20) + (ptl>0) + (smoke==1))", 219.661941),
        ("low ~ age + factor(race, levels=[1,2])", 137.771427),
        ("low ~ age + lwt + C(ftv)", 221.689843),  # glm, run on with epsilon = 1e-14
        ("low ~ ns(age, 3) + lwt", 221.435750),
        ("low ~ rcs(lwt, 4) + age", 222.219032),
    ],
)
def test_formulas(formula, deviance):
    found = record(f"births.csv --formula '{formula}'", "deviance")
    assert found["statistic"] == pytest.approx(deviance, abs=1e-6)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("check percent.csv --outcome died --prob risk", "pass --percent"),
        ("check births.csv --outcome low --prob logit", "1 / (1 + exp(-x))"),
        ("check births.csv --outcome risk --prob low", "--prob swapped?\n"),
        ("check births.csv --formula low~age --percent", "--percent goes with --prob"),
        ("check people.csv --formula y~dose --trials n --frequency n", "the same column"),
        ("check people.csv --formula y~dose --trials n --event 1", "use --frequency"),
        ("check counts.csv --formula n~dose --trials ncases", "complete row 1 has"),
        ("check counts.csv --formula dose~1 --trials ncases --cluster n", "--cluster has the same"),
        ("check births.csv --formula low~age --cluster idd", "Did you mean 'id'"),
        ("check lbw --bootstrap 1000000000", "--bootstrap is 1,000,000,000, past the limit"),
        ("check lbw --option hosmer_lemeshow.groups=1e9", "groups is 1,000,000,000, past"),
        ("simulate --workers 5000", "--workers is 5,000, past the limit"),
        ("parity --live percent.csv --outcome died --prob risk", "pass --percent"),
    ],
)
def test_advice_is_for_the_command_line(line, said):
    done = cli(line)
    assert (done.exit_code, done.stdout) == (2, "")
    assert said in done.stderr
    assert not re.search(r"scipy|numpy|\b\w+=(True|\s|\.)", done.stderr)


def test_a_tests_keyword_becomes_an_option_that_the_shell_takes():
    said = reword('Use inverse="exact", or Lower groups.', "tsiatis")
    assert "--option tsiatis.inverse=exact," in said
    assert "--option tsiatis.groups=N" in said


@pytest.mark.parametrize(
    ("error", "code", "said"),
    [
        (MemoryError("Unable to allocate 8 GiB"), 4, "memory ran out (Unable to allocate 8 GiB)"),
        (KeyError("x"), 5, "unexpected KeyError"),
        (EOFError(), 5, "unexpected EOFError"),
        (type("PanicException", (BaseException,), {})(), 5, "unexpected PanicException"),
    ],
)
def test_no_failure_exits_as_a_failed_gate_does(monkeypatch, error, code, said):
    def fail(*inputs, **options):
        raise error

    monkeypatch.setattr(check, "run", fail)
    done = cli("check lbw --fail-below 0.05")
    assert (done.exit_code, done.stdout) == (code, "")
    assert said in done.stderr
    assert "Traceback" not in done.stderr
    assert ("Traceback" in cli("check lbw", env={"GOFPORT_TRACEBACK": "1"}).stderr) == (code == 5)


@pytest.mark.live
@pytest.mark.parametrize(
    "data",
    [
        "people.csv --formula y~dose --frequency n",
        "shares.csv --formula share~dose --trials n",
        "births.csv --formula low~age+lwt --cluster id",
        "percent.csv --outcome died --prob risk --percent",
    ],
)
def test_live_parity(data):
    # The quicker bridge. tests/parity/test_bridges.py shows that rpy2 gives the same cells.
    tests = "linktest,pearson,deviance"
    done = cli(f"parity --live {data} --bridge rscript --tests {tests} --format json")
    assert done.exit_code == 0, done.output
    ran = [row for row in json.loads(done.stdout) if row["version"]]  # the packages installed
    assert {row["status"] for row in ran} == {"pass"}
    assert "linktest" in {row["test"] for row in ran}
    assert len({row["test"] for row in ran}) == (1 if "--prob" in data else 3)
