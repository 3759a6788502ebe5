"""Verdicts on the papers' claims, from a run's rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from pydantic import JsonValue, TypeAdapter

from hinfbench.bugs import Fault, expect
from hinfbench.formats.text import read_text
from hinfbench.harness.records import Listed
from hinfbench.report.stored import StoredRun
from hinfbench.study import Claim, Finding, NotTested, Paper

CLAIMS = "claims.json"
REPRODUCED = "reproduced"
NOT_REPRODUCED = "not-reproduced"
NOT_TESTED = "not-tested"


@dataclass(frozen=True)
class CheckedClaim:
    """A claim with its verdict: one entry of `claims.json`.

    Attributes:
        id: Its name in configs.
        experiment: The experiment that it was tested on.
        source: Its place in the paper.
        statement: What is asserted.
        published: The paper's value, from the config.
        measured: What the rows show.
        verdict: `reproduced`, `not-reproduced` or `not-tested`.
        expected: The verdict that the config expects, or `varies`.
        reason: Why it was not tested.
        category: `result`, `value`, `text` or `ours`. Only the first two speak for or against a
            paper.

    Examples:
        >>> claim = CheckedClaim("a", "b", "", "", None, 0.3, "not-reproduced", "reproduced")
        >>> claim.fails(strict=False)
        True
    """

    id: str
    experiment: str
    source: str
    statement: str
    published: JsonValue
    measured: JsonValue
    verdict: str
    expected: str
    reason: str = ""
    category: str = "result"

    def fails(self, strict: bool) -> bool:
        """Whether the verdict is not the expected one. If `strict`, going untested fails too."""
        if self.expected not in (REPRODUCED, NOT_REPRODUCED):
            return False
        return strict if self.verdict == NOT_TESTED else self.verdict != self.expected


def check_claims(run: StoredRun, faults: list[Fault]) -> list[CheckedClaim]:
    """Tests each claim that the run's config lists. A bug in a test is added to `faults`."""
    checked = []
    for name, experiment in run.experiments.items():
        known = run.known.claims(experiment.kind)
        retired = run.known.retired(experiment.kind)
        stored = _stored(run) if run.lacks(name) else {}
        for id_, listed in experiment.published.claims.items():
            blank = CheckedClaim(
                id_, name, "", "", listed.published, None, NOT_TESTED, listed.expect
            )
            if id_ in known:
                checked.append(_tested(known[id_][1], listed, blank, run, faults))
            elif id_ in retired:
                why = f"retired: {retired[id_][1]}"
                checked.append(replace(blank, expected="varies", reason=why, category="text"))
            else:
                unknown = replace(blank, reason="no paper that is loaded knows the claim")
                checked.append(stored.get((name, id_), unknown))
    return checked


def _stored(run: StoredRun) -> dict[tuple[str, str], CheckedClaim]:
    try:
        claims = TypeAdapter(list[CheckedClaim]).validate_json(read_text(run.path / CLAIMS))
    except ValueError:  # missing or damaged
        return {}
    return {(claim.experiment, claim.id): claim for claim in claims}


def _tested(
    claim: Claim, listed: Listed, blank: CheckedClaim, run: StoredRun, faults: list[Fault]
) -> CheckedClaim:
    restated = listed.revision != claim.revision
    results = run.results[blank.experiment]
    entry = replace(blank, source=claim.source, statement=claim.statement, category=claim.category)
    if restated:
        entry = replace(entry, expected="varies")
    if results.rows.empty:
        why = run.experiments[blank.experiment].skipped or "it has no rows"
        return replace(entry, reason=f"its experiment did not run: {why}")
    try:
        finding = claim.test(results, listed.published)
        expect(finding, Finding, claim.test)
        verdict = REPRODUCED if finding.holds else NOT_REPRODUCED
    except NotTested as reason:
        return replace(entry, reason=str(reason))
    except Exception as error:
        if restated:  # it may need a published value of another shape
            return replace(entry, reason="it has been restated since this config was written")
        faults.append(Fault.of(error))
        return replace(entry, reason=f"its test has a bug: {faults[-1]}")
    return replace(entry, measured=_for_json(finding.measured), verdict=verdict)


def _for_json(measured: object) -> JsonValue:
    if isinstance(measured, np.generic):
        measured = measured.item()
    return measured if isinstance(measured, int | float | str | None) else str(measured)


def conclusion(paper: Paper, claims: Sequence[CheckedClaim]) -> str:
    """One sentence on whether the paper's conclusion stands, if the run tells."""
    deciding = [claim for claim in claims if claim.id in paper.rests_on]
    held = {claim.id for claim in deciding if claim.verdict == REPRODUCED}
    failed = {claim.id for claim in deciding if claim.verdict == NOT_REPRODUCED}
    if not paper.conclusion or not (held or failed):
        return ""
    if failed:
        verdict = "stands only in part" if held else "does not stand here"
    else:
        verdict = "stands" if held == set(paper.rests_on) else "stands as far as this run tests it"
    author = paper.citation or paper.name
    return f"The conclusion of {author} {verdict}: {paper.conclusion.rstrip('.')}."
