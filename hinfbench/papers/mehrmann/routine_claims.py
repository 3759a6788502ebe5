"""What the paper saw MATLAB routines do. Another routine cannot refute or confirm that.

So each of these is never tested, and its reason shows what our counterpart does.
"""

from collections.abc import Callable

from hinfbench.papers.mehrmann.rows import (
    ALPHAS,
    BETAS,
    NAMES,
    SOLVER,
    Reach,
    along,
    beside_proved,
    designs_of,
    right,
    span,
)
from hinfbench.study import Claims, Finding, NotTested, Results

_TOLERANCES = Reach("gamma_tol", 1e-12, 1e-2)
_LMI = "MATLAB's dhinflmi"
_PAIR = "MATLAB's dhinfric"

Describe = Callable[[Results], str]

CLAIMS = Claims()


def _seen(
    id: str, source: str, routine: str, what: str, revision: int = 1
) -> Callable[[Describe], Describe]:
    """A decorator that states what the paper saw, on the function that describes what we see."""

    def append(describe_ours: Describe) -> Describe:
        @CLAIMS.add(id, source, f"With {routine}, {what}.", revision=revision)
        def never_tested(results: Results, _: object) -> Finding:
            reason = f"it describes {routine}, which we do not run"
            try:
                reason += f". Ours: {describe_ours(results)}"
            except NotTested as lacking:
                reason += f"; to show ours, {lacking}"
            raise NotTested(reason)

        return describe_ours

    return append


@_seen("pair-least-accurate", "Example 1", _PAIR, "γ is furthest from zero", revision=2)
def _claimed(results: Results) -> str:
    methods = ("riccati-lmi", "riccati", "bilinear")
    return ", ".join(f"{m} claims {span(designs_of(results, m)['value'], 2)}" for m in methods)


@_seen(
    "bilinear-fails",
    "Section 7.1",
    "MATLAB's dhfsyn or dhinf",
    "the bilinear route gives no controller anywhere on the α sweep",
    revision=2,
)
def _bilinear(results: Results) -> str:
    rows = along(results, "bilinear", *ALPHAS)
    good = right(rows).index.to_series()
    return f"right at {len(good)} of {len(rows)} values, α = {span(good, 2)}"


@_seen("sudden-drop", "Fig. 1", _LMI, "γ drops suddenly in the published range of α", revision=2)
def _drop(results: Results) -> str:
    rows = along(results, "lmi", *ALPHAS)
    gamma = rows["lmi_gamma"].dropna()
    if len(gamma) < 2:
        raise NotTested("the LMI must be solved at two values")
    k = int(gamma.diff().argmin())
    (before, after), (high, low) = gamma.index[k - 1 : k + 1], gamma.iloc[k - 1 : k + 1]
    said = f"{high:.4f} to {low:.4f} between α = {before:.2g} and {after:.2g}, on {SOLVER}"
    return said + beside_proved(rows)


def _peak(results: Results, sweep: Reach) -> str:
    counts = along(results, "lmi", *sweep)["lmi_iterations"].dropna()
    if counts.empty:
        raise NotTested("the LMI must be solved")
    return f"{span(counts)} iterations on {SOLVER}, the most at {counts.idxmax():.2g}"


@_seen("iteration-peak", "Table 1", _LMI, "the iterations peak at the published α", revision=2)
def _peak_in_alpha(results: Results) -> str:
    return _peak(results, ALPHAS)


@_seen("iteration-peak-beta", "Table 2", _LMI, "the iterations peak at the published β")
def _peak_in_beta(results: Results) -> str:
    return _peak(results, BETAS)


@_seen(
    "lmi-steady",
    "Figs. 2 and 3",
    _LMI,
    "R and S grow only slightly at the drop, and the controller's size does not depend on α",
)
def _sizes(results: Results) -> str:
    rows = along(results, "lmi", *ALPHAS)
    return f"‖R‖ is {span(rows['norm_R'], 2)} and the gain {span(rows['gain'], 2)}, on {SOLVER}"


