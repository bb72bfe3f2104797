"""Small public data sets, from R's `datasets`, `MASS` and `survival` packages.

Each is under its package's licence, not gofport's. `fixtures/data/SOURCES.md` cites them in full.
"""

import pandas as pd

from gofport.common.resources import FIXTURES

__all__ = ["esoph", "infert", "lbw", "menarche", "pima", "rotterdam", "titanic"]


def _read(name: str) -> pd.DataFrame:
    return pd.read_csv(FIXTURES / "data" / f"{name}.csv")


def lbw(*, full: bool = False) -> pd.DataFrame:
    """Low birth weight at Baystate Medical Center, 1986 (Hosmer and Lemeshow).

    The thesis uses 188 births, without the last row; `full=True` gives all 189. The outcome is
    `low`. `race` is 1 (white), 2 (black) or 3 (other), and `race2` and `race3` are its 0/1 columns.

    From `MASS::birthwt`, under GPL-2 or GPL-3.
    """
    return _read("lbw_full" if full else "lbw")


def infert() -> pd.DataFrame:
    """Infertility after spontaneous and induced abortion (Trichopoulos et al.). Outcome: `case`.

    From `datasets::infert`, under GPL-2 or GPL-3.
    """
    return _read("infert")


def esoph() -> pd.DataFrame:
    """Oesophageal cancer in Ille-et-Vilaine (Breslow and Day): `ncases` in `total` people.

    From `datasets::esoph`, under GPL-2 or GPL-3.
    """
    return _read("esoph")


def titanic() -> pd.DataFrame:
    """The 2,201 people aboard the Titanic (Dawson), by class, sex and age. Outcome: `Survived`.

    From `datasets::Titanic`, under GPL-2 or GPL-3.
    """
    return _read("titanic")


def menarche() -> pd.DataFrame:
    """Age of menarche in Warsaw (Milicer and Szczotka): `Menarche` in `Total` girls, by `Age`.

    From `MASS::menarche`, under GPL-2 or GPL-3.
    """
    return _read("menarche")


def pima(*, test: bool = False) -> pd.DataFrame:
    """Diabetes in Pima women (Smith et al.), as a training or a test set. Outcome: `type`.

    From `MASS::Pima.tr` and `MASS::Pima.te`, under GPL-2 or GPL-3.
    """
    both = _read("pima")
    return both[both.pop("set") == ("test" if test else "train")].reset_index(drop=True)


def rotterdam(*, censored: bool = False) -> pd.DataFrame:
    """Primary breast cancer in the Rotterdam tumour bank, 1978 to 1993 (Royston and Altman).

    The outcome `relapse` is a recurrence or death within three years of surgery. Of the 2,982
    patients, those with neither and a shorter follow-up are left out.

    `censored=True` keeps them, with `relapse` missing. It adds everyone's `days` of follow-up, and
    a `status` that is 1 if that ended in a recurrence or death, and 0 if it was censored.

    From `survival::rotterdam`, under LGPL-2 or later.
    """
    tumours = _read("rotterdam")
    if censored:
        return tumours
    known = tumours.dropna(subset="relapse").drop(columns=["days", "status"])
    return known.astype({"relapse": "int64"}).reset_index(drop=True)
