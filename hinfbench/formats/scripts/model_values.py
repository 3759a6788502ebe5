"""What the expressions of a MATLAB script may hold beyond matrices: models, text and conditions."""

import operator
import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Protocol

import numpy as np

from hinfbench.errors import InputError
from hinfbench.formats.expressions.functions import FUNCTIONS, Value, whole
from hinfbench.formats.expressions.syntax import Call, Chain, Name, String, Tree
from hinfbench.formats.expressions.transfer_values import TransferEvaluator
from hinfbench.formats.expressions.values import numeric
from hinfbench.formats.scripts import signals
from hinfbench.formats.scripts.indexing import part_of
from hinfbench.formats.scripts.marked_models import (
    Marked,
    bare,
    in_state_space,
    is_model,
    keeps_states,
    marked,
    require_states,
    shape_of,
    with_property,
)
from hinfbench.formats.scripts.model_makers import MAKERS, augment, pade_polynomials, ss2tf, tf2ss
from hinfbench.systems import connections
from hinfbench.systems.minimal_realisation import has_near_cancellation
from hinfbench.systems.models import GeneralisedPlant, Matrix, StateSpace
from hinfbench.systems.rational_functions import to_float
from hinfbench.systems.transfer_matrix import Transfer

_CONDITIONS: dict[str, Callable[[float, float], bool]] = {
    "==": operator.eq,
    "~=": operator.ne,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    **dict.fromkeys(("&", "&&"), lambda a, b: bool(a and b)),
    **dict.fromkeys(("|", "||"), lambda a, b: bool(a or b)),
}


LOOSE = 1e-6
"""With a larger tolerance, MATLAB's `minreal` cancels poles and zeros that do differ."""

NOMINAL = ("nominal", "nominalvalue")


class Scope(Protocol):
    def value(self, name: str) -> Value: ...

    def is_variable(self, name: str) -> bool: ...

    def is_users_function(self, name: str) -> bool: ...

    def note(self, text: str) -> None: ...


