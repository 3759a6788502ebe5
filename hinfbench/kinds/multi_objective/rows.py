"""The cases and methods of kind `multi-objective`."""

from collections.abc import Iterator
from functools import partial

from pydantic import Field

from hinfbench.design.designers.hybrid import HYBRID
from hinfbench.design.lmi.scalar_search import ScalarSearch, recover_controller
from hinfbench.design.problem import DesignProblem
from hinfbench.formats.document import Node
from hinfbench.formats.plants.channels import ChannelSettings, read_channels
from hinfbench.formats.schema import validate
from hinfbench.kinds.designing import proposed
from hinfbench.kinds.plant_checks import generalised_polytope
from hinfbench.lmi.multi_objective import APPROACHES, ChannelsLmi, channels_lmi, is_squared
from hinfbench.solvers import Solve
from hinfbench.study import Answer, Case, Experiment, Method, Point, Settings
from hinfbench.systems import GeneralisedPlant
from hinfbench.systems.models import with_measurement
from hinfbench.systems.requirements import Requirements

_DEFAULT = ({"norm": "hinf"}, {"norm": "h2"})


class TradeoffSettings(Settings):
    channels: tuple[ChannelSettings, ...] = Field(
        tuple(map(ChannelSettings.model_validate, _DEFAULT)), min_length=1
    )


def cases(experiment: Experiment, point: Point) -> Iterator[Case]:
    """With `b`, μ is minimised. Without it, b is, and μ may be as large as it likes."""
    needed = "a discrete-time plant with nmeas and ncon"
    plant, *others = generalised_polytope(experiment, point, needed).vertices
    if others:
        raise experiment.error(f"this kind needs {needed}, but this is a polytope", "plant")
    own = experiment.source().node.get("channels")
    if plant.objective or (own and experiment.has("channels")):
        cause = "the plant states what to minimise, and this experiment would minimise another"
        raise experiment.error(f"{cause}: give channels in one place, and no objective", "plant")
    node = own or experiment.node.get("channels") or Node.of(_DEFAULT)
    channels = read_channels(node, plant, point.get("b"))
    if all(channel.bound != "least" for channel in channels):
        cause = "there is nothing to minimise: give a channel 'bound: mu'"
        raise experiment.error(cause + (", or leave b out" if "b" in point else ""), "channels")
    has_b = any(
        channel.asked == "b"
        for channel in map(partial(validate, model=ChannelSettings), node.items())
    )
    minimised = "b" if has_b and "b" not in point else "mu"
    yield Case({**point, "minimised": minimised}, with_measurement(plant), channels)


def _build(approach: str, case: Case) -> tuple[GeneralisedPlant, ChannelsLmi]:
    form, margin, hinf_form = (case.parameters[name] for name in ("form", "margin", "hinf_form"))
    return case.plant, channels_lmi(approach, case.plant, case.details, form, margin, hinf_form)


def _run(built: tuple[GeneralisedPlant, ChannelsLmi], solve: Solve) -> Answer:
    plant, channels = built
    solve(channels.lmi.problem)
    return Answer(channels.lmi.bound(), recover_controller(plant, channels))


def _value_at(case: Case, objective: float) -> float:
    squared = is_squared(case.details, case.parameters["form"], case.parameters["hinf_form"])
    return max(objective, 0.0) ** (0.5 if squared else 1)


def _search(approach: str, case: Case) -> ScalarSearch:
    return ScalarSearch(approach, case.plant, case.details, case.parameters["margin"])


def _run_search(search: ScalarSearch, solve: Solve) -> Answer:
    last = search.run(solve)[-1]
    scalars = " ".join(f"{scalar:.4g}" for scalar in last.scalars / last.scalars[0])
    columns = {"channel_scalars": scalars, "lmis_hold": last.is_strict}
    return Answer(last.bound, last.controller, columns)


def _tuned(case: Case, solve: Solve) -> Answer:
    """From the controller of Theorem 12, where that has one."""
    found = proposed(HYBRID, DesignProblem(case.plant, Requirements(case.details)), solve)
    return Answer(found.gamma, found.controller)


PUBLISHED = tuple(  # of no one norm: the channels say which
    Method(approach, _run, partial(_build, approach), gives="design", value_at=_value_at)
    for approach in APPROACHES
)
SEARCHES = tuple(
    Method(f"{approach}-scalars", _run_search, partial(_search, approach), gives="design")
    for approach in ("T12", "dOGB02")
)
TUNED = Method("tuned", _tuned, needs_solver=False, gives="design")
METHODS = (*PUBLISHED, *SEARCHES, TUNED)
