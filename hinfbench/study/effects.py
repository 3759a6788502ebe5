"""How large an effect is over a sample: in words, as a curve, and against chance."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hinfbench.study.outputs import Series, Style
from hinfbench.study.paper import NotTested

CHANCE = 0.05
"""How often a test may tell two equal things apart, over all its comparisons."""


class WinShare(NamedTuple):
    """The share of the decided contests that were won, and the ends of its 95% interval."""

    middle: float
    low: float
    high: float


def in_percent(share: float) -> str:
    """To two digits, and no finer than a hundredth of a percent.

    Args:
        share: 1 is 100%.

    Examples:
        >>> in_percent(0.0741)
        '7.4%'
    """
    two_digits = float(f"{round(100 * share, 2):.2g}")
    return f"{two_digits:zg}%"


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


def by_rank(label: str, shares: "pd.Series[float]", key: str = "", style: Style = "line") -> Series:
    """A curve of the shares in percent against their percentile, so the median is in the middle.

    Args:
        label: For the legend.
        shares: One for each member of the sample.
        key: As for `Series`.
        style: Likewise.

    Examples:
        >>> import pandas as pd
        >>> by_rank("saved", pd.Series([0.5, 0.25])).y.tolist()
        [25.0, 50.0]
    """
    values = 100 * np.sort(shares.dropna().to_numpy(float))
    percentiles = 100 * (np.arange(len(values)) + 0.5) / len(values)
    return Series(label, percentiles, values, style, key)


def win_share(won: int, lost: int) -> WinShare:
    """The share of wins as `middle`, and the `low` and `high` ends of its 95% Wilson interval.

    Args:
        won: The contests won.
        lost: The contests lost. If none was decided, all three numbers are NaN.

    Examples:
        >>> [f"{end:.0%}" for end in win_share(15, 5)]
        ['75%', '53%', '89%']
    """
    total = won + lost
    if total == 0:
        return WinShare(math.nan, math.nan, math.nan)
    z = NormalDist().inv_cdf(1 - CHANCE / 2)
    centre = (won + z**2 / 2) / (total + z**2)
    reach = z * math.sqrt(won * lost / total + z**2 / 4) / (total + z**2)
    return WinShare(won / total, max(centre - reach, 0.0), min(centre + reach, 1.0))


def win_curves(label: str, x: ArrayLike, counts: ArrayLike) -> list[Series]:
    """The percentage of wins as a curve, over a band of its 95% intervals.

    Args:
        label: For the legend.
        x: The places.
        counts: The wins and the losses at each place.

    Examples:
        >>> band, middle = win_curves("mine", [1, 2], [(15, 5), (5, 5)])
        >>> middle.y.tolist()
        [75.0, 50.0]
    """
    shares = [win_share(won, lost) for won, lost in np.asarray(counts)]
    middle, low, high = 100 * np.array(shares).T
    return [Series("", x, low, "band", label, y_high=high), Series(label, x, middle)]


def beyond_chance(wins: int, losses: int, comparisons: int = 1) -> bool:
    """Whether the wins outnumber the losses by more than chance: a two-sided sign test at 5%.

    Args:
        wins: How often one side was ahead.
        losses: How often the other was.
        comparisons: How many such tests are made, for Bonferroni's correction.

    Examples:
        >>> beyond_chance(6, 0), beyond_chance(5, 0)
        (True, False)
    """
    from scipy.special import bdtr

    if wins <= losses:
        return False
    return bool(2 * bdtr(losses, wins + losses, 0.5) * comparisons < CHANCE)


def is_usual(won: int, lost: int, measured: str) -> bool:
    """Whether there are more wins than losses, by a two-sided sign test at 5%.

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
    if not beyond_chance(max(won, lost), min(won, lost)):
        raise NotTested(f"the sample leaves it to chance: {measured}")
    return bool(won > lost)
