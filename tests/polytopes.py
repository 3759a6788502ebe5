"""Periodic systems and polytopes that several test modules use, and brute-force norms of them."""

from dataclasses import replace

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st

from hinfbench.references.polytope.search import search_worst
from hinfbench.systems import GeneralisedPlant, Instant, Periodic, Polytope, StateSpace


def examples(count):
    return settings(max_examples=count, derandomize=True, deadline=None, database=None)


def matrices(text):
    """Matrices parted by |, with rows parted by ;."""
    parts = text.split("|")
    return [np.array([row.split() for row in part.split(";")], dtype=float) for part in parts]


def periodic(*instants):
    return Periodic(tuple(Instant(*matrices(text)) for text in instants))


def discrete(text):
    return StateSpace(*matrices(text), True)


VARYING = periodic(
    ".5 1 | 1 | 1 0 | .5",
    ".4; -.6; 1 | 1 0; 0 1; .5 0 | 1; 2 | 0 1; 0 0",
    ".5 0 .3; -.2 .4 -.5 | 0; 1 | 1 -1 0 | 0",
)
TWO_VERTICES = Polytope(
    (
        periodic("-.6 .8; .4 .5 | -.6; 0 | .6 .9 | .4", ".3 -.4; -.4 .7 | .4; .6 | -1 -.5 | 0"),
        periodic(".8 .9; .8 -.1 | -.9; .8 | .7 1 | -.2", ".6 -.4; -.5 -.3 | .3; .1 | -.2 .2 | -.4"),
    )
)
# Both vertices are nilpotent, and the member halfway between them has poles at ±1.2.
UNSTABLE_INSIDE = Polytope(
    (discrete("0 2.4; 0 0 | 1; 1 | 1 1 | 0"), discrete("0 0; 2.4 0 | 1; 1 | 1 1 | 0"))
)
FEEDBACK = Polytope(
    (
        GeneralisedPlant(discrete("1 1; 0 .5 | 1 0; 0 1 | 1 0; 0 1; 0 0 | 0 0; 0 0; 0 1"), 0, 1),
        GeneralisedPlant(discrete(".5 1; -.5 1 | 1 0; 1 2 | 2 0; 0 1; 0 0 | 0 0; 1 0; 0 1"), 0, 1),
    )
)


ONE, UP_TO_THREE = st.just(1), st.integers(1, 3)


@st.composite
def periodic_polytopes(draw, vertices=ONE, period=UP_TO_THREE, least=1):
    """Every A has 2-norm 0.8, so all members are stable and every bound exists.

    With `least=0` an instant after the first may lack states, inputs or outputs.
    """
    rng, length = np.random.default_rng(draw(st.integers(0, 2**31))), draw(period)
    sizes = [[draw(st.integers(least if k else 1, 2)) for _ in "nmp"] for k in range(length)]

    def instant(k):
        (n, m, p), following = sizes[k], sizes[(k + 1) % length][0]
        A, B, C, D = (rng.standard_normal((r, c)) for r in (following, p) for c in (n, m))
        return Instant(0.8 * A / np.linalg.norm(A, 2) if A.size else A, B, C, D)

    count = draw(vertices)
    return Polytope(tuple(Periodic(tuple(map(instant, range(length)))) for _ in range(count)))


def time_invariant(polytope):
    steps = (vertex.instants[0] for vertex in polytope.vertices)
    return replace(polytope, vertices=tuple(StateSpace(*step.matrices, True) for step in steps))


def response(system, periods):
    """The matrix from all inputs to all outputs over so many periods, by simulation."""
    steps = system.instants * periods
    inputs = np.eye(sum(step.inputs for step in steps))
    x, start, outputs = np.zeros((steps[0].states, len(inputs))), 0, []
    for step in steps:
        w, start = inputs[start : start + step.inputs], start + step.inputs
        outputs.append(step.C @ x + step.D @ w)
        x = step.A @ x + step.B @ w
    return np.vstack(outputs)


def simulated_h2(system, periods=150):
    """The root of the mean energy that follows a pulse at each instant of the first period."""
    first = sum(step.inputs for step in system.instants)
    return np.linalg.norm(response(system, periods)[:, :first]) / np.sqrt(len(system.instants))


def worst_h2(polytope, K):
    gain = StateSpace.gain(K, polytope.dt)
    return search_worst(polytope.mapped(lambda plant: plant.closed(gain)), "h2")
