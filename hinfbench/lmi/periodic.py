"""Performance of periodic systems and their polytopes (Peaucelle et al. 2008).

The paper states the H2 conditions. Those for H∞ have γ² I in the place of T, and no W.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal

import cvxpy as cp
import numpy as np

from hinfbench.lmi.bounds import BoundLmi, least
from hinfbench.lmi.slack import Affine, Structure, he, slack, unknown_matrix
from hinfbench.systems import Instant, Matrix, Periodic
from hinfbench.systems.lifting import Descriptor, descriptor

Norm = Literal["h2", "hinf"]
Relaxation = Callable[[int, Sequence[Descriptor]], Sequence[tuple[Matrix, Affine]]]
"""From an instant and one step's models to each vertex's coordinates T and slack term."""


def nominal(system: Periodic, norm: Norm) -> BoundLmi:
    """Theorem 2 (eq. 4), which is exact."""
    model = Descriptor.of(system)
    return _over_the_period([model], model.kernel(), [0.0], norm, 0.0)


def separate(system: Periodic) -> BoundLmi:
    """Eqs. 10 to 13, for H2: one LMI for P and one for each T_k, before Lemma 3 merges them."""
    model, N = Descriptor.of(system), len(system.instants)
    P = _symmetric(system.instants[0].states)
    T = [_symmetric(step.inputs) for step in system.instants]
    kernel = model.kernel()  # its columns are the responses to x_0, w_0, w_1 and so on
    responses = np.split(kernel, np.cumsum([M.shape[0] for M in (P, *T[:-1])]), axis=1)
    matrices = [P]
    for weight, response in zip((P, *T), responses, strict=True):
        if weight.size:
            last, z = model.selectors[1] @ response, model.G @ response
            matrices.append(weight - last.T @ P @ last - z.T @ z)
    return least(sum(cp.trace(Tk) for Tk in T if Tk.size) / N, matrices, squared=True)


def lifted_slack(
    vertices: Sequence[Periodic],
    norm: Norm,
    structure: Structure,
    *,
    conditioned: bool = False,
    margin: float = 0.0,
) -> BoundLmi:
    """Theorem 4 (eq. 25), with the P ≻ 0 that the paper leaves out."""
    models = [Descriptor.of(vertex) for vertex in vertices]
    shared = slack(models, structure, conditioned)
    return _over_the_period(models, shared.T, shared.terms, norm, margin)


def separate_slack(
    vertices: Sequence[Periodic], structure: Structure, *, conditioned: bool = False
) -> BoundLmi:
    """Theorem 4 for H2 with eqs. 10 to 13 kept apart, and the same slack variable F in all.

    Each is a principal submatrix of eq. 25, so the bound is never higher. Nor does writing the
    period out again raise it: adding the inequality for P carries any of them one period further.
    """
    models = [Descriptor.of(vertex) for vertex in vertices]
    rho = cp.Variable()
    shared = slack(models, structure, conditioned)
    steps = vertices[0].instants
    matrices = []
    for model, term in zip(models, shared.terms, strict=True):
        P = _symmetric(steps[0].states)
        T = [_symmetric(step.inputs) for step in steps]
        S0, SN, _ = model.selectors
        starts = (S0, *(np.eye(len(shared.T))[w] for w in model.w))
        matrices += [P, rho - sum(cp.trace(Tk) for Tk in T if Tk.size)]
        for weight, start, kept in zip((P, *T), starts, _responses(model, shared.T), strict=True):
            if weight.size:
                first, last, z = (M @ shared.T @ kept for M in (start, SN, model.G))
                own = first.T @ weight @ first - last.T @ P @ last - z.T @ z
                matrices.append(
                    own - kept.T @ term @ kept if isinstance(term, cp.Expression) else own
                )
    return least(rho / len(steps), matrices, squared=True)


def _responses(model: Descriptor, T: Matrix) -> Iterator[Matrix]:
    """Selects the coordinates q′, with q = T q′, that move from x_0 alone, then from each w_k."""
    x, w = model.x, model.w
    for at_rest in (w, *(x[: k + 1] + w[:k] + w[k + 1 :] for k in range(len(w)))):
        moves = np.vstack([T[block] for block in at_rest]).any(axis=0)
        yield np.eye(T.shape[1])[:, ~moves]


def quadratic(vertices: Sequence[Periodic], norm: Norm, *, margin: float = 0.0) -> BoundLmi:
    """Proposition 5: one P_k for all vertices."""

    def relax(_: int, models: Sequence[Descriptor]) -> list[tuple[Matrix, Affine]]:
        return [(model.kernel(), 0.0) for model in models]

    return _step_by_step(vertices, norm, relax, margin, common=True)


def farges(
    vertices: Sequence[Periodic], norm: Norm, *, conditioned: bool = False, margin: float = 0.0
) -> BoundLmi:
    """Proposition 6: a P_k for each vertex, and a free slack variable for each inequality."""

    def relax(_: int, models: Sequence[Descriptor]) -> list[tuple[Matrix, Affine]]:
        shared = slack(models, "static", conditioned)
        return [(shared.T, term) for term in shared.terms]

    return _step_by_step(vertices, norm, relax, margin)


def farges_zero(vertices: Sequence[Periodic], norm: Norm) -> BoundLmi:
    """Proposition 6 with F_1 = F_3 = 0 and F_2 = F_4."""
    F = [unknown_matrix(len(step.A), len(step.A)) for step in vertices[0].instants]

    def relax(k: int, models: Sequence[Descriptor]) -> list[tuple[Matrix, Affine]]:
        SN = models[0].selectors[1]
        return [(np.eye(SN.shape[1]), he(SN.T @ F[k] @ model.E)) for model in models]

    return _step_by_step(vertices, norm, relax, 0.0)


def _xi(
    model: Descriptor, T: Matrix, P0: Affine, PN: Affine, weight: Affine, W: Affine = None
) -> Affine:
    """Ξ of eq. 23, with the W and T of eq. 4, in the coordinates q = T q′."""
    S0, SN, Sw = (S @ T for S in model.selectors)
    G = model.G @ T
    Xi = SN.T @ PN @ SN - S0.T @ P0 @ S0 + G.T @ G
    if len(Sw):
        Xi = Xi - Sw.T @ weight @ Sw
    return Xi if W is None else Xi + he(S0.T @ W @ Sw)


def _over_the_period(
    models: Sequence[Descriptor], T: Matrix, terms: Sequence[Affine], norm: Norm, margin: float
) -> BoundLmi:
    S0, _, Sw = models[0].selectors
    n, m, rho = len(S0), len(Sw), cp.Variable()
    matrices = []
    for model, term in zip(models, terms, strict=True):
        P = _symmetric(n)
        if norm == "h2":
            weight, W = _symmetric(m), unknown_matrix(n, m)
            matrices.append(rho - cp.trace(weight))
        else:
            weight, W = rho * np.eye(m), None
        matrices += [P, -_xi(model, T, P, P, weight, W) - term]
    level = rho / len(models[0].rows) if norm == "h2" else rho
    return least(level, matrices, squared=True, margin=margin)


def _step_by_step(
    vertices: Sequence[Periodic], norm: Norm, relax: Relaxation, margin: float, common: bool = False
) -> BoundLmi:
    steps, rho = vertices[0].instants, cp.Variable()
    N = len(steps)
    P = [[_symmetric(step.states) for step in steps] for _ in vertices[: 1 if common else None]]
    matrices = [Pk for own in P for Pk in own]
    if common:
        P *= len(vertices)
    T = [[_symmetric(step.inputs) for step in steps] for _ in vertices] if norm == "h2" else []
    matrices += [rho - sum(cp.trace(Tk) for Tk in own if Tk.size) for own in T]
    for k in range(N):
        parts = zip(*(_inequalities(vertex.instants[k], norm) for vertex in vertices), strict=True)
        for part, models in enumerate(parts):
            weight = rho * np.eye(steps[k].inputs) if steps[k].inputs else None
            for v, (model, (R, term)) in enumerate(zip(models, relax(k, models), strict=True)):
                before = T[v][k] if part else P[v][k]
                if R.size:
                    matrices.append(-_xi(model, R, before, P[v][(k + 1) % N], weight) - term)
    return least(rho / N if norm == "h2" else rho, matrices, squared=True, margin=margin)


def _inequalities(step: Instant, norm: Norm) -> Iterator[Descriptor]:
    """For H∞, the step itself. For H2, one in (A, C), and one in (B, D) with T_k for P_k."""
    A, B, C, D = step.matrices
    if norm == "hinf":
        yield descriptor((A, B, C, D))
        return
    yield descriptor((A, B[:, :0], C, D[:, :0]))
    if step.inputs:
        yield descriptor((B, B[:, :0], D, D[:, :0]))


def _symmetric(size: int) -> Affine:
    return unknown_matrix(size, size, symmetric=True)
