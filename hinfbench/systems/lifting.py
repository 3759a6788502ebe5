"""A periodic system over one whole period: lifted, or in descriptor form."""

from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np
from scipy.linalg import block_diag, solve_triangular

from hinfbench.errors import InputError
from hinfbench.systems.models import (
    Blocks,
    GeneralisedPlant,
    Instant,
    Matrix,
    Periodic,
    PeriodicPlant,
    StateSpace,
)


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
    dtype = np.result_type(*{M.dtype for step in system.instants for M in step.matrices})
    x = np.eye(n, n + sum(step.inputs for step in system.instants), dtype=dtype)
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
        given = np.vstack([S0, Sw]).T
        later = slice(self.x[0].stop, self.x[-1].stop)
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


def lifted_plant(plant: PeriodicPlant) -> GeneralisedPlant:
    """Over one period. Its y are the states at each step, which D22 ties to the earlier u."""
    steps = plant.steps
    A, B, C, D = lift(PeriodicPlant.from_steps(steps, plant.dt).system).matrices
    is_u = np.concatenate([np.repeat([0, 1], [s.B1.shape[1], s.B2.shape[1]]) for s in steps])
    is_y = np.concatenate([np.repeat([0, 1], [len(s.C1), len(s.C2)]) for s in steps])
    columns, rows = np.argsort(is_u, kind="stable"), np.argsort(is_y, kind="stable")
    system = StateSpace(A, B[:, columns], C[rows], D[rows][:, columns], True)
    return GeneralisedPlant(system, int(is_y.sum()), int(is_u.sum()))


def cyclic(plant: PeriodicPlant) -> GeneralisedPlant:
    """The time-invariant plant whose state goes round through one block for each step."""
    P = Blocks(*(block_diag(*same) for same in zip(*plant.steps, strict=True)))
    first = plant.system.instants[0].states
    A, B1, B2 = (np.roll(M, first, axis=0) for M in P[:3])
    return GeneralisedPlant.from_blocks(*P._replace(A=A, B1=B1, B2=B2), True)


def causal_pattern(plant: PeriodicPlant, memory: bool) -> Matrix:
    """Which of a period's states each of its controls may use."""
    steps = np.arange(len(plant.controls))
    at_u = np.repeat(steps, plant.controls)[:, None]
    at_x = np.repeat(steps, [step.states for step in plant.system.instants])
    return at_x <= at_u if memory else at_x == at_u


def periodic_gain(plant: PeriodicPlant, lifted: Matrix, memory: bool) -> Periodic:
    """From the gain over a period. With memory, its state holds the plant's since step 0."""
    places = _consecutive([step.states for step in plant.system.instants])
    instants = []
    for x, u in zip(places, _consecutive(list(plant.controls)), strict=True):
        held = x.start if memory else 0
        kept = x.stop if memory and x is not places[-1] else 0
        shift = np.eye(kept, held + x.stop - x.start)
        instants.append(Instant(shift[:, :held], shift[:, held:], lifted[u, :held], lifted[u, x]))
    return Periodic(tuple(instants), plant.dt)


def lifted_gain(plant: PeriodicPlant, controller: StateSpace | Periodic) -> Matrix:
    """The inverse of `periodic_gain`, also for a gain whose period divides the plant's."""
    own = as_periodic(controller)
    repeats, rest = divmod(len(plant.controls), len(own.instants))
    if rest or own.instants[0].states:
        raise InputError("the start is not a gain of this period, or of one that divides it")
    return lift(unroll(own, 0, repeats)).D
