"""The problem that a MATLAB script states. It is parsed, never run.

A call such as `mixsyn` decides, with the values that its arguments have at that line. Names decide
only where there is none.
"""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from hinfbench.errors import InputError
from hinfbench.formats.document import Node
from hinfbench.formats.plants.choice import Purpose
from hinfbench.formats.plants.description import QUIET
from hinfbench.formats.plants.state_space_keys import BLOCKS
from hinfbench.formats.scripts.calls import OtherQuestion, StatedCall
from hinfbench.formats.scripts.control_flow import Reading
from hinfbench.formats.scripts.marked_models import Delayed, is_model, marked
from hinfbench.formats.scripts.named_models import Names, described
from hinfbench.formats.scripts.questions import NORMS, NOT_OFFERED, WEIGHING, what_is_offered
from hinfbench.systems.algebra import response_at
from hinfbench.systems.models import StateSpace
from hinfbench.systems.weights import ROLES

_log = logging.getLogger("hinfbench")


def script_description(path: Path, model: str | None, purpose: Purpose) -> Node:
    """Its key `description` says where in the script it comes from."""
    reading = Reading(path)
    node, notes, way_out = _chosen(reading, model, purpose)
    if reading.space.evaluator.took_apart:
        try:
            other = _chosen(Reading(path, shuffles=True), model, purpose)[0]
        except InputError:
            other = None
        if not _respond_alike(node, other):
            raise node.error(
                "the script mixes the matrices of a realisation with others, and which states "
                f"such a realisation has differs from tool to tool. {way_out}"
            )
    for note in notes:
        _log.warning("%s", note)
    return node


def _chosen(reading: Reading, model: str | None, purpose: Purpose) -> tuple[Node, list[str], str]:
    """The description, the notes on it, and the way out should it be refused after all."""
    file = reading.space.file
    calls = _deciding(reading, purpose)
    others = _others(reading)
    if model:
        call = _picked(reading, model, purpose)
    elif len(calls) <= 1:
        call = calls[0] if calls else None
    elif others and all(each.function in WEIGHING for each in calls):
        raise _not_offered(others)
    else:
        raise _several(calls, reading.calls, file)
    notes: list[str] = []
    if others and not model and (call is None or call.function in WEIGHING):
        raise _not_offered(others)
    if call:
        found = _stated(call, reading.calls)
        way_out = _way_out(call)
        if call.uncertain:
            raise _not_nominal(call.uncertain, f"{call.file}, line {call.line}")
        if call.rest:
            notes.append(
                f"{call.file}, line {call.line}: {call.rest[:100]} only steers MATLAB's search. "
                "The optimum is sought, unless --gamma says otherwise"
            )
    else:
        found, way_out = _named(reading, model, purpose, notes)
    if isinstance(found, Delayed | OtherQuestion):
        raise found
    if isinstance(found, InputError):
        raise InputError(f"{found.cause}. {way_out}", found.place)
    own = (
        f"{file}, line {n}: {text}"
        for n, text in reading.space.notes
        if not call or n <= call.line or call.file != file
    )
    return found, list(dict.fromkeys([*own, *notes]))[:10], way_out


def _others(reading: Reading) -> list[StatedCall]:
    """The calls that ask what is not offered, with those that are known to do so first."""
    others = [call for call in reading.calls if not call.is_offered]
    return sorted(others, key=lambda call: call.function not in NOT_OFFERED)


def _not_offered(others: Sequence[StatedCall]) -> InputError:
    call = others[0]
    name = call.function[:60]
    said = f"{name} is not offered"
    if call.function not in NOT_OFFERED:
        said = f"{name} is given a model, and what it asks is not known"
    cause = f"{said}, so the script's question is not answered. {what_is_offered(call.function)}"
    return InputError(cause, f"{call.file}, line {call.line}")


def _not_nominal(parameter: str, place: str) -> InputError:
    return InputError(
        f"the model is uncertain through the ureal {parameter[:40]}, and no call asks about its "
        "nominal value. Take getNominal of it; or describe the plant in YAML with `uncertain`, "
        "for its worst case",
        place,
    )


