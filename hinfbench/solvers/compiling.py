"""cvxpy problem ─▶ neutral SDP, and a solution back. The one module that knows cvxpy's insides."""

import copy
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from hinfbench.solvers.conic import Conic, Reduced, as_sdp
from hinfbench.systems.dense import is_finite
from hinfbench.systems.sdp import Sdp, Vector

if TYPE_CHECKING:
    import cvxpy as cp

Values = Callable[[Vector], dict[int, Any]]
"""From the conic problem's x to the value of each variable, by its id."""

Duals = Callable[[Vector, Vector], dict[int, Any]]
"""From its x and y to the dual value of each constraint."""


@dataclass(frozen=True)
class Compiled:
    """A cvxpy problem as an SDP. Compiling it took `seconds`."""

    seconds: float
    _reduced: Reduced
    _values: Values
    _duals: Duals

    @property
    def sdp(self) -> Sdp:
        return self._reduced.sdp

    def unpack(self, problem: "cp.Problem", x: Vector, z: Vector | None = None) -> None:
        """Give the problem and its variables their values at x, and its constraints those at z."""
        basis = self._reduced.basis
        x = x if basis is None else self._reduced.origin + basis @ x
        duals: dict[int, Any] = {}
        if (
            z is not None
            and (z := np.asarray(z, float).ravel()).size == self.sdp.b.size
            and is_finite(z)
        ):
            duals = self._duals(x, self._reduced.conic_dual(z))
        else:  # those of another solver must not stay
            for constraint in problem.constraints:
                for variable in constraint.dual_variables:
                    variable.save_value(None)
        problem.unpack(_solution_type()("optimal", 0.0, self._values(x), duals, {}))


@cache
def _solution_type() -> Any:
    from cvxpy.reductions.solution import Solution

    return Solution


class _Shortcut(NamedTuple):
    """For a problem with Parameters: cvxpy's own numbers, without its bookkeeping."""

    conic: Callable[[], Conic]
    values: Values


class _Known(NamedTuple):
    parameters: tuple[bytes, ...]
    compiled: Compiled
    shortcut: _Shortcut | None


_known: WeakKeyDictionary[Any, _Known] = WeakKeyDictionary()


def compile_problem(problem: "cp.Problem") -> Compiled:
    """Remembered for as long as the problem lives and its Parameters keep their values."""
    given = [parameter.value for parameter in problem.parameters()]
    parameters = tuple([np.asarray(value).tobytes() for value in given])
    known = _known.get(problem)
    if known and known.parameters == parameters:
        return known.compiled
    import cvxpy as cp

    start, shortcut = time.perf_counter(), known.shortcut if known else None
    if known and shortcut and all(value is not None for value in given):
        conic, values, duals = shortcut.conic(), shortcut.values, known.compiled._duals
    else:
        data, chain, inverse = problem.get_problem_data(cp.SCS, solver_opts={"use_quad_obj": False})
        A, c = sparse.csc_array(data["A"], copy=True), np.asarray(data["c"], float)
        conic = Conic(A, data["b"], c, float(inverse[-1]["offset"]), data["dims"])
        values, duals = partial(_inverted, chain, inverse), partial(_duals, chain, inverse)
        if given and not known:
            shortcut = _shortcut(problem, data, conic, values)
            duals = _picked(duals, conic) if shortcut else duals
    reduced = as_sdp(conic, -1 if isinstance(problem.objective, cp.Maximize) else 1)
    compiled = Compiled(time.perf_counter() - start, reduced, values, duals)
    _known[problem] = _Known(parameters, compiled, shortcut)
    return compiled


def _inverted(chain: Any, inverses: Any, x: Vector) -> dict[int, Any]:
    *reductions, solver = chain.reductions
    solution = _solution_type()("optimal", 0.0, {inverses[-1][solver.VAR_ID]: x}, None, {})
    for reduction, inverse in zip(reductions[::-1], inverses[-2::-1], strict=True):
        solution = reduction.invert(solution, inverse)
    return solution.primal_vars


