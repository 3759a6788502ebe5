"""The tables of which method gives the better gain, and of which finds a gain at all."""

from collections.abc import Iterator

import pandas as pd

from hinfbench.kinds.state_feedback.contests import RIVALS, accuracies, groups, pairs, verified
from hinfbench.study import Results, Table, answers_by_solver, rows_on, solver_notes, win_share

_VERIFIED = "A gain counts only if its loop is stable and keeps its bound over the whole polytope."


def wins(results: Results, leader: str, counts: pd.DataFrame) -> Iterator[Table]:
    lines = []
    methods = [method for method in RIVALS if method in results.methods]
    for line in _lines(results, counts):
        cells = {name: line[name] for name in ("solver", *results.swept)}
        cells["(n_w, n_z)"] = f"({line['nw']}, {line['nz']})"
        cells |= {m: _cell(line, m, RIVALS[m] in methods) for m in methods}
        for ten, nine in pairs(results):
            cells[f"{ten}'s share"] = _interval(line[f"{ten} wins"], line[f"{nine} wins"])
        lines.append(cells)
    frame = pd.DataFrame(lines).fillna("")
    caption = (
        f"Of {results.settings.random.count} systems a row: how often each method has the lower "
        f"bound of its pair, and in brackets how many gains it found. {_VERIFIED} Bounds within "
        "the solver's accuracy are ties, which nobody wins. Shares are of the decided contests, "
        f"with 95% intervals. {solver_notes(results)}"
    )
    own = frame[frame.solver == leader].drop(columns="solver")
    title = f"{results.title}, on {leader}"
    yield Table("wins", title, own, caption, headline=len(own) <= 12)
    if len(results.solvers) > 1:
        yield Table("wins-by-solver", f"{results.title}, on every solver", frame, caption)


def _cell(line: "pd.Series[int]", method: str, contested: bool) -> str:
    won = line[f"{method} wins"] if contested else "–"
    found = line[f"{method} found"]
    return f"{won} ({found})"


def wins_by_true_norm(
    results: Results, by_bound: pd.DataFrame, by_norm: pd.DataFrame
) -> Iterator[Table]:
    lines = []
    for bound, norm in zip(_lines(results, by_bound), _lines(results, by_norm), strict=True):
        for ten, nine in pairs(results):
            cells = {name: bound[name] for name in ("solver", *groups(results))}
            cells["pair"] = f"{ten} against {nine}"
            for by, line in (("bound", bound), ("true norm", norm)):
                won, lost = line[f"{ten} wins"], line[f"{nine} wins"]
                cells |= {f"{by}: wins": won, f"{by}: losses": lost}
                cells |= {f"{by}: ties": line[f"{ten} ties"], f"{by}: share": _interval(won, lost)}
            lines.append(cells)
    caption = (
        "The true norm is the worst H2 norm of the closed loop over the polytope. Shares are of "
        f"the decided contests, with 95% intervals. {_VERIFIED} {solver_notes(results)}"
    )
    if lines:
        title = "Wins by bound, beside wins by true norm"
        yield Table("wins-by-true-norm", title, pd.DataFrame(lines), caption)


def gains(results: Results, leader: str) -> Table:
    rows = results.rows
    keys = ["solver", *results.swept]
    answered = rows.value.notna()
    infeasible = rows.proved_value == float("inf")
    flags = {
        "systems": True,
        "proved feasible": rows.proved_value < float("inf"),
        "proved infeasible": infeasible,
        "verified": answered & (rows.verdict == "right"),
        "of these, LMIs infeasible": (rows.verdict == "right") & answered & infeasible,
        "broke its bound": answered & (rows.verdict == "wrong") & (rows.achieved < float("inf")),
        "unstable": rows.achieved == float("inf"),
        "said infeasible": rows.status == "infeasible",
        "no answer": ~answered & (rows.status != "infeasible"),
    }
    frame = rows[[*keys, "method"]].assign(**flags).groupby([*keys, "method"], sort=False).sum()
    frame["missed"] = _missed(results, keys).reindex(frame.index)
    frame["median ms"] = 1e3 * rows.groupby([*keys, "method"]).solve_s.median()
    frame = frame.reset_index()
    frame["tie within"] = frame.solver.map(accuracies(results, leader))
    frame = _in_solver_order(results, frame)
    caption = (
        "A gain is missed, through the solver's fault, where its LMIs are proved feasible. Without "
        "a proof, a verified gain by either method of the pair will do, as the two are feasible "
        "together. A point that misses infeasible LMIs can still give a gain that keeps its bound. "
        f"A tie is within the config's `tie`, or within the distance of 95% of the solver's "
        f"bounds from {leader}'s if that is more. {solver_notes(results)}"
    )
    headline = "form" in results.swept and len(frame) <= 12
    return Table(
        "gains", f"{results.title}: gains found", frame, caption, digits=3, headline=headline
    )


def _missed(results: Results, keys: list[str]) -> "pd.Series[int]":
    """By these columns and the method, how many gains exist and were not found."""
    found = verified(results).notna()
    same_system = [name for name in found.index.names if name not in ("solver", "form")]
    anywhere = found.groupby(same_system).transform("any")
    found_by_the_pair = anywhere | anywhere.rename(columns=RIVALS)
    index = list(found.index.names)
    proved = results.rows.pivot(index=index, columns="method", values="proved_value")
    proved = proved.reindex(index=found.index, columns=found.columns)
    exists = (proved < float("inf")) | (proved.isna() & found_by_the_pair)
    return (exists & ~found).groupby(keys).sum().rename_axis(columns="method").stack()


def _in_solver_order(results: Results, frame: pd.DataFrame) -> pd.DataFrame:
    order = {solver: place for place, solver in enumerate(results.solvers)}
    return frame.sort_values("solver", key=lambda solver: solver.map(order), kind="stable")


def one_polytope(results: Results, leader: str) -> Iterator[Table]:
    rows = rows_on(results, leader)
    names = {"value": "bound", "achieved": "true worst case", "worst_at": "at"}
    frame = rows[[*results.swept, "method", "status", "verdict", *names]].rename(columns=names)
    caption = f"H2 bounds, and what each gain achieves over the polytope. {solver_notes(results)}"
    yield Table(
        "designs",
        f"{results.title}, on {leader}",
        frame,
        caption,
        digits=7,
        headline=len(frame) <= 12,
    )
    every = answers_by_solver(results, [*results.swept, "method"])
    caption = f"{_VERIFIED} {solver_notes(results)}"
    yield Table("bounds", f"{results.title}, on every solver", every, caption)


def _lines(results: Results, counts: pd.DataFrame) -> list["pd.Series[int]"]:
    """The lines of `counts` in the order of the solvers, and then of the cases."""
    keys = ["solver", *groups(results)]
    cases = results.rows[results.rows.solver != ""][keys].drop_duplicates()
    cases = _in_solver_order(results, cases)
    return [line for _, line in cases.join(counts, on=keys).iterrows()]


def _interval(won: int, lost: int) -> str:
    if won + lost == 0:
        return ""
    share = win_share(won, lost)
    return f"{share.middle:.0%} ({share.low:.0%} to {share.high:.0%})"
