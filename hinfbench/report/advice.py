"""Which method and solver to use, said only where the rows tell the choices apart.

One choice beats another on a problem if it alone is right, or if it is closer by more than the
tolerance. On one plant it must do so somewhere and lose nowhere; otherwise, and on a batch, its
wins must be beyond chance by the sign test. Of the choices that nothing beats, those on a less
accurate solver are set aside, and those that were right most often are named first. Time only
picks the example among equals, and is that of solving, without building.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hinfbench.report.stored import StoredRun
from hinfbench.report.tables import shown
from hinfbench.study import Results, beyond_chance

LESS_ACCURATE = 10
"""A solver is less accurate than another where its worst error is this many times as large."""

FINEST = 1e-7
"""Errors below this count as equal, since solvers stop at about that by default."""

MOST_NAMED = 8
_QUESTIONS = {"hinf": "the H∞ norm", "h2": "the H2 norm"}
Choice = tuple[str, ...]
"""A method's label, a solver's, and the value of each parameter that is the user's to choose."""
Records = Mapping[Choice, "_Record"]


@dataclass(frozen=True)
class Advice:
    """For one question of one experiment. `best` is the group that nothing beats.

    `risks` say what to avoid in a sentence each, the worst first. `avoid` is the same in brief.
    """

    experiment: str
    kind: str
    question: str
    best: tuple[Choice, ...]
    beaten: tuple[Choice, ...]
    problems: int
    use: str
    evidence: str
    avoid: str
    risks: tuple[str, ...] = ()

    def __str__(self) -> str:
        return " ".join(filter(None, (self.use, self.evidence, self.avoid)))


def unbeaten(errors: pd.DataFrame, tolerance: float, is_batch: bool) -> list[bool]:
    """For each column of errors, whether no other column beats it.

    An error is infinite where the answer was not right, and NaN where it was not tried.
    """
    table = errors.to_numpy(float)
    with np.errstate(invalid="ignore"):
        wins = np.array(
            [(table - own[:, None] > tolerance * (1 + own[:, None])).sum(axis=0) for own in table.T]
        )

    def beats(a: int, b: int) -> bool:
        dominates = not is_batch and wins[a, b] > 0 and wins[b, a] == 0
        return dominates or beyond_chance(wins[a, b], wins[b, a], len(wins) - 1)

    found = [not any(beats(a, b) for a in range(len(wins))) for b in range(len(wins))]
    return found if any(found) else [True] * len(found)


