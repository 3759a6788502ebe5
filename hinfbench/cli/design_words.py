"""A design, in words."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from hinfbench.analysis import FoundNorm
from hinfbench.cli.answers import in_complex, in_digits, outwards, rate_unit
from hinfbench.design.problem import DesignProblem
from hinfbench.design.realisation import DIGITS, LOSS
from hinfbench.design.result import Design
from hinfbench.formats.controller_files import as_text
from hinfbench.references.norms.exact_response import ExactResponse
from hinfbench.systems import Matrix, StateSpace
from hinfbench.systems.algebra import response_at
from hinfbench.systems.rational_functions import to_float
from hinfbench.systems.summary import summary

WIDE_GAP = 0.01
"""Above this distance from the optimum, a design that was free to reach it gets a warning."""

LARGE_GAIN = 1e6
FAST_POLE = 1e5
MOST_PRINTED = 10
MOST_FACTORED = 20


def warnings_of(problem: DesignProblem, design: Design) -> Iterator[str]:
    if not design.stability_proved:
        yield "Robust stability is not proved: no unstable member was found, and that is all."
    if design.achieved > design.claimed * (1 + 1e-3) + 1e-9:
        yield "The loop is stable, but its norm is above the method's claim."
    is_free = not (problem.beyond_the_standard or problem.gamma or problem.relax)
    if is_free and (design.gap or 0) > WIDE_GAP:
        reason = f": {design.note}" if design.note else ""
        yield f"Warning: this is {_gap(design)} above the optimum{reason}."
    if faults := _faults(problem, design):
        yield (
            f"Warning: this controller could hardly be built: it has {' and '.join(faults)}. "
            f"{_remedy(problem)}."
        )


def _faults(problem: DesignProblem, design: Design) -> list[str]:
    K = design.controller
    pole = design.fastest_pole or 0.0
    faults = []
    if not isinstance(K, StateSpace):
        return []
    gain = np.abs(K.D).max(initial=0)
    if pole:
        with suppress(np.linalg.LinAlgError):
            point = -1.0 if K.dt else pole * (0.1 + 1j)
            gain = max(gain, np.abs(response_at(K, np.array([point]))).max())
    if gain > LARGE_GAIN:
        faults.append(f"a gain of {gain:.2g} at high frequency")
    own = np.abs(np.linalg.eigvals(problem.member.system.A)).max(initial=0)
    if not K.dt and 0 < FAST_POLE * own < pole:
        faults.append(f"a pole {pole / own:.2g} times as fast as the plant's fastest")
    return faults


def _remedy(problem: DesignProblem) -> str:
    if problem.sample:
        return "A larger weight on u in z tames it"
    if problem.beyond_the_standard:
        return "--relax 0.05 or a lower --max-pole tames it, unless it comes from the plant's units"
    return "--relax 0.05, with the hybrid method, tames it for 5% of the norm"


def _gap(design: Design) -> str:
    assert design.gap is not None
    if not design.optimum:
        return f"{design.gap:.2g}"
    return f"{design.gap:.3%}" if design.gap < WIDE_GAP else f"{design.gap:.1%}"


def design_in_words(
    problem: DesignProblem,
    design: Design,
    proved: FoundNorm | None,
    digits: int | None,
    with_matrices: bool,
) -> Iterator[str]:
    if not design.stability_proved:
        yield "not decided: robust stability is not proved"
    lines = [*_norms(problem, design, proved), *_controller(design, digits)]
    yield from (f"{key:<9} {text}" for key, text in [*lines, ("plant", summary(problem.plants))])
    if with_matrices and design.order > MOST_PRINTED:
        yield "Add --out FILE or --json for the controller's matrices."
    elif with_matrices:
        yield f"\nThe controller:\n{as_text(design.controller).rstrip()}"


def _norms(
    problem: DesignProblem, design: Design, proved: FoundNorm | None
) -> Iterator[tuple[str, str]]:
    name = "H∞ norm" if design.objective == "hinf" else "H2 norm"
    interval = f"proved to lie in {[proved.lower, proved.upper]}" if proved else ""
    if problem.plants.is_uncertain:
        yield "achieved", f"{design.achieved:.6g} ({name} of the worst member found{_at(design)})"
        bound = f"{outwards(design.claimed, True, 6)} (proved for every member)"
        yield "claimed", bound if design.claimed < math.inf else "nothing: no bound is proved"
    else:
        proves_achieved = proved is not None and design.objective == "hinf" and not design.channels
        achieved = in_digits(design.achieved)
        if proves_achieved:
            achieved += f", {interval}"
        yield "achieved", f"{achieved} ({name} of the closed loop)"
        yield "claimed", in_digits(design.claimed)
        if proved and not proves_achieved:
            yield "H∞ norm", interval
    yield from _optimum(problem, design)
    for number, (limit, norm) in enumerate(design.channels, 1):
        bound = f", with the bound {limit:.7g}" if limit else ""
        yield f"channel {number}", f"{norm:.7g}{bound}"


def _optimum(problem: DesignProblem, design: Design) -> Iterator[tuple[str, str]]:
    if design.optimum is not None:
        check = f"; {design.optimum_check}" if design.optimum_check else ""
        yield "optimum", f"{design.optimum:.7g} (over all controllers{check})"
        yield "gap", _gap(design) + (f": {design.note}" if design.note else "")
    elif design.lower_bound:
        whose = (
            "a member's own optimum"
            if problem.plants.is_uncertain
            else "the optimum without bounds"
        )
        yield "optimum", f"at least {outwards(design.lower_bound, False, 6)}, which is {whose}"
        if design.note:
            yield "note", design.note
    else:
        yield "optimum", f"not known: {design.note}" if design.note else "not known"


def _at(design: Design) -> str:
    if not isinstance(design.worst_at, dict) or design.channels:
        return ""
    return ", at " + ", ".join(f"{name} = {value:.5g}" for name, value in design.worst_at.items())


def _controller(design: Design, digits: int | None) -> Iterator[tuple[str, str]]:
    K = design.controller
    yield "method", design.method + (f": {design.route}" if design.route else "")
    if design.parameters:
        yield (
            "tuned",
            ", ".join(f"{name} = {value:.6g}" for name, value in design.parameters.items()),
        )
    yield "order", str(design.order)
    if (pole := design.fastest_pole) is not None:
        speed = f"{pole:.4g} {rate_unit(K.dt)}" if math.isfinite(pole) else "z = 0"
        stable = "stable" if design.is_stable else "not stable"
        yield "fastest", f"the fastest pole is at {speed}; the controller itself is {stable}"
    if digits:
        verdict = "are enough" if digits == DIGITS else "are needed"
        yield "digits", f"{digits} significant digits {verdict} to keep the norm within {LOSS:.0%}"
    if isinstance(K, StateSpace) and K.D.size == 1 and 0 < K.states <= MOST_FACTORED:
        numerator = ExactResponse.of(StateSpace(*K.matrices)).N[0][0]
        zeros = [complex(root) for root, times in numerator.complex_roots() for _ in range(times)]
        shown = (digits or DIGITS) + 1
        yield "zeros", _listed(np.array(zeros, complex), shown)
        yield "poles", _listed(np.linalg.eigvals(K.A), shown)
        x = "z" if K.dt else "s"
        gain = to_float(numerator[max(numerator.degree(), 0)])
        yield "gain", f"{gain:.{shown}g}, in K = gain·∏({x} − zero)/∏({x} − pole)"


def _listed(roots: Matrix, digits: int) -> str:
    upper = sorted((complex(z) for z in roots if z.imag >= -1e-9 * abs(z)), key=abs)
    return ", ".join(in_complex(root, digits) for root in upper) or "none"
