"""White's information-matrix test."""

from gofport.methods.shared.added import new_directions, score_test
from gofport.methods.shared.checks import require_df
from gofport.methods.shared.public import method
from gofport.methods.shared.result import Result
from gofport.model.core import Model
from gofport.numerics.tails import chi2_tail


@method
def information_matrix(model: Model) -> Result:
    """White's test that the two estimates of the information agree on the diagonal.

    This is Orme's form: the score test for adding (1 - 2p) x^2 for each column x of the design.
    The degrees of freedom are the rank that those add. It equals ebrahim.gof's
    Information-Matrix, and also answers where that fails on ill-conditioned columns.
    """
    added = (model.q - model.p) * model.design.columns**2
    statistic, df = score_test(model, new_directions(model, added))
    require_df(df, "the model is saturated or the risks are constant")
    return Result(
        test="information_matrix", statistic=statistic, df=df, pvalue=chi2_tail(statistic, df)
    )
