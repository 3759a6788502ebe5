"""The statements of section 4.2, under each scaling that the paper's text allows."""

import pandas as pd

from hinfbench.papers.hilhorst.optima import ALIKE, optima
from hinfbench.papers.hilhorst.scalings import PRINTED, SCALED, by_scaling, curves, finite
from hinfbench.study import Claim, Finding, NotTested, Results, require

_EXTENDED = ["T12", "dOGB02"]
_ALL = [*_EXTENDED, "SGC97"]

_DENSE = 10
"""With fewer values of b, a crossing could lie between them."""


def _curves(results: Results, methods: list[str]) -> dict[str, pd.DataFrame]:
    require(results, methods=tuple(methods))
    found = {name: finite(bounds, methods) for name, bounds in curves(results).items()}
    found = {name: bounds for name, bounds in found.items() if len(bounds)}
    if "b" not in results.swept or not found:
        raise NotTested("it needs a sweep of b, with a proved or verified bound by each method")
    return found


def _gaps(results: Results) -> dict[str, "pd.Series[float]"]:
    """By b, how far dOGB02 is above T12."""
    return {name: mu.dOGB02 / mu.T12 - 1 for name, mu in _curves(results, _EXTENDED).items()}


def _each(words: dict[str, str]) -> str:
    return "; ".join(f"{name}: {text}" for name, text in words.items())


def _beat_shaping(results: Results, _: object) -> Finding:
    above = {
        n: mu.SGC97 / mu[_EXTENDED].max(axis=1) - 1 for n, mu in _curves(results, _ALL).items()
    }
    words = {name: f"SGC97 is {a.min():.2%} to {a.max():.0%} higher" for name, a in above.items()}
    return Finding(all(a.min() > 0 for a in above.values()), _each(words))


def _less_conservative(results: Results, _: object) -> Finding:
    gaps = _gaps(results)
    words = {
        name: f"dOGB02 is up to {max(gap.max(), 0):.1%} higher, and {max(-gap.min(), 0):.2%} lower"
        for name, gap in gaps.items()
    }
    return Finding(all(gap.max() > max(-gap.min(), ALIKE) for gap in gaps.values()), _each(words))


def _lower_at_every_b(results: Results, _: object) -> Finding:
    """The paper has the benefit of the doubt: one scaling under which it holds is enough."""
    gaps = _gaps(results)
    crossings = {name: gap[gap < -ALIKE] for name, gap in gaps.items()}
    words = {
        name: f"dOGB02 is {-100 * gap.min():.2g}% lower at b = {gap.idxmin():g}"
        if len(gap)
        else "never higher"
        for name, gap in crossings.items()
    }
    clear = [name for name, gap in crossings.items() if gap.empty]
    if clear and max(len(gaps[name]) for name in clear) < _DENSE:
        raise NotTested("the sweep of b is too thin to rule a crossing out")
    if not clear and len(gaps) < 2:
        raise NotTested(f"it needs both scalings of the LMIs ({_each(words)})")
    return Finding(bool(clear), _each(words))


def _same_for_large_b(results: Results, _: object) -> Finding:
    far = 10 * results.rows.b.min() if "b" in results.swept else 0
    last = {n: mu.iloc[-1] for n, mu in _curves(results, _EXTENDED).items() if mu.index[-1] >= far}
    if not last:
        raise NotTested("it needs bounds at a b ten times the smallest")
    words = {n: f"{mu.T12:.7g} and {mu.dOGB02:.7g} at b = {mu.name:g}" for n, mu in last.items()}
    return Finding(all(abs(mu.T12 / mu.dOGB02 - 1) <= ALIKE for mu in last.values()), _each(words))


