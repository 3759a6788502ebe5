"""The pictures of `norm --plot` and `synth --plot`."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np
from scipy.linalg import expm, schur, solve_triangular

from hinfbench.analysis import Analysis
from hinfbench.design.result import Design
from hinfbench.design.sampled.fsfh import modified
from hinfbench.errors import NoAnswer
from hinfbench.references.norms.periodic import is_long
from hinfbench.report.bode import bode_panels
from hinfbench.study import Figure, Panel, Series
from hinfbench.systems import (
    GeneralisedPlant,
    Matrix,
    Periodic,
    Plant,
    Polytope,
    SampledLoop,
    StateSpace,
    balance,
    closed_loop,
    sample_shift,
)
from hinfbench.systems.connections import feedback
from hinfbench.systems.connections import series as in_series
from hinfbench.systems.lifting import lift
from hinfbench.systems.loops import Loop
from hinfbench.systems.requirements import HINF
from hinfbench.systems.weights import WeightedPlant

POINTS = 400
"""The points of a curve."""

MOST_CURVES = 4
"""The most singular values or channels in a panel."""

DECADES = 8
"""How far a gain's axis reaches below its highest value."""

SETTLED = 0.02
"""A step response has settled once it stays within this share of its end."""

MEMBERS = 12
"""How many members between a polytope's vertices are drawn."""

PARTS = (16, 256)
"""The parts into which a sampled-data loop's period is cut. The second is for a stiff loop."""


def norm_figure(plant: Plant, sample: float | None, found: Analysis) -> Figure:
    systems, what = _systems(plant, sample)
    norm = found.hinf
    peak = found.norms[HINF].frequency if HINF in found.norms else None
    if isinstance(plant, Polytope) and found.worst is not None:
        systems += [_systems(member, sample)[0][0] for member in _spread(plant, found.worst)]
        levels = []
        if math.isfinite(found.hinf_upper):
            levels.append((f"proved bound {found.hinf_upper:.4g}", found.hinf_upper))
        elif math.isfinite(norm):
            levels.append((f"worst H∞ norm found {norm:.4g}", norm))
        panel = _gains(systems, levels, None, "worst member" if levels else "an unstable member")
        what = "The largest singular value at the vertices, and of some members between them."
        return Figure("norm", "Singular values", (panel,), what, columns=1)
    if not math.isfinite(norm):
        caption = f"{what} The system is unstable, so no gain here is its norm."
        return Figure("norm", "Singular values", (_gains(systems, (), None),), caption, columns=1)
    panel = _gains(systems, [(f"H∞ norm {norm:.6g}", norm)], None if peak is None else (peak, norm))
    return Figure("norm", "Singular values", (panel,), what, columns=1)


def _spread(plants: Polytope, last: Matrix) -> list[Any]:
    inner = np.random.default_rng(0).dirichlet([0.5] * len(plants.vertices), MEMBERS)
    return [plants.member(weights) for weights in (*inner, last)]


def loop_figure(loop: Loop, found: Analysis) -> Figure:
    """For a single loop, with the Bode plot of L = G K below."""
    figure = norm_figure(loop.closed, None, found)
    if not loop.is_single or not isinstance(K := loop.controller, StateSpace):
        return figure
    plants = loop.without_weights().single_sensitivity().plant
    members = list[Any](plants.corners)
    if isinstance(plants, Polytope) and found.worst is not None:
        members += _spread(plants, found.worst)
    open_loops = [_open_loop(member, K) for member in members]
    crossover = found.margins.crossover if found.margins else None
    x = _frequencies([*open_loops, closed_loop(members[-1], K)], crossover)
    x = x[x > (crossover or 0) / 1e3]
    curves = [response(L, x)[:, 0, 0] for L in open_loops]
    top = replace(figure.panels[0], title="The closed loop")
    panels = (top, *bode_panels(x, curves, found.margins, _axis(K)))
    return replace(figure, title="The loop", panels=panels)


def _open_loop(plant: GeneralisedPlant, K: StateSpace) -> StateSpace:
    P = plant.blocks
    G = StateSpace(P.A, P.B2, -P.C2, -P.D22, plant.dt)
    return in_series(G, K) if plant.ncon == 1 else in_series(K, G)


