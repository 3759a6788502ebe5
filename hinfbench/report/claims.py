"""Verdicts on the papers' claims, from a run's rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hinfbench.kinds import kinds
from hinfbench.report.stored import Run
from hinfbench.study import Claim, NotTested, Results

NOT_TESTED = "not-tested"


@dataclass(frozen=True)
class Checked:
    """One entry of claims.json. `reason` says why a claim was not tested."""

    id: str
    experiment: str
    source: str
    statement: str
    published: Any
    measured: Any
    verdict: str
    expected: str
    reason: str = ""

    def fails(self, strict: bool) -> bool:
        if self.expected not in ("reproduced", "not-reproduced"):
            return False
        return strict if self.verdict == NOT_TESTED else self.verdict != self.expected


def check_claims(run: Run) -> list[Checked]:
    checked = []
    for name, experiment in run.experiments.items():
        known = {claim.id: claim for claim in kinds()[experiment["kind"]].claims}
        for id_, entry in experiment["published"].get("claims", {}).items():
            claim = known.get(id_) or Claim(id_, "", "", _unknown)
            measured, verdict, reason = _test(
                claim, run.results[name], entry["published"], experiment["skipped"]
            )
            checked.append(
                Checked(
                    id_,
                    name,
                    claim.source,
                    claim.statement,
                    entry["published"],
                    measured,
                    verdict,
                    entry["expect"],
                    reason,
                )
            )
    return checked


def _unknown(results: Results, published: object) -> Any:
    raise NotTested("this hinfbench does not know the claim")


def _test(claim: Claim, results: Results, published: Any, skipped: str) -> tuple[Any, str, str]:
    if results.rows.empty:
        return None, NOT_TESTED, f"its experiment did not run: {skipped or 'it has no rows'}"
    try:
        finding = claim.test(results, published)
    except NotTested as reason:
        return None, NOT_TESTED, str(reason)
    except Exception as error:  # as when a user's edit of the config has taken away what it reads
        return None, NOT_TESTED, f"it cannot be evaluated on these rows ({error!r})"
    measured = (
        finding.measured.item() if isinstance(finding.measured, np.generic) else finding.measured
    )
    return measured, "reproduced" if finding.holds else "not-reproduced", ""
