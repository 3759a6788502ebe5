"""A paper's claims, as tests on stored rows."""

from collections.abc import Callable
from dataclasses import dataclass

from hinfbench.contract.outputs import Results


class NotTested(Exception):
    """The rows cannot decide the claim. The message says what they lack."""


@dataclass(frozen=True)
class Finding:
    holds: bool
    measured: float | str


@dataclass(frozen=True)
class Claim:
    """Tested on each experiment that lists its `id` under `published.claims`.

    The config gives the published value and the expected verdict:
    `id: {published: 2e-17, expect: reproduced}`. `test` gets the experiment's results and that
    published value.
    """

    id: str
    source: str
    statement: str
    test: Callable[[Results, object], Finding]
