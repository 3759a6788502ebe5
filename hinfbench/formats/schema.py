"""Checking a part of a config against a pydantic model, with errors that name the line."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic_core import PydanticCustomError

from hinfbench.errors import unknown
from hinfbench.formats.arithmetic import evaluate
from hinfbench.formats.document import Node

Number = Annotated[float, BeforeValidator(lambda v: evaluate(v) if isinstance(v, str) else v)]
"""A float that may be typed as arithmetic, such as 3/4."""


class Settings(BaseModel):
    """A kind's own keys of a config, as a frozen pydantic model.

    Keys may be typed in either case, and any other is an error that names its line.

    Examples:
        >>> class Mine(Settings):
        ...     weight: Number = 1.0
        >>> Mine.model_validate({"Weight": "3/4"}).weight
        0.75
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def key_names(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @field_validator("*", mode="wrap")
    @classmethod
    def _no_truth_value_as_a_number(cls, given: Any, read: Callable[[Any], Any]) -> Any:
        """pydantic would take `true` for 1."""
        value = read(given)
        pairs = [(given, value)]
        if isinstance(given, list) and isinstance(value, list | tuple):
            pairs = list(zip(given, value, strict=False))
        for before, after in pairs:
            if isinstance(before, bool) and type(after) in (int, float):
                raise ValueError(f"expected a number, but found {str(before).lower()}")
        return value

    @model_validator(mode="before")
    @classmethod
    def _proper_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        names = {name.lower(): name for name in cls.key_names()}
        proper = {}
        for key, value in data.items():
            name = key if key in names.values() else names.get(key.lower().replace("-", "_"))
            if name is None or name in proper:
                if name is None:
                    cause = unknown("key", key, names.values())
                else:
                    cause = f"'{key}' repeats the key '{name}'"
                raise PydanticCustomError("key", "{cause}", {"cause": cause, "key": key})
            proper[name] = value
        return proper


Model = TypeVar("Model", bound=Settings)


def validate(node: Node, model: type[Model]) -> Model:
    try:
        return model.model_validate(node.plain())
    except ValidationError as errors:
        error = errors.errors()[0]
    path = error["loc"]
    cause = error["msg"].removeprefix("Value error, ")
    if error["type"] == "key":
        path = (*path, error["ctx"]["key"])
    elif error["type"] == "missing":
        cause = f"the key '{path[-1]}' is missing"
    elif cause.startswith("Input should"):
        cause = f"{node.nearest(path).described} {cause.removeprefix('Input ')}"
    raise node.nearest(path).error(cause)
