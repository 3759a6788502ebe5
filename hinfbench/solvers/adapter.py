"""What a solver's adapter is."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import metadata, util

from hinfbench.solvers.command import Command
from hinfbench.solvers.solution import Solution

UNKNOWN_VERSION = "unknown"
_COUNT = re.compile(r"^max_?it(er(s|ations?)?)?$|^MSK_IPAR_", re.IGNORECASE)


@dataclass(frozen=True)
class Solver:
    """An SDP solver. A plug-in lists its own in `SOLVERS`.

    Attributes:
        name: Its name in configs.
        solve: `solve(sdp, options)` gives a `Solution`. It runs in a worker that may be killed,
            and whatever it raises is a `failed` row.
        version: Gives its version, or raises `LookupError` with why it cannot be used.
        remedy: How to get it.
        defaults: Its stopping tolerances and caps, in words.
        accuracy: The options that a method's own tolerance sets.
        options: Gives the names of all its options, so that a config's typo is refused.
        prepare: Runs before any row is timed.
        option_types: Gives a sample value for options, to whose type a config's is converted.
        ignored: Options that it accepts and drops. A config that sets one gets a warning.
        takes_equalities: Whether `solve` takes a third argument, which says how many of the first
            inequalities are equalities. For any other solver, equalities are eliminated.

    Examples:
        >>> hb.Solver("idle", lambda sdp, options: hb.Solution("failed")).lack() is None
        True
    """

    name: str
    solve: Callable[..., Solution]
    version: Callable[[], str] = lambda: UNKNOWN_VERSION
    remedy: str = ""
    defaults: str = ""
    accuracy: tuple[str, ...] = ()
    options: Callable[[], list[str]] | None = None
    prepare: Callable[[], object] | None = field(default=None, repr=False)
    option_types: Callable[[], Mapping[str, object]] = field(default=dict, repr=False)
    ignored: tuple[str, ...] = ()
    takes_equalities: bool = False

    @staticmethod
    def from_command(name: str, command: Sequence[str]) -> "Solver":
        """A program that reads an SDPA sparse file, and writes CSDP's or SDPA's solution format.

        In `command`, `{problem}` and `{solution}` stand for the two files, and `{name}` for the
        solver's option of that name. No shell is used.
        """
        program = Command.of(command)
        return Solver(name, program.solve, program.version, options=program.option_names)

    def converted(self, option: str, value: float) -> float:
        """In the type that the solver needs. Raises `ValueError` if that would change it."""
        sample = self.option_types().get(option)
        if sample is None and _COUNT.search(option):
            sample = 0
        if type(sample) not in (bool, int, float):
            return value
        if (fitted := type(sample)(value)) != value:  # type: ignore[call-arg]
            wanted = "true or false" if type(sample) is bool else "a whole number"
            raise ValueError(f"{self.name} needs {wanted} for {option}, and not {value}")
        return fitted  # type: ignore[return-value]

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
