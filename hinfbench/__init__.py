"""A benchmark harness for the numerical methods of H∞ and H2 control.

`__all__` is the public API; everything else is internal. Names load on first use, so that
`hinfbench --help` imports no numerical library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hinfbench.version import __version__

if TYPE_CHECKING:
    from hinfbench.api.plants import h2_norm, hinf_norm, synthesize
    from hinfbench.api.runs import run
    from hinfbench.errors import InputError, NoAnswer
    from hinfbench.solvers import Sdp, Solution, Solve, Solver
    from hinfbench.study import Answer, Case, Method
    from hinfbench.systems.files import load_plant

__all__ = [
    "Answer",
    "Case",
    "InputError",
    "Method",
    "NoAnswer",
    "Sdp",
    "Solution",
    "Solve",
    "Solver",
    "__version__",
    "h2_norm",
    "hinf_norm",
    "load_plant",
    "run",
    "synthesize",
]
_HOMES = {
    "api.plants": ("h2_norm", "hinf_norm", "synthesize"),
    "api.runs": ("run",),
    "contract": ("Answer", "Case", "Method"),
    "errors": ("InputError", "NoAnswer"),
    "solvers": ("Sdp", "Solution", "Solve", "Solver"),
    "systems.files": ("load_plant",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