def _deciding(reading: Reading, purpose: Purpose) -> list[StatedCall]:
    """The calls that could be meant. Those that state the same problem count once."""
    calls = [call for call in reading.calls if call.parts]
    if reading.above_lmis and Names(reading.above_lmis[1], "").models().named:
        # The plant stands above the script's own LMIs, so unreadable calls below are passed over.
        calls = [call for call in calls if not (call.is_late and call.fault)]
    designs = [call for call in calls if call.objective]
    used = {line for call in calls if call.function not in WEIGHING for line in call.uses}
    designs += [call for call in calls if call.function in WEIGHING and call.line not in used]
    norms = [call for call in calls if call.function in NORMS]
    if purpose == "norm":
        wanted = designs + norms
    elif purpose == "design":
        wanted = designs
    else:
        wanted = designs or norms
    distinct: list[StatedCall] = []
    for call in sorted(wanted, key=reading.calls.index):
        if not any(_is_same(call, other) for other in distinct):
            distinct.append(call)
    return distinct


def _is_same(first: StatedCall, second: StatedCall) -> bool:
    return (first.objective, [*first.parts]) == (second.objective, [*second.parts]) and all(
        a is b
        or (isinstance(a, float | np.ndarray) and np.array_equal(a, b))
        or (isinstance(a, InputError) and str(a) == str(b) and first.texts == second.texts)
        for a, b in zip(first.parts.values(), second.parts.values(), strict=True)
    )


def _label(call: StatedCall, calls: Sequence[StatedCall]) -> str:
    """Its line, and where that line makes several calls, which of them: 12, or 12.3."""
    same = [other for other in calls if other.line == call.line and other.parts]
    return f"{call.line}.{same.index(call) + 1}" if len(same) > 1 else str(call.line)


def _picked(reading: Reading, model: str, purpose: Purpose) -> StatedCall | None:
    """By its line, by a result, or by its generalised plant. None leaves the name to a variable."""
    calls = [call for call in reading.calls if call.parts]
    if place := re.fullmatch(r"(?:line|L)?\W?([0-9]+(?:\.[0-9]+)?)", model.strip()):
        found = [call for call in calls if place[1] in (_label(call, calls), str(call.line))]
        found = [c for c in found if c.function not in WEIGHING or len(found) == 1] or found
        if len(found) == 1:
            return found[0]
        if model not in reading.space.bindings:
            raise _several(
                found or calls, calls, reading.space.file, f"{model[:40]} names no single call. "
            )
    value = reading.space.known(model)
    found = [
        call
        for call in _deciding(reading, "design")
        if (model in call.results[:1] and (call.objective or purpose != "norm"))
        or (
            call.texts.get("plant") == model
            and purpose != "norm"
            and (call.fault or call.parts.get("plant", value) is value)
        )
    ]
    if len(found) > 1:
        raise _several(found, calls, reading.space.file, f"{model[:40]} names no single call. ")
    return found[0] if found else None


def _several(
    calls: Sequence[StatedCall], among: Sequence[StatedCall], file: str, lead: str = ""
) -> InputError:
    if not calls:
        return InputError(f"{lead}The script makes no call that states a problem", file)
    listed = "; ".join(
        f"line {_label(call, among)}: {call.text[:80]}" + (" (unreadable)" if call.fault else "")
        for call in calls[:20]
    )
    if all(call.fault for call in calls):
        listed += f". None can be read, the first because of {calls[0].fault}"
    first = _label(next((call for call in calls if not call.fault), calls[0]), among)
    return InputError(
        f"{lead}These calls state a problem: {listed}. Pick one by its line, as with "
        f"--model {first}, or in a config with {{file: …, model: '{first}'}}",
        file,
    )


def _stated(call: StatedCall, calls: Sequence[StatedCall]) -> Node | InputError:
    if call.fault:
        return call.fault
    here = Node(None, call.file, call.line)
    texts = call.texts
    origin = call.text[:100]
    if "G" in call.parts and "G" not in texts:
        source = [
            c for c in calls[: calls.index(call)] if c.function in WEIGHING and c.line in call.uses
        ]
        texts = source[-1].texts if source else {}
        if source:
            origin += f", on the augw of line {source[-1].line}"
    fields: dict[str, Node] = {}
    for role, value in call.parts.items():
        is_gain = role in ("plant", "G") and not is_model(value)
        node = described(
            marked(value) if is_gain else value, replace(here, path=texts.get(role, role)[:40])
        )
        if isinstance(node, InputError):
            return node
        fields |= node.value if role == "plant" else {role: node}
    if "G" in call.parts:
        roles = (f"{texts.get(role, role)[:40]} {ROLES[role]}" for role in call.parts)
        origin += f", where {', '.join(roles)}"
    if call.objective:
        fields["objective"] = here.with_value(call.objective)
    return here.with_value(fields | {"description": here.with_value(origin)})