class ScriptEvaluator(TransferEvaluator):
    """With `shuffles`, a realisation that is the tool's own choice is given in other states.

    `took_apart` says that the matrices of such a realisation were asked for.
    """

    def __init__(self, scope: Scope, shuffles: bool) -> None:
        super().__init__(scope.value)
        self._scope = scope
        self._shuffles = shuffles
        self.took_apart = False
        self._ends: list[float] = []

    def indices(self, value: Value, trees: Sequence[Tree]) -> list[Value]:
        """The values of the indices, in which `end` is the last place in `value`."""
        rows, columns = shape_of(value)
        found = []
        for axis, tree in enumerate(trees):
            if len(trees) == 1:
                end = rows * columns
            elif axis == 0:
                end = rows
            else:
                end = columns
            self._ends.append(float(end))
            try:
                found.append(self.evaluate(tree))
            finally:
                self._ends.pop()
        return found

    def results(self, tree: Tree, count: int) -> Sequence[Value]:
        """The first `count` results of a call."""
        several: dict[str, Callable[..., Sequence[Value]]] = {
            **dict.fromkeys(("ssdata", "unpck", "ltiss"), self._ssdata),
            "tf2ss": tf2ss,
            "ss2tf": ss2tf,
            "augment": self._augment,
            "pade": pade_polynomials,
            "padecoef": pade_polynomials,
            "size": lambda value: [*map(float, shape_of(value)), 1.0],
            "deal": lambda *values: values * count if len(values) == 1 else values,
        }
        if not isinstance(tree, Call) or tree.name not in several or self._is_shadowed(tree.name):
            name = tree.name[:40] if isinstance(tree, Call | Name) else "this"
            raise InputError(f"the results of {name} are not computed")
        values = _called(tree.name, several[tree.name], *map(self.evaluate, tree.arguments))
        if len(values) < count:
            raise InputError(f"{tree.name} gives only {len(values)} results")
        return [self._settled(value) for value in values[:count]]

    def attribute(self, model: Value, name: str) -> Value:
        if name.lower() in NOMINAL:
            return model
        if name.lower() == "ts":
            dt = marked(model).system.dt
            return -1.0 if dt is True else float(dt or 0)
        if name.upper() not in ("A", "B", "C", "D"):
            raise InputError(f"the property {name[:40]} is not understood")
        return self._settled(self._ssdata(model)["ABCD".index(name.upper())])

    def _is_shadowed(self, name: str) -> bool:
        return self._scope.is_variable(name) or self._scope.is_users_function(name)

    def _value(self, tree: Tree) -> Value:
        match tree:
            case Name("end") if self._ends:
                return self._ends[-1]
            case Name("sysic") | Call("sysic", ()) if not self._is_shadowed("sysic"):
                return self._within_limits(signals.sysic(self.variable))
            case Name("hinfsynOptions" | "h2synOptions" as name) if not self._is_shadowed(name):
                return "options"
            case Call(name, arguments) if self._scope.is_variable(name):
                value = self.variable(name)
                return self._settled(part_of(value, self.indices(value, arguments)))
            case Chain(first, ((("&&" | "||") as sign, _), *_) as rest):
                truths = (is_true(self._value(t)) for t in (first, *(t for _, t in rest)))
                return all(truths) if sign == "&&" else any(truths)
        return super()._value(tree)

    def call(self, name: str, arguments: Sequence[Value]) -> Value:
        if self._scope.is_users_function(name):
            raise InputError(f"{name[:60]} is a function of your own, and none is run")
        own: dict[str, Callable[..., Value]] = {
            "~": lambda value: not _scalar(value),
            "isempty": lambda value: (
                not (len(value) if isinstance(value, str | list) else min(shape_of(value)))
            ),
            "strcmp": lambda a, b: str.__eq__(a, b) is True,
            "series": lambda first, second: self.binary("*", second, first),
            "parallel": partial(self.binary, "+"),
            "horzcat": lambda *values: self.joined([values]),
            "vertcat": lambda *values: self.joined([[value] for value in values]),
            "ureal": lambda name, nominal, *_: _scalar(nominal),
            "getNominal": lambda value: value,
            "fullfile": lambda *parts: "/".join(parts),
            **dict.fromkeys(("hinfsynOptions", "h2synOptions"), lambda *_: "options"),
            "sumblk": signals.sumblk,
            "connect": partial(signals.connect, self._scope.note),
        }
        if arguments and any(map(is_model, arguments)):
            own |= {
                "-": lambda model: self.binary("*", model, -1.0),
                "inv": lambda model: self.binary("^", model, -1.0),
                "transpose": lambda model: self.binary(".'", model, 0.0),
                "blkdiag": MAKERS["append"],
                "size": lambda model, *axis: FUNCTIONS["size"](np.empty(shape_of(model)), *axis),
                "exp": _delay,
                "pade": self._pade,
            }
        if name == "minreal" and any(isinstance(t, float) and t > LOOSE for t in arguments[1:2]):
            return self._within_tolerance(*arguments[:2])
        if name in own:
            return self._within_limits(_called(name, own[name], *arguments))
        if name not in MAKERS:
            if any(map(is_model, arguments)):
                raise InputError(f"{name[:60]} of a model is not computed")
            if name not in FUNCTIONS and name.isidentifier():
                raise InputError(
                    f"{name[:60]} is not defined by an earlier line, nor is it a function that "
                    "hinfbench computes"
                )
            return super().call(name, arguments)
        return self._made(name, arguments)

    def _made(self, name: str, arguments: Sequence[Value]) -> Value:
        """The arguments of `ss`, `tf` and `zpk` may end in pairs of a property and its value."""
        properties = []
        while name in ("ss", "tf", "zpk") and len(arguments) > 2 and isinstance(arguments[-2], str):
            properties.append(arguments[-2:])
            arguments = arguments[:-2]
        model = self._within_limits(_called(name, MAKERS[name], *arguments))
        for key, value in reversed(properties):
            model = with_property(model, key, value)
        return model

    def binary(self, sign: str, a: Value, b: Value) -> Value:
        if sign in _CONDITIONS:
            return _CONDITIONS[sign](_scalar(a), _scalar(b))
        if not (is_model(a) or is_model(b)):
            return super().binary(sign, *(float(x) if isinstance(x, bool) else x for x in (a, b)))
        first, second = (x.delay if isinstance(x, Marked) else 0.0 for x in (a, b))
        if (first or second) and (sign == "*" or (sign == "/" and not second)):
            # One delay on every channel commutes with any model.
            a, b = (replace(x, delays=()) if isinstance(x, Marked) else x for x in (a, b))
            return replace(marked(self.binary(sign, a, b)), delays=(("iodelay", first + second),))
        result = self._on_models(sign, bare(a), bare(b))
        keeps = isinstance(result, StateSpace) and sign in "+-*" and keeps_states(a, b)
        return Marked(result, has_own_states=True) if keeps else result

    def _on_models(self, sign: str, a: Value, b: Value) -> Value:
        if sign == "\\":
            return self._on_models("*", bare(self.binary("^", a, -1.0)), b)
        is_inverse = sign == "^" and whole(b) == -1
        has_states = isinstance(a, StateSpace) or isinstance(b, StateSpace)
        if sign == "/" and (has_states or shape_of(b) != (1, 1)):
            return self._on_models("*", a, bare(self.binary("^", b, -1.0)))
        if not has_states and not (is_inverse and shape_of(a) != (1, 1)):
            return super().binary(sign, a, b)
        return self._in_state_space(sign, a, b)

    def _in_state_space(self, sign: str, a: Value, b: Value) -> Value:
        if sign == "^" and whole(b) == -1:
            return self._within_limits(connections.inverse(*in_state_space(a)))
        if sign == "^" and whole(b) > 0:
            require_states(whole(b) * max(a.states, 1))
            return reduce(partial(self._on_models, "*"), [a] * whole(b))
        if sign == ".'":
            return StateSpace(a.A.T, a.C.T, a.B.T, a.D.T, a.dt)
        if sign == "-":
            return self._on_models("+", a, bare(self.binary("*", b, -1.0)))
        if sign == "+":
            shape = shape_of(b if isinstance(a, float) else a)
            terms = (x * np.ones(shape) if isinstance(x, float) else x for x in (a, b))
            return self._within_limits(connections.parallel(*in_state_space(*terms)))
        if sign != "*":
            raise InputError(f"{sign} is not understood for a state-space model")
        return self._product(*in_state_space(a, b))

    def _product(self, left: StateSpace, right: StateSpace) -> StateSpace:
        """A factor with one input and one output acts on every channel of the other."""
        if left.D.shape == (1, 1):
            left = _repeated(left, right.outputs)
        elif right.D.shape == (1, 1):
            right = _repeated(right, left.inputs)
        product = connections.series(right, left)  # MATLAB puts the left factor's states first
        order = np.roll(np.arange(product.states), left.states)
        return self._within_limits(_reordered(product, order))

    def joined(self, rows: Sequence[Sequence[Value]]) -> Value:
        entries = [entry for row in rows for entry in row]
        if any(isinstance(entry, String) for entry in entries):
            return [list(row) for row in rows]
        if len(rows) == 1 and entries and all(isinstance(entry, str) for entry in entries):
            self.spend(100 * sum(map(len, entries)))
            return "".join(entries)
        if not any(map(is_model, entries)):
            return super().joined(rows)
        filled = [[bare(entry) for entry in row if min(shape_of(entry))] for row in rows]
        filled = [row for row in filled if row]
        if not any(isinstance(entry, StateSpace) for row in filled for entry in row):
            return super().joined(filled)
        systems = iter(in_state_space(*(entry for row in filled for entry in row)))
        blocks = [[next(systems) for _ in row] for row in filled]
        return Marked(self._within_limits(_stacked(blocks)), has_own_states=keeps_states(*entries))

    def _within_limits(self, model: Value) -> Value:
        if is_model(model):
            states = getattr(marked(model).system, "states", 0)
            require_states(states)
            self.spend(1e4 + states**2 + states**3 / 200)
        return model

    def _within_tolerance(self, model: Value, tolerance: float) -> Marked:
        """`minreal` with a loose tolerance, where that tolerance finds nothing more to cancel."""
        least = _called("minreal", MAKERS["minreal"], model)
        if has_near_cancellation(in_state_space(replace(least, delays=()))[0], tolerance):
            raise InputError(
                f"minreal with the tolerance {tolerance:g} would change the response, in a way "
                "that differs from tool to tool"
            )
        return least

    def _pade(self, model: Value, order: Value = 1.0) -> Marked:
        """Each kind of delay gets a form of its own, on the side where it acts."""
        own = marked(model)
        system = own.system
        for kind, seconds in own.delays:
            form = MAKERS["tf"](*pade_polynomials(seconds, order))
            pair = (form, system) if kind == "outputdelay" else (system, form)
            system = self._on_models("*", *pair)
        return Marked(system, own.inputs, own.outputs) if own.delays else own

    def _ssdata(self, model: Value) -> Sequence[Value]:
        (system,) = in_state_space(model)
        if not keeps_states(model):
            self.took_apart = True
            if self._shuffles:  # by powers of two, so that nothing is rounded
                rng = np.random.default_rng(zlib.crc32(system.A.tobytes()))
                n = system.states
                scales = -(2.0 ** (1 + (np.arange(n) + rng.integers(3)) % 3))
                system = _reordered(system.with_scaled_states(scales), np.roll(np.arange(n), 1))
        return [*system.matrices, self.attribute(system, "Ts")]

    def _augment(self, *arguments: Value) -> Sequence[Value]:
        """A, B1, B2, C1, C2, D11, D12, D21 and D22."""
        plant, nmeas, ncon = augment(*arguments)
        return list(GeneralisedPlant(StateSpace(*self._ssdata(plant)[:4]), nmeas, ncon).blocks)


