"""No answer turns on rounding: inputs that are moved by an ulp or two give the same answers.

numerics/ties.py has the rules. Equal covariates are moved together, since values that differ are
different patterns. Moved apart, they may change only what counts patterns. Equal risks may be moved
either way, since another model's rounding can part them.
"""

import re
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from itertools import product
from numbers import Real

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import gofport
from gofport.catalogue import entries


def grid(repeats, **levels):
    return pd.DataFrame([*product(*levels.values())] * repeats, columns=list(levels), dtype=float)


def drawn(rng, data, eta):
    return data.assign(y=(rng.random(len(data)) < expit(eta)).astype(int))


def factorial(rng):
    """A small balanced design, whose coefficients are often equal or 0."""
    data = grid(rng.integers(3, 6), a=[0, 1], b=[0, 1], c=[0, 1])
    return "y ~ a + b + c", drawn(rng, data, data.a - 1)


def lattice(rng):
    """Evenly spaced values, so that distances tie."""
    data = grid(2, a=[1, 2, 3, 4], b=[0.1, 0.2, 0.3, 0.4], c=[0, 1])
    return "y ~ a + b + c", drawn(rng, data, (data.a - 2.5) ** 2 - 1 + data.c / 2)


def swapped(rng):
    """Each row has a twin with a and b exchanged, so the two have the same coefficient."""
    half = pd.DataFrame(rng.normal(size=(30, 2)).round(2), columns=["a", "b"])
    half = drawn(rng, half, half.a + half.b + half.a * half.b)
    return "y ~ a + b", pd.concat([half, half.assign(a=half.b, b=half.a)], ignore_index=True)


def rotated(rng):
    """Nine columns in every rotation, so they tie for the eight that omnibus takes in pairs."""
    rows = [np.roll(row, by) for row in rng.normal(size=(16, 9)).round(1) for by in range(9)]
    data = pd.DataFrame(rows, columns=list("abcdefghi"))
    return "y ~ .", data.assign(y=np.repeat(np.arange(16) % 2, 9))


def square(rng):
    """A square grid with a hole, whose symmetry makes two functions tie for the last place in a
    GAM's basis."""
    data = grid(1, a=range(11), b=range(11))
    data = data[(abs(data - 5) > 1).any(axis=1)].reset_index(drop=True)
    return "y ~ a + b", drawn(rng, data, np.sin((data.a - 5) * (data.b - 5) / 6))


def mirrored(rng):
    """Each row has a twin with the opposite covariate and outcome, so the intercept is 0."""
    half = grid(2, a=range(12), c=[1, 2])
    half = drawn(rng, half, half.a / 6)
    twin = half.assign(a=-half.a, y=1 - half.y)
    return "y ~ a + c", pd.concat([half, twin], ignore_index=True)


def useless(rng):
    """The covariate tells nothing, so all the risks are equal."""
    data = grid(10, a=[1, 2, 3, 5])
    return "y ~ a", data.assign(y=(data.index < 4 * rng.integers(2, 6)).astype(int))


