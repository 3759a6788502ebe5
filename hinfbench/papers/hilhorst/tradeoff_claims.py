"""The statements of section 4.2, under each scaling that the paper's text allows."""

import pandas as pd

from hinfbench.papers.hilhorst.optima import ALIKE, basis, optima
from hinfbench.papers.hilhorst.scalings import (
    ALL,
    EXTENDED,
    MATCHED,
    SCALED,
    by_scaling,
    curves,
    finite,
    smallest_bs,
    sweeps,
)
from hinfbench.study import Claims, Finding, NotTested, Results, published_number, require

_NEAR = 1.01
"""A sweep of b cannot show that two limits are equal, so this ratio counts as equal."""

_DENSE = 10
"""With fewer values of b, a crossing could lie between them."""


CLAIMS = Claims()


def _curves(results: Results, methods: list[str]) -> dict[str, pd.DataFrame]:
    require(results, methods=tuple(methods))
    found = {name: finite(bounds, methods) for name, bounds in curves(results).items()}
    found = {name: bounds for name, bounds in found.items() if len(bounds)}
    if "b" not in results.swept or not found:
        raise NotTested("it needs a sweep of b, with a proved or verified bound by each method")
    return found


def _gaps(results: Results) -> dict[str, "pd.Series[float]"]:
    """By b, how far dOGB02 is above T12."""
    return {name: mu.dOGB02 / mu.T12 - 1 for name, mu in _curves(results, EXTENDED).items()}


def _each(words: dict[str, str]) -> str:
    return "; ".join(f"{name}: {text}" for name, text in words.items())


def _on_sweeps(results: Results, measured: str, methods: list[str], only: str = "") -> str:
    parts = [rows for name, rows in sweeps(results).items() if only in ("", name)]
    return f"{measured} {basis(parts, methods)}"


def _on_smallest(results: Results, smallest: dict[str, "pd.Series[float]"]) -> str:
    rows = by_scaling(results)
    methods = list(next(iter(smallest.values())).index)
    listed = _each({name: _listed(b) for name, b in smallest.items()})
    return f"{listed} {basis([rows[name] for name in smallest], methods)}"


@CLAIMS.add(
    "extended-beat-shaping",
    "Section 4.2",
    "At any b, T12 and dOGB02 both bound μ lower than SGC97 does, under each scaling.",
    revision=3,
)
def _beat_shaping(results: Results, _: object) -> Finding:
    above = {n: mu.SGC97 / mu[EXTENDED].max(axis=1) - 1 for n, mu in _curves(results, ALL).items()}
    words = {name: f"SGC97 is {a.min():.2%} to {a.max():.0%} higher" for name, a in above.items()}
    return Finding(all(a.min() > 0 for a in above.values()), _on_sweeps(results, _each(words), ALL))


@CLAIMS.add(
    "t12-less-conservative",
    "Section 4.2, Fig. 2",
    "Here T12 is less conservative than dOGB02: where the two differ most, it is the lower, "
    "under each scaling.",
    revision=2,
)
def _less_conservative(results: Results, _: object) -> Finding:
    gaps = _gaps(results)
    words = {
        name: f"dOGB02 is up to {max(gap.max(), 0):.1%} higher, and {max(-gap.min(), 0):.2%} lower"
        for name, gap in gaps.items()
    }
    holds = all(gap.max() > max(-gap.min(), ALIKE) for gap in gaps.values())
    return Finding(holds, _on_sweeps(results, _each(words), EXTENDED))


@CLAIMS.add(
    "t12-lower-at-every-b",
    "Section 4.2, Fig. 2",
    "At any b, however small the difference, T12 is lower than dOGB02, under at least one of "
    "the scalings of the LMIs.",
    revision=3,
)
def _lower_at_every_b(results: Results, _: object) -> Finding:
    """The paper does not print its scaling, so one under which the claim holds is enough."""
    gaps = _gaps(results)
    crossings = {name: gap[gap < -ALIKE] for name, gap in gaps.items()}
    words = dict.fromkeys(crossings, "never higher")
    for name, gap in crossings.items():
        if len(gap):
            words[name] = f"dOGB02 is {-100 * gap.min():.2g}% lower at b = {gap.idxmin():g}"
    clear = [name for name, gap in crossings.items() if gap.empty]
    if clear and max(len(gaps[name]) for name in clear) < _DENSE:
        raise NotTested("the sweep of b is too thin to rule a crossing out")
    if not clear and len(gaps) < 2:
        raise NotTested(f"it needs two scalings of the LMIs ({_each(words)})")
    return Finding(bool(clear), _on_sweeps(results, _each(words), EXTENDED))


