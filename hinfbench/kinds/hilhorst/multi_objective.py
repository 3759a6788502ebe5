"""Kind `multi-objective`: T12, dOGB02 and SGC97 on a plant with several channels (section 4)."""

from collections.abc import Iterator
from functools import partial
from typing import Any, Literal

from pydantic import Field, field_validator

from hinfbench.kinds.hilhorst import tradeoff_claims, tradeoff_outputs
from hinfbench.kinds.hilhorst.common import FORM, MARGIN, polytope_of
from hinfbench.lmi.multi_objective import APPROACHES, Channel, ChannelsLmi, channels_lmi
from hinfbench.solvers import Solve
from hinfbench.study import (
    Answer,
    Case,
    Experiment,
    Judgement,
    Kind,
    Method,
    Parameter,
    Point,
    Settings,
    Truth,
    judge_design,
)
from hinfbench.synthesis.multi_objective import channel_norms, recover_controller
from hinfbench.systems import GeneralisedPlant
from hinfbench.systems.algebra import with_measurement
from hinfbench.systems.controllers import as_controller


class ChannelSettings(Settings):
    """`inputs` and `outputs` count from 1 within w and z; left out, they are all of it.

    `bound` is `b`, `mu` (which is minimised) or a number: by default b for H∞ and μ for H2.
    """

    norm: Literal["h2", "hinf"]
    inputs: tuple[int, ...] | None = None
    outputs: tuple[int, ...] | None = None
    bound: Literal["b", "mu"] | float | None = None

    @field_validator("norm", mode="before")
    @classmethod
    def _any_case(cls, norm: Any) -> Any:
        return norm.lower() if isinstance(norm, str) else norm

    @field_validator("inputs", "outputs", mode="before")
    @classmethod
    def _one_or_more(cls, numbers: Any) -> Any:
        if numbers == []:
            raise ValueError("the list is empty; leave the key out to take all")
        return [numbers] if isinstance(numbers, int) else numbers

    @field_validator("bound", mode="before")
    @classmethod
    def _name_or_number(cls, bound: Any) -> Any:
        if bound in ("b", "mu", None) or (type(bound) in (int, float) and 0 < bound < 1e150):
            return bound
        raise ValueError("a bound is b, mu or a positive number")

    @property
    def asked(self) -> Literal["b", "mu"] | float:
        return self.bound or ("mu" if self.norm == "h2" else "b")


class TradeoffSettings(Settings):
    channels: tuple[ChannelSettings, ...] = Field(
        (ChannelSettings(norm="hinf"), ChannelSettings(norm="h2")), min_length=1
    )


def cases(experiment: Experiment, point: Point) -> Iterator[Case]:
    """With `b`, μ is minimised. Without it, b is, and μ may be as large as it likes."""
    needed = "a discrete-time plant with nmeas and ncon"
    plant, *others = polytope_of(experiment, point, GeneralisedPlant, needed).vertices
    if others:
        raise experiment.error(f"this kind needs {needed}, but this is a polytope", "plant")
    listed: tuple[ChannelSettings, ...] = experiment.settings.channels
    asked = {channel.asked for channel in listed}
    if "b" in point and "b" not in asked:
        raise experiment.error("b is given, but no channel has it as its bound", "channels")
    minimised = "b" if "b" in asked and "b" not in point else "mu"
    if minimised not in asked:
        cause = "there is nothing to minimise: give a channel 'bound: mu'"
        raise experiment.error(cause + (", or leave b out" if "b" in point else ""), "channels")
    bounds: dict[Any, Any] = {"b": point.get("b"), "mu": "none", minimised: "least"}
    channels = tuple(
        Channel(
            channel.norm,
            _indices(experiment, number, "inputs", plant.disturbances),
            _indices(experiment, number, "outputs", plant.errors),
            bounds.get(channel.asked, channel.asked),
        )
        for number, channel in enumerate(listed)
    )
    yield Case({**point, "minimised": minimised}, with_measurement(plant), channels)


def _indices(experiment: Experiment, number: int, key: str, size: int) -> tuple[int, ...]:
    given = getattr(experiment.settings.channels[number], key) or range(1, size + 1)
    for index in given:
        names = f"channel {number + 1} names {key[:-1]} {index}"
        if not 1 <= index <= size:
            signal, rest = ("w", "controls") if key == "inputs" else ("z", "measurements")
            cause = f"{names}, but {signal} has {key} 1 to {size} (the {rest} do not count)"
            raise experiment.error(cause, "channels", number, key)
        if given.count(index) > 1:
            raise experiment.error(f"{names} twice", "channels", number, key)
    return tuple(index - 1 for index in given)


def _build(approach: str, case: Case) -> tuple[GeneralisedPlant, ChannelsLmi]:
    form, margin = case.parameters["form"], case.parameters["margin"]
    return case.plant, channels_lmi(approach, case.plant, case.details, form, margin)


def _run(built: tuple[GeneralisedPlant, ChannelsLmi], solve: Solve) -> Answer:
    plant, channels = built
    solve(channels.lmi.problem)
    return Answer(channels.lmi.bound(), recover_controller(plant, channels))


def truth(case: Case, method: Method) -> Truth:
    return Truth(case.reference)


def judge(case: Case, method: Method, truth: Truth, answer: Answer) -> Judgement:
    """Right when the loop is stable and every channel keeps its bound."""
    controller = as_controller(answer.design, case.plant, case.plant.dt)
    norms = channel_norms(case.plant, controller, case.details)
    pairs = list(zip((channel.bound for channel in case.details), norms, strict=True))

    def largest(bound: Any) -> float | None:
        return max((norm for own, norm in pairs if own == bound), default=None)

    found = judge_design(answer.value, largest("least") or 0.0, truth.reference, case.tolerance)
    kept = all(isinstance(own, str) or norm <= own * (1 + case.tolerance) for own, norm in pairs)
    columns = {
        "channel_norms": " ".join(map(repr, map(float, norms))),
        "b_achieved": largest(
            "least" if case.parameters["minimised"] == "b" else case.parameters.get("b")
        ),
    }
    return Judgement(found.verdict if kept else "wrong", found.rel_error, found.achieved, columns)


KIND = Kind(
    name="multi-objective",
    methods=tuple(Method(approach, _run, partial(_build, approach)) for approach in APPROACHES),
    cases=cases,
    truth=truth,
    judge=judge,
    outputs=tradeoff_outputs.outputs,
    parameters=(Parameter("b"), FORM, MARGIN),
    columns={
        "minimised": "what `value` and `achieved` are: mu, or b where no b is given",
        "channel_norms": "each channel's norm on the closed loop, in the order of the config",
        "b_achieved": "the largest norm among the channels that b bounds",
    },
    settings=TradeoffSettings,
)
