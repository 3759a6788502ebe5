"""The functions that make a model, or take one apart. A `TypeError` means a form not read."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import numpy as np
from flint import fmpq_mat

from hinfbench.errors import InputError
from hinfbench.formats.expressions.functions import FUNCTIONS, Value, vector, whole
from hinfbench.formats.expressions.values import numeric
from hinfbench.formats.scripts.marked_models import (
    Marked,
    bare,
    in_state_space,
    is_model,
    keeps_states,
    marked,
    real_matrix,
    require_states,
    shape_of,
)
from hinfbench.systems import connections
from hinfbench.systems.algebra import response_at, sample_shift, sample_triangle, tustin
from hinfbench.systems.minimal_realisation import without_hidden_states
from hinfbench.systems.models import Matrix, StateSpace, TransferFunction
from hinfbench.systems.rational_functions import Ratio, binary, factors_of_roots, to_float
from hinfbench.systems.transfer_matrix import Transfer, common_time
from hinfbench.systems.weights import IMPROPER, WEIGHTS, fitted, weighted_plant

MAX_ORDER = 30
"""Of a Padé form or a weight, whose coefficients mean little beyond it."""


def _period(value: Value) -> float:
    if isinstance(value, np.ndarray) and not value.size:
        return True
    if not isinstance(value, float) or (value < 0 and value != -1):
        raise InputError("a sampling period is positive, or 0, or -1 where it is unspecified")
    return True if value == -1 else value


def _from_one(value: Value, period: Value = None) -> Value:
    """`tf('s')`, `tf('z', Ts)`, or a model or gain in another form."""
    if isinstance(value, str) and value == "s" and period is None:
        return Transfer.variable(0.0)
    if isinstance(value, str) and value == "z":
        return Transfer.variable(_period(-1.0 if period is None else period) or True)
    if isinstance(value, str) or period is not None:
        raise TypeError
    return replace(marked(value), has_own_states=False)


def _cells(*tables: Value) -> list[list[tuple[Value, ...]]]:
    """Entry by entry; what is no cell array serves every entry."""
    shapes = {tuple(map(len, table)) for table in tables if isinstance(table, list)} or {(1,)}
    if len(shapes) > 1:
        raise InputError("the cell arrays differ in size")
    return [
        [tuple(t[i][j] if isinstance(t, list) else t for t in tables) for j in range(length)]
        for i, length in enumerate(shapes.pop())
    ]


def _tf(*arguments: Value) -> Value:
    if len(arguments) == 1 or (arguments and isinstance(arguments[0], str)):
        return _from_one(*arguments)
    if len(arguments) not in (2, 3):
        raise TypeError

    def entry(*polynomials: Value) -> Ratio:
        num, den = (vector(real_matrix(polynomial)).tolist() for polynomial in polynomials)
        return Ratio.of([num], [den])

    rows = tuple(tuple(entry(*cell) for cell in row) for row in _cells(*arguments[:2]))
    return Transfer(rows, _period(arguments[2]) if arguments[2:] else 0.0)


def _zpk(*arguments: Value) -> Value:
    if len(arguments) == 1 or (arguments and isinstance(arguments[0], str)):
        return _from_one(*arguments)
    if len(arguments) not in (3, 4):
        raise TypeError

    def entry(zeros: Value, poles: Value, gain: float) -> Ratio:
        numeric(zeros, poles)
        require_states(max(np.size(zeros), np.size(poles)))
        return Ratio.of([[gain], *factors_of_roots(vector(zeros))], factors_of_roots(vector(poles)))

    cells = _cells(arguments[0], arguments[1], real_matrix(arguments[2]).tolist())
    rows = tuple(tuple(entry(*cell) for cell in row) for row in cells)
    return Transfer(rows, _period(arguments[3]) if arguments[3:] else 0.0)


def _ss(*arguments: Value) -> Marked:
    """`ss(model)`, `ss(A, B, C, D, Ts)`, and Octave's forms without D, or without C too."""
    if len(arguments) == 2 and isinstance(arguments[1], str) and "minimal".startswith(arguments[1]):
        return _minreal(_ss(arguments[0]))
    if len(arguments) == 1:
        own = (
            marked(arguments[0])
            if is_model(arguments[0])
            else Marked(StateSpace.gain(real_matrix(arguments[0])))
        )
        return replace(own, system=in_state_space(own.system)[0])
    if not 1 < len(arguments) < 6:
        raise TypeError
    A, B, *rest = map(real_matrix, arguments[:4])
    C = rest[0] if rest else np.eye(len(A))
    D = rest[1] if len(rest) > 1 else np.zeros((0, 0))
    dt = _period(arguments[4]) if arguments[4:] else 0.0
    if not (A.size or B.size or C.size):
        return Marked(StateSpace.gain(D, dt))
    is_zero = D.size < 2 and not D.any()
    D = np.zeros((len(C), B.shape[1])) if is_zero else D
    return Marked(StateSpace(A, B, C, D, dt), has_own_states=True)


