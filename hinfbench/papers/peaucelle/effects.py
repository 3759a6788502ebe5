"""How large an effect is over a sample: in words, and as a curve."""

import numpy as np
import pandas as pd

from hinfbench.study import Series

RANK = "percentile of the sample"


def percent(share: float) -> str:
    """To two digits, and no finer than a hundredth of a percent."""
    return f"{float(f'{round(100 * share, 2):.2g}') + 0.0:g}%"


def typical(shares: "pd.Series[float]") -> str:
    return f"a median of {percent(shares.median())} (at most {percent(shares.max())})"


def ranked(label: str, shares: "pd.Series[float]", key: str = "") -> Series:
    """In percent and in rising order, so that the median is in the middle."""
    values = 100 * np.sort(shares.dropna().to_numpy(float))
    return Series(label, 100 * (np.arange(len(values)) + 0.5) / len(values), values, key=key)
