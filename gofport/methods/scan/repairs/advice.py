"""What a repair gains, or why there is none, in words."""

from gofport.methods.scan.repairs.choice import Choice, Repairer
from gofport.methods.scan.repairs.links import Link


def gain_words(gain: float, df: int) -> str:
    """Such as "lowers the deviance by 31.2 with 2 more coefficients"."""
    count = f"{abs(df) or 'no'} {'fewer' if df < 0 else 'more'} coefficient{'s' * (abs(df) != 1)}"
    return f"{'lowers' if gain > -0.05 else 'raises'} the deviance by {abs(gain):,.1f} with {count}"


def advice_on(best: Choice | Link | None, repairer: Repairer) -> str:
    """What to say of the best that the repairer found."""
    sets = repairer.fit.sampling.imputations
    if isinstance(best, Choice):
        gain = gain_words(best.refit.gain / sets, best.refit.span.df)
        rival = best.rival and f" The old terms would fit about as well with {best.rival.words}."
        return f"The repair is {best.change.words}, which {gain}.{rival or ''}"
    if best is not None:
        return (
            f"No plain term does as well as a change of link. The data favour {best.words}, which "
            f"{gain_words(best.gain / sets, best.df)}."
        )
    if misread := repairer.spec.misread(repairer.terms):
        return f"Write ** for the ^ in {misread[0]}, and check the model again."
    return "No transformation, spline, factor, interaction or cut gains enough to be worth adding."
