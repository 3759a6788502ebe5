"""The table, figure and claims of kind `norm`."""

from collections.abc import Iterator

import pandas as pd

from hinfbench.study import (
    Claim,
    Figure,
    Finding,
    NotTested,
    Output,
    Panel,
    Results,
    Series,
    Table,
    answers_by_solver,
    bounds_figure,
    leading_solver,
    require,
    rows_on,
    solver_notes,
)

_ALIKE = 1e-5


def outputs(results: Results) -> Iterator[Output]:
    rows = results.rows
    frame = answers_by_solver(results, [*results.swept, "method", "norm", "reference"])
    places = rows.drop_duplicates(["norm", "worst_at"]).query("vertices > 1 or reference == inf")
    where = "; ".join(f"{row.norm}: {row.worst_at}" for row in places.itertuples())
    caption = "The reference is the true norm, and for a polytope the worst case found"
    caption += (f" ({where})." if 0 < len(places) <= 2 else ".") + f" {solver_notes(results)}"
    yield Table("lemmas", results.title, frame, caption, digits=7, headline=len(frame) <= 16)
    yield _distances(results)
    if results.swept:
        leader = leading_solver(results)
        own, along = rows_on(results, leader), results.swept
        yield bounds_figure(
            results, own, "reference", "norm", f"On {leader}.", along=along, apart=["norm"]
        )


def _distances(results: Results) -> Figure:
    rows = results.rows
    position = {method: number for number, method in enumerate(results.methods, 1)}
    series = tuple(
        Series(
            str(solver),
            own.method.map(position) + 0.6 * (k / len(results.solvers) - 0.4),
            own.rel_error,
            "points",
            wrong=own.verdict == "wrong",
        )
        for k, (solver, own) in enumerate(rows[rows.solver != ""].groupby("solver", sort=False))
    )
    order = ", ".join(f"{position[name]}: {label}" for name, label in results.methods.items())
    by_number = all(name == f"lemma{number}" for name, number in position.items())
    panel = Panel(
        series, "lemma" if by_number else order, "distance from the true norm", yscale="log"
    )
    caption = "Relative. On a known plant this is the solver's error; on a polytope, conservatism."
    return Figure("distance", results.title, (panel,), caption, columns=1)


def _bounds(results: Results, *lemmas: int) -> pd.DataFrame:
    """The leading solver's rows for these lemmas on the first case, by lemma."""
    names = [f"lemma{lemma}" for lemma in lemmas]
    require(results, methods=tuple(names))
    rows = results.rows
    own = rows[(rows.solver == leading_solver(results)) & (rows.case == rows.case.min())]
    own = own.set_index("method").loc[names].set_axis(list(lemmas))
    if not (own.violation <= 1e-6 * (1 + own.value)).all():
        raise NotTested("no solver that ran solved these LMIs accurately")
    return own


def _exact(results: Results, _: object) -> Finding:
    error = _bounds(results, *range(1, 9)).rel_error.max()
    return Finding(bool(error <= results.tolerance), f"largest relative error {error:.1e}")


def _hinf_alike(results: Results, _: object) -> Finding:
    value = _bounds(results, 5, 6, 7, 8).value
    alike = all(abs(value[k] / value[k + 1] - 1) <= _ALIKE for k in (5, 7))
    return Finding(alike, "Lemmas 5 to 8: " + ", ".join(f"{bound:.6g}" for bound in value))


def _h2_differ(results: Results, _: object) -> Finding:
    value = _bounds(results, 3, 4).value
    apart = abs(value[3] / value[4] - 1) > results.tolerance
    return Finding(bool(apart), f"Lemma 3: {value[3]:.6g}, Lemma 4: {value[4]:.6g}")


CLAIMS = (
    Claim("lemmas-exact", "Lemmas 1 to 8", "On a known plant each lemma gives the norm.", _exact),
    Claim(
        "hinf-lemmas-alike",
        "Section 2.2",
        "The two H∞ conditions of each sort give one bound, even on a polytope.",
        _hinf_alike,
    ),
    Claim(
        "h2-lemmas-differ",
        "Section 2.2",
        "The two extended H2 conditions give different bounds on a polytope.",
        _h2_differ,
    ),
)