@_seen(
    "z-sensitive",
    "Figs. 9 and 10",
    "MATLAB's dare",
    "Z and its condition number are erratic for α from 1e-8 to 1e-7",
    revision=2,
)
def _z(results: Results) -> str:
    rows = along(results, "riccati", "alpha", 1e-8, 1e-7)
    scaled = span(rows["condition_Z"] * rows.index, 3)
    return f"‖Z‖ is {span(rows['norm_Z'], 2)}, and α times its condition number {scaled}"


@_seen("lmi-limit", "Fig. 12", _LMI, "γ tends to the published value as β falls", revision=2)
def _limit(results: Results) -> str:
    smallest = along(results, "lmi", *BETAS).loc[: BETAS.low]
    return f"{span(smallest['lmi_gamma'])} on {SOLVER} for β ≤ 1e-6{beside_proved(smallest)}"


@_seen("pair-rises", "Fig. 22", _PAIR, "γ rises to the published value at β = 1e-6", revision=2)
def _pair(results: Results) -> str:
    row = along(results, "riccati-lmi", *BETAS).loc[: BETAS.low].iloc[-1]
    return f"at β = {row.name:g} it claims {row['value']:.4g}, and achieves {row['achieved']:.4g}"


@_seen(
    "lmi-smaller",
    "Section 7.2; Section 8, point 1",
    "MATLAB's dhinflmi and dhinfric",
    "the LMI method gets the smaller γ where the condition number nears 1/eps",
    revision=3,
)
def _smaller(results: Results) -> str:
    """Both loops' norms at the β of the paper's comparison, and where the pair's is smaller."""
    lmi, pair = (along(results, m, *BETAS)["achieved"] for m in ("lmi", "riccati-lmi"))
    beta = lmi.loc[: BETAS.low].index[-1]
    said = (
        f"at β = {beta:g} the LMI method's loop has the norm {lmi[beta]:.4f}, and the regularised "
        f"pair's {pair[beta]:.4f}"
    )
    lower = pair.index[pair < lmi.reindex(pair.index) * (1 - results.tolerance)].to_series()
    if len(lower):
        said += f"; the pair's is the smaller at β = {span(lower, 2)}"
    return said


@_seen(
    "riccati-stops",
    "Section 7.2",
    "MATLAB's dare at an unstated γ",
    "section 4 returns a solution above the published β, and none below",
    revision=3,
)
def _stops(results: Results) -> str:
    """The values of β at which the Riccati methods succeed, and those at which they fail."""
    sides = []
    methods = ("riccati", "slicot") if "slicot" in results.methods else ("riccati",)
    for method in methods:
        rows = along(results, method, *BETAS)
        good = right(rows).index.to_series()
        bad = rows.index.difference(good.index).to_series()
        sides.append(
            f"{NAMES[method]} gives a working controller at {len(good)} values of β "
            f"({span(good, 2)}), and none at {len(bad)} ({span(bad, 2)})"
        )
    return "; ".join(sides)


@_seen(
    "smooth-in-tolerance",
    "Figs. 18 and 19",
    _LMI,
    "γ, ‖R‖ and ‖S‖ fall smoothly with the tolerance",
    revision=2,
)
def _solutions_in_tolerance(results: Results) -> str:
    rows = along(results, "lmi", *_TOLERANCES)
    spans = f"γ {span(rows['lmi_gamma'])}, ‖R‖ {span(rows['norm_R'])}, ‖S‖ {span(rows['norm_S'])}"
    return f"{spans}, on {SOLVER}{beside_proved(rows)}"


@_seen(
    "gains-in-tolerance",
    "Fig. 20",
    _LMI,
    "the controller's matrices change markedly near a tolerance of 1e-9",
)
def _gains_in_tolerance(results: Results) -> str:
    rows = along(results, "lmi", *_TOLERANCES)
    return f"the largest norm is {span(rows['gain'])}, on {SOLVER}"


@_seen(
    "order-changes",
    "Fig. 21",
    _LMI,
    "the controller's order changes with the tolerance",
    revision=2,
)
def _order_in_tolerance(results: Results) -> str:
    rows = along(results, "lmi", *_TOLERANCES)
    return f"order {span(rows['order'])}, on {SOLVER}"
