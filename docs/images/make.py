"""Redraw the pictures in this folder: python docs/images/make.py"""

import io
import re
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import gofport
from gofport import plots

MODEL_A = "low ~ age + lwt + C(race) + smoke"
TESTS = [
    "hosmer_lemeshow",
    "osius_rojek",
    "copas",
    "stukel_score",
    "stukel_lr",
    "information_matrix",
    "le_cessie",
    "stute_zhu",
    "giviti_internal",
]


def save(figure, name):
    """Write a PNG with a palette, at a third of the size of a full-colour one."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=130)
    image = Image.open(buffer).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    image.save(Path(__file__).with_name(name), optimize=True)


def row(count, width, height):
    figure = Figure((width, height), layout="constrained")
    return figure, figure.subplots(1, count)


def main():
    births = gofport.datasets.lbw()
    a = gofport.fit(MODEL_A, births)
    b = gofport.fit(f"{MODEL_A} + age:lwt + smoke:lwt", births)
    titanic = gofport.fit("Survived ~ Class + Sex + Age", gofport.datasets.titanic())

    figure, axes = row(2, 9.4, 4.3)
    plots.belt(a, ax=axes[0])
    plots.reliability(a, ax=axes[1])
    save(figure, "lbw.png")

    figure, axes = row(2, 9.4, 4.3)
    plots.belt(titanic, ax=axes[0], levels=0.95)
    plots.cumulative_residuals(titanic, ax=axes[1])
    save(figure, "titanic.png")

    figure, axes = row(3, 9.4, 2.8)
    plots.residuals(a, against=["age", "lwt", "smoke"], ax=axes)
    save(figure, "residuals.png")

    save(plots.influence(a).figure, "influence.png")

    figure, ax = row(1, 6.4, 3.0)
    reports = (gofport.run(model, tests=TESTS) for model in (a, b))
    plots.pvalue_change(*reports, ax=ax, labels=["Model A", "Model B"])
    save(figure, "change.png")

    model = gofport.fit("type ~ npreg + glu + bp + skin + bmi + ped + age", gofport.datasets.pima())
    save(plots.corrected_curve(gofport.optimism(model, curve=True, rng=1)).figure, "corrected.png")


def validation():
    """The pictures of validation.md, from that page's own code."""
    page = (Path(__file__).parents[1] / "validation.md").read_text("utf-8")
    made = {}
    for code in re.findall(r"```python\n(.*?)```", page, re.S):
        exec(re.sub(r"^(plots\.|print|\w+\.to_html).*", "", code, flags=re.M), made)
    validated = made["validated"]

    roc = partial(plots.roc_curve, thresholds=[0.2, 0.4])
    figure = Figure((9.4, 8.2), layout="constrained")
    drawn = plots.calibration_curve, plots.decision_curve, plots.risk_distribution, roc
    for draw, ax in zip(drawn, figure.subplots(2, 2).flat, strict=True):
        draw(validated, ax=ax)
    save(figure, "validation.png")

    save(plots.group_curves(validated, by=made["later"]["size"]).figure, "groups.png")
    save(plots.forest(made["crossed"]).figure, "forest.png")
    save(plots.comparison(made["result"]).figure, "comparison.png")


if __name__ == "__main__":
    main()
    validation()