def _c2d(model: Value, h: Value, method: Value = "zoh") -> Marked:
    if not (is_model(model) and isinstance(h, float) and h > 0 and isinstance(method, str)):
        raise TypeError
    (system,) = in_state_space(model)
    ways = {"zoh": sample_shift, "foh": sample_triangle, "tustin": tustin}
    if system.dt or method.lower() not in ways:
        raise InputError("c2d is read for a continuous-time model, with 'zoh', 'foh' or 'tustin'")
    is_held = method.lower() == "zoh"
    own = marked(model)
    sampled = ways[method.lower()](system, h)
    return Marked(sampled, own.inputs, own.outputs, has_own_states=is_held and own.has_own_states)


def _order(value: Value) -> int:
    if not 0 <= whole(value) <= MAX_ORDER:
        raise InputError(f"an order is between 0 and {MAX_ORDER}")
    return whole(value)


def _makeweight(
    low: Value, point: Value, high: Value, period: Value = 0.0, order: Value = 1.0
) -> Transfer:
    """|W|² = (low² + high² x)/(1 + x), with x = (ω/p)^(2 order), passes through the `point`.

    That is a frequency where the gain is 1, or a frequency and its gain. In discrete time, ω stands
    for tan(ω Ts/2).
    """
    frequency, *others = vector(real_matrix(point)).tolist()
    gain = others[0] if others else 1.0
    if np.size(point) > 2 or not all(isinstance(value, float) for value in (low, high, period)):
        raise TypeError
    dt = _period(period)
    N = _order(order)
    if not ((high**2 - gain**2) * (gain**2 - low**2) > 0 and frequency > 0 and N):
        raise InputError(f"makeweight needs one gain above {gain:g} and one below, and a frequency")
    if dt and not frequency * dt < math.pi:
        raise InputError("makeweight needs a frequency below π/Ts")
    if N > 1 and min(low, high) < 0:
        raise TypeError
    frequency = math.tan(frequency * dt / 2) if dt else frequency
    pole = frequency * ((high**2 - gain**2) / (gain**2 - low**2)) ** (0.5 / N)
    angles = np.pi * (0.5 + (np.arange(N) + 0.5) / N)
    k = np.arange(N + 1)
    den = np.poly(np.exp(1j * angles)).real * pole**k
    num = den * (np.array([high, low]) if N == 1 else high ** (1 - k / N) * low ** (k / N))
    if dt:  # s = (z − 1)/(z + 1)
        powers = np.array([np.poly([1.0] * (N - j) + [-1.0] * j) for j in k])
        num, den = num @ powers, den @ powers
    return _tf(num[None], den[None], period)


def pade_polynomials(seconds: Value, order: Value = 1.0) -> tuple[Matrix, Matrix]:
    """The numerator and the monic denominator that approximate exp(−s T)."""
    if not isinstance(seconds, float) or seconds < 0:
        raise TypeError
    N = _order(order) if seconds else 0
    den = np.array([[math.comb(N, k) * math.perm(N + k, k) / seconds**k for k in range(N + 1)]])
    return den * (-1.0) ** np.arange(N, -1, -1), den


def _minreal(model: Value, *_: Value) -> Marked:
    own = marked(model)
    if isinstance(own.system, Transfer):
        return replace(own, system=own.system.each(lambda entry: Ratio(entry.num, entry.den)))
    least = without_hidden_states(own.system)
    return own if least is own.system else Marked(least, own.inputs, own.outputs, own.delays)


def _connected(system: StateSpace, *parts: Value) -> Marked:
    return Marked(system, has_own_states=keeps_states(*parts))