@CLAIMS.add(
    "same-for-large-b",
    "Section 4.2",
    "As b grows, T12 and dOGB02 come to the same μ, under each scaling.",
    revision=3,
)
def _same_for_large_b(results: Results, _: object) -> Finding:
    far = 10 * results.rows.b.min() if "b" in results.swept else 0
    last = {n: mu.iloc[-1] for n, mu in _curves(results, EXTENDED).items() if mu.index[-1] >= far}
    if not last:
        raise NotTested("it needs bounds at a b ten times the smallest")
    words = {n: f"{mu.T12:.7g} and {mu.dOGB02:.7g} at b = {mu.name:g}" for n, mu in last.items()}
    holds = all(abs(mu.T12 / mu.dOGB02 - 1) <= ALIKE for mu in last.values())
    return Finding(holds, _on_sweeps(results, _each(words), EXTENDED))


@CLAIMS.add(
    "same-smallest-b",
    "Section 4.2",
    "T12 and dOGB02 share their smallest b, to within 1%, under the μ-scaling alone.",
    revision=3,
)
def _same_smallest(results: Results, _: object) -> Finding:
    """From a sweep of b, with the H2 LMIs in place. With μ free, the two would be one SDP."""
    require(results, methods=tuple(EXTENDED))
    bounds = curves(results).get(SCALED) if "b" in results.swept else None
    if bounds is None or finite(bounds, EXTENDED).empty:
        raise NotTested("it needs a sweep of b with the μ-scaled LMIs")
    infeasible = bounds[EXTENDED] == float("inf")
    alone = smallest_bs(results).get(SCALED, pd.Series(index=ALL, dtype=float))[EXTENDED].min()
    floor = pd.Series([alone, *bounds.index[infeasible.all(axis=1)]]).max()
    smallest = pd.Series({method: finite(bounds, [method]).index[0] for method in EXTENDED})
    measured = f"with the H2 LMIs, down to {_listed(smallest)}; neither goes below {floor:.5g}"
    if smallest.max() <= _NEAR * floor:
        return Finding(True, _on_sweeps(results, measured, EXTENDED, SCALED))
    if infeasible.any(axis=1)[bounds.index >= _NEAR * smallest.min()].any():
        return Finding(False, _on_sweeps(results, measured, EXTENDED, SCALED))
    raise NotTested("it needs the smallest b, and a sweep that comes within 1% of it")


def _smallest(results: Results, methods: list[str], *needed: str) -> dict[str, "pd.Series[float]"]:
    require(results, methods=tuple(methods))
    if not (results.rows.minimised == "b").all():
        raise NotTested("it needs an experiment that minimises b")
    found = {n: finite(optima(rows, ["form"]), methods) for n, rows in by_scaling(results).items()}
    smallest = {name: bounds.iloc[0] for name, bounds in found.items() if len(bounds)}
    if lacking := [name for name in needed if name not in smallest]:
        raise NotTested(f"some method has no proved or verified b under the {lacking[0]} scaling")
    return smallest


def _listed(smallest: "pd.Series[float]") -> str:
    return ", ".join(f"{method} {b:.5g}" for method, b in smallest.items())


@CLAIMS.add(
    "smallest-b",
    "Section 4.2, Fig. 2",
    "With the H2 LMIs left out or μ-scaled, the smallest b is the published one, rounded up.",
    category="value",
    revision=3,
)
def _is_the_papers(results: Results, published: object) -> Finding:
    """The paper lowered b until the solver gave up, so its figure is rounded up."""
    printed = published_number(published)
    smallest = _smallest(results, EXTENDED, SCALED)[SCALED]
    holds = smallest.between(printed - 0.01, printed).all()
    return Finding(holds, _on_smallest(results, {SCALED: smallest}))


@CLAIMS.add(
    "extended-reach-lower-b",
    "Section 4.2",
    "T12 and dOGB02 reach a smaller b than SGC97, under each scaling.",
    revision=3,
)
def _reach_lower(results: Results, _: object) -> Finding:
    smallest = _smallest(results, ALL, SCALED)
    lower = all(b[EXTENDED].max() * (1 + ALIKE) < b.SGC97 for b in smallest.values())
    return Finding(lower, _on_smallest(results, smallest))


@CLAIMS.add(
    "scaling-matters",
    "Beyond Theorem 12",
    "With μI in place of I in the H2 LMIs, and bI in the H∞ LMIs, both methods reach a smaller "
    "b than with the H2 LMIs as printed.",
    category="ours",
    revision=2,
)
def _scaling_matters(results: Results, _: object) -> Finding:
    smallest = _smallest(results, EXTENDED, SCALED, MATCHED)
    raised = smallest[SCALED] * (1 + results.tolerance)
    lower = all((raised < b).all() for name, b in smallest.items() if name != SCALED)
    return Finding(lower, _on_smallest(results, smallest))
