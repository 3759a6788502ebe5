"""A whole cvxpy problem: its variables with their attributes, its constraints and its objective."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import cvxpy as cp
import numpy as np
from flint import fmpq
from scipy import sparse

from hinfbench.solvers.exact.affine import (
    ZERO,
    Affine,
    Entries,
    array_of,
    constants,
    linear_image,
    not_translated,
)
from hinfbench.solvers.exact.epigraphs import epigraph
from hinfbench.solvers.exact.program import Program
from hinfbench.systems.cones import Form
from hinfbench.systems.exact_sdp import ExactSdp, exact, nearest

MAX_ENTRIES = 1_000_000
_ATTRIBUTES = {
    *("nonneg", "nonpos", "pos", "neg", "complex", "imag", "symmetric", "diag", "PSD", "NSD"),
    *("hermitian", "sparsity", "bounds"),
}
_ONLY_THESE_CONES = "Only linear, second-order and semidefinite cones are proved"


@dataclass(frozen=True)
class Translation:
    """`labels` name the constraint behind each inequality and block of the SDP.

    `has_added_variables` says that some of its variables stand for atoms, and `has_the_box` that
    the radius is among its constraints.
    """

    problem: cp.Problem
    sdp: ExactSdp
    labels: Sequence[str]
    has_added_variables: bool
    has_the_box: bool
    _entries: Mapping[int, Entries]
    _columns: Sequence[int]

    def values(self, x: Sequence[fmpq]) -> dict[int, tuple[Entries, Entries]]:
        """The real and imaginary part of each variable, by its id, at the SDP's point x."""
        known = dict(zip(self._columns, x, strict=True))

        def at(form: Form) -> fmpq:
            return sum((factor * known.get(key, 0) for key, factor in form.items()), fmpq())

        return {
            key: (
                array_of((at(entry.real) for entry in M.flat), M.shape),
                array_of((at(entry.imaginary) for entry in M.flat), M.shape),
            )
            for key, M in self._entries.items()
        }

    def doubles(self, x: Iterable[float]) -> dict[int, Any]:
        """The same, as cvxpy holds a variable's value."""
        values = self.values([*map(exact, x)])
        rounded = np.vectorize(nearest, otypes=[float])
        found = {}
        for variable in self.problem.variables():
            real, imaginary = map(rounded, values[variable.id])
            found[variable.id] = real + 1j * imaginary if variable.is_complex() else real
        return found

    def assign(self, x: Sequence[float] | None) -> None:
        values = {} if x is None else self.doubles(x)
        for variable in self.problem.variables():
            variable.save_value(values.get(variable.id))


def translate(problem: cp.Problem, radius: float | None = None) -> Translation:
    """A radius is about the user's own variables. Where the SDP has others, it is a constraint."""
    _require_convex(problem)
    translator = _Translator()
    program, cones = translator.program, translator.program.cones
    entries = {variable.id: translator.declare(variable) for variable in problem.variables()}
    own_variables = program.variables
    for k, constraint in enumerate(problem.constraints):
        with cones.labelled(f"constraints[{k}]"):
            translator.constrain(constraint)
    objective = translator.entries(problem.objective.args[0]).item()
    if objective.imaginary:
        raise not_translated("its objective is complex")
    has_added_variables = program.variables > own_variables
    is_complex = any(variable.is_complex() for variable in problem.variables())
    has_the_box = radius is not None and (has_added_variables or is_complex)
    if radius is not None and has_the_box:
        with cones.labelled("the radius", is_closed=True):
            for entry in (entry for M in entries.values() for entry in M.flat if entry):
                program.length_at_most([entry], Affine.of(radius))
    sign = -1 if isinstance(problem.objective, cp.Maximize) else 1
    sdp, columns = _without_idle_variables(cones.sdp(program.variables, objective.real, sign))
    return Translation(
        problem, sdp, cones.labels, has_added_variables, has_the_box, entries, columns
    )