def _feedback(forward: Value, back: Value, sign: Value = -1.0) -> Value:
    if not isinstance(sign, float) or abs(sign) != 1:
        raise TypeError
    pair = bare(forward), bare(back)
    if all(not isinstance(x, StateSpace) and Transfer.of(x).is_scalar for x in pair):
        # Not as a quotient of two transfer functions, which would cancel the open loop's poles.
        first, second = map(Transfer.of, pair)
        ((g,),), ((k,),) = first.entries, second.entries
        closed = g.den * k.den - int(sign) * g.num * k.num
        loop = Ratio.lowest(g.num * k.den, closed, g.cancelled + k.cancelled)
        return Transfer(((loop.power(1),),), common_time(first.dt, second.dt))
    plant, controller = in_state_space(*pair)
    return _connected(connections.feedback(plant, controller, sign), forward, back)


def _append(*parts: Value) -> Value:
    if not parts:
        raise TypeError
    systems = [bare(part) for part in parts]
    if any(isinstance(system, StateSpace) for system in systems):
        return _connected(connections.append(*in_state_space(*systems)), *parts)
    blocks = [Transfer.of(system) for system in systems]
    zero = (Ratio.of([[0.0]]),)
    ends = np.cumsum([block.shape[1] for block in blocks]).tolist()
    require_states(ends[-1])
    rows = tuple(
        zero * (end - len(row)) + row + zero * (ends[-1] - end)
        for block, end in zip(blocks, ends, strict=True)
        for row in block.entries
    )
    return Transfer(rows, common_time(*(block.dt for block in blocks)))


def _diagonal_blocks(*parts: Value) -> Value:
    """Of models, or of plain matrices."""
    return _append(*parts) if any(map(is_model, parts)) else FUNCTIONS["blkdiag"](*parts)


def _lft(upper: Value, lower: Value, *counts: Value) -> Marked:
    """Without the counts, the model with fewer signals is closed round the other."""
    first, second = in_state_space(upper, lower)
    if len(counts) == 2:
        controls, measurements = map(whole, counts)
    elif counts:
        raise TypeError
    elif second.inputs < first.outputs and second.outputs < first.inputs:
        controls, measurements = second.outputs, second.inputs
    else:
        controls, measurements = first.inputs, first.outputs
    return _connected(connections.star(first, second, controls, measurements), upper, lower)


def weights_given(*weights: Value) -> dict[str, Value]:
    """By role, less those that are `[]`."""
    given = zip(WEIGHTS, weights, strict=False)
    return {name: w for name, w in given if not (isinstance(w, np.ndarray) and not w.size)}


def _augw(plant: Value, *weights: Value) -> Marked:
    given = weights_given(*weights)
    if len(weights) > len(WEIGHTS) or not given:
        raise TypeError
    systems = {}
    for name, weight in given.items():
        in_state_space(plant)  # An improper plant must not be blamed on a weight.
        try:
            G, system = in_state_space(plant, weight)
        except InputError as error:
            if "improper" in error.cause:
                raise InputError(IMPROPER.format(name)) from None
            raise
        systems[name] = fitted(name, system, G)
    return Marked(weighted_plant(G, systems).system, weighted={"G": plant, **given})


def weight_of_rows(weight: Value) -> Value:
    """For `augtf`, a matrix is a diagonal weight, whose rows are num and den by turns."""
    if not (isinstance(weight, np.ndarray) and weight.size):
        return weight
    if len(weight) % 2:
        raise InputError("augtf takes a weight as pairs of rows, num and den")
    return _append(
        *(_tf(num[None], den[None]) for num, den in weight.reshape(-1, 2, weight.shape[1]))
    )


