"""The default table of kind `design`."""

from collections.abc import Iterator

from hinfbench.study import Output, Results, Table

_SHOWN = {
    "method": "method",
    "solver": "solver",
    "value": "claimed",
    "achieved": "achieved",
    "reference": "optimum",
    "lower_bound": "lower bound",
    "order": "order",
    "verdict": "verdict",
}


def outputs(results: Results) -> Iterator[Output]:
    rows = results.rows
    named = {name: name for name in ("plant", "system", *results.swept)} | _SHOWN
    filled = [name for name in named if name in rows and rows[name].notna().any()]
    frame = rows[filled].rename(columns=named)
    caption = (
        "A design is right where its loop achieves what it claims and keeps every bound. On a "
        "family, the achieved norm is that of the worst member."
    )
    yield Table(
        "designs",
        "What each method claims and achieves",
        frame,
        caption,
        digits=6,
        headline=len(frame) <= 20,
    )
