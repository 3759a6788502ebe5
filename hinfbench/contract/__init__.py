"""What a study and the harness agree on. A study imports these names and nothing above them."""

from hinfbench.contract.claims import Claim, Finding, NotTested
from hinfbench.contract.experiment import Case, Experiment, Parameter, Point
from hinfbench.contract.judging import (
    Answer,
    Judgement,
    Truth,
    judge_bound,
    judge_design,
    judge_exact,
    relative_error,
)
from hinfbench.contract.kind import Kind, Method
from hinfbench.contract.outputs import Figure, Map, Output, Panel, Results, Series, Table, Tex
from hinfbench.reading.schema import Number, Settings

__all__ = [
    "Answer",
    "Case",
    "Claim",
    "Experiment",
    "Figure",
    "Finding",
    "Judgement",
    "Kind",
    "Map",
    "Method",
    "NotTested",
    "Number",
    "Output",
    "Panel",
    "Parameter",
    "Point",
    "Results",
    "Series",
    "Settings",
    "Table",
    "Tex",
    "Truth",
    "judge_bound",
    "judge_design",
    "judge_exact",
    "relative_error",
]
