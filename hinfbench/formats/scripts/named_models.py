"""A script's variables ─▶ the models among them, and the one that their names single out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hinfbench.errors import InputError
from hinfbench.formats.document import Node
from hinfbench.formats.expressions.functions import Value
from hinfbench.formats.plants.choice import Models, weighted
from hinfbench.formats.plants.description import DELAYS
from hinfbench.formats.plants.state_space_keys import BLOCKS
from hinfbench.formats.scripts.marked_models import delayed, is_model, marked
from hinfbench.formats.scripts.workspace import Binding
from hinfbench.systems.transfer_matrix import Transfer
from hinfbench.systems.weights import WEIGHTS

_PLAIN = (*"ABCDE", *BLOCKS, "num", "den", *DELAYS)


def described(value: Value, here: Node) -> Node | InputError:
    """With a plant file's keys. A matrix stays as it is."""
    if isinstance(value, InputError):
        return value
    if not is_model(value):
        return here.with_value(value)
    if seconds := marked(value).delay:
        error = delayed(seconds, here.path)
        return type(error)(error.cause, here.place)
    system = marked(value).system
    keys: dict[str, Value]
    if isinstance(system, Transfer):
        keys = {"tf": system}
    else:
        keys = dict(zip("ABCD", system.matrices, strict=True))
    if system.dt is not None:
        keys["dt"] = system.dt
    return here.with_value({key: here.with_value(part) for key, part in keys.items()})


@dataclass(frozen=True)
class Names:
    """`meddling` is a line that may have set variables unseen."""

    bindings: Mapping[str, Binding]
    file: str
    meddling: InputError | None = None

    def models(self) -> Models:
        bindings = self.bindings
        found = {
            name: self._model(name)
            for name, binding in bindings.items()
            if binding.like_a_model and not _is_variable(binding.value)
        }
        whole = [name for name in found if "part" not in bindings[name].uses]
        spellings: list[Sequence[str]] = ["ABC", ("A", "B1", "B2", "C1"), ("num", "den")]
        if not found:
            spellings.append("abc")
        for keys in spellings:
            if all(key in bindings for key in keys):
                found["variables"] = self.meddling or self._plain(lower=keys == "abc")
                if not all("part" in bindings[key].uses for key in keys):
                    whole.append("variables")
                break
        parts = {name: self._model(name) for name in ("G", *WEIGHTS) if name in bindings}
        if "G" in found and (problem := weighted(parts, Node(None, self.file))) is not None:
            return Models(found, self.meddling or problem)
        if len(whole) == 1 and len(found.keys() - {"variables"}) > 1:
            note = f"{whole[0]} is read, as the others are its parts"
            return Models(found, found[whole[0]], (note,))
        return Models(found, found[whole[0]] if len(whole) == 1 else None)

    def _node(self, name: str) -> Node:
        binding = self.bindings[name]
        return Node(binding.value, binding.file, binding.line, name)

    def _model(self, name: str) -> Node | InputError:
        node = described(self.bindings[name].value, self._node(name))
        if isinstance(node, Node) and isinstance(node.value, dict):
            return self._with_counts(node.value, node)
        return node

    def _plain(self, lower: bool) -> Node | InputError:
        """Ts is the model's only if nothing else uses it: it may be a simulation's step."""
        names = {key: key.lower() if lower else key for key in _PLAIN}
        names = {key: name for key, name in names.items() if name in self.bindings}
        if "A" in names:
            is_split = {"B1", "B2", "C1"} <= names.keys()
            unrelated = (*("BCD" if is_split else BLOCKS), "num", "den")
        else:
            unrelated = (*"BCDE", *BLOCKS)
        names = {key: name for key, name in names.items() if key not in unrelated}
        if "E" in names and isinstance(self.bindings[names["E"]].value, float):  # a modulus, say
            del names["E"]
        for name in ("dt", "Ts"):
            if name in self.bindings and not self.bindings[name].uses:
                names["dt"] = name
        fields = {}
        for key, name in names.items():
            binding = self.bindings[name]
            if isinstance(binding.value, InputError):
                return binding.value
            fields[key] = self._node(name)
            if not isinstance(binding.value, float | complex | np.ndarray):
                return fields[key].error("is not a matrix")
        return self._with_counts(fields, Node(None, self.file))

    def _with_counts(self, fields: dict[str, Node], here: Node) -> Node | InputError:
        """With `nmeas` and `ncon`, which are not those of a plant under weights."""
        is_weighted = here.path in ("G", *WEIGHTS) and self.bindings.keys() & {*WEIGHTS}
        if is_weighted or "ncon" not in self.bindings:
            return here.with_value(fields)
        for name in ("nmeas", "ncon"):
            if binding := self.bindings.get(name):
                if isinstance(binding.value, InputError):
                    return binding.value
                fields[name] = self._node(name)
        return here.with_value(fields)


def _is_variable(value: Value) -> bool:
    """s or z alone."""
    value = marked(value).system if is_model(value) else value
    if not isinstance(value, Transfer) or not value.is_scalar:
        return False
    return value.entries[0][0].num.coeffs() == [0, 1] and value.entries[0][0].den == 1
