"""`gofport check` under sampling weights, a prevalence and censoring."""

import json
import shlex

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from click.testing import CliRunner

import gofport
from gofport.cli import main

SURVEY = "--sampling-weights w --strata s --cluster psu"
DESIGN = {"sampling_weights": "w", "strata": "s", "cluster": "psu"}
FOLLOWED = "--outcome status --prob p --time t --horizon 1"
QUICK = {"tests": ["spiegelhalter"]}


def cli(line, command="check"):
    return CliRunner().invoke(main, [command, *shlex.split(line)], catch_exceptions=False)


def estimates(line):
    result = cli(f"{line} --tests spiegelhalter --format json")
    assert result.exit_code == 0, result.output
    return pd.DataFrame(json.loads(result.stdout)[0]["measures"])


def assert_same(line, report):
    ends = ["estimate", "lower", "upper", "n"]
    found = estimates(line)[ends].astype(float)
    np.testing.assert_allclose(found, report.measures[ends], rtol=1e-9, atol=1e-12)


def study(seed, n=400):
    rng = np.random.default_rng(seed)
    a, psu = rng.normal(size=n), rng.integers(0, 40, n)
    p = 1 / (1 + np.exp(1 - a))
    times = rng.exponential([np.full(n, 3.0), -1 / np.log1p(-p), np.full(n, 5.0)])
    columns = {"y": (rng.random(n) < p).astype(int), "a": a, "p": p, "q": p**1.3}
    columns |= {"w": rng.uniform(1, 3000, n), "s": psu // 4, "psu": psu, "g": psu % 2}
    return pd.DataFrame(columns | {"t": times.min(axis=0), "status": times.argmin(axis=0)}).round(3)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    train, new = study(0), study(1)
    train.to_csv("train.csv", index=False)
    new.to_csv("new.csv", index=False)
    return train, new


def followed(data, **options):
    return gofport.run(data.status, data.p, time=data.t, horizon=1, **QUICK, **options)


def test_one_file_gives_what_run_does(files):
    data = files[0]
    weighted = gofport.run(gofport.fit("y ~ a", data, **DESIGN), by=data.g, **QUICK)
    assert_same(f"train.csv --formula 'y ~ a' {SURVEY} --by g", weighted)
    data[["y", "a", "w", "s", "psu", "g"]].to_csv("commas.csv", index=False, sep=";", decimal=",")
    assert_same(f"commas.csv --formula 'y ~ . - g' {SURVEY} --by g", weighted)
    cases = gofport.run(data.y, data.p, prevalence=0.02, **QUICK)
    assert_same("train.csv --outcome y --prob p --prevalence 2%", cases)
    both = followed(data, sampling_weights=data.w)
    assert_same(f"train.csv {FOLLOWED} --sampling-weights w", both)
    assert_same(f"train.csv {FOLLOWED} --prob q --sampling-weights w", both)
    assert_same(f"train.csv {FOLLOWED} --event 2", followed(data, event=2))


def test_the_design_describes_the_second_file_and_weights_a_fit_that_has_them(files):
    train, new = files
    train[["y", "a"]].to_csv("plain.csv", index=False)
    plain, weighted = gofport.fit("y ~ a", train), gofport.fit("y ~ a", train, **DESIGN)
    for first, model, flags, design in (
        ("train", weighted, SURVEY, DESIGN),
        ("plain", plain, SURVEY, DESIGN),
        ("train", plain, "--prevalence 0.1", {"prevalence": 0.1}),
        (
            "plain",
            plain,
            "--outcome status --time t --horizon 1",
            {"y": "status", "time": "t", "horizon": 1},
        ),
    ):
        line = f"{first}.csv --formula 'y ~ a' --validate new.csv {flags}"
        assert_same(line, gofport.run(model, data=new, **design, **QUICK))
    new.assign(y=new.status).to_csv("followed.csv", index=False)
    timed = gofport.run(plain, data=new, y="status", time="t", horizon=1, **QUICK)
    assert_same("plain.csv --formula 'y ~ a' --validate followed.csv --time t --horizon 1", timed)
    lacking = cli(f"train.csv --formula 'y ~ a' --validate plain.csv {SURVEY}")
    assert lacking.exit_code == 2
    assert "plain.csv: The data have no column" in lacking.stderr


def test_imputed_sets_may_be_in_either_file(files):
    train, new = files
    rng = np.random.default_rng(2)
    sets = [train.assign(a=(train.a + rng.normal(0, 0.3, len(train))).round(3)) for _ in range(3)]
    stack = pd.concat(sets, keys=[1, 2, 3], names=[".imp", ".id"]).reset_index()
    stack = stack.assign(p=(1 / (1 + np.exp(1 - stack.a))).round(4)).sample(frac=1, random_state=0)
    stack[[".imp", ".id", "y", "a"]].to_csv("few.csv", index=False)
    stack.rename(columns={".imp": "m", ".id": "who"}).to_csv("stack.csv", index=False)
    model, plain = gofport.fit("y ~ a", stack, imputation=".imp"), gofport.fit("y ~ a", new)
    risks = gofport.run(stack.y, stack.p, imputation=stack[[".imp", ".id"]], **QUICK)
    for line, report in (
        ("few.csv --formula 'y ~ .' --imputation .imp", gofport.run(model, **QUICK)),
        ("stack.csv --outcome y --prob p --imputation m,who", risks),
        ("stack.csv --outcome y --prob p --prob q --imputation m,who", risks),
        (
            "few.csv --formula 'y ~ a' --validate new.csv --imputation .imp",
            gofport.run(model, data=new, **QUICK),
        ),
        (
            "new.csv --formula 'y ~ a' --validate few.csv --imputation .imp",
            gofport.run(plain, data=stack, imputation=".imp", **QUICK),
        ),
    ):
        assert_same(line, report)
    undeclared = cli("few.csv --formula 'y ~ a' --tests spiegelhalter")
    assert "pass --imputation .imp." in undeclared.stderr
    neither = cli("train.csv --formula 'y ~ a' --validate new.csv --imputation m")
    assert "Neither file has a column 'm'" in neither.stderr


@pytest.mark.parametrize("kind", ["dta", "sav"])
@pytest.mark.parametrize(
    ("codes", "labels", "event"),
    [
        ((0, 1, 2), ("in remission", "relapse", "death"), ""),
        ((0, 2, 1), ("censored", "relapse", "death"), "--event relapse"),
        ((1, 2, 3), ("Censored", "Relapse", "Death"), "--event 2"),
        ((3, 0, 1), ("lost to follow-up", "relapse", "death"), None),
    ],
)
def test_value_labels_say_what_a_status_means(files, kind, codes, labels, event):
    write = getattr(pyreadstat, f"write_{kind}")
    data = files[0]
    coded = data.assign(status=np.take(codes, data.status))
    meanings = {"status": dict(zip(codes, labels, strict=True))}
    write(coded, f"coded.{kind}", variable_value_labels=meanings)
    if event is None:
        assert "the code 0 means censored, but so does" in cli(f"coded.{kind} {FOLLOWED}").stderr
    else:
        assert_same(f"coded.{kind} {FOLLOWED} {event}", followed(data))


def test_a_status_may_be_words_or_have_a_rare_competing_event(files):
    data = files[0]
    data.assign(status=np.take(["censor", "pcm", "death"], data.status)).to_csv("words.csv")
    assert_same(f"words.csv {FOLLOWED} --event pcm", followed(data))
    assert "Name the event among" in cli(f"words.csv {FOLLOWED}").stderr
    rare = data.assign(status=data.status.where((data.status < 2) | (data.index < 20), 0))
    rare.to_csv("rare.csv")
    assert_same(f"rare.csv {FOLLOWED}", followed(rare))
    rare.replace({"status": {2: 9}}).to_csv("nines.csv")
    assert "competing events: 9." in cli(f"nines.csv {FOLLOWED} --tests copas --format csv").stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--formula 'y ~ a' --weights w", "pass --sampling-weights. For a case-control sample"),
        ("--formula 'y ~ a' --sampling-weights a", "--sampling-weights cannot be negative"),
        ("--formula 'y ~ a' --prevalence 2", "such as 0.02 or 2%"),
        ("--formula 'y ~ a' --prevalence .1 --strata s", "go with --strata. Give --sampling-w"),
        ("--formula 'y ~ a' --time t --horizon 1", "--time goes with --outcome"),
        ("--formula 'y ~ a' --strata s --cluster s", "--cluster and --strata name the same"),
        ("--outcome status --prob p --time t", "--time and --horizon go together"),
        ("--outcome status --prob p --time t --horizon 0", "--horizon must be one positive"),
        ("--outcome t --prob p --time status --horizon 1", "Are --outcome and --time swapped?"),
    ],
)
def test_errors_name_flags(flags, message):
    result = cli(f"train.csv {flags}")
    assert result.exit_code == 2
    assert message in result.stderr


@pytest.mark.parametrize("command", ["parity", "simulate"])
def test_other_commands_refuse_a_design(command):
    result = cli("--sampling-weights w", command)
    assert result.exit_code == 2
    assert f"{command} has no --sampling-weights: " in result.stderr
