"""The paper's statements. Only bounds that meet their LMIs count as evidence."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from hinfbench.papers.peaucelle.bounds import (
    PROPOSITIONS,
    SLACKS,
    identity,
    published_bounds,
    settled,
)
from hinfbench.study import Claim, Finding, NotTested, Results, require

Test = Callable[[Results, object], Finding]
_APART = 1 + 1e-4
_SYMBOLS = dict(zip(PROPOSITIONS + SLACKS, ("q", "fz", "f", "nc", "d", "s", "z"), strict=True))


def _bounds(results: Results, *methods: str, norm: str | None = "h2") -> pd.DataFrame:
    """A column for each method, and the reference, by norm, instant and repeats."""
    require(results, methods=tuple(methods))
    best = settled(results)
    best = best[best.method.isin(methods) & ((best.norm == norm) if norm else True)]
    if best.empty:
        raise NotTested(f"it needs the {norm or 'h2'} norm")
    if not best.sound.all():
        lacking = ", ".join(dict.fromkeys(best.method[~best.sound]))
        raise NotTested(f"no solver that ran solved every LMI of {lacking} accurately")
    index = [name for name in identity(results) if name != "method"]
    values = best.pivot(index=index, columns="method", values="value")[list(methods)]
    return values.assign(reference=best.groupby(index).reference.first())


def _words(line: pd.Series, *methods: str) -> str:
    return ", ".join(f"γ_{_SYMBOLS[method]} {line[method]:.4f}" for method in methods)


def _ordered(*methods: str, norm: str | None = None) -> Test:
    """That these bounds never fall from one to the next. Shows the case nearest to failing."""

    def test(results: Results, _: object) -> Finding:
        bounds = _bounds(results, *methods, norm=norm)[list(methods)]
        falls = (bounds.shift(axis=1) / bounds).max(axis=1)
        if holds := bool((falls <= _APART).all()):
            return Finding(
                holds, f"so in all {len(bounds)} cases; first {_words(bounds.iloc[0], *methods)}"
            )
        return Finding(holds, _words(bounds.iloc[int(falls.argmax())], *methods))

    return test


def _values(results: Results, _: object) -> Finding:
    if results.settings.stand_in:
        raise NotTested("the paper does not print its plant, and this one is a stand-in")
    paper = published_bounds(results)
    bounds = _bounds(results, *dict.fromkeys(method for method, _, _ in paper))
    bounds = bounds.groupby(["instant", "repeats"]).first()
    if not paper or any(key[1:] not in bounds.index for key in paper):
        raise NotTested("it needs every instant and repeat of the paper's table")
    error = max(abs(bounds.loc[key[1:], key[0]] / line[0] - 1) for key, line in paper.items())
    return Finding(bool(error <= results.tolerance), f"largest relative difference {error:.1e}")


def _hold(results: Results, _: object) -> Finding:
    """Unlike the others this looks at wrong rows too, or it could not fail."""
    rows = results.rows
    met = rows[(rows.violation <= 1e-7) & rows.excess.notna()]
    if met.empty:
        raise NotTested("no solver that ran met any LMI")
    measured = f"the least excess of {len(met)} accurate solves is {met.excess.min():.1e}"
    return Finding(bool((met.verdict == "right").all()), measured)


def _exact(method: str, what: str) -> Test:
    def test(results: Results, _: object) -> Finding:
        require(results, methods=(method,))
        rows = results.rows[results.rows.method == method]
        met = rows[(rows.violation <= 1e-6) & (rows.status == "optimal")]
        if met.empty or met.case.nunique() < rows.case.nunique():
            raise NotTested("no solver that ran solved every case accurately")
        largest = (met.rel_error if method == "nominal" else met.value).max()
        return Finding(bool((met.verdict == "right").all()), f"{what} at most {largest:.2g}")

    return test


def _unordered(results: Results, _: object) -> Finding:
    bounds = _bounds(results, "farges", *SLACKS)
    farges, slacks = bounds["farges"].min(), bounds[list(SLACKS)].stack()
    between = slacks.min() * _APART < farges < slacks.max() / _APART
    measured = f"γ_f {farges:.4f}; Theorem 4 from {slacks.min():.4f} to {slacks.max():.4f}"
    return Finding(bool(between), measured)


def _instant(results: Results, _: object) -> Finding:
    bounds = _bounds(results, *SLACKS)[list(SLACKS)]
    if len(set(bounds.index.get_level_values("instant"))) < 2:
        raise NotTested("it needs more than one representative instant")
    low, high = bounds.min(), bounds.max()
    measured = ", ".join(f"γ_{_SYMBOLS[m]} {low[m]:.2f} to {high[m]:.2f}" for m in SLACKS)
    return Finding(bool((high > low * (1 + results.tolerance)).all()), measured)


def _by_repeats(results: Results, method: str, least: int) -> tuple[pd.Series, float, str]:
    bounds = _bounds(results, method).groupby("repeats").first()
    if len(bounds) < least:
        raise NotTested(f"it needs {least} different numbers of repeats")
    values = bounds[method]
    return values, bounds.reference.iloc[0], ", ".join(f"{value:.4f}" for value in values)


def _falls(values: pd.Series) -> bool:
    return bool((values.shift() / values).dropna().gt(_APART).all())


def _converges(results: Results, _: object) -> Finding:
    values, worst, words = _by_repeats(results, "noncausal", 4)
    closes = values.iloc[-1] - worst < (values.iloc[0] - worst) / 4
    return Finding(_falls(values) and bool(closes), f"{words}; worst case {worst:.4f}")


def _repeats_lower(results: Results, _: object) -> Finding:
    values, _, words = _by_repeats(results, "noncausal", 2)
    return Finding(_falls(values), words)


def _do_not_fall(*methods: str) -> Test:
    def test(results: Results, _: object) -> Finding:
        found = {method: _by_repeats(results, method, 4) for method in methods}
        measured = "; ".join(f"γ_{_SYMBOLS[method]} {line[2]}" for method, line in found.items())
        return Finding(not any(_falls(line[0]) for line in found.values()), measured)

    return test


def _built(results: Results) -> pd.DataFrame:
    rows = results.rows
    plain = rows[(rows.form == "plain") & (rows.norm == "h2")].dropna(subset="sdp_rows")
    return plain.groupby(["method", "instant", "repeats"])[["sdp_variables", "sdp_rows"]].first()


def _sizes(methods: tuple[str, ...], part: slice) -> Test:
    def test(results: Results, _: object) -> Finding:
        built = _built(results)
        paper = {
            key: line[1:] for key, line in published_bounds(results).items() if key[0] in methods
        }
        if not paper or any(key not in built.index for key in paper):
            raise NotTested("it needs a finished solve of each plain H2 LMI of the paper's table")
        ours = {key: tuple(map(int, built.loc[key]))[part] for key in paper}
        distinct = {(key[0], key[2]): "/".join(map(str, sizes)) for key, sizes in ours.items()}
        same = all(ours[key] == sizes[part] for key, sizes in paper.items())
        return Finding(same, ", ".join(dict.fromkeys(distinct.values())))

    return test


def _fewer_rows(results: Results, _: object) -> Finding:
    rows = _built(results).sdp_rows.groupby("method").min()
    if not {"noncausal", "farges"} <= set(rows.index):
        raise NotTested("it needs the plain H2 LMIs of noncausal and farges")
    measured = f"{rows['noncausal']:.0f} against {rows['farges']:.0f}"
    return Finding(bool(rows["noncausal"] < rows["farges"]), measured)


def _claim(name: str, source: str, statement: str, test: Test) -> Claim:
    def marked(results: Results, published: object) -> Finding:
        finding = test(results, published)
        if results.settings.stand_in:
            return replace(finding, measured=f"{finding.measured} (stand-in plant)")
        return finding

    return Claim(name, source, statement, marked)


CLAIMS = (
    _claim("table-values", "Tables 1 to 3", "The bounds have the paper's values.", _values),
    _claim(
        "stability-exact",
        "Theorem 1",
        "The LMI proves a stable periodic system stable, from any instant.",
        _exact("stability", "proved decay a period"),
    ),
    _claim(
        "nominal-exact",
        "Theorem 2",
        "For a known plant the LMI gives the norm itself, from any instant.",
        _exact("nominal", "relative error"),
    ),
    _claim("bounds-hold", "Section 3", "No bound is below the true worst case.", _hold),
    _claim("slack-order", "Section 3", "γ_nc ≤ γ_d ≤ γ_s ≤ γ_z.", _ordered(*SLACKS)),
    _claim("proposition-order", "Table 1", "γ_f ≤ γ_fz ≤ γ_q.", _ordered(*PROPOSITIONS[::-1])),
    _claim(
        "restricted-farges-lower",
        "Section 3",
        "γ_fz ≤ γ_f, as the text has it.",
        _ordered("farges-zero", "farges", norm="h2"),
    ),
    _claim(
        "quadratic-above-zero", "Section 3", "γ_z ≤ γ_q.", _ordered("zero", "quadratic", norm="h2")
    ),
    _claim(
        "farges-unordered",
        "Section 3",
        "γ_f is below some bounds of Theorem 4, and above others.",
        _unordered,
    ),
    _claim(
        "instant-matters",
        "Table 2",
        "On a polytope, the representative instant changes each bound of Theorem 4.",
        _instant,
    ),
    _claim(
        "noncausal-converges",
        "Table 3",
        "Each repeat of the period lowers γ_nc, and it closes in on the worst case.",
        _converges,
    ),
    _claim(
        "repeats-lower-noncausal",
        "Section 4",
        "Repeating the period lowers γ_nc on other plants too.",
        _repeats_lower,
    ),
    _claim(
        "dynamic-does-not",
        "Table 3",
        "γ_d does not fall steadily with repeats.",
        _do_not_fall("dynamic"),
    ),
    _claim(
        "static-and-zero-do-not",
        "Section 4",
        "γ_s and γ_z do not fall steadily with repeats.",
        _do_not_fall("static", "zero"),
    ),
    _claim(
        "slack-variables",
        "Tables 2 and 3",
        "Theorem 4 has the printed numbers of variables.",
        _sizes(SLACKS, slice(0, 1)),
    ),
    _claim(
        "slack-rows",
        "Tables 2 and 3",
        "Theorem 4 has the printed numbers of rows.",
        _sizes(SLACKS, slice(1, 2)),
    ),
    _claim(
        "proposition-sizes",
        "Table 1",
        "Propositions 5 and 6 have the printed numbers of variables and rows.",
        _sizes(PROPOSITIONS, slice(0, 2)),
    ),
    _claim(
        "fewer-rows-than-farges",
        "Section 3",
        "Theorem 4 has fewer rows than Proposition 6.",
        _fewer_rows,
    ),
)
