"""How large an effect is over a sample: in words, as a curve, and against chance."""

import numpy as np
import pandas as pd

from hinfbench.study.outputs import Series
from hinfbench.study.paper import NotTested

CHANCE = 0.05


def in_percent(share: float) -> str:
    """To two digits, and no finer than a hundredth of a percent.

    Args:
        share: 1 is 100%.

    Examples:
        >>> in_percent(0.0741)
        '7.4%'
    """
    return f"{float(f'{round(100 * share, 2):.2g}') + 0.0:g}%"


def typical_effect(shares: "pd.Series[float]") -> str:
    """The median beside the largest.

    Args:
        shares: One for each member of the sample.

    Examples:
        >>> import pandas as pd
        >>> typical_effect(pd.Series([0.01, 0.02, 0.3]))
        'a median of 2% (at most 30%)'
    """
    return f"a median of {in_percent(shares.median())} (at most {in_percent(shares.max())})"


def by_rank(label: str, shares: "pd.Series[float]", key: str = "") -> Series:
    """A curve of the shares in percent against their percentile, so the median is in the middle.

    Args:
        label: For the legend.
        shares: One for each member of the sample.
        key: As for `Series`.

    Examples:
        >>> import pandas as pd
        >>> by_rank("saved", pd.Series([0.5, 0.25])).y.tolist()
        [25.0, 50.0]
    """
    values = 100 * np.sort(shares.dropna().to_numpy(float))
    return Series(label, 100 * (np.arange(len(values)) + 0.5) / len(values), values, key=key)


def is_usual(won: int, lost: int, measured: str) -> bool:
    """Whether the wins are the more, by a two-sided sign test at 5%.

    Args:
        won: How often it held.
        lost: How often the opposite did.
        measured: The counts in words, for the reason.

    Raises:
        NotTested: Where chance could give these counts.

    Examples:
        >>> is_usual(20, 3, "20 of 23")
        True
    """
    from scipy.stats import binomtest

    if not won + lost or binomtest(int(won), int(won + lost)).pvalue >= CHANCE:
        raise NotTested(f"the sample leaves it to chance: {measured}")
    return bool(won > lost)
