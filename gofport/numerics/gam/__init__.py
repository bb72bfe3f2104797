"""A binomial GAM of thin-plate regression splines, smoothed by UBRE as mgcv does by default."""

from gofport.numerics.gam.fit import GamFit, check_size, fit_gam

__all__ = ["GamFit", "check_size", "fit_gam"]