def is_true(value: Value) -> bool:
    if isinstance(value, bool):
        return value
    numeric(value)
    return bool(np.size(value) and np.all(value))


def _scalar(value: Value) -> float:
    if not isinstance(value, float | bool):
        raise InputError("a condition is read on real numbers alone, not on matrices or text")
    return float(value)


def _called(name: str, function: Callable[..., Value], *arguments: Value) -> Value:
    try:
        return function(*arguments)
    except (InputError, np.linalg.LinAlgError):
        raise
    except (TypeError, ValueError, IndexError, ArithmeticError):
        raise InputError(f"this form of {name} is not understood") from None


def _delay(exponent: Value) -> Marked:
    """exp(−T s)."""
    system = bare(exponent)
    if not isinstance(system, Transfer) or not system.is_scalar or system.dt:
        raise TypeError
    ((entry,),) = system.entries
    if entry.den != 1 or entry.num.degree() > 1 or entry.num[0] != 0 or entry.num[1] > 0:
        raise TypeError
    return Marked(replace(Transfer.of(1.0), dt=0.0), delays=(("iodelay", -to_float(entry.num[1])),))


def _repeated(system: StateSpace, count: int) -> StateSpace:
    require_states(system.states * count)
    return connections.append(*[system] * count)


def _reordered(system: StateSpace, order: Matrix) -> StateSpace:
    A, B, C, _ = system.matrices
    return replace(system, A=A[np.ix_(order, order)], B=B[order], C=C[:, order])


def _stacked(rows: Sequence[Sequence[StateSpace]]) -> StateSpace:
    """The models of a row add their outputs, and the rows share their inputs."""
    lines = []
    for index, row in enumerate(rows, 1):
        if len({system.outputs for system in row}) > 1:
            raise InputError(f"the blocks of row {index} differ in height")
        side_by_side = connections.append(*row)
        sums = np.tile(np.eye(row[0].outputs), len(row))
        lines.append(connections.with_signal_maps(sums, side_by_side, np.eye(side_by_side.inputs)))
    if len({line.inputs for line in lines}) > 1:
        raise InputError("the rows of models differ in their number of inputs")
    all_rows = connections.append(*lines)
    copies = np.tile(np.eye(lines[0].inputs), (len(lines), 1))
    return connections.with_signal_maps(np.eye(all_rows.outputs), all_rows, copies)
