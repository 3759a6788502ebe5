"""The statements of section 4.2. Only bounds whose controllers were verified count."""

import pandas as pd

from hinfbench.study import Claim, Finding, NotTested, Results, require

_EXTENDED = ["T12", "dOGB02"]
_APART = 2e-5
_ACCURATE = 1e-6


def _lowest(results: Results, index: str, methods: list[str]) -> pd.DataFrame:
    """Over the solvers, the lowest verified bound that meets its LMIs."""
    require(results, methods=tuple(methods))
    rows = results.rows
    if index not in rows or not rows[index].notna().any():
        raise NotTested(f"the experiment has no {index}")
    good = rows[(rows.verdict == "right") & (rows.violation <= _ACCURATE * (1 + rows.value))]
    if not set(methods) <= set(good.method):
        raise NotTested("no solver that ran gave each method an accurate, verified design")
    lowest = good.pivot_table(index=index, columns="method", values="value", aggfunc="min")
    return lowest[methods]


def _beat_shaping(results: Results, _: object) -> Finding:
    bounds = _lowest(results, "b", [*_EXTENDED, "SGC97"]).dropna()
    if bounds.empty:
        raise NotTested("no b has a verified design by all three methods")
    above = bounds["SGC97"] / bounds[_EXTENDED].max(axis=1) - 1
    measured = f"SGC97 is {above.min():.2%} to {above.max():.0%} higher at {len(above)} values of b"
    return Finding(bool((above > _APART).all()), measured)


def _t12_lower(results: Results, _: object) -> Finding:
    bounds = _lowest(results, "b", _EXTENDED).dropna()
    gap = bounds["T12"] / bounds["dOGB02"] - 1
    higher = gap > _APART
    if not higher.any():
        if results.quick or len(gap) < 10:
            raise NotTested("the sweep of b is too thin to rule a crossing out")
        return Finding(True, f"T12 is never higher, at {len(gap)} values of b")
    runs = gap[higher].groupby((~higher).cumsum()[higher])
    stretches = (
        f"{f'{run.index[0]:g} to ' if len(run) > 1 else ''}{run.index[-1]:g} "
        f"(by up to {100 * run.max():.2g}%)"
        for _, run in runs
    )
    return Finding(False, f"dOGB02 is lower for b = {' and '.join(stretches)}")


def _same_for_large_b(results: Results, _: object) -> Finding:
    bounds = _lowest(results, "b", _EXTENDED).dropna()
    if bounds.empty or bounds.index[-1] < 10 * results.rows.b.min():
        raise NotTested("it needs verified designs at a b ten times the smallest")
    first, second = bounds.iloc[-1]
    measured = f"{first:.7g} and {second:.7g} at b = {bounds.index[-1]:g}"
    return Finding(bool(abs(first / second - 1) <= _APART), measured)


def _smallest(results: Results, form: str, methods: list[str]) -> pd.Series:
    if not (results.rows.minimised == "b").all():
        raise NotTested("it needs an experiment that minimises b")
    found = _lowest(results, "form", methods).dropna()
    if form not in found.index:
        raise NotTested(f"the {form} form gave no verified design for each method")
    return found.loc[form]


def _listed(smallest: pd.Series) -> str:
    return ", ".join(f"{method} {b:.5g}" for method, b in smallest.items())


def _is_the_papers(results: Results, form: str, published: object) -> Finding:
    """The paper lowered b until the solver gave up, so its figure is rounded up."""
    if not isinstance(published, int | float):
        raise NotTested("the config does not give the published b")
    smallest = _smallest(results, form, _EXTENDED)
    return Finding(bool(smallest.between(published - 0.01, published).all()), _listed(smallest))


def _same_smallest(results: Results, _: object) -> Finding:
    """From a sweep of b, with the H2 LMIs in place. With μ free, the two would be one SDP."""
    smallest = _lowest(results, "b", _EXTENDED).apply(pd.Series.first_valid_index)
    if smallest.min() == results.rows.b.min():
        raise NotTested("the sweep must start at a b that is too small for both")
    measured = f"verified down to {_listed(smallest)}; neither at {results.rows.b.min():g}"
    return Finding(bool(smallest.max() <= 1.01 * smallest.min()), measured)


def _reach_lower(results: Results, _: object) -> Finding:
    smallest = _smallest(results, "scaled", [*_EXTENDED, "SGC97"])
    lower = smallest[_EXTENDED].max() * (1 + results.tolerance) < smallest["SGC97"]
    return Finding(bool(lower), _listed(smallest))


CLAIMS = (
    Claim(
        "extended-beat-shaping",
        "Section 4.2",
        "At any b, T12 and dOGB02 both bound μ lower than SGC97 does.",
        _beat_shaping,
    ),
    Claim("t12-lower-at-every-b", "Fig. 2", "At any b, T12 is lower than dOGB02.", _t12_lower),
    Claim(
        "same-for-large-b",
        "Section 4.2",
        "As b grows, T12 and dOGB02 come to the same μ.",
        _same_for_large_b,
    ),
    Claim(
        "smallest-b",
        "Fig. 2",
        "The smallest feasible b is the paper's, with the μ-scaled H2 LMIs.",
        lambda results, published: _is_the_papers(results, "scaled", published),
    ),
    Claim(
        "smallest-b-as-printed",
        "Fig. 2",
        "The smallest feasible b is the paper's, with the H2 LMIs as printed.",
        lambda results, published: _is_the_papers(results, "printed", published),
    ),
    Claim(
        "same-smallest-b",
        "Section 4.2",
        "T12 and dOGB02 share their smallest b, to within 1%.",
        _same_smallest,
    ),
    Claim(
        "extended-reach-lower-b",
        "Section 4.2",
        "T12 and dOGB02 reach a smaller b than SGC97.",
        _reach_lower,
    ),
)
