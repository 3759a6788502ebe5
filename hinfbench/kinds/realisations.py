"""The state coordinates in which a method gets its plant."""

from dataclasses import replace

import numpy as np
from scipy.linalg import solve_continuous_lyapunov, solve_discrete_lyapunov

from hinfbench.errors import InputError, NoAnswer
from hinfbench.kinds.canonical_forms import cascade, companion, modal
from hinfbench.study import Parameter
from hinfbench.systems import Matrix, StateSpace, balance, balancing_scales
from hinfbench.systems.algebra import square_root_balancing

_FORMS = {"companion": companion, "cascade": cascade, "modal": modal}

REALISATION = Parameter(
    "realisation", str, "given", choices=("given", "scaled", "balanced", *_FORMS), is_choice=True
)

_ON_THE_BOUNDARY = 1e-10
"""A pole this near the boundary, against the largest pole, leaves no digits in the Gramians."""

_SHIFT = 0.1
"""How far inside the boundary an unstable plant's poles are moved, against a typical pole."""

_GRAMIAN_FLOOR = 1e-14
"""Smaller eigenvalues of a Gramian, against its largest, are rounding. Raising them to this keeps
the change of states invertible, so a plant that is not minimal keeps every state."""

_KEPT = 1e-8
"""A change of states must keep the transfer function to about half of its digits."""


def realised(system: StateSpace, how: str, like: StateSpace | None = None) -> StateSpace:
    """The same system as `given`, `scaled` by powers of two, `balanced` by its Gramians, or in
    `companion`, `cascade` or `modal` form.

    An unstable system is balanced by the Gramians of a copy whose poles are moved inside the
    boundary. With `like`, the change of states is the one that suits that system: the vertices
    of a polytope need a common one. Raises `NoAnswer` where there is none in double precision.
    """
    if how == "given" or not system.states:
        return system
    like = like or system
    is_own = all(map(np.array_equal, like.matrices, system.matrices))
    system = system.with_scaled_states(balancing_scales(like))
    if how == "scaled":
        return system
    if how in _FORMS:
        return _in_form(system, how, balance(like), is_own)
    try:
        with np.errstate(all="ignore"):
            T = _balancing_transform(balance(like))
            A, B = np.linalg.solve(T, system.A @ T), np.linalg.solve(T, system.B)
            return replace(system, A=A, B=B, C=system.C @ T)
    except (ValueError, InputError) as error:  # LinAlgError is a ValueError
        raise NoAnswer(f"the plant cannot be balanced: {error}") from None


def _in_form(system: StateSpace, how: str, like: StateSpace, is_own: bool) -> StateSpace:
    """Only the system that the form `is_own` to has the form's exact pattern in A."""
    try:
        with np.errstate(all="ignore"):
            T, pattern = _FORMS[how](like)
            A, B = np.linalg.solve(T, system.A @ T), np.linalg.solve(T, system.B)
            found = replace(system, A=pattern if is_own else A, B=B, C=system.C @ T)
            if not _responds_alike(system, found):
                raise ValueError("the change of states loses too many digits")
            return found
    except (ValueError, InputError) as error:
        raise NoAnswer(f"the plant has no {how} form in double precision: {error}") from None


def _responds_alike(system: StateSpace, other: StateSpace) -> bool:
    """At a point beside each pole, in a direction that is special to no plant."""
    sizes = np.abs(np.linalg.eigvals(system.A))
    points = np.exp(1j) * 1.1 * np.append(sizes[sizes > _ON_THE_BOUNDARY * sizes.max()], 1.0)
    pencil = points[:, None, None] * np.eye(system.states)
    own, moved = (G.C @ np.linalg.inv(pencil - G.A) @ G.B for G in (system, other))
    return bool(np.abs(own - moved).max() <= _KEPT * np.abs(own).max())


def _balancing_transform(system: StateSpace) -> Matrix:
    """T such that in x = T x′ both Gramians are one diagonal matrix: the square-root method."""
    A, B, C = _stable_copy(system), system.B, system.C
    if system.discrete:
        P, Q = solve_discrete_lyapunov(A, B @ B.T), solve_discrete_lyapunov(A.T, C.T @ C)
    else:
        P, Q = solve_continuous_lyapunov(A, -B @ B.T), solve_continuous_lyapunov(A.T, -C.T @ C)
    return square_root_balancing(_root(P), _root(Q))[0]


def _stable_copy(system: StateSpace) -> Matrix:
    A, poles = system.A, np.linalg.eigvals(system.A)
    sizes = np.abs(poles)
    if system.discrete:
        return A if sizes.max() < 1 - _ON_THE_BOUNDARY else A / ((1 + _SHIFT) * sizes.max())
    rightmost = poles.real.max()
    moving = sizes[sizes > _ON_THE_BOUNDARY * sizes.max()]
    if rightmost < -_ON_THE_BOUNDARY * sizes.max():
        return A
    typical = np.median(moving) if moving.size else 1.0
    return A - (rightmost + max(rightmost, _SHIFT * typical)) * np.eye(len(A))


def _root(gramian: Matrix) -> Matrix:
    values, vectors = np.linalg.eigh((gramian + gramian.T) / 2)
    if not values[-1] > 0:
        raise ValueError("no state is reached from the inputs, or none is seen at the outputs")
    return vectors * np.sqrt(np.maximum(values, _GRAMIAN_FLOOR * values[-1]))
