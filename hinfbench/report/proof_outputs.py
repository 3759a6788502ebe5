"""What the proofs add to any experiment: who is at fault, and which SDPs have no proof."""

from collections.abc import Iterator

import pandas as pd

from hinfbench.harness.columns import CAUSES
from hinfbench.references.sdp_proof.proof import DECIDED
from hinfbench.study import Output, Results, Table


def proof_outputs(results: Results) -> Iterator[Output]:
    rows = results.rows.assign(method=results.rows["method"].map(results.methods))
    if len(blamed := rows[rows["cause"].isin(CAUSES)]):  # a config may have a `cause` of its own
        counts = pd.crosstab(blamed["method"], blamed["cause"])
        counts = counts.rename_axis(index="rows of", columns=None)  # "method" is a cause too
        caption = (
            "Rows that are not right, that are further from their reference than the tolerance, "
            "or whose SDP is solved only for data a few bits away."
        )
        yield Table("causes", "Whose fault each error is", counts.reset_index(), caption)
    sdps = distinct_sdps(rows)
    if len(left := sdps[~sdps["is_proved"]]):
        shown = ["case", *results.swept, "method", "sdp_variables", "sdp_lower", "sdp_upper"]
        yield Table(
            "unproved",
            "SDPs without a proved optimum",
            left[[*shown, "proof_note"]].rename(columns={"proof_note": "reason"}),
            f"The other {len(sdps) - len(left):,} have a proved optimum or plateau, or are proved "
            "infeasible or unbounded.",
            digits=8,
        )


def distinct_sdps(rows: pd.DataFrame) -> pd.DataFrame:
    """One row for each case and method that reached an SDP, with the column `is_proved`."""
    sdps = rows[rows["sdp_verdict"] != ""].sort_values(["case", "sdp_variables"], kind="stable")
    sdps = sdps.drop_duplicates(["case", "method"])
    return sdps.assign(is_proved=sdps["proof_status"].isin(DECIDED))
