"""cvxpy problem ─▶ neutral SDP by cvxpy's own compiler, and a solution back."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from hinfbench.errors import InputError, NoAnswer
from hinfbench.solvers.conic import Conic, as_sdp
from hinfbench.systems.sdp import Sdp, Vector

if TYPE_CHECKING:
    import cvxpy as cp


@dataclass(frozen=True)
class Compiled:
    """A cvxpy problem as an SDP. Compiling it took `seconds`.

    `values` gives each variable's value at the SDP's x, by its id, and `duals` each constraint's
    dual value at x and z.
    """

    seconds: float
    sdp: Sdp
    values: Callable[[Vector], dict[int, Any]]
    duals: Callable[[Vector, Vector], dict[int, Any]]

    def unpack(self, problem: "cp.Problem", x: Vector, z: Vector | None = None) -> None:
        """Give the problem and its variables their values at x, and its constraints those at z."""
        from cvxpy.reductions.solution import Solution

        z = np.asarray(() if z is None else z, float).ravel()
        duals = self.duals(x, z) if z.size == self.sdp.b.size and np.isfinite(z).all() else {}
        if not duals:  # those of another solver must not stay
            for constraint in problem.constraints:
                for variable in constraint.dual_variables:
                    variable.save_value(None)
        problem.unpack(Solution("optimal", 0.0, self.values(x), duals, {}))


_known: WeakKeyDictionary[Any, tuple[list[bytes], Compiled]] = WeakKeyDictionary()


def compile_problem(problem: "cp.Problem") -> Compiled:
    """Remembered for as long as the problem lives and its Parameters keep their values."""
    parameters = [_dense(_value(parameter)).tobytes() for parameter in problem.parameters()]
    if problem not in _known or _known[problem][0] != parameters:
        compiler = _exactly if _would_cvxpy_change(problem) else _by_cvxpy
        _known[problem] = parameters, compiler(problem)
    return _known[problem][1]


def _value(parameter: "cp.Parameter") -> Any:
    return parameter.value if parameter.sparse_idx is None else parameter.value_sparse


def _dense(value: Any) -> Vector:
    return value.toarray() if sparse.issparse(value) else np.asarray(value)


def _by_cvxpy(problem: "cp.Problem") -> Compiled:
    import cvxpy as cp
    from cvxpy.reductions.solution import Solution

    start = time.perf_counter()
    data, chain, inverses = problem.get_problem_data(cp.SCS, solver_opts={"use_quad_obj": False})
    A = sparse.csc_array(data["A"], copy=True)
    c = np.asarray(data["c"], float)
    conic = Conic(A, data["b"], c, float(inverses[-1]["offset"]), data["dims"])
    neutral = as_sdp(conic, -1 if isinstance(problem.objective, cp.Maximize) else 1)

    def values(x: Vector) -> dict[int, Any]:
        *reductions, solver = chain.reductions
        point = {inverses[-1][solver.VAR_ID]: neutral.conic_point(x)}
        solution = Solution("optimal", 0.0, point, None, {})
        for reduction, inverse in zip(reductions[::-1], inverses[-2::-1], strict=True):
            solution = reduction.invert(solution, inverse)
        return solution.primal_vars

    def duals(x: Vector, z: Vector) -> dict[int, Any]:
        """cvxpy finds each constraint's part if it is handed what SCS would return."""
        info = {"status_val": 1, "solve_time": 0, "setup_time": 0, "iter": 0, "pobj": 0.0}
        result = {"x": neutral.conic_point(x), "y": neutral.conic_dual(z), "info": info}
        return chain.invert(result, inverses).dual_vars

    return Compiled(time.perf_counter() - start, neutral.sdp, values, duals)


def _would_cvxpy_change(problem: "cp.Problem") -> bool:
    """It takes a constant with tiny real parts for imaginary, and drops a small eigenvalue."""
    for part in _parts(problem):
        if type(part).__name__ == "QuadForm" and part.args[1].value is not None:
            sizes = np.abs(np.linalg.eigvalsh(_dense(part.args[1].value)))
            if ((sizes < 1e-8 * sizes.max()) & (sizes > 1e-15 * sizes.max())).any():
                return True
        is_constant = type(part).__name__ == "Constant"
        if is_constant and part.is_complex() and part.is_imag() and _dense(part.value).real.any():
            return True
    return False


def _parts(problem: "cp.Problem") -> Iterator[Any]:
    waiting = [problem.objective, *problem.constraints]
    seen = set()
    while waiting:
        if id(part := waiting.pop()) not in seen:
            seen.add(id(part))
            waiting += part.args
            yield part


def _exactly(problem: "cp.Problem") -> Compiled:
    """This gives no dual values."""
    from hinfbench.solvers.exact.translation import translate

    start = time.perf_counter()
    try:
        found = translate(problem)
    except InputError as error:
        raise NoAnswer(str(error)) from None
    return Compiled(time.perf_counter() - start, found.sdp.rounded, found.doubles, lambda x, z: {})
