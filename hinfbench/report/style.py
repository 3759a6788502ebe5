"""One look per solver everywhere. Colour never works alone: each look has its own marker too."""

import itertools
from collections.abc import Iterable, Mapping
from typing import NamedTuple


class Look(NamedTuple):
    colour: str
    marker: str
    dashes: str | tuple[int, tuple[float, ...]]


# The palette of Okabe and Ito without its yellow, and then darker colours of Tol's.
LOOKS = (
    Look("#0072B2", "o", "-"),
    Look("#D55E00", "s", (0, (5, 1.5))),
    Look("#009E73", "^", (0, (1, 1.2))),
    Look("#CC79A7", "D", (0, (5, 1.2, 1, 1.2))),
    Look("#000000", "v", (0, (2.5, 1.2))),
    Look("#E69F00", "P", (0, (8, 1.5))),
    Look("#56B4E9", "X", (0, (3, 1, 1, 1, 1, 1))),
    Look("#882255", "*", (0, (1, 2.5))),
    Look("#999933", "<", (0, (6, 3))),
    Look("#332288", ">", (0, (2, 2))),
    Look("#44AA99", "h", (0, (7, 1, 2, 1))),
    Look("#777777", "p", (0, (4, 4))),
)
SOLVERS = ("clarabel", "scs", "cvxopt", "sdpa", "qics", "csdp", "dsdp", "mosek", "sedumi", "moreau")
GUIDES = ((0, (1, 2)), "-", (0, (6, 3)), (0, (6, 2, 1, 2)))


def assign(keys: Iterable[str], preferred: Mapping[str, int]) -> dict[str, Look]:
    """A solver gets its own look, a method the one it prefers if that is free, others the next."""
    keys = list(dict.fromkeys(keys))
    chosen = {key: SOLVERS.index(key) for key in keys if key in SOLVERS}
    for key in keys:
        if key not in chosen and key in preferred and preferred[key] not in chosen.values():
            chosen[key] = preferred[key]
    # Beside solvers, a stranger should not take the look of one that is absent.
    first = len(SOLVERS) if any(key in SOLVERS for key in keys) else 0
    order = [*range(first, len(LOOKS)), *range(first)]
    free = itertools.chain(
        (k for k in order if k not in chosen.values()), itertools.count(len(LOOKS))
    )
    chosen |= {key: next(free) for key in keys if key not in chosen}
    return {
        key: LOOKS[k % len(LOOKS)]._replace(marker=LOOKS[(k + k // len(LOOKS)) % len(LOOKS)].marker)
        for key, k in chosen.items()
    }