def saturated(rng):
    """The fitted risks are round numbers, on the edges of bins and at thresholds."""
    data = grid(10, a=[0, 1], b=[0, 1], c=[0, 1])
    events = np.tile(rng.integers(1, 10, 8), 10)
    return "y ~ a * b * c", data.assign(y=(data.index // 8 < events).astype(int))


def tied(rng):
    """Ages in years, a flag, a factor and an offset."""
    n = 90
    data = pd.DataFrame({"a": rng.integers(20, 36, n), "b": rng.integers(0, 2, n)}, dtype=float)
    data = data.assign(g=rng.choice(list("uvw"), n), o=rng.choice([0.0, 0.1, 0.3], n))
    return "y ~ a + b + g + offset(o)", drawn(rng, data, (data.a - 28) / 5 + data.b - 1)


def steep(rng):
    """Nearly separated, so that many resamples and added terms separate the outcomes."""
    data = pd.DataFrame({"a": rng.normal(size=50), "b": rng.integers(0, 2, 50) * 1.0})
    return "y ~ a + b", drawn(rng, data, 6 * data.a + data.b)


def sparse(rng):
    """A level with no events, whose coefficient is infinite."""
    data = pd.DataFrame({"a": rng.integers(0, 12, 60) / 10, "g": list("uuuuvvvvww") * 6})
    return "y ~ a + g", drawn(rng, data, 2 * data.a - 1 - 50 * (data.g == "w"))


def counts(rng):
    """Events in trials."""
    data = grid(1, a=[0.5, 1, 1.5, 2, 2.5, 3], b=[0, 1]).assign(n=rng.choice([5, 10]))
    return "y ~ a + b", data.assign(y=rng.binomial(data.n, expit(data.a - 1.75)))


def round_risks(rng):
    """Another model's risks, to one decimal."""
    p = rng.integers(1, 10, 100) / 10
    return None, pd.DataFrame({"p": p, "y": (rng.random(100) < p**1.5).astype(int)})


def percents(rng):
    """Risks in whole percents, and certain ones."""
    p = np.append(rng.integers(1, 100, 98), [0, 100]) / 100
    return None, pd.DataFrame({"p": p, "y": (rng.random(100) < p).astype(int)})


def counted_risks(rng):
    """Risks for events in trials."""
    p = rng.integers(1, 20, 15) / 20
    return None, pd.DataFrame({"p": p, "n": 20, "y": rng.binomial(20, p)})


BALANCED = (factorial, lattice, swapped, rotated, square, mirrored, useless, saturated)
FITS = (*BALANCED, tied, steep, sparse, counts)
RISKS = (round_risks, percents, counted_risks)


def moved(data, rng, apart):
    """Each float moved by up to two ulps. Equal values move together, unless they move `apart`."""
    data = data.copy()
    for name in data.select_dtypes(float):
        values = data[name].to_numpy()
        which = np.arange(len(values)) if apart else np.unique(values, return_inverse=True)[1]
        ulps = rng.integers(-2, 3, len(values))[which]
        is_exact = (values == 0) | ((values == 1) & (name == "p"))
        data[name] = (values.view(np.int64) + ulps * ~is_exact).view(np.float64)
    return data


def model_of(formula, data):
    if formula is None:
        return gofport.as_model(data.y, data.p, trials=data.get("n"))
    return gofport.fit(formula, data, trials="n" if "n" in data else None)


OPTIONS = {
    "bagoft": {"splits": 2, "simulations": 2},
    "misfit_scan": {"resamples": 99},
    "giviti_belt": {"points": 8},
    **{name: {"resamples": 19} for name in ("omnibus", "stute_zhu", "lai_liu", "projection")},
    "optimism": {"resamples": 19},
}
# Options that take another path.
VARIANTS = [
    ("omnibus", {"calibration": "large-sample"}),
    ("hosmer_lemeshow", {"grouping": "cumulative"}),
    ("hosmer_lemeshow", {"grouping": "stata"}),
    ("hosmer_lemeshow", {"bootstrap": 19, "rng": 1}),
    ("stukel_score", {"bootstrap": 19, "rng": 1}),
    ("edge", {"basis": "stukel"}),
    ("scores", {"binning": "count"}),
    ("calibration_indices", {"definitions": "rms8"}),
    ("le_cessie_1991", {"bandwidth": 1.0}),
    ("tsiatis", {"inverse": "exact", "partition": None}),
]


def call(name, options, model, data):
    thirds = np.arange(len(data)) % 3
    if name == "fit":
        return {"risks": model.counts.p, "deviance": model.deviance}
    if name == "compare":
        other = np.linspace(0.2, 0.8, len(data))
        risks = {"own": data.p if "p" in data else model.counts.p, "other": other}
        return gofport.compare(data.y, risks, trials=data.get("n"), thresholds=[0.3, 0.5])
    entry = entries()[name]
    options = OPTIONS.get(name, {}) | options | ({"rng": 1} if entry.is_random else {})
    if name == "subgroup_calibration":
        options["by"] = thirds
    if "partition" in options:
        options["partition"] = thirds
    return entry.function(model, **options)


def leaves(value, path=""):
    """Every number, array and text in a result, by its path."""
    if isinstance(value, gofport.Model):
        return
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, pd.DataFrame):
        value = {name: column.to_numpy() for name, column in value.reset_index().items()}
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.tolist()
    if isinstance(value, list | tuple):
        value = dict(enumerate(value))
    if isinstance(value, Mapping):
        for key, part in value.items():
            yield from leaves(part, f"{path}.{key}")
    elif isinstance(value, str) and ".findings" in path:
        # A cut is the roundest number that parts the exact values, so it moves with them.
        yield path, re.sub(r"(?<![\w.])-?\d[\d.e-]*+(?!%)", "#", value)
    else:
        yield path, value


def answers(formula, data, only=None):
    """For each call, what it gives or the reason why it refuses."""
    model, found = model_of(formula, data), {}
    plain = [(name, {}) for name in entries() if name != "giviti_sf"]  # that one takes no data
    for name, options in plain + VARIANTS:
        label = name + "".join(f" {key}={value}" for key, value in options.items())
        if only is None or name in only:
            try:
                found[label] = dict(leaves(call(name, options, model, data)))
            except gofport.NotApplicableError as refusal:
                found[label] = {"refusal": str(refusal)}
    return found


def is_same(path, one, other):
    if isinstance(one, Real | np.ndarray) and isinstance(other, Real | np.ndarray):
        shaped = np.shape(one) == np.shape(other)
        rtol = 1e-3 if ".gam_" in path else 1e-6  # a search for a minimum finds half the digits
        return shaped and np.allclose(one, other, rtol=rtol, atol=1e-7, equal_nan=True)
    return one == other


def changes(before, after):
    """For each call whose answer differs, the paths at which it does."""
    found = {}
    for label, one in before.items():
        other = after[label]
        if paths := [at for at in one | other if not is_same(at, one.get(at), other.get(at))]:
            found[label] = paths
    return found


@cache
def unmoved(design):
    formula, data = design(np.random.default_rng(0))
    return formula, data, answers(formula, data)


@cache
def changed(design, apart):
    formula, data, before = unmoved(design)
    return changes(before, answers(formula, moved(data, np.random.default_rng(1), apart)))


# What must follow R's rounding to give R's numbers. Each has a test below which shows that it does.
K_MEANS = {"tsiatis", "xie", "xie_gam"}  # rounding picks one of two moves that are exactly as good
ON_ROUND_RISKS = {
    # rms 6 takes the floor of 5,000 times a risk.
    "bins": (np.arange(4000, 4200) / 10_000, {".c", ".dxy"}),
    # lowess skips to the last risk within a hundredth of the range.
    "lowess": (
        np.arange(201) / 200,
        {".smooth_risks", ".smooth_observed", ".eavg", ".e90", ".emax"},
    ),
}
# What counts covariate patterns or a covariate's distinct values.
BY_PATTERN = {
    *("pearson_grouped", "deviance_grouped", "osius_rojek", "mccullagh_grouped", "farrington"),
    *("deviance_f", "hosmer_lemeshow grouping=cumulative", "r_squared", "diagnostics"),
    *("pulkstenis_robinson", "pulkstenis_robinson_deviance", "pulkstenis_robinson_gam"),
    *("hosmer_lemeshow_gam", "projection", "bagoft", "misfit_scan"),
    "omnibus calibration=large-sample",
}


def names(design):
    return design.__name__


@pytest.mark.parametrize("design", FITS, ids=names)
def test_moving_the_covariates_changes_nothing(design):
    found = changed(design, False)
    unexplained = {
        label: paths
        for label, paths in found.items()
        if not (label in K_MEANS and ".partition" in paths)
    }
    assert unexplained == {}


@pytest.mark.parametrize("apart", [False, True], ids=["together", "apart"])
@pytest.mark.parametrize("design", RISKS, ids=names)
def test_moving_the_risks_changes_nothing(design, apart):
    assert changed(design, apart) == {}


def test_parting_equal_covariates_changes_just_what_counts_patterns():
    found = {label for design in (lattice, sparse) for label in changed(design, True)}
    assert found - K_MEANS == BY_PATTERN


def test_every_call_answers_on_several_designs():
    found = [unmoved(design)[2] for design in FITS + RISKS]
    answered = {label: sum("refusal" not in each[label] for each in found) for label in found[0]}
    assert set(answered) >= set(entries()) - {"giviti_sf"}
    assert [label for label, count in answered.items() if count < 3] == []


def test_k_means_follows_rounding():
    assert {label for design in FITS for label in changed(design, False)} == K_MEANS


@pytest.mark.parametrize(("p", "listed"), ON_ROUND_RISKS.values(), ids=ON_ROUND_RISKS)
def test_harrells_indices_follow_rounding(p, listed):
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"p": p, "y": (rng.random(len(p)) < p).astype(int)})
    only = {"calibration_indices"}
    found = changes(answers(None, data, only), answers(None, moved(data, rng, False), only))
    assert set() < set(found["calibration_indices"]) <= listed
