"""cvxpy problem ─▶ one neutral SDP ─▶ one adapter per solver."""

from hinfbench.solvers.adapter import Solver
from hinfbench.solvers.compiling import compile_problem
from hinfbench.solvers.registry import built_in, default_solver, find_solver
from hinfbench.solvers.session import Session, Solve, solver_function
from hinfbench.solvers.solution import Solution
from hinfbench.systems.sdp import Sdp

__all__ = [
    "Sdp",
    "Session",
    "Solution",
    "Solve",
    "Solver",
    "built_in",
    "compile_problem",
    "default_solver",
    "find_solver",
    "solver_function",
]
