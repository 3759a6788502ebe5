"""A periodic system over one whole period: lifted, or in descriptor form."""

from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np
from scipy.linalg import solve_triangular

from hinfbench.systems.models import Matrix, Periodic, StateSpace


def as_periodic(system: StateSpace | Periodic) -> Periodic:
    """A time-invariant system has a period of one instant."""
    return system if isinstance(system, Periodic) else Periodic((system,), system.dt)


def unroll(system: Periodic, instant: int = 0, repeats: int = 1) -> Periodic:
    """The same system, with its period starting at `instant` and written out `repeats` times."""
    steps = system.instants
    return replace(system, instants=(steps[instant:] + steps[:instant]) * repeats)


def lift(system: Periodic) -> StateSpace:
    """The time-invariant system from a period's inputs to its outputs. A is the monodromy."""
    n = system.instants[0].states
    # x_k, and below z_k, as functions of (x_0, w_0, …, w_{N−1})
    x = np.eye(n, n + sum(step.inputs for step in system.instants))
    outputs, start = [], n
    for step in system.instants:
        w = slice(start, start + step.inputs)
        z, x = step.C @ x, step.A @ x
        z[:, w], x[:, w] = step.D, step.B
        outputs.append(z)
        start = w.stop
    z = np.vstack(outputs)
    return StateSpace(x[:, :n], x[:, n:], z[:, :n], z[:, n:], True)


@dataclass(frozen=True, eq=False)
class Descriptor:
    """E q = 0 and z = G q, for q = (x_0, …, x_N, w_0, …, w_{N−1}) (Peaucelle et al. 2008, eq. 2).

    E is the paper's [Â B̂] and G its [Ĉ D̂]. `x[k]` and `w[k]` are places in q, and `rows[k]` the
    rows of E that give x_{k+1}.
    """

    E: Matrix
    G: Matrix
    x: tuple[slice, ...]
    w: tuple[slice, ...]
    rows: tuple[slice, ...]

    @staticmethod
    def of(system: Periodic) -> "Descriptor":
        return descriptor(*((step.A, step.B, step.C, step.D) for step in system.instants))

    @property
    def selectors(self) -> tuple[Matrix, Matrix, Matrix]:
        """S_0, S_N and S_w, which pick x_0, x_N and all of w from q."""
        I = np.eye(self.E.shape[1])
        return I[self.x[0]], I[self.x[-1]], I[self.x[-1].stop :]

    def solutions(self) -> Matrix:
        """The matrix that gives q from (x_0, w, E q): the inverse of [S_0; S_w; E]."""
        S0, _, Sw = self.selectors
        given, later = np.vstack([S0, Sw]).T, slice(self.x[0].stop, self.x[-1].stop)
        T = np.hstack([given, np.zeros(self.E.T.shape)])
        forcing = np.hstack([-self.E @ given, np.eye(len(self.E))])
        T[later] = solve_triangular(self.E[:, later], forcing, lower=True)
        return T

    def kernel(self) -> Matrix:
        """A basis of the kernel of E: q as a function of (x_0, w)."""
        return self.solutions()[:, : self.E.shape[1] - len(self.E)]


def descriptor(*steps: tuple[Matrix, Matrix, Matrix, Matrix]) -> Descriptor:
    """The descriptor form of consecutive steps (A, B, C, D), which need not close a period."""
    states = [steps[0][0].shape[1], *(len(A) for A, *_ in steps)]
    places = _consecutive([*states, *(B.shape[1] for _, B, *_ in steps)])
    x, w = places[: len(states)], places[len(states) :]
    rows, outputs = _consecutive(states[1:]), _consecutive([len(D) for *_, D in steps])
    E, G = (np.zeros((blocks[-1].stop, places[-1].stop)) for blocks in (rows, outputs))
    for k, (A, B, C, D) in enumerate(steps):
        E[rows[k], x[k]], E[rows[k], x[k + 1]], E[rows[k], w[k]] = A, -np.eye(len(A)), B
        G[outputs[k], x[k]], G[outputs[k], w[k]] = C, D
    return Descriptor(E, G, x, w, rows)


def _consecutive(sizes: list[int]) -> tuple[slice, ...]:
    return tuple(slice(*ends) for ends in pairwise(accumulate(sizes, initial=0)))
