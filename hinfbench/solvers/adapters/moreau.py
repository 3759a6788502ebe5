from importlib import import_module

import numpy as np
from scipy import sparse

from hinfbench.solvers.adapter import Solver, installed
from hinfbench.solvers.adapters.clarabel import STATUS
from hinfbench.solvers.solution import Options, Solution
from hinfbench.systems.sdp import Sdp

_OUTER = {"max_iter": 0, "time_limit": 0.0}


def solve(sdp: Sdp, options: Options, zeros: int = 0) -> Solution:
    import moreau

    inner = moreau.IPMSettings(**{k: v for k, v in options.items() if k not in _OUTER})
    outer = {k: v for k, v in options.items() if k in _OUTER}
    settings = moreau.Settings(solver="ipm", device="cpu", ipm_settings=inner, **outer)
    cones = moreau.Cones(
        num_zero_cones=zeros, num_nonneg_cones=sdp.nonnegatives - zeros, psd_dims=list(sdp.blocks)
    )
    A, b = sdp.scaled_triangles(by_columns=True)
    P = sparse.csr_array((sdp.variables, sdp.variables))
    solver = moreau.Solver(P, sdp.c, sparse.csr_array(A), b, cones, settings)
    result, info = solver.solve(), solver.info
    word = info.status.name
    z = sdp.from_scaled_triangles(result.z, by_columns=True)
    status = STATUS.get(word, "failed")
    return Solution(status, np.array(result.x), word, int(info.iterations), info.solve_time, z)


def _options() -> dict[str, object]:
    fields = import_module("moreau").IPMSettings.model_fields
    return {name: field.default for name, field in fields.items()} | _OUTER


SOLVER = Solver(
    "moreau",
    solve,
    lambda: installed("moreau", "moreau"),
    remedy="pip install moreau",
    defaults="gap and feasibility 1e-8; 200 iterations; on the CPU",
    accuracy=("tol_gap_abs", "tol_gap_rel", "tol_feas"),
    options=lambda: list(_options()),
    prepare=lambda: import_module("moreau"),
    option_types=_options,
    ignored=("cudss_ir_steps", "cudss_pivot_enable"),
    takes_equalities=True,
)
