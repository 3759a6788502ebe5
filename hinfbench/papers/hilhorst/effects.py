"""How large an effect is over a sample: in words, as a curve, and against chance."""

import numpy as np
import pandas as pd

from hinfbench.study import NotTested, Series

RANK = "percentile of the sample"

_LEVEL = 0.05


def percent(share: float) -> str:
    """To two digits, and no finer than a hundredth of a percent."""
    return f"{float(f'{round(100 * share, 2):.2g}') + 0.0:g}%"


def typical(shares: "pd.Series[float]") -> str:
    return f"a median of {percent(shares.median())} (at most {percent(shares.max())})"


def ranked(label: str, shares: "pd.Series[float]", key: str = "") -> Series:
    """In percent and in rising order, so that the median is in the middle."""
    values = 100 * np.sort(shares.dropna().to_numpy(float))
    return Series(label, 100 * (np.arange(len(values)) + 0.5) / len(values), values, key=key)


def is_usual(won: int, lost: int, measured: str) -> bool:
    """By a two-sided sign test at 5%. Raises `NotTested` where chance could give these counts."""
    from scipy.stats import binomtest

    if not won + lost or binomtest(int(won), int(won + lost)).pvalue >= _LEVEL:
        raise NotTested(f"the sample leaves it to chance: {measured}")
    return bool(won > lost)