def _named(
    reading: Reading, model: str | None, purpose: Purpose, notes: list[str]
) -> tuple[Node | InputError, str]:
    file = reading.space.file
    space = reading.space
    bindings = space.bindings
    models = Names(bindings, file, space.meddling).models()
    doubt = reading.doubt
    if reading.above_lmis and not (model and isinstance(models.named.get(model), Node)):
        above = Names(reading.above_lmis[1], file).models()
        is_above = model in above.named if model else bool(above.named)
        if is_above:
            models = above
            doubt = None
            bindings = reading.above_lmis[1]
            notes.append(
                f"{file}, line {reading.above_lmis[0]}: the script's own LMIs begin here, "
                "and the rest is passed over"
            )
    command = (
        "hinfbench synth plant.mat --nmeas NY --ncon NU"
        if purpose == "design"
        else "hinfbench norm plant.mat"
    )
    if not models.named:
        way_out = (
            f"To go on, save your model P in MATLAB: save('plant.mat', 'P') and run: {command}"
        )
        listed = ", ".join(list(space.bindings)[:20]) or "none"
        cause = "defines no model: expected A, B, C (and D), num and den, or an ss, tf or zpk"
        return space.meddling or InputError(f"{cause}. Its variables: {listed}", file), way_out
    found = models.found(model, file)
    name = model or next((key for key, other in models.named.items() if other is found), "G")
    is_weighted = not model and name == "G" and found is not models.named["G"]
    saved = [name]
    if name == "variables" or is_weighted:
        keys = ROLES if is_weighted else (*"ABCD", *BLOCKS, "num", "den")
        saved = [key for key in keys if key in space.bindings]
    listed = ", ".join(f"'{key}'" for key in saved)
    if is_weighted and purpose == "design":
        command = "hinfbench synth plant.mat"
    way_out = f"To go on, add in MATLAB at the end: save('plant.mat', {listed}) and run: {command}"
    if isinstance(found, Node) and isinstance(found.value, dict):
        notes += [f"{file}: {note}" for note in models.notes if not model]
        places = found.value if found.line is None else {name: found}
        for node in places.values():
            if (binding := bindings.get(node.path)) and binding.uncertain:
                raise _not_nominal(binding.uncertain, f"{node.file}, line {node.line}")
        origin = ", ".join(
            f"{key} of line {node.line}" + (f" {ROLES.get(key)}" if is_weighted else "")
            for key, node in places.items()
        )
        if is_weighted:
            origin += ", by name"
        found = found.with_value(found.value | {"description": found.with_value(origin)})
    return doubt or found, way_out


def _way_out(call: StatedCall) -> str:
    texts = call.texts
    flags = " --objective h2" if call.objective == "h2" else ""
    if "G" in texts:
        pairs = ", ".join(f"'{role}', {texts[role]}" for role in call.parts)
        line = f"problem = struct({pairs}); save('plant.mat', '-struct', 'problem')"
    elif (plant := texts["plant"]).isidentifier():
        line = f"save('plant.mat', '{plant}')"
    else:
        line = f"plant = {plant}; save('plant.mat', 'plant')"
    if call.objective and "G" not in texts:
        for key, placeholder in (("nmeas", "NY"), ("ncon", "NU")):
            count = call.parts.get(key)
            shown = f"{count:g}" if isinstance(count, float) else placeholder
            flags += f" --{key} {shown}"
    command = "norm" if call.function in NORMS else "synth"
    return (
        f"To go on, add in MATLAB before line {call.line}: {line} "
        f"and run: hinfbench {command} plant.mat{flags}"
    )


def _respond_alike(first: Node, second: Node | None) -> bool:
    responses = []
    for node in (first, second):
        if node is None:
            return False
        system = QUIET.model(node).open_loop().in_state_space()
        assert isinstance(system, StateSpace)
        responses.append(response_at(system, np.logspace(-3, 3, 7) * (0.62 + 0.79j)))
    one, other = responses
    return one.shape == other.shape and bool(
        (np.abs(one - other) <= 1e-6 * np.abs(one) + 1e-12 * np.abs(one).max(initial=0)).all()
    )