def _by_question(
    run: StoredRun, name: str, rows: pd.DataFrame
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Methods for two norms answer two questions, and a method may have one of its own."""
    kind = run.known.kinds.get(run.results[name].kind)
    own = {m.name: m.question for m in (kind.methods if kind else ()) if m.question}
    norms = rows["norm"].astype(str) if "norm" in rows else pd.Series("", rows.index)
    apart = rows["method"].map(own).astype(object).where(rows["method"].isin(own), norms)
    for key, part in rows.groupby(apart, sort=False):
        yield str(key) if key in own.values() else _QUESTIONS.get(str(key), ""), part


def _without_luck(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, with no credit for a value below the proved optimum of its SDP.

    Such a value is a solver's error, though conservatism may hide it. A bound then counts as wrong.
    A verified design stays right, but is marked `_lucky` and wins no comparison, unless it is
    measured against the true optimum.
    """
    if "sdp_verdict" not in rows:
        return rows.assign(_lucky=False)
    lucky = rows["sdp_verdict"].isin(["impossible"]) & (rows["verdict"] == "right")
    is_design = rows["achieved"].notna()
    rows = rows.assign(verdict=rows["verdict"].astype(object).mask(lucky & ~is_design, "wrong"))
    return rows.assign(_lucky=lucky & is_design & rows["reference"].isna())


def advice(run: StoredRun, name: str, spared: str = "") -> Iterator[Advice]:
    results = run.results[name]
    record = run.experiments[name]
    kind = run.known.kinds.get(results.kind)
    rows = results.rows
    rows = _without_luck(rows[rows["verdict"] != "unchecked"])
    chosen = [p.name for p in (kind.parameters if kind else ()) if p.is_choice and p.name in rows]
    chosen = [p for p in chosen if rows[p].nunique() > 1]
    problems = rows["case"]
    if chosen:
        deciding = [p for p in record.parameter_columns if p not in chosen]
        problems = rows.groupby(deciding, dropna=False).ngroup() if deciding else 0
    parts = [rows["method"].map(results.methods), rows["solver"]]
    parts += [rows[p].map(lambda value, p=p: f"{p} {shown(value)}") for p in chosen]
    choices = pd.Series(list(zip(*parts, strict=True)), rows.index, dtype=object)
    rows = rows.assign(_problem=problems, _choice=choices)
    is_batch = "plant" not in record.models and rows["_problem"].nunique() > 1
    if "plants" in record.models and "plant" in rows:
        is_batch = rows["plant"].nunique() > 1
    swept = [p for p in results.swept if p not in chosen]
    axis = swept[0] if len(swept) == 1 and rows[swept[0]].dtype.kind in "if" else ""
    for question, own in _by_question(run, name, rows):
        if own["_choice"].nunique() > 1 and (own["verdict"] == "right").any():
            yield _advice(own, results, question, is_batch, "" if is_batch else axis, spared)


def advice_in_lines(run: StoredRun, name: str, spared: str = "") -> Iterator[str]:
    """For the terminal. Where there is nothing to compare, it says why."""
    found = list(advice(run, name, spared))
    rows = run.results[name].rows
    for each in found:
        lead = f"For {each.question}: " if each.question else ""
        yield from (lead + each.use, each.evidence)
        if each.risks:
            yield "What to avoid, worst first:"
        yield from (f"  - {risk}" for risk in each.risks)
    for question, own in _by_question(run, name, rows):
        if any(each.question == question for each in found):
            continue
        lead = f"For {question}: " if question else ""
        right = own[own["verdict"] == "right"]
        if len(right):
            method = run.results[name].methods[right["method"].iloc[0]]
            only = _named((method, right["solver"].iloc[0]))
            share = f"{len(right)} of {len(own)}"
            yield f"{lead}Only {only} could be judged, and it was right on {share}."
        else:
            reasons = own["message"][own["message"] != ""].mode()
            reason = f" Most often: {reasons.iloc[0]}" if len(reasons) else ""
            yield f"{lead}None of the {len(own)} answers was right, so there is no advice.{reason}"


def _advice(
    rows: pd.DataFrame, results: Results, question: str, is_batch: bool, axis: str, spared: str
) -> Advice:
    """`axis` is the parameter along which the problems of one plant lie, if there is one.

    The method `spared` is recommended already, so it is not named among what to avoid.
    """
    codes, choices = pd.factorize(rows["_choice"])
    errors = _errors(rows).groupby([rows["_problem"], codes]).min().unstack()
    standing = unbeaten(errors, results.tolerance, is_batch)
    # One that is never right is not recommended, though too few problems may not prove it worse.
    best = [
        choice for k, choice in enumerate(choices) if standing[k] and np.isfinite(errors[k]).any()
    ]
    if not best:
        best = list(choices)
    beaten = [choice for choice, ok in zip(choices, standing, strict=True) if not ok]

    records = {choice: _Record.of(rows[codes == k], axis) for k, choice in enumerate(choices)}
    rough = [choice for choice in best if _is_rough(choice, records)]
    if len(rough) == len(best):
        rough = []
    fine = [choice for choice in best if choice not in rough]
    most = max(records[choice].share for choice in fine)
    leading = [choice for choice in fine if records[choice].share == most]
    behind = [choice for choice in fine if choice not in leading]

    by_choice = dict(zip(choices, errors.to_numpy(float).T, strict=True))
    lowest = np.fmin.reduce([by_choice[choice] for choice in leading])

    def is_closer(one: np.ndarray, other: np.ndarray) -> bool:
        return bool((other > one + results.tolerance * (1 + one)).any())

    is_even = not any(is_closer(lowest, by_choice[choice]) for choice in leading)
    closer = [choice for choice in behind if is_closer(by_choice[choice], lowest)]
    # One that is right as often as an unbeaten choice has lost on closeness, not on its count.
    enough = min(records[choice].share for choice in fine)
    warnings = _warnings(beaten, choices, records, enough)
    loose = [choice for choice in beaten if records[choice].share >= enough]
    shown_loose = [choice for choice in loose if choice[0] != spared]
    rough = [choice for choice in rough if choice[0] != spared]
    inexact = _sentences(
        ("Right, but less close: {}.", _listed(shown_loose, choices)),
        ("Less accurate than on another solver: {}.", _listed(rough, choices)),
    )
    dangerous, harmless = _failures(rows[rows["method"] != spared], list(choices))
    return Advice(
        results.title,
        results.kind,
        question,
        tuple(best),
        tuple(beaten),
        len(errors),
        _use(leading, list(choices), is_even, bool(behind)),
        _evidence(leading, behind, closer, list(choices), records),
        " ".join([*warnings, *inexact]),
        (*dangerous, *inexact, *harmless),
    )


def _errors(rows: pd.DataFrame) -> "pd.Series[float]":
    """Each answer's error: infinite where it is not right, and NaN where it is right by luck."""
    right = rows["verdict"] == "right"
    # Where no true value is known, the distance is from the best right answer.
    outcome = rows["achieved"].fillna(rows["value"]).where(right & ~rows["_lucky"])
    least = outcome.groupby(rows["_problem"]).transform("min")
    error = rows["rel_error"].fillna((outcome - least) / least.abs()).fillna(0)
    return error.where(right, np.inf).mask(rows["_lucky"])


def _evidence(
    leading: Sequence[Choice],
    behind: Sequence[Choice],
    closer: Sequence[Choice],
    choices: Sequence[Choice],
    records: Records,
) -> str:
    """How the leaders did, and the unbeaten choices behind them, of which some came `closer`."""
    example = min(leading, key=lambda choice: np.nan_to_num(records[choice].seconds, nan=np.inf))
    subject = "It" if len(leading) == 1 else f"The fastest of them, {_named(example)},"
    sentences = [f"{subject} was {records[example]}."]
    for words, group in (
        ("but better on some problems, so the lead may be chance", closer),
        ("though that may be chance", [choice for choice in behind if choice not in closer]),
    ):
        if group:
            sentences.append(f"Right less often, {words}: {_counted(group, choices, records)}.")
    return " ".join(sentences)


def _failures(rows: pd.DataFrame, choices: Sequence[Choice]) -> tuple[list[str], list[str]]:
    """Sentences on the dangerous choices and on the harmless. Each is named for its worst fault."""
    silent = rows[rows["verdict"] == "no-answer"]
    wrong, refusing, slow = (
        list(own["_choice"].value_counts().index)
        for own in (
            rows[rows["verdict"] == "wrong"],
            silent[silent["status"] != "timeout"],
            silent[silent["status"] == "timeout"],
        )
    )
    refusing = [choice for choice in refusing if choice not in wrong]
    slow = [choice for choice in slow if choice not in wrong + refusing]
    waited = silent["solve_s"][silent["_choice"].isin(slow)].dropna()
    limit = f"within {waited.min():.3g} s" if len(waited) else "in time"
    danger = "Dangerous, for a wrong answer or a controller that fails: {}."
    dangerous = _sentences((danger, _listed(wrong, choices)))
    harmless = _sentences(
        ("Harmless, as they only refuse: {}.", _listed(refusing, choices)),
        (f"Harmless, as they only gave no answer {limit}: {{}}.", _listed(slow, choices)),
    )
    return dangerous, harmless


@dataclass(frozen=True)
class _Record:
    """How one choice did.

    `earned` is its share of right answers that owe nothing to luck.
    `solver_error` is the largest of a right answer: from the proved optimum of the SDP where there
    is one, and so free of the method's conservatism. `reach` is a part of the sweep on which every
    answer was right.
    """

    right: int
    tried: int
    earned: float
    only_slow: bool
    error: float
    solver_error: float
    seconds: float
    reach: str

    @staticmethod
    def of(rows: pd.DataFrame, axis: str) -> "_Record":
        is_right = rows["verdict"] == "right"
        right = rows[is_right]
        proved = right["sdp_error"].max() if "sdp_error" in right else math.nan
        return _Record(
            len(right),
            len(rows),
            float((is_right & ~rows["_lucky"]).mean()),
            bool((rows["status"][~is_right] == "timeout").all()),
            _median(right["rel_error"]),
            right["rel_error"].max() if math.isnan(proved) else proved,
            _median(rows["solve_s"]),
            _reach(right[axis], rows[axis][~is_right], axis) if axis else "",
        )

    @property
    def share(self) -> float:
        return self.right / self.tried

    def __str__(self) -> str:
        facts = [f"right on {self.right:,} of {self.tried:,}"]
        if math.isfinite(self.error):
            facts.append(f"median error {self.error:.1e}")
        if math.isfinite(self.seconds):
            facts.append(f"median solve time {self.seconds:.2g} s")
        return ", ".join(facts)


def _median(values: "pd.Series[float]") -> float:
    return float(values.median()) if values.notna().any() else math.nan


def _reach(right: "pd.Series[float]", failed: "pd.Series[float]", axis: str) -> str:
    """The end of the sweep that holds most of the right answers, and no other."""
    above, below = right[right > failed.max()], right[right < failed.min()]
    if 2 * len(above) > len(right):
        return f"{axis} ≥ {above.min():.2g}"
    return f"{axis} ≤ {below.max():.2g}" if 2 * len(below) > len(right) else ""


def _is_rough(choice: Choice, records: Records) -> bool:
    """Whether another solver does the same work far more accurately, and is right as often."""
    own = records[choice]
    return any(
        own.solver_error > LESS_ACCURATE * max(record.solver_error, FINEST)
        for other, record in records.items()
        if (other[0], other[2:]) == (choice[0], choice[2:]) and record.earned >= own.earned
    )


def _use(leading: Sequence[Choice], choices: Sequence[Choice], is_even: bool, is_open: bool) -> str:
    """The recommendation.

    `is_even` says that no problem tells the leaders apart, and `is_open` that other choices were
    right less often but are not beaten.
    """
    if is_open:
        return f"Right most often: {_listed(leading, choices)}."
    if len(leading) == 1:
        return f"Use {_named(leading[0])}."
    alike = (
        "did equally well" if is_even else "were right equally often, and none is clearly closer"
    )
    differ_in_settings_only = len({choice[:2] for choice in leading}) == 1
    if differ_in_settings_only and len({choice[:2] for choice in choices}) > 1:
        tied = _either([", ".join(choice[2:]) for choice in leading])
        return f"Use {_named(leading[0][:2])}, with {tied}: these {alike}."
    is_all = len(leading) > 2 and len(leading) == len(choices)
    group = f"all {len(leading)} choices" if is_all else _listed(leading, choices)
    return f"These {alike}: {group}."


def _warnings(
    beaten: Sequence[Choice], choices: Iterable[Choice], records: Records, most: float
) -> list[str]:
    """Only a choice that was never right is to be avoided: another may serve where it was right."""
    missing = [choice for choice in beaten if records[choice].share < most]
    slow = [choice for choice in missing if records[choice].only_slow]
    never = [choice for choice in missing if choice not in slow and not records[choice].right]
    sometimes = [choice for choice in missing if choice not in slow and choice not in never]
    return _sentences(
        ("Right less often: {}.", _counted(sometimes, choices, records)),
        ("Avoid {}: no answer was right.", _listed(never, choices)),
        ("Too slow for the time limit: {}.", _listed(slow, choices)),
    )


def _sentences(*groups: tuple[str, str]) -> list[str]:
    """Each form with the choices that it names, if there are any."""
    return [words.format(named) for words, named in groups if named]


def _counted(group: Sequence[Choice], everyone: Iterable[Choice], records: Records) -> str:
    """By method, the best first: how often it was right, and how far its best choice reaches."""
    methods = defaultdict[str, list[Choice]](list)
    for choice in sorted(group, key=lambda choice: -records[choice].share):
        methods[choice[0]].append(choice)
    items = []
    for own in list(methods.values())[:MOST_NAMED]:
        top, last = records[own[0]], records[own[-1]]
        counts = " to ".join(dict.fromkeys(f"{record.right:,}" for record in (last, top)))
        tried = {records[choice].tried for choice in own}
        facts = f"{counts} of {top.tried:,}" if len(tried) == 1 else f"up to {top.share:.0%}"
        if top.reach:
            is_shared = all(records[choice].reach == top.reach for choice in own)
            facts += f"; {'always' if is_shared else 'at best, always'} for {top.reach}"
        items.append(f"{_listed([c for c in group if c in own], everyone)} ({facts})")
    return _with_the_rest(items, len(methods))


def _with_the_rest(items: Sequence[str], total: int) -> str:
    """The items, and how many of the total they leave out."""
    text = "; ".join(items)
    if total > len(items):
        text += f"; and {total - len(items)} more"
    return text


def _named(choice: Choice) -> str:
    method, solver, *more = choice
    name = f"{method} on {solver}" if solver else method
    if more:
        name += f" ({', '.join(more)})"
    return name


def _listed(group: Sequence[Choice], everyone: Iterable[Choice]) -> str:
    """The choices in few words. Those that differ in only one part are named together."""
    everyone = list(everyone)
    settings, solvers, methods = (defaultdict[tuple[str, ...], list[str]](list) for _ in range(3))
    for method, solver, *more in group:
        settings[method, solver].append(", ".join(more))
    for (method, solver), own in settings.items():
        is_all = len(own) == sum(choice[:2] == (method, solver) for choice in everyone)
        solvers[method, "" if is_all else f" ({_either(own)})"].append(solver)
    for (method, setting), own in solvers.items():
        tried_on = {choice[1] for choice in everyone if choice[0] == method}
        if len(own) > 1 and len(own) == len(tried_on):
            solver = " on any solver"
        elif own[0]:
            solver = f" on {_either(own)}"
        else:
            solver = ""
        methods[solver, setting].append(method)
    items = [_either(own) + solver + setting for (solver, setting), own in methods.items()]
    return _with_the_rest(items[:MOST_NAMED], len(items))


def _either(words: Sequence[str]) -> str:
    """The words joined by "or". A first word that they all share is said only once."""
    first = words[0].partition(" ")[0] + " "
    if all(word.startswith(first) and "," not in word for word in words):
        words = [words[0], *(word.removeprefix(first) for word in words[1:])]
    return f"{', '.join(words[:-1])} or {words[-1]}" if len(words) > 1 else words[0]


def leading_advice(every: Iterable[Advice]) -> list[Advice]:
    """For each kind and question, the advice with the most evidence that tells choices apart."""
    largest: dict[tuple[str, str], Advice] = {}
    ranked = sorted(every, key=lambda a: -a.problems * math.log(1 + len(a.best + a.beaten)))
    for found in sorted(ranked, key=lambda a: not a.beaten):
        largest.setdefault((found.kind, found.question), found)
    return list(largest.values())
