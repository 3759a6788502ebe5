"""The calls that state a script's problem, such as `mixsyn` and `norm`, with their arguments."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from hinfbench.errors import InputError
from hinfbench.formats.expressions.functions import Value
from hinfbench.formats.scripts.marked_models import Delayed, Marked, delayed, is_model, shape_of
from hinfbench.formats.scripts.model_makers import weight_of_rows, weights_given
from hinfbench.formats.scripts.questions import (
    DESIGNS,
    HARMLESS,
    NORMS,
    NOT_OFFERED,
    WEIGHING,
    changing_argument,
)
from hinfbench.formats.scripts.statements import Statement, Words, arguments_at, written
from hinfbench.formats.scripts.workspace import ANALYSES, Workspace
from hinfbench.systems.weights import WEIGHTS

_STATING = WEIGHING | NORMS | DESIGNS


class OtherQuestion(InputError):
    """The script asks what is not offered, so saving its model would be no way out."""


@dataclass(frozen=True, eq=False)
class StatedCall:
    """`parts` are its arguments by role: `G` and weights, or `plant`, `nmeas` and `ncon`.

    `texts` are those as written. `uses` are the lines of the `augw` that it builds on, and `rest`
    the arguments with no role. It `is_late` below the start of the script's own LMIs.
    `uncertain` names a `ureal` that an `augw` keeps uncertain, as the other calls do not.
    """

    function: str
    file: str
    line: int
    text: str
    results: tuple[str, ...]
    is_late: bool
    parts: Mapping[str, Value] = field(default_factory=dict)
    texts: Mapping[str, str] = field(default_factory=dict)
    uses: frozenset[int] = frozenset()
    rest: str = ""
    uncertain: str = ""

    @property
    def fault(self) -> InputError | None:
        return next((part for part in self.parts.values() if isinstance(part, InputError)), None)

    @property
    def objective(self) -> str:
        if self.function not in DESIGNS:
            return ""
        return "h2" if self.function == "h2syn" else "hinf"

    @property
    def is_offered(self) -> bool:
        return self.function in _STATING


def calls_in(statement: Statement, space: Workspace, is_late: bool) -> list[StatedCall]:
    """Inner calls come first."""
    found = []
    tokens = statement.right
    for k in reversed(range(len(tokens) - 1)):
        name = tokens[k].text
        if tokens[k].kind != "name" or tokens[k + 1].sign != "(":
            continue
        arguments, end = arguments_at(tokens, k + 1)
        if space.is_variable(name) or not arguments:
            continue
        results = tuple(statement.targets) if not k else ()
        call = StatedCall(name, space.file, space.line, written(tokens[k:end]), results, is_late)
        if name not in _STATING:
            if name in NOT_OFFERED or (name not in HARMLESS and _take_a_model(arguments, space)):
                found.append(call)
        elif name not in NORMS or _is_of_a_model(name, arguments, space):
            found.append(_with_arguments(call, arguments, space))
    return found


def _take_a_model(arguments: list[Words], space: Workspace) -> bool:
    """Whether any argument is a model. One in a call that gives numbers, as `pole(G)`, is not."""
    for argument in arguments:
        names = _names_in(argument)
        has_a_model = any(space.bindings[n].like_a_model for n in names if n in space.bindings)
        if (has_a_model or {"ss", "tf", "zpk"} & {*names}) and ANALYSES.isdisjoint(names):
            value = space.evaluated(argument)
            if isinstance(value, InputError) or is_model(value):
                return True
    return False


def _is_of_a_model(function: str, arguments: list[Words], space: Workspace) -> bool:
    """Whether the norm is asked of a model, since `norm` takes matrices too."""
    value = space.evaluated(arguments[0])
    if not isinstance(value, InputError):
        return is_model(value)
    names = _names_in(arguments[0])
    is_made = any(b.like_a_model for b in space.read(names)) or bool({"ss", "tf", "zpk"} & {*names})
    return is_made or function != "norm"


def _names_in(tokens: Words) -> list[str]:
    return [token.text for token in tokens if token.kind == "name"]


def _roles(function: str) -> tuple[str, ...]:
    """What each of the function's first arguments is."""
    if function in NORMS:
        return ("plant",)
    if function in ("mixsyn", *WEIGHING):
        return ("G", *WEIGHTS)
    if function in ("hinflmi", "hinfric"):
        return ("plant", "counts")
    return ("plant", "nmeas", "ncon")


def _as_part(value: Value, text: str, is_augtf_weight: bool, space: Workspace) -> Value:
    """An argument as a model or a matrix, or the error that its use would be."""
    if isinstance(value, Marked) and value.delay:
        return Delayed(delayed(value.delay, text).cause, space.place)
    if is_augtf_weight and isinstance(value, np.ndarray):
        try:
            return weight_of_rows(value)
        except InputError as error:
            return space.error(error.cause)
    if isinstance(value, InputError | float | np.ndarray) or is_model(value):
        return value
    return space.error(f"{text[:60]} is no model or matrix")


def _with_arguments(call: StatedCall, arguments: list[Words], space: Workspace) -> StatedCall:
    roles = _roles(call.function)
    parts = {}
    texts = {}
    for role, tokens in zip(roles, arguments, strict=False):
        value = space.evaluated(tokens)
        if isinstance(value, str) and role != roles[0]:  # the name of an option
            break
        texts[role] = written(tokens)
        parts[role] = _as_part(value, texts[role], call.function == "augtf" and role != "G", space)
    extra = arguments[len(parts) :]
    rest = ", ".join(map(written, extra)) if call.objective else ""
    if changing := changing_argument(call.function, extra):
        parts[roles[0]] = OtherQuestion(
            f"the argument {changing[:60]} of {call.function} changes the question, and that "
            "question is not offered. Offered are the H∞ and H2 norms over all frequencies, and "
            "the designs that minimise them",
            space.place,
        )
    elif call.function in WEIGHING and (uncertain := space.uncertain_in(sum(arguments, ()))):
        call = replace(call, uncertain=uncertain)
    if "G" in parts:
        parts = {"G": parts["G"], **weights_given(*(parts[w] for w in WEIGHTS if w in parts))}
    if isinstance(parts.get("counts"), np.ndarray) and parts["counts"].size == 2:
        parts["nmeas"], parts["ncon"] = parts.pop("counts").ravel().tolist()
    names = _names_in(arguments[0])
    uses = frozenset([call.line] if WEIGHING & {*names} else [])
    uses = uses.union(*(binding.calls for binding in space.read(names)))
    call = replace(call, parts=parts, texts=texts, uses=uses, rest=rest)
    if call.objective and "plant" in parts and not call.fault:
        return _counted(call, space)
    return call


def _counted(call: StatedCall, space: Workspace) -> StatedCall:
    """A plant from `augw` knows its signals, and is kept as its weights."""
    plant = call.parts["plant"]
    counts = [call.parts.get(key) for key in ("nmeas", "ncon")]
    is_counted = all(isinstance(count, float) for count in counts)
    weighted = plant.weighted if isinstance(plant, Marked) else None
    if weighted and (
        len(call.parts) == 1 or (is_counted and tuple(counts) == shape_of(weighted["G"]))
    ):
        return replace(call, parts=weighted)
    if is_counted:
        return call
    if isinstance(plant, Marked) and plant.counts and len(call.parts) == 1:
        nmeas, ncon = map(float, plant.counts)
        return replace(call, parts={"plant": plant, "nmeas": nmeas, "ncon": ncon})
    cause = f"{call.text[:80]} does not give the numbers of measurements and controls"
    return replace(call, parts={**call.parts, "nmeas": space.error(cause)})
