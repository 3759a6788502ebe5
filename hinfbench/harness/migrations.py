"""Bringing the run folders of older releases up to date, as they are read.

`tests/released` holds samples of each release. A key that a later run format added has a default
in `records.py`.
"""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import numpy as np

from hinfbench.harness.records import RunRecord

if TYPE_CHECKING:
    import pandas as pd


def upgraded(record: RunRecord, papers_of: Callable[[str, Iterable[str]], list[str]]) -> RunRecord:
    """The record with what its format did not store. Format 1 does not name the papers."""
    experiments = []
    for experiment in record.experiments:
        published = experiment.published
        if published.papers is None and (published.claims or published.values):
            papers = papers_of(experiment.kind, published.claims)
            published = published.model_copy(update={"papers": papers})
        experiments.append(experiment.model_copy(update={"published": published}))
    return record.model_copy(update={"experiments": experiments})


def with_proof_status(rows: "pd.DataFrame") -> "pd.DataFrame":
    """Format 2 has no `proof_status`. Its "infeasible" within a radius counts as unproved."""
    lower, upper = rows["sdp_lower"], rows["sdp_upper"]
    scale = np.maximum(lower.abs(), upper.abs())
    is_optimal = upper - lower <= 1e-6 * scale.where(scale > 1e-12, 1.0)
    is_infeasible = (rows["proved_value"] == np.inf) & rows["sdp_radius"].isna()
    cases = [rows["sdp_verdict"] == "", is_optimal, is_infeasible]
    return rows.assign(proof_status=np.select(cases, ["", "optimal", "infeasible"], "unproved"))
