"""The public API for authors of kinds and papers. The built-in papers import nothing else."""

from hinfbench.errors import InputError, NoAnswer
from hinfbench.formats.schema import Number, Settings
from hinfbench.solvers import Solve
from hinfbench.study.bounds_figure import bounds_figure
from hinfbench.study.effects import (
    beyond_chance,
    by_rank,
    in_percent,
    is_usual,
    typical_effect,
    win_curves,
    win_share,
)
from hinfbench.study.experiment import Case, Experiment, Parameter, Point
from hinfbench.study.judging import (
    Answer,
    Judgement,
    Truth,
    judge_bound,
    judge_design,
    judge_exact,
    relative_error,
)
from hinfbench.study.kind import Kind, Method
from hinfbench.study.outputs import Figure, Map, Output, Panel, Results, Series, Table, Tex
from hinfbench.study.paper import (
    Claim,
    Claims,
    Finding,
    NotTested,
    Paper,
    published_number,
    require_findings,
)
from hinfbench.study.selecting import leading_solver, method_rows, require, rows_on, slices
from hinfbench.study.series import ERROR_RANGE, axis_scale, by_solver, curve, hollow_marks, level
from hinfbench.study.tables import answers_by_solver, solver_notes, widened

__all__ = [
    "ERROR_RANGE",
    "Answer",
    "Case",
    "Claim",
    "Claims",
    "Experiment",
    "Figure",
    "Finding",
    "InputError",
    "Judgement",
    "Kind",
    "Map",
    "Method",
    "NoAnswer",
    "NotTested",
    "Number",
    "Output",
    "Panel",
    "Paper",
    "Parameter",
    "Point",
    "Results",
    "Series",
    "Settings",
    "Solve",
    "Table",
    "Tex",
    "Truth",
    "answers_by_solver",
    "axis_scale",
    "beyond_chance",
    "bounds_figure",
    "by_rank",
    "by_solver",
    "curve",
    "hollow_marks",
    "in_percent",
    "is_usual",
    "judge_bound",
    "judge_design",
    "judge_exact",
    "leading_solver",
    "level",
    "method_rows",
    "published_number",
    "relative_error",
    "require",
    "require_findings",
    "rows_on",
    "slices",
    "solver_notes",
    "typical_effect",
    "widened",
    "win_curves",
    "win_share",
]