def _require_convex(problem: cp.Problem) -> None:
    if problem.is_mixed_integer():
        raise not_translated("it has integer or boolean variables, so it is no SDP")
    for parameter in problem.parameters():
        if parameter.value is None:
            raise not_translated(f"the Parameter {parameter.name()} has no value")
    if not problem.variables():
        raise not_translated("it has no variables")
    named = {f"constraints[{k}]": c for k, c in enumerate(problem.constraints)}
    for name, part in (named | {"the objective": problem.objective}).items():
        if not part.is_dcp():
            raise not_translated(
                f"{name} is not convex by cvxpy's rules. For a product with one scalar, see "
                "hb.bisect"
            )


def _without_idle_variables(sdp: ExactSdp) -> tuple[ExactSdp, list[int]]:
    """With the variables that stay. One that appears nowhere would stop some solvers."""
    used = {k for _, k, _ in sdp.entries} | {k for k, cost in enumerate(sdp.c) if cost}
    columns = sorted(used) or [0]
    place = {k: column for column, k in enumerate(columns)}
    entries = [(index, place[k], value) for index, k, value in sdp.entries]
    return replace(sdp, c=[sdp.c[k] for k in columns], entries=entries), columns


class _Translator:
    def __init__(self) -> None:
        self.program = Program()
        self._variables: dict[int, Entries] = {}
        # Each expression is kept beside its entries, so that its id is not given to another.
        self._expressions: dict[int, tuple[Any, Entries]] = {}

    def declare(self, variable: cp.Variable) -> Entries:
        given = {
            name
            for name, value in variable.attributes.items()
            if value is not None and value is not False
        }
        if others := given - _ATTRIBUTES:
            raise not_translated(f"the attribute {min(others)} of {variable.name()} is not proved")
        _require_small(variable)
        M = self._variables[variable.id] = self._free_entries(variable, given)
        program = self.program
        present = [entry for entry in M.flat if entry]
        with program.cones.labelled(f"the attributes of {variable.name()}"):
            if given & {"nonneg", "pos"}:
                program.nonnegative(present)
            if given & {"nonpos", "neg"}:
                program.nonnegative(-entry for entry in present)
            for sign, name in ((1, "PSD"), (-1, "NSD")):
                if name in given:
                    for square in M.reshape(-1, *M.shape[-2:]):
                        program.semidefinite(square if sign > 0 else -square)
            if "bounds" in given:
                self._bound(M, *variable.bounds)
        return M

    def _free_entries(self, variable: cp.Variable, given: set[str]) -> Entries:
        program = self.program
        M = np.full(variable.shape, ZERO, object)
        is_free = np.ones(variable.shape, bool)
        if "sparsity" in given:
            is_free[...] = False
            is_free[tuple(variable.sparse_idx)] = True
        if "diag" in given:
            is_free &= np.eye(variable.shape[-1], dtype=bool)
        is_hermitian = bool(given & {"hermitian", "PSD", "NSD"})
        is_mirrored = is_hermitian or "symmetric" in given
        if is_mirrored:
            is_free = np.triu(is_free & np.swapaxes(is_free, -1, -2))
        for place in filter(is_free.__getitem__, np.ndindex(variable.shape)):
            is_real = not variable.is_complex() or (is_hermitian and place[-1] == place[-2])
            if "imag" in given:
                M[place] = ZERO if is_real else Affine({}, program.variable().real)
            else:
                M[place] = program.variable() if is_real else program.complex_variable()
            if is_mirrored:
                mirror = (*place[:-2], place[-1], place[-2])
                M[mirror] = M[place].conjugate() if is_hermitian else M[place]
        return M

    def _bound(self, M: Entries, lower: Any, upper: Any) -> None:
        for sign, bound in ((1, lower), (-1, upper)):
            if isinstance(bound, cp.Expression):
                ends = np.broadcast_to(self.entries(bound), M.shape)
                is_finite = np.True_
            elif bound is not None:
                numbers = bound.toarray() if sparse.issparse(bound) else np.asarray(bound, float)
                is_finite = numbers != -sign * np.inf
                ends = constants(np.where(is_finite, numbers, 0.0), M.shape)
            else:
                continue
            self.program.nonnegative(
                (entry - end).scaled(sign)
                for entry, end, counts in np.broadcast(M, ends, is_finite)
                if counts and entry
            )

    def constrain(self, constraint: Any) -> None:
        program, kind = self.program, type(constraint).__name__
        if kind in ("Equality", "Zero"):
            program.zero(self.entries(constraint.expr).flat)
        elif kind == "NonNeg":
            program.nonnegative(self.entries(constraint.expr).flat)
        elif kind in ("Inequality", "NonPos"):
            program.nonnegative(-entry for entry in self.entries(constraint.expr).flat)
        elif kind == "PSD":
            M = self.entries(constraint.expr)
            for square in M.reshape(-1, *M.shape[-2:]):
                program.semidefinite(square)
        elif kind == "SOC":
            bounds, vectors = map(self.entries, constraint.args)
            vectors = vectors.T if constraint.axis == 0 else vectors
            for bound, vector in zip(bounds.flat, vectors.reshape(bounds.size, -1), strict=True):
                program.length_at_most(vector, bound)
        else:
            raise not_translated(
                f"{program.cones.label} is of the type {kind}, which is not proved"
            )

    def entries(self, expression: Any) -> Entries:
        if id(expression) not in self._expressions:
            _require_small(expression)
            self._expressions[id(expression)] = expression, self._translated(expression)
        return self._expressions[id(expression)][1]

    def _translated(self, atom: Any) -> Entries:
        name = type(atom).__name__
        if isinstance(atom, cp.Variable):
            return self._variables[atom.id]
        if isinstance(atom, cp.Constant | cp.Parameter):
            return _leaf(atom)
        if not isinstance(atom, cp.atoms.atom.Atom) or name == "SuppFuncAtom":
            raise not_translated(f"the atom {_spoken(name)} is not proved")
        arguments = [self.entries(argument) for argument in atom.args]
        found = linear_image(atom, arguments)
        if found is None:
            with self.program.cones.labelled(f"the atom {_spoken(name)}", is_closed=True):
                found = epigraph(self.program, atom, arguments)
        M = None if found is None else array_of(found, atom.shape)
        if atom.is_constant() and (M is None or not all(entry.is_constant for entry in M.flat)):
            raise not_translated(
                f"the atom {_spoken(name)} of a constant is not found exactly. Give its .value "
                "instead, which is rounded"
            )
        if M is None:
            raise not_translated(f"the atom {_spoken(name)} is not proved. {_ONLY_THESE_CONES}")
        return M


def _leaf(leaf: Any) -> Entries:
    """cvxpy lets a Parameter miss its sign a little, and the problem may then not be convex."""
    M = constants(leaf.value, leaf.shape)
    is_negative = leaf.is_nonneg() and any(entry.constant < 0 for entry in M.flat)
    if is_negative or (leaf.is_nonpos() and any(entry.constant > 0 for entry in M.flat)):
        raise not_translated(
            f"the value of the Parameter {leaf.name()} does not have its declared sign"
        )
    return M


def _require_small(expression: Any) -> None:
    if expression.size > MAX_ENTRIES:
        raise not_translated(f"an expression is past the limit of {MAX_ENTRIES:,} entries")


def _spoken(class_name: str) -> str:
    """The name by which a user calls the atom."""
    functions = {
        "SuppFuncAtom": "suppfunc",
        "PartialProblem": "partial_optimize",
        "PerspectiveAtom": "perspective",
        "HuberPerspectiveAtom": "huber with a scale t",
        "PowerApprox": "power",
        "PnormApprox": "pnorm",
    }
    return functions.get(class_name, class_name)
