"""Upper tails of the reference distributions, accurate far out."""

from scipy.special import chdtrc, ndtr


def chi2_tail(statistic: float, df: float) -> float:
    """P(chi-square > statistic)."""
    return float(chdtrc(df, max(statistic, 0.0)))


def normal_tail(z: float) -> float:
    """P(Z > z)."""
    return float(ndtr(-z))


def normal_tails(z: float) -> float:
    """P(|Z| > |z|)."""
    return 2.0 * normal_tail(abs(z))


def noncentral_chi2_tail(statistic: float, df: float, noncentrality: float) -> float:
    """P(noncentral chi-square > statistic)."""
    from scipy.stats import ncx2

    if noncentrality == 0:
        return chi2_tail(statistic, df)
    return float(ncx2.sf(statistic, df, noncentrality))