def _augtf(plant: Value, *weights: Value) -> Marked:
    """W3 may be improper where W3 G is not. Its polynomial part then acts on G's own states."""
    weights = tuple(map(weight_of_rows, weights))
    W3 = bare(weights[2]) if len(weights) == len(WEIGHTS) else None
    if not isinstance(W3, Transfer) or all(
        entry.num.degree() <= entry.den.degree() for row in W3.entries for entry in row
    ):
        return _augw(plant, *weights)
    proper = W3.each(lambda entry: Ratio.lowest(entry.num % entry.den, entry.den))
    whole_plant = _augw(plant, *weights[:2], proper).system
    (G,) = in_state_space(plant)
    assert isinstance(whole_plant, StateSpace)
    polynomials = [[entry.num // entry.den for entry in row] for row in W3.entries]
    (A, B, C, D), (p, m) = G.matrices, G.D.shape
    C_all, D_all = whole_plant.C.copy(), whole_plant.D.copy()
    rows = slice(-p - (p if W3.is_scalar else len(polynomials)), -p)
    noise = np.zeros_like(D)
    for power in range(max(q.degree() for row in polynomials for q in row) + 1):
        factor = np.array([[to_float(q[power]) for q in row] for row in polynomials])
        factor = factor * np.eye(p) if W3.is_scalar else factor
        C_all[rows, : G.states] += factor @ C
        D_all[rows, -m:] += factor @ D
        # An output's next derivative exists only while it has no feedthrough.
        is_needed = [
            any(q.degree() > power for q in column) for column in zip(*polynomials, strict=True)
        ]
        if W3.is_scalar:
            is_needed = [is_needed[0] for _ in range(p)]
        if (np.abs(D) > noise)[is_needed].any():
            raise InputError("W3 G is improper: give W3 a fast pole for each zero too many")
        noise = 1e-13 * np.abs(C) @ np.abs(B)
        C, D = C @ A, C @ B
    return Marked(replace(whole_plant, C=C_all, D=D_all), counts=(p, m))


def augment(
    plant: Value, W1: Value, W2: Value, W3: Value, orders: Value
) -> tuple[Marked, int, int]:
    """The weighted plant, and G's outputs and inputs. Each system is one matrix [A B; C D]."""
    systems = []
    for packed, order in zip((plant, W1, W2, W3), vector(orders).tolist(), strict=True):
        M = real_matrix(packed)
        n = whole(order)
        systems.append(StateSpace(M[:n, :n], M[:n, n:], M[n:, :n], M[n:, n:]) if M.size else M)
    return _augw(*systems), *shape_of(systems[0])


def _dcgain(model: Value) -> Matrix:
    (system,) = in_state_space(model)
    point = 1.0 if system.discrete else 0.0
    return response_at(system, np.array([point]))[0].real


def _packed(A: Value, B: Value, C: Value, D: Value = 0.0) -> Marked:
    return _ss(A, B, C, D)


def _nd2sys(num: Value, den: Value, gain: Value = 1.0) -> Marked:
    return _ss(_tf(real_matrix(num) * real_matrix(gain).item(), den))


def _mmult(*factors: Value) -> StateSpace:
    return reduce(connections.series, reversed(in_state_space(*factors)))


def tf2ss(num: Value, den: Value) -> tuple[Matrix, ...]:
    """The controller canonical form, with an output for each row of `num`."""
    bottom = tuple(vector(real_matrix(den)).tolist())
    forms = [TransferFunction((tuple(row),), (bottom,)).companion() for row in real_matrix(num)]
    C, D = (np.vstack([getattr(form, name) for form in forms]) for name in "CD")
    return forms[0].A, forms[0].B, C, D


def ss2tf(A: Value, B: Value, C: Value, D: Value, which: Value = None) -> tuple[Matrix, Matrix]:
    """From one input, by det(sI − A + b c) = det(sI − A) (1 + c (sI − A)⁻¹ b)."""
    (system,) = in_state_space(_ss(A, B, C, D))
    if (which is None and system.inputs != 1) or not 0 < system.states <= MAX_ORDER:
        raise TypeError
    k = range(system.inputs).index(0 if which is None else whole(which) - 1)
    F = _exact(system.A)
    den = F.charpoly()
    b = _exact(system.B[:, [k]])
    rows = [
        (F - b * _exact(c[None])).charpoly() + den * (binary(d) - 1)
        for c, d in zip(system.C, system.D[:, k], strict=True)
    ]
    table = np.array([[to_float(p[j]) for j in range(system.states, -1, -1)] for p in (*rows, den)])
    return table[:-1], table[-1:]


def _exact(matrix: Matrix) -> fmpq_mat:
    return fmpq_mat([[binary(entry) for entry in row] for row in matrix.tolist()])


MAKERS: dict[str, Callable[..., Value]] = {
    "ss": _ss,
    "uss": _ss,
    "tf": _tf,
    "zpk": _zpk,
    "c2d": _c2d,
    "makeweight": _makeweight,
    "minreal": _minreal,
    "feedback": _feedback,
    "append": _append,
    "lft": _lft,
    "augw": _augw,
    "augtf": _augtf,
    "dcgain": _dcgain,
    # From the μ-Analysis and LMI Control toolboxes
    "pck": _packed,
    "ltisys": _packed,
    "nd2sys": _nd2sys,
    "daug": _diagonal_blocks,
    "mdiag": _diagonal_blocks,
    "mmult": _mmult,
}