def design_figure(plant: Plant, design: Design) -> Figure:
    K = design.controller
    loops, what = _systems(Loop(plant, K).closed, None)
    levels = []
    if design.objective == "hinf" and not design.channels:
        levels.append((f"γ = {design.achieved:.6g}", design.achieved))
    panels = [replace(_gains(loops, levels, None), title="The loop from w to z")]
    if isinstance(plant, WeightedPlant) and plant.dt == K.dt:
        gamma = design.achieved if levels else math.nan
        panels += [_sensitivities(plant, K, gamma, np.asarray(panels[0].series[0].x))]
        unity = StateSpace.gain(np.eye(plant.G.outputs))
        panels += [_step(feedback(in_series(K, plant.G), unity, -1.0))]
        what += " S, KS and T are largest singular values."
        if levels:
            what += " Dotted: γ/|W|."
    return Figure("synth", "The closed loop", tuple(panels), what.strip(), min(len(panels), 2))


def _systems(plant: Plant, sample: float | None) -> tuple[list[StateSpace], str]:
    """Time-invariant systems with the plant's gain, and what they are."""
    if plant.is_uncertain:
        vertices = [_systems(vertex, sample)[0][0] for vertex in plant.corners]
        return (
            vertices,
            "The largest singular value at each vertex; a member between may be higher.",
        )
    if isinstance(plant, Periodic):
        if is_long(plant):
            raise NoAnswer("the period is too long for a picture of the lifted system")
        return [replace(lift(plant), dt=True)], "Of the system lifted over one period."
    if isinstance(plant, SampledLoop):
        for parts in PARTS:
            try:
                loop = closed_loop(modified(plant.plant, plant.h, parts).plant, plant.controller)
            except NoAnswer:
                continue
            return [loop], f"The sampled-data gain, with the period cut into {parts} parts."
        raise NoAnswer("the plant's modes are too fast for a picture at this sampling period")
    system = balance(cast(StateSpace, plant.open_loop().in_state_space()))
    return [sample_shift(system, sample) if sample else system], ""


def response(system: StateSpace, frequencies: Matrix) -> Matrix:
    A, B, C, D = balance(system).matrices
    T, U = schur(A + 0j) if len(A) else (A, A)
    points = np.exp(1j * frequencies * system.dt) if system.dt else 1j * frequencies
    B = U.conj().T @ B
    C = C @ U
    found = np.zeros((len(points), *D.shape), complex)
    for k, point in enumerate(points):
        shifted = point * np.eye(len(A)) - T
        is_pole = not shifted.diagonal().all()
        found[k] = D
        if len(A) and not is_pole:
            found[k] += C @ solve_triangular(shifted, B)
    return np.nan_to_num(found)


def _singular_values(responses: Matrix) -> Matrix:
    return np.linalg.svd(responses, compute_uv=False)


def _frequencies(systems: Sequence[StateSpace], marked: float | None) -> Matrix:
    """A grid that reaches a decade or two past the poles, with points at every resonance."""
    dt = float(systems[0].dt)
    poles = np.concatenate([np.linalg.eigvals(system.A) for system in systems]).astype(complex)
    poles = np.log(poles[poles != 0]) / dt if dt else poles
    speeds = np.abs(poles[np.abs(poles) > 1e-14 * np.abs(poles).max(initial=0)])
    speeds = np.append(speeds, [marked] if marked and math.isfinite(marked) else [])
    fastest = speeds.max() if speeds.size else 1.0
    high = math.pi / dt if dt else 10 * fastest
    low = min(speeds.min(initial=high) / 30, high / 300)
    near = np.abs(poles.imag)[:, None] + np.abs(poles.real)[:, None] * [-2, -1, 0, 1, 2]
    extra = np.append(near[np.abs(poles.imag) > 3 * np.abs(poles.real)][:200], marked or low)
    return np.unique([*np.geomspace(low, high, POINTS), *extra[(low <= extra) & (extra <= high)]])


def _axis(system: StateSpace) -> str:
    return "frequency (rad/sample)" if system.dt is True else "frequency (rad/s)"


