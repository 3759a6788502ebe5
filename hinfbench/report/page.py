"""A run's page, and the front page across runs. They need no network."""

import os
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from urllib.parse import quote, urlencode

import jinja2

from hinfbench.bugs import Fault
from hinfbench.harness.columns import CAUSES
from hinfbench.harness.folder import safe_name
from hinfbench.report.advice import Advice, advice, leading_advice
from hinfbench.report.claims import CheckedClaim, conclusion
from hinfbench.report.failures import commands, failures
from hinfbench.report.ranking import false_optima, is_graded
from hinfbench.report.scoreboard import FALSE_OPTIMA, best_solver
from hinfbench.report.sections import Section, stem_of
from hinfbench.report.stored import StoredRun
from hinfbench.report.tables import cells, shown
from hinfbench.report.terms import TERMS, with_terms
from hinfbench.study import NotTested, Paper

PAGE_ROWS = 50
"""A longer table is carried as data and shown a page at a time."""


@dataclass(frozen=True)
class Summary:
    """What a page leads with. `key_figures` are stems within the run's folder, at `link`."""

    run: StoredRun
    link: str
    claims: list[CheckedClaim]
    key_figures: list[str]
    advice: list[Advice]
    all_advice: list[Advice]
    verdicts: Counter[str]
    causes: Counter[str]
    false_optima: int
    opening: list[str]
    glossary: dict[str, str]

    def explained(self, text: str) -> dict[str, str]:
        """The entries of the glossary that this text uses."""
        return {name: meaning for name, meaning in self.glossary.items() if name in text}


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hinfbench.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(shown=shown, with_terms=with_terms)
    environment.globals.update(
        cells=cells,
        list_address=_list_address,
        safe_name=safe_name,
        packed=_packed,
        PAGE_ROWS=PAGE_ROWS,
        TERMS=TERMS,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def _packed(rows: list[list[str]]) -> dict[str, object]:
    """The table with each distinct text stored once, since solvers repeat their messages."""
    words: dict[str, int] = {}
    numbered = [[words.setdefault(cell, len(words)) for cell in row] for row in rows]
    return {"words": list(words), "rows": numbered}


def run_page(
    run: StoredRun,
    claims: list[CheckedClaim],
    sections: list[Section],
    board: Section,
    faults: list[Fault],
    has_front: bool,
) -> str:
    """A run's page as HTML. `has_front` says that the folder above holds a front page."""
    return (
        _templates()
        .get_template("run.html")
        .render(
            title=run.title,
            summary=_summary(run, claims, ""),
            solver=best_solver([run]),
            sections=sections,
            board=board,
            failures=failures(run),
            commands=commands(run),
            has_front=has_front,
            links={"tables/scoreboard-solvers": _count_links(run, FALSE_OPTIMA, "")},
            bugs=dict.fromkeys([*run.record.bugs, *map(str, dict.fromkeys(faults))]),
        )
    )


def front_page(
    runs: Sequence[StoredRun], claims: Sequence[list[CheckedClaim]], folder: Path, board: Section
) -> str:
    def link(run: StoredRun) -> str:
        return quote(Path(os.path.relpath(run.path.resolve(), folder.resolve())).as_posix()) + "/"

    by_study: dict[tuple[str, str], str] = {}
    for run in runs:
        by_study |= _count_links(run, run.name, link(run))
    totals = {
        (solver, FALSE_OPTIMA): "#tables-overall-false-optima" if len(runs) > 1 else address
        for (solver, _), address in by_study.items()
    }
    summaries = [_summary(run, own, link(run)) for run, own in zip(runs, claims, strict=True)]
    return (
        _templates()
        .get_template("front.html")
        .render(
            title="hinfbench results",
            summaries=summaries,
            solver=best_solver(runs),
            board=board,
            links={"tables/overall-false-optima": by_study, "tables/overall-solvers": totals},
        )
    )


def _papers(run: StoredRun) -> list[Paper]:
    return list({p.name: p for name in run.experiments for p in run.papers(name)}.values())


def conclusions(run: StoredRun, claims: list[CheckedClaim]) -> list[str]:
    return [sentence for paper in _papers(run) if (sentence := conclusion(paper, claims))]


def _opening(paper: Paper, run: StoredRun, claims: list[CheckedClaim]) -> list[str]:
    """The claim, how far it holds, and what to do; or less, where the rows do not bear that out."""
    if paper.in_short:
        with suppress(NotTested, KeyError):
            claim = f"{paper.citation or paper.name} conclude that {paper.conclusion.rstrip('.')}."
            return [claim, *paper.in_short(run.results)]
    return list(filter(None, [conclusion(paper, claims)]))


def false_optima_by_solver(run: StoredRun) -> Counter[str]:
    return Counter(
        solver
        for own in run.results.values()
        for solver in own.rows["solver"][false_optima(own.rows, is_graded([run]))]
    )


def _list_address(link: str, solver: str = "") -> str:
    """The address of a run's page, with its failures filtered to the false optima."""
    chosen = {"failures.false_optimum": "yes"}
    if solver:
        chosen["failures.solver"] = shown(solver)
    return f"{link}index.html?{urlencode(chosen)}#failures"


def _count_links(run: StoredRun, column: str, link: str) -> dict[tuple[str, str], str]:
    """The address to which each solver's count of false optima links, by row and column."""
    return {
        (shown(name), shown(column)): _list_address(link, name)
        for name in false_optima_by_solver(run)
    }


def _summary(run: StoredRun, claims: list[CheckedClaim], link: str) -> Summary:
    stems = (stem_of("figures", *paper.key_figure) for paper in _papers(run) if paper.key_figure)
    every = [found for name in run.results for found in advice(run, name)]
    frames = [results.rows for results in run.results.values()]
    graded = frames if any(e.graded for e in run.experiments.values()) else []
    verdicts = Counter(verdict for rows in frames for verdict in rows["verdict"])
    causes = Counter(
        c for rows in graded for c in rows["cause"][rows["verdict"] == "wrong"] if c in CAUSES
    )
    if graded and (rest := verdicts["wrong"] - causes.total()):
        causes["not traced"] = rest
    return Summary(
        run=run,
        link=link,
        claims=claims,
        key_figures=[stem for stem in stems if (run.path / f"{stem}.png").is_file()],
        advice=leading_advice(every),
        all_advice=every,
        verdicts=verdicts,
        causes=causes,
        false_optima=sum(false_optima_by_solver(run).values()),
        opening=[sentence for paper in _papers(run) for sentence in _opening(paper, run, claims)],
        glossary={name: text for paper in _papers(run) for name, text in paper.glossary.items()},
    )
