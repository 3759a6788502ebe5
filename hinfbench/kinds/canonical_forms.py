"""The modal, companion and cascade forms of a system with distinct poles."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from hinfbench.systems import Matrix, StateSpace, balancing_scales

_DEPENDENT = 1e7
"""Eigenvectors of this condition number leave the new matrices about half of their digits."""

_UNSEEN = 1e-10
"""A mode whose share of B or C is below this has none but for rounding."""


class Form(NamedTuple):
    """In x = T x′ the state matrix is A, whose zeros and ones are exact."""

    T: Matrix
    A: Matrix


def modal(system: StateSpace) -> Form:
    """A block for each real pole and each pair, scaled so that its B is as large as its C."""
    poles, V = _modes(system)
    reached, seen = _shares(np.linalg.solve(V, system.B)), _shares((system.C @ V).T)
    columns, blocks = [], []
    for pole, v, b, c in zip(poles, V.T, reached, seen, strict=True):
        scaled = v * np.sqrt(b / c) if b and c else v
        if pole.imag > 0:
            columns += [np.sqrt(2) * scaled.real, np.sqrt(2) * scaled.imag]
            blocks.append([[pole.real, pole.imag], [-pole.imag, pole.real]])
        elif pole.imag == 0:
            columns.append(scaled.real)
            blocks.append([[pole.real]])
    return Form(np.array(columns).T, block_diag(*blocks))


def companion(system: StateSpace) -> Form:
    """The controller canonical form, scaled by powers of two."""
    return _chain(system, [_modes(system)[0]])


def cascade(system: StateSpace) -> Form:
    """Sections of first and second order, slowest first, scaled by powers of two."""
    poles = _modes(system)[0]
    return _chain(system, [np.unique([p, p.conjugate()]) for p in poles if p.imag >= 0])


def _chain(system: StateSpace, sections: Sequence[Matrix]) -> Form:
    """Each section is in companion form, and its last state drives the next section.

    A single input that reaches every mode drives the first. Otherwise B is full.
    """
    poles, V = _modes(system)
    A, start = np.eye(system.states, k=-1), 0
    for section in sections:
        A[start, start : start + len(section)] = -np.poly(section).real[1:]
        start += len(section)
    drive = np.linalg.solve(V, system.B)
    is_driven = system.inputs == 1 and _shares(drive).all()
    weights = drive[:, 0] if is_driven else np.ones(system.states)
    T = ((V * weights) @ np.array([_left_vector(pole, sections) for pole in poles])).real
    moved = replace(system, A=A, B=np.linalg.solve(T, system.B), C=system.C @ T)
    scales = balancing_scales(moved)
    return Form(T * scales, A * scales / scales[:, None])


def _left_vector(pole: complex, sections: Sequence[Matrix]) -> Matrix:
    """The chain's left eigenvector with a first entry of 1, by Horner's rule on each section."""
    entries, carried = [], 1.0 + 0j
    for section in sections:
        others = section[section != pole]
        quotient = np.polydiv(np.atleast_1d(np.poly(section)), [1, -pole])[0]
        if len(others) < len(section):  # dividing by a large pole would cancel
            quotient = np.atleast_1d(np.poly(others))
        entries.append(carried * quotient)
        carried *= complex(np.prod(pole - section))
    return np.concatenate(entries)


def _modes(system: StateSpace) -> tuple[Matrix, Matrix]:
    poles, V = np.linalg.eig(system.A)
    if len(np.unique(poles)) < len(poles) or not np.linalg.cond(V) < _DEPENDENT:
        raise ValueError("it has repeated poles, or nearly so")
    order = np.lexsort((poles.imag, np.abs(poles)))
    return poles[order].astype(complex), V[:, order].astype(complex)


def _shares(rows: Matrix) -> Matrix:
    sizes = np.linalg.norm(rows, axis=1)
    return np.where(sizes > _UNSEEN * sizes.max(), sizes, 0.0)
