"""The key `channels`: which norms of a closed loop are bounded, and which are minimised."""

from typing import Literal, cast

from pydantic import field_validator

from hinfbench.formats.document import Node
from hinfbench.formats.schema import Settings, validate
from hinfbench.systems import GeneralisedPlant
from hinfbench.systems.requirements import Bound, Channel

_LARGEST_BOUND = 1e150
"""Its square is still a double."""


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
    def _any_case(cls, norm: object) -> object:
        return norm.lower() if isinstance(norm, str) else norm

    @field_validator("inputs", "outputs", mode="before")
    @classmethod
    def _one_or_more(cls, numbers: object) -> object:
        if numbers == []:
            raise ValueError("the list is empty; leave the key out to take all")
        return [numbers] if isinstance(numbers, int) else numbers

    @field_validator("bound", mode="before")
    @classmethod
    def _name_or_number(cls, bound: object) -> object:
        number = isinstance(bound, int | float) and not isinstance(bound, bool)
        if bound in ("b", "mu", None) or (number and 0 < cast(float, bound) < _LARGEST_BOUND):
            return bound
        raise ValueError("a bound is b, mu or a positive number")

    @property
    def asked(self) -> Literal["b", "mu"] | float:
        return self.bound or ("mu" if self.norm == "h2" else "b")


def read_channels(
    node: Node, plant: GeneralisedPlant, b: float | None = None
) -> tuple[Channel, ...]:
    """From the value of the key `channels`.

    With `b`, μ is minimised. Without it b is, if a channel has it, and μ may then be as large as
    it likes. Where every bound is a number, no channel is minimised.
    """
    items = node.items()
    if not items:
        raise node.error("the list of channels is empty")
    for item in items:
        item.mapping()
    listed = [validate(item, ChannelSettings) for item in items]
    asked = {channel.asked for channel in listed}
    if b is not None and "b" not in asked:
        raise node.error("b is given, but no channel has it as its bound")
    bounds: dict[str, Bound] = {
        "b": "least" if b is None else b,
        "mu": "none" if b is None and "b" in asked else "least",
    }
    return tuple(
        Channel(
            channel.norm,
            _indices(item, number, "inputs", channel.inputs, plant.disturbances),
            _indices(item, number, "outputs", channel.outputs, plant.errors),
            bounds[channel.asked] if isinstance(channel.asked, str) else channel.asked,
        )
        for number, (item, channel) in enumerate(zip(items, listed, strict=True), 1)
    )


def _indices(
    item: Node, number: int, key: str, listed: tuple[int, ...] | None, size: int
) -> tuple[int, ...]:
    given = listed or range(1, size + 1)
    for index in given:
        names = f"channel {number} names {key[:-1]} {index}"
        if not 1 <= index <= size:
            signal, rest = ("w", "controls") if key == "inputs" else ("z", "measurements")
            cause = f"{names}, but {signal} has {key} 1 to {size} (the {rest} do not count)"
            raise item.nearest([key]).error(cause)
        if given.count(index) > 1:
            raise item.nearest([key]).error(f"{names} twice")
    return tuple(index - 1 for index in given)
