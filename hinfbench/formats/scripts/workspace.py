"""A script's variables, and what an assignment does to them.

A statement that is not understood makes unknown whatever it may assign. That is an error, with the
statement's line, only where the model depends on it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from hinfbench.errors import InputError
from hinfbench.formats.expressions.functions import Value
from hinfbench.formats.expressions.syntax import Call, Tree, parse
from hinfbench.formats.expressions.values import CONSTANTS
from hinfbench.formats.scripts.indexing import with_part
from hinfbench.formats.scripts.marked_models import (
    LABELS,
    Delayed,
    Marked,
    delayed,
    is_model,
    with_property,
)
from hinfbench.formats.scripts.model_values import NOMINAL, ScriptEvaluator
from hinfbench.formats.scripts.statements import Statement, Words, arguments_at, written


def name_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_MAKERS = name_set(
    "ss tf zpk dss frd pid makeweight rss drss filt idss idtf uss genss sysic connect augw pck "
    "ltisys nd2sys"
)
_SEPARATE = name_set("feedback c2d d2c d2d lft augw")
"""A model that one of these takes is still a model in its own right, and no mere part."""

ANALYSES = name_set(
    "step impulse initial lsim bode bodemag sigma nyquist nichols rlocus pzmap margin allmargin "
    "pole zero tzero eig damp dcgain bandwidth stepinfo norm hinfnorm getPeakGain isstable order "
    "ctrb obsv gram hsvd rank size freqresp evalfr lqr lqry lqi dlqr place acker stepplot "
    "bodeplot sigmaplot tfdata ssdata zpkdata figure plot"
)
"""These give no model."""

_AT_THE_NOMINAL = name_set("getNominal double")
_SPREAD = name_set("range percentage plusminus mode autosimplify name")
"""The properties of a `ureal` that leave its nominal value."""

_CONSTANTS: dict[str, Value] = CONSTANTS | {"true": True, "false": False, "eps": 2.0**-52}


@dataclass(frozen=True, eq=False)
class Binding:
    """`value` is an `InputError` where it is not known. `calls` are the lines of the `augw` that it
    comes from. `uses` holds `read` once a later line reads it, and `part` if that makes a model.
    `uncertain` names a `ureal` that it depends on, which the value has at its nominal one.
    """

    value: Value
    file: str
    line: int
    like_a_model: bool = False
    calls: frozenset[int] = frozenset()
    uses: set[str] = field(default_factory=set)
    uncertain: str = ""


@lru_cache(maxsize=4096)  # a loop meets its statements again
def tree_of(tokens: Words) -> Tree:
    return parse(tokens, "script")


class Workspace:
    """`file` and `line` are where the reading stands. `meddling` last made everything unknown."""

    def __init__(self, path: Path, shuffles: bool) -> None:
        self.file = str(path)
        self.line = 0
        self.bindings: dict[str, Binding] = {}
        self.functions: set[str] = set()
        self.notes: dict[tuple[int, str], None] = {}
        self.meddling: InputError | None = None
        self.evaluator = ScriptEvaluator(self, shuffles)
        self._members: dict[str, set[str]] = {}

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}"

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.place)

    def note(self, text: str) -> None:
        self.notes[self.line, text] = None

    def is_variable(self, name: str) -> bool:
        return name in self.bindings or name.partition(".")[0] in self.bindings

    def is_users_function(self, name: str) -> bool:
        return name in self.functions

    def value(self, name: str) -> Value:
        base, _, part = name.rpartition(".")
        found = self.bindings.get(name) or self.bindings.get(base)
        found = found or self.bindings.get(name.partition(".")[0])
        if found is None:
            if name in _CONSTANTS and not (self.meddling and name in "ij"):
                return _CONSTANTS[name]
            if self.meddling:
                raise InputError(self.meddling.cause, self.meddling.place)
            raise InputError(f"{name[:60]} is not defined by an earlier line")
        if isinstance(found.value, InputError):
            raise type(found.value)(found.value.cause, found.value.place)
        if name in self.bindings:
            return found.value
        if base in self.bindings and (is_model(found.value) or part.lower() in NOMINAL):
            return self.evaluator.attribute(found.value, part)
        raise InputError(f"{name[:60]} is not understood")

    def read(self, names: Sequence[str]) -> list[Binding]:
        found = [b for name in names if (b := self.bindings.get(name.partition(".")[0]))]
        for binding in found:
            binding.uses.add("read")
        return found

    def evaluated(self, tokens: Words, about: str = "") -> Value:
        """The value, or the error that its use would be."""
        try:
            return self.evaluator.evaluate(tree_of(tokens))
        except InputError as error:
            return self._placed(error, about, tokens)

    def assign(self, statement: Statement) -> None:
        names = {*statement.names}
        targets = statement.targets
        if "sysic" in names and isinstance(systems := self.known("systemnames"), str):
            names |= {*systems.split()}
        read = self.read(sorted(names))
        try:
            values = self._assigned(statement)
        except InputError as error:
            values = [self._placed(error, ", ".join(targets), statement.right)] * len(targets)
        like_a_model = any(map(is_model, values))
        if len(values) == 1 and isinstance(values[0], InputError):
            made = _MAKERS & names or any(binding.like_a_model for binding in read)
            like_a_model = bool(made) and not ANALYSES & names
        for binding in read:
            stays_separate = binding.like_a_model and not _SEPARATE.isdisjoint(names)
            if like_a_model and not stays_separate:
                binding.uses.add("part")
        calls = frozenset([self.line] if names & {"augw", "augtf"} else [])
        uncertain = self.uncertain_in(statement.right)
        if len(statement.left) > 1 and statement.left[0].kind == "name":  # only a part changes
            uncertain = uncertain or self.uncertain_in(statement.left[:1])
        for name, value in zip(targets, values, strict=True):
            self.bind(name, value, like_a_model, calls.union(*(b.calls for b in read)), uncertain)

    def uncertain_in(self, tokens: Words) -> str:
        """A `ureal` that the expression depends on, other than through its nominal value."""
        position = 0
        while position < len(tokens):
            token = tokens[position]
            position += 1
            is_call = position < len(tokens) and tokens[position].sign == "("
            base, _, part = token.text.partition(".")
            if token.kind != "name" or part.partition(".")[0].lower() in NOMINAL:
                continue
            if is_call and token.text in _AT_THE_NOMINAL:
                position = arguments_at(tokens, position)[1]
            elif is_call and token.text == "ureal":
                return written(tokens[position + 1 : position + 2]).strip("'")
            else:
                found = self.bindings.get(token.text) or self.bindings.get(base)
                if found and found.uncertain:
                    return found.uncertain
        return ""

    def known(self, name: str) -> Value:
        return self.bindings[name].value if name in self.bindings else None

    def bind(
        self,
        name: str,
        value: Value,
        like_a_model: bool = False,
        calls: frozenset[int] = frozenset(),
        uncertain: str = "",
    ) -> None:
        base, _, part = name.partition(".")
        if part and (owner := self.bindings.get(base)) and (owner.like_a_model or owner.uncertain):
            return self.set_property(base, part, value)
        before = self.bindings.get(name)
        if before and before.like_a_model and isinstance(value, InputError):
            like_a_model = True
        for stale in self._members.get(name, ()):  # a struct's fields go with it
            self.bindings.pop(stale, None)
        for end in (k for k, letter in enumerate(name) if letter == "."):
            self._members.setdefault(name[:end], set()).add(name)
        self.bindings[name] = Binding(
            value, self.file, self.line, like_a_model, calls, uncertain=uncertain
        )

    def set_property(self, name: str, key: str, value: Value) -> None:
        owner = self.bindings[name]
        first = key.partition(".")[0]
        if isinstance(owner.value, InputError):
            return
        if not owner.like_a_model:
            return self._set_of_ureal(name, key, value)
        if isinstance(value, InputError) and first.lower() not in LABELS:
            return self.bind(name, value)
        try:
            self.bindings[name] = replace(owner, value=with_property(owner.value, first, value))
        except InputError as error:
            self.bind(name, self._placed(error, name, ()))

    def _set_of_ureal(self, name: str, key: str, value: Value) -> None:
        owner = self.bindings[name]
        if key.lower() in NOMINAL and isinstance(owner.value, float):
            self.bindings[name] = replace(owner, value=value)
        elif key.lower() not in _SPREAD:
            self.spoil(name, f"setting the property {key[:40]!r} is not understood")

    def spoil(self, name: str, cause: str) -> None:
        self.bind(name, self.error(cause))

    def spoil_all(self, cause: str) -> None:
        self.meddling = self.error(cause)
        for name, binding in self.bindings.items():
            self.bindings[name] = replace(binding, value=self.meddling)

    def _assigned(self, statement: Statement) -> Sequence[Value]:
        left = statement.left
        tree = tree_of(statement.right)
        if left[0].sign == "[":
            places = [token for token in left[1:-1] if token.sign != ","]
            if not all(token.kind == "name" or token.text == "~" for token in places):
                raise InputError("several results are read only into whole variables")
            if len(places) > 1:
                values = self.evaluator.results(tree, len(places))
            else:
                values = [self.evaluator.evaluate(tree)]
            return [v for token, v in zip(places, values, strict=True) if token.kind == "name"]
        if left[0].kind == "name" and len(left) == 1:
            return [self.evaluator.evaluate(tree)]
        is_indexed = len(left) > 3 and (left[1].sign, left[-1].sign) == ("(", ")")
        place = tree_of(left) if is_indexed else None
        if not isinstance(place, Call):
            raise InputError("this form of assignment is not read")
        is_new = not (self.is_variable(place.name) or self.meddling)
        whole = np.zeros((0, 0)) if is_new else self.value(place.name)
        indices = self.evaluator.indices(whole, place.arguments)
        value = with_part(whole, indices, self.evaluator.evaluate(tree))
        self.evaluator.spend(np.size(value) / 10)
        return [value.item() if isinstance(value, np.ndarray) and value.size == 1 else value]

    def _placed(self, error: InputError, about: str, tokens: Words) -> InputError:
        if error.place:
            return error
        if isinstance(error, Delayed):
            for token in tokens:
                model = self.known(token.text)
                if isinstance(model, Marked) and model.delay:
                    error = delayed(model.delay, token.text)
        cause = f"{about[:60]}: {error.cause}" if about else error.cause
        return type(error)(cause, self.place)
