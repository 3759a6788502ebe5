"""The gain and phase margins of one stable loop, from the exact roots of its crossings."""

import math
from dataclasses import dataclass
from typing import Any

from flint import acb, arb, fmpq_poly

from hinfbench.references.norms.exact_response import ExactResponse
from hinfbench.references.norms.hinf import unwarped
from hinfbench.systems import GeneralisedPlant
from hinfbench.systems.high_precision import working_precision

MOST_STATES = 150
ROUNDING = 1e-11
"""A margin beyond this factor, or its inverse, comes of a rounded integrator or zero."""


@dataclass(frozen=True)
class Margins:
    """The loop stays stable for a gain between `down` and `up`, or a lag below `phase` degrees.

    `crossover` is the frequency of that phase margin, at which the loop's gain is 1.
    """

    up: float = math.inf
    down: float = 0.0
    phase: float = math.inf
    crossover: float | None = None

    def least(self, other: "Margins") -> "Margins":
        nearer = self if self.phase <= other.phase else other
        up = min(self.up, other.up)
        down = max(self.down, other.down)
        return Margins(up, down, nearer.phase, nearer.crossover)


def classical_margins(plant: GeneralisedPlant, controller: Any) -> Margins:
    """Of the loop whose response is S = n/d, so that L = (d − n)/n."""
    S = ExactResponse.of_loop(plant, controller)
    n, rest = S.N[0][0], S.d - S.N[0][0]
    a, b = _on_the_axis(rest)
    c, d = _on_the_axis(n)
    square = fmpq_poly([0, 1])
    with working_precision(256):

        def inverse_gain(frequency: arb) -> complex:
            """−1/L."""
            return complex(-_value(n, frequency) / _value(rest, frequency))

        gains = [inverse_gain(at).real for at in (arb(0), *_frequencies(b * c - a * d))]
        if rest[S.order]:
            gains.append(float(arb(-n[S.order] / rest[S.order])))
        crossovers = _frequencies(a * a - c * c + square * (b * b - d * d))
        ratios = [(inverse_gain(at), float(at)) for at in crossovers]
    phases = [(abs(math.degrees(math.atan2(z.imag, z.real))), at) for z, at in ratios]
    phase, crossover = min(phases, default=(math.inf, 0.0))
    return Margins(
        min((gain for gain in gains if 1 < gain < 1 / ROUNDING), default=math.inf),
        max((gain for gain in gains if ROUNDING < gain < 1), default=0.0),
        phase,
        unwarped(crossover, float(plant.dt)) if phases else None,
    )


def _on_the_axis(polynomial: fmpq_poly) -> tuple[fmpq_poly, fmpq_poly]:
    """p(jω) = a(ω²) + jω b(ω²)."""
    coefficients = polynomial.coeffs()
    minus = fmpq_poly([0, -1])
    return fmpq_poly(coefficients[::2])(minus), fmpq_poly(coefficients[1::2])(minus)


def _frequencies(in_squares: fmpq_poly) -> list[arb]:
    if in_squares.degree() < 1:
        return []
    roots = (root for root, _ in in_squares.complex_roots())
    return [root.real.mid().sqrt() for root in roots if root.imag.contains(0) and root.real > 0]


def _value(polynomial: fmpq_poly, frequency: arb) -> acb:
    value = acb(0)
    for coefficient in reversed(polynomial.coeffs()):
        value = value * acb(0, frequency) + arb(coefficient)
    return value