def _duals(chain: Any, inverses: Any, x: Vector, y: Vector) -> dict[int, Any]:
    """cvxpy finds each constraint's part of y if it is handed what SCS would return."""
    info = {"status_val": 1, "solve_time": 0, "setup_time": 0, "iter": 0, "pobj": 0.0}
    return chain.invert({"x": x, "y": y, "info": info}, inverses).dual_vars


def _picked(duals: Duals, conic: Conic) -> Duals:
    """The same at a tenth of the cost, where each entry of a dual is a multiple of one of y."""
    x, numbers = np.zeros(conic.c.size), np.arange(conic.b.size, dtype=float)
    try:
        factors = duals(x, np.ones(numbers.size))
        with np.errstate(all="raise"):
            places = {k: np.rint(v / factors[k]).astype(int) for k, v in duals(x, numbers).items()}

        def picked(_: Vector, y: Vector) -> dict[int, Any]:
            return {key: factors[key] * y[place] for key, place in places.items()}

        quick, slow = (way(x + 1, np.sqrt(numbers + 2)) for way in (picked, duals))
        is_same = all(np.allclose(quick[key], slow[key], 1e-14, 0) for key in slow)
    except (FloatingPointError, LookupError, TypeError, ValueError):
        return duals
    return picked if is_same else duals


def _shortcut(problem: "cp.Problem", data: Any, conic: Conic, values: Values) -> _Shortcut | None:
    """None unless it gives, to the bit, what the long way gave. So a new cvxpy can only slow us."""
    try:
        program = data["param_prob"]
        if {p.id for p in program.parameters} != {p.id for p in problem.parameters()}:
            return None
        objective = program.q if hasattr(program, "q") else program.c  # its name in cvxpy 1.7
        maps = sparse.csr_array(sparse.vstack([program.reduced_A.reduced_mat, objective]))
        rows, starts, (height, width) = program.reduced_A.problem_data_index
        parts = np.ones(starts[-2]), rows[: starts[-2]], starts[:-1]
        pattern = sparse.csc_array(parts, (height, width - 1))
        refill = partial(_refilled, program, maps, pattern, conic.cones)
        # Where each entry of a variable is one of x, numbering x shows which.
        numbers = np.arange(conic.c.size, dtype=float)
        places = {key: np.asarray(value, np.intp) for key, value in values(numbers).items()}
        x, again = -np.sqrt(numbers + 2), refill()
        same = [(again.A != conic.A).nnz == 0, again.offset == conic.offset]
        same += [np.array_equal(again.b, conic.b), np.array_equal(again.c, conic.c)]
        same += [np.array_equal(x[places[key]], value) for key, value in values(x).items()]
    except (AttributeError, LookupError, TypeError, ValueError):
        return None
    if not all(same):
        return None
    return _Shortcut(refill, lambda x: {key: x[place] for key, place in places.items()})


def _refilled(program: Any, maps: sparse.csr_array, pattern: sparse.csc_array, cones: Any) -> Conic:
    """cvxpy keeps [−A b] and [c; offset] as linear maps of the Parameters and a final 1."""
    vector = np.ones(program.total_param_size + 1)
    for parameter in program.parameters:
        first = program.param_id_to_col[parameter.id]
        vector[first : first + parameter.size] = np.asarray(parameter.value).ravel("F")
    rows, entries = program.reduced_A.problem_data_index[0], maps @ vector
    last, b, c = pattern.data.size, np.zeros(pattern.shape[0]), entries[len(rows) :]
    b[rows[last:]] = entries[last : len(rows)]
    A = copy.copy(pattern)  # a new matrix would check its pattern again
    A.data, A.indices, A.indptr = -entries[:last], pattern.indices.copy(), pattern.indptr.copy()
    return Conic(A, b, c[:-1], float(c[-1]), cones)