def _gains(
    systems: Sequence[StateSpace],
    levels: Sequence[tuple[str, float]],
    peak: tuple[float, float] | None,
    last: str = "",
) -> Panel:
    """`last` names the last system, where that stands out."""
    x = _frequencies(systems, peak[0] if peak else None)
    values = [_singular_values(response(system, x)) for system in systems]
    if len(systems) > 1:
        series = [Series("members" if last else "vertices", x, v[:, 0], "curve") for v in values]
        if last:
            series[-1] = replace(series[-1], label=last)
    else:
        columns = list(values[0].T[:MOST_CURVES])
        names = [f"σ{'₁₂₃₄'[k]}" for k in range(len(columns))] if len(columns) > 1 else ["gain"]
        series = [Series(name, x, y, "curve") for name, y in zip(names, columns, strict=True)]
    series += [Series(label, x[[0, -1]], [level] * 2, "guide") for label, level in levels]
    if peak:
        where = f"{peak[0]:.5g}" if math.isfinite(peak[0]) else "infinite frequency"
        place = [min(max(peak[0], x[0]), x[-1])]
        series.append(Series(f"peak at {where}", place, [peak[1]], "points", key="peak"))
    return Panel(tuple(series), _axis(systems[0]), "gain", "", "log", "log", _range(series))


def _range(series: Sequence[Series], top: float | None = None) -> tuple[float, float]:
    y = np.concatenate([np.asarray(each.y, float) for each in series])
    top = top or float(y[np.isfinite(y)].max(initial=0)) or 1.0
    return max(float(y.min()), top / 10**DECADES) / 2, 2 * top


def _sensitivities(plant: WeightedPlant, K: StateSpace, gamma: float, x: Matrix) -> Panel:
    G = response(plant.G, x)
    gain = response(K, x)
    S = np.linalg.pinv(np.eye(plant.G.outputs) + G @ gain)
    series = []
    top = 0.0
    for name, weight, M in (("S", "W1", S), ("KS", "W2", gain @ S), ("T", "W3", G @ gain @ S)):
        y = _singular_values(M)[:, 0]
        series.append(Series(name, x, y, "curve"))
        top = max(top, float(y.max()))
        if weight in plant.weights and math.isfinite(gamma):
            W = response(plant.weights[weight], x)
            if W.shape[1] >= W.shape[2]:  # or it leaves some direction free
                bound = gamma / np.maximum(_singular_values(W)[:, -1], 1e-300)
                series.append(Series(f"γ/|{weight}|", x, bound, "dotted", key=name))
    title = "S, KS and T against their bounds"
    return Panel(tuple(series), _axis(K), "gain", title, "log", "log", _range(series, 10 * top))


def _step(T: StateSpace) -> Panel:
    """The step response until it has settled, however slow a cancelled pole may be."""
    A, B, C, D = balance(T).matrices
    n = len(A)
    dt = float(T.dt)
    steady = np.eye(n) - A if dt else -A
    rest = np.linalg.lstsq(steady, B, rcond=1e-300)[0]

    def transition(t: float) -> Matrix:
        return np.linalg.matrix_power(A, round(t / dt)) if dt else expm(A * t)

    first = dt or 0.01 / (np.abs(A).max(initial=0) or 1)
    times = first * 2.0 ** np.arange(50)
    away = np.nan_to_num([np.abs(C @ transition(t) @ rest).max() for t in times])
    moving = times[away > SETTLED * max(away.max(), np.abs(C @ rest + D).max())]
    step = 3 * moving.max(initial=4 * first) / POINTS
    count = POINTS
    if dt:  # a whole number of samples
        count = min(POINTS, math.ceil(step * POINTS / dt))
        step = dt * math.ceil(step / dt)
    moved = transition(step)
    state = rest
    outputs = []
    for _ in range(count + 1):
        outputs.append(C @ (rest - state) + D)
        state = moved @ state
    t, y = step * np.arange(count + 1), np.array(outputs)
    series = [
        Series(f"y{k + 1} after r{k + 1}" if len(D) > 1 else "y", t, y[:, k, k], "curve")
        for k in range(min(len(D), MOST_CURVES))
    ]
    series.append(Series("", t[[0, -1]], [1, 1], "guide", key="reference"))
    unit = "samples" if T.dt is True else "s"
    return Panel(tuple(series), f"time ({unit})", "output", "After a step of the reference")
