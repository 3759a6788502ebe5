"""Telling a bug from a numerical breakdown, and finding the line to blame."""

import re
import sys
import traceback
from collections.abc import Iterable
from dataclasses import dataclass, field

_SLIPS = (
    AssertionError,
    AttributeError,
    ImportError,
    LookupError,
    NameError,
    NotImplementedError,
    RecursionError,
    SyntaxError,
    TypeError,
)
# numpy, scipy and cvxpy raise ValueError both for a NaN and for shapes that do not fit.
_MISFIT = re.compile(
    r"broadcast|dimension|shape|square|unpack|truth value|with a sequence|convert|literal", re.I
)
_ILL_FORMED = ("DCPError", "DPPError", "ParameterError")
_LIBRARIES = ("numpy", "scipy", "pandas", "cvxpy", "matplotlib", "pydantic", "jinja2", "click")
_CALLERS = re.compile(r"hinfbench\.(api|cli|harness|report|workers)\b")


@dataclass(frozen=True)
class Fault:
    """One bug. Two are the same if they have the same place and type of exception."""

    place: str
    type: str
    words: str = field(compare=False)
    trace: str = field(default="", compare=False, repr=False)

    @staticmethod
    def of(error: BaseException) -> "Fault":
        """Blames the deepest line of the package that hinfbench called, and not its libraries."""
        frames = [
            (str(frame.f_globals.get("__name__")), f"{frame.f_code.co_filename}, line {line}")
            for frame, line in traceback.walk_tb(error.__traceback__)
        ] or [("", "an unknown place")]
        callers = [k for k, (module, _) in enumerate(frames) if _CALLERS.match(module)]
        called = frames[callers[-1] + 1 :] if callers else frames
        package = called[0][0].partition(".")[0] if called else "hinfbench"
        if package in _LIBRARIES or package in sys.stdlib_module_names:
            package = "hinfbench"
        own = [place for module, place in frames if module.partition(".")[0] == package]
        deepest = own[-1] if own else frames[-1][1]
        place = getattr(error, "blamed_place", None) or deepest
        trace = "".join(traceback.format_exception(error))
        return Fault(place, type(error).__name__, " ".join(str(error).split())[:500], trace)

    def __str__(self) -> str:
        return f"{self.place}: {self.type}: {self.words}"


class Bug(Exception):
    """Code of hinfbench or of a plug-in has a bug. It is raised once the other rows are stored.

    Attributes:
        faults: Each distinct bug, with its `place` (file and line), `type`, `words` and `trace`.

    Examples:
        >>> print(Bug([Fault("mine.py, line 7", "NameError", "name 'P' is not defined")]))
        mine.py, line 7: NameError: name 'P' is not defined
    """

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(dict.fromkeys(faults))
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def is_bug(error: BaseException) -> bool:
    """Whether an error from numerical code is a bug. A singular matrix or an overflow is not."""
    if isinstance(error, _SLIPS) or type(error).__name__ in _ILL_FORMED:
        return True
    return type(error) in (ValueError, Exception) and bool(_MISFIT.search(str(error)))


def expect(result: object, wanted: type | tuple[type, ...], function: object) -> None:
    """Raises a `TypeError` that blames `function`, unless it has returned what it should."""
    if isinstance(result, wanted):
        return
    names = " or ".join(t.__name__ for t in (wanted if isinstance(wanted, tuple) else [wanted]))
    error = TypeError(f"it gave a {type(result).__name__}, where {names} is needed")
    vars(error)["blamed_place"] = place_of(function)
    raise error


def place_of(function: object) -> str:
    code = getattr(getattr(function, "func", function), "__code__", None)
    return f"{code.co_filename}, line {code.co_firstlineno}" if code else ""
