"""What a solver's adapter is, and what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import metadata, util
from typing import Any

from hinfbench.solvers.sdp import Sdp, Vector

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Solution:
    """The solver's word, unjudged.

    `status` is `optimal`, `inaccurate`, `infeasible`, `unbounded` or `failed`, and `message` its
    own name for that. `seconds` is its own time, where it reports one.
    """

    status: str
    x: Vector | None = None
    message: str = ""
    iterations: int | None = None
    seconds: float | None = None


@dataclass(frozen=True)
class Solver:
    """`solve(sdp, options)` runs in a worker that may be killed.

    `version()` raises `LookupError` with the reason where the solver cannot be used, and `remedy`
    says how to get it. `defaults` states its stopping tolerances and caps. `accuracy` names the
    options that a method's own tolerance sets, and `options()` all that it knows, if it can
    tell. `prepare()` runs before any row is timed.
    """

    name: str
    solve: Callable[[Sdp, Options], Solution]
    version: Callable[[], str] = lambda: "unknown"
    remedy: str = ""
    defaults: str = ""
    accuracy: tuple[str, ...] = ()
    options: Callable[[], list[str]] | None = None
    prepare: Callable[[], object] | None = field(default=None, repr=False)

    def lack(self) -> str | None:
        """Why it cannot be used here, with the remedy."""
        try:
            self.version()
        except (LookupError, ImportError, OSError) as reason:
            return f"{reason}. Remedy: {self.remedy}" if self.remedy else str(reason)
        return None


def installed(distribution: str, module: str) -> str:
    """A package's version, found without importing it."""
    if util.find_spec(module) is None:
        raise LookupError("not installed")
    # Another distribution may provide the module, as sdpa-multiprecision does.
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        providers = metadata.packages_distributions().get(module, [])
        return ", ".join(f"{name} {metadata.version(name)}" for name in providers) or "unknown"