def _same_smallest(results: Results, _: object) -> Finding:
    """From a sweep of b, with the H2 LMIs in place. With μ free, the two would be one SDP."""
    require(results, methods=tuple(_EXTENDED))
    bounds = curves(results).get(SCALED) if "b" in results.swept else None
    if bounds is None or finite(bounds, _EXTENDED).empty:
        raise NotTested("it needs a sweep of b with the μ-scaled LMIs")
    smallest = pd.Series({method: finite(bounds, [method]).index[0] for method in _EXTENDED})
    if smallest.min() == bounds.index[0]:
        raise NotTested("the sweep must start at a b that is too small for both")
    measured = f"down to {_listed(smallest)}; neither at {bounds.index[0]:g}"
    return Finding(smallest.max() <= 1.01 * smallest.min(), measured)


def _smallest(results: Results, methods: list[str], *needed: str) -> dict[str, "pd.Series[float]"]:
    require(results, methods=tuple(methods))
    if not (results.rows.minimised == "b").all():
        raise NotTested("it needs an experiment that minimises b")
    found = {n: finite(optima(rows, ["form"]), methods) for n, rows in by_scaling(results).items()}
    smallest = {name: bounds.iloc[0] for name, bounds in found.items() if len(bounds)}
    if lacking := [name for name in needed if name not in smallest]:
        raise NotTested(f"some method has no proved or verified b with the {lacking[0]}")
    return smallest


def _listed(smallest: "pd.Series[float]") -> str:
    return ", ".join(f"{method} {b:.5g}" for method, b in smallest.items())


def _is_the_papers(results: Results, published: object) -> Finding:
    """The paper lowered b until the solver gave up, so its figure is rounded up."""
    if not isinstance(published, int | float):
        raise NotTested("the config does not give the published b")
    smallest = _smallest(results, _EXTENDED, SCALED)[SCALED]
    return Finding(smallest.between(published - 0.01, published).all(), _listed(smallest))


def _reach_lower(results: Results, _: object) -> Finding:
    smallest = _smallest(results, _ALL, SCALED)
    lower = all(b[_EXTENDED].max() * (1 + ALIKE) < b.SGC97 for b in smallest.values())
    return Finding(lower, _each({name: _listed(b) for name, b in smallest.items()}))


def _scaling_matters(results: Results, _: object) -> Finding:
    smallest = _smallest(results, _EXTENDED, SCALED, PRINTED)
    lower = (smallest[SCALED] * (1 + results.tolerance) < smallest[PRINTED]).all()
    return Finding(lower, _each({name: _listed(b) for name, b in smallest.items()}))


CLAIMS = (
    Claim(
        "extended-beat-shaping",
        "Section 4.2",
        "At any b, T12 and dOGB02 both bound μ lower than SGC97 does.",
        _beat_shaping,
        revision=2,
    ),
    Claim(
        "t12-less-conservative",
        "Section 4.2, Fig. 2",
        "Here T12 is less conservative than dOGB02: where the two differ most, it is the lower.",
        _less_conservative,
    ),
    Claim(
        "t12-lower-at-every-b",
        "Section 4.2, Fig. 2",
        "At any b, however small the difference, T12 is lower than dOGB02, under at least one of "
        "the two scalings of the LMIs.",
        _lower_at_every_b,
        revision=2,
    ),
    Claim(
        "same-for-large-b",
        "Section 4.2",
        "As b grows, T12 and dOGB02 come to the same μ.",
        _same_for_large_b,
        revision=2,
    ),
    Claim(
        "same-smallest-b",
        "Section 4.2",
        "In theory T12 and dOGB02 share their smallest b; with μ-scaled LMIs, to within 1%.",
        _same_smallest,
        revision=2,
    ),
    Claim(
        "extended-reach-lower-b",
        "Section 4.2",
        "T12 and dOGB02 reach a smaller b than SGC97.",
        _reach_lower,
        revision=2,
    ),
    Claim(
        "smallest-b",
        "Section 4.2, Fig. 2",
        "With the H2 LMIs left out, the smallest b is the published one, rounded up.",
        _is_the_papers,
        "value",
        revision=2,
    ),
    Claim(
        "scaling-matters",
        "Beyond Theorem 12",
        "With μI in place of I in the H2 LMIs, and bI in the H∞ LMIs, both methods reach a smaller "
        "b than with the H2 LMIs as printed.",
        _scaling_matters,
        "ours",
    ),
)
