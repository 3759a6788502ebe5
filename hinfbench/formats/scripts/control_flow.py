"""Following a script line by line: its loops, branches and commands, and the files beside it."""

import fnmatch
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from hinfbench.errors import InputError
from hinfbench.formats.expressions.functions import Value
from hinfbench.formats.expressions.tokens import MAX_TEXT, Token
from hinfbench.formats.expressions.values import MAX_WORK, numeric
from hinfbench.formats.scripts.calls import StatedCall, calls_in
from hinfbench.formats.scripts.marked_models import is_model
from hinfbench.formats.scripts.model_values import is_true
from hinfbench.formats.scripts.saved_values import saved_values
from hinfbench.formats.scripts.statements import (
    Block,
    Branch,
    Script,
    Statement,
    Words,
    arguments_at,
    at_top_level,
    parse_script,
    written,
)
from hinfbench.formats.scripts.workspace import ANALYSES, Binding, Workspace, name_set
from hinfbench.formats.text import read_text

MAX_STEPS = 20_000
"""Statements and turns of loops. Past it, a loop only makes unknown what it assigns."""

MAX_FILES = 50
MAX_CALLS = 200
_HARMLESS = ANALYSES | name_set(
    "clc close clf cla grid hold format warning shg drawnow pause axis legend title xlabel "
    "ylabel zoom box subplot colorbar disp fprintf tic toc who whos echo more diary beep pkg "
    "save print help rng sgrid zgrid ngrid colormap dbstop nexttile gcf gca home "
    "commandwindow cvx_begin cvx_end cvx_clear cvx_status cvx_optval snapnow"
)
"""Commands that need no arguments and assign nothing. Any other bare name may be a script."""

_MEDDLING = name_set("load run eval evalc evalin assignin uiopen uiload uiimport source keyboard")
_DECLARING = name_set("syms persistent sdpvar variable variables expression expressions dual")
_LMI_PART = name_set("cvx_begin sdpvar setlmis")
_SYSIC_VARIABLES = (
    "systemnames",
    "inputvar",
    "outputvar",
    "input_to_*",
    "sysoutname",
    "cleanupsysic",
)
Body = Sequence[Statement | Block]


class _Jump(Exception):
    """`break`, `continue` or `return`. It is not `sure` under a condition that is not known."""

    def __init__(self, word: str, sure: bool = True) -> None:
        self.word = word
        self.sure = sure


class Reading:
    """`calls` state the script's problems. `above_lmis` is the first line of its own LMIs, with the
    variables there. `doubt` is why the variables at the end may be others than those found.
    """

    def __init__(self, path: Path, shuffles: bool = False) -> None:
        self.space = Workspace(path, shuffles)
        self.calls: list[StatedCall] = []
        self.above_lmis: tuple[int, dict[str, Binding]] | None = None
        self.doubt: InputError | None = None
        self._folder = path.parent
        self._below: list[Path] = []
        self._steps = 0
        self._globals: set[str] = set()
        self._reaches_out = False
        self._beside = {file.name for file in path.parent.glob("*.m")} - {path.name}
        self._scripts: dict[Path, Script] = {}
        self._open: list[Path] = []
        script = self._script(path)
        if script.takes_inputs:
            raise InputError(
                "this function takes inputs, and only a script is read", f"{path}, line 1"
            )
        self._run_file(path, script)

    def _script(self, path: Path) -> Script:
        if path not in self._scripts:
            self._scripts[path] = parse_script(read_text(path, MAX_TEXT), str(path))
        return self._scripts[path]

    def _run_file(self, path: Path, script: Script) -> None:
        outer = self.space.file
        self.space.file = str(path)
        self.space.functions |= script.functions | {name[:-2] for name in self._beside}
        self._reaches_out |= script.reaches_out
        self._open.append(path)
        with suppress(_Jump):
            self._run(script.body)
        self._open.pop()
        self.space.file = outer

    def _run(self, body: Body) -> None:
        for item in body:
            self.space.line = item.line
            self._steps += 1
            if self._steps > 10 * MAX_STEPS:
                raise self.space.error(f"the script is past the limit of {10 * MAX_STEPS:,} steps")
            if isinstance(item, Statement):
                self._statement(item)
            elif item.keyword in ("for", "parfor", "while"):
                self._loop(item)
            else:
                self._branches(item)

    def _head(self, branch: Branch) -> Value:
        self.space.line = branch.head.line
        self._side_effects(branch.head)
        self.space.read(branch.head.names)
        value = self.space.evaluated(branch.head.right)
        if isinstance(value, InputError):
            raise value
        return value

    def _branches(self, block: Block) -> None:
        branches = block.branches
        subject = None
        try:
            if block.keyword == "switch":
                subject = self._head(branches[0])
                branches = branches[1:]
            elif block.keyword != "if":
                raise InputError("it cannot be followed")
            while branches and branches[0].keyword not in ("else", "otherwise"):
                value = self._head(branches[0])
                is_taken = is_true(value) if subject is None else _matches(subject, value)
                if is_taken:
                    break
                branches = branches[1:]
        except InputError as error:
            return self._undecided(block, [branch.body for branch in branches], error.cause)
        self._run(branches[0].body if branches else ())

    def _turns(self, branch: Branch) -> Iterator[bool]:
        """Yields True before each turn of a loop, once its variable is set."""
        if branch.keyword == "while":
            while is_true(self._head(branch)):
                yield True
            return
        values = self._head(branch)
        numeric(values)
        if len(branch.head.left) != 1:
            raise InputError("its variable is not understood")
        columns = np.atleast_2d(values).T
        if not len(columns):
            self.space.bind(branch.head.left[0].text, np.zeros((0, 0)))
        for column in columns:
            self.space.line = branch.head.line
            self.space.bind(
                branch.head.left[0].text, column[:, None] if column.size != 1 else column.item()
            )
            yield True

    def _loop(self, block: Block) -> None:
        body = block.branches[0].body
        turns = self._turns(block.branches[0])
        while True:
            self._steps += 1
            try:
                if not next(turns, False):
                    return
                if self._steps > MAX_STEPS or self.space.evaluator.work > MAX_WORK / 2:
                    raise InputError(
                        f"it is past the limit of {MAX_STEPS:,} steps, or that on work"
                    )
            except InputError as error:
                return self._undecided(block, [body], error.cause)
            try:
                self._run(body)
            except _Jump as jump:
                if jump.word == "return":
                    raise
                if not jump.sure:
                    return self._undecided(
                        block, [body], f"whether it meets {jump.word} is not known"
                    )
                if jump.word == "break":
                    return

    def _undecided(self, block: Block, bodies: Sequence[Body], reason: str) -> None:
        """Each body is tried on its own for its calls, and what any assigns becomes unknown."""
        space = self.space
        is_loop = block.keyword in ("for", "parfor", "while", "do")
        changed = set(block.branches[0].head.targets)
        spoilt: set[str] = set()
        jumps: set[str] = set()
        calls = len(self.calls)
        models: set[str] = set()

        def spoil_what_has_changed() -> None:
            space.line = block.line
            for name in sorted(changed - spoilt):
                cause = f"{name[:60]} is set within this {block.keyword}, which is not followed"
                space.bind(name, space.error(f"{cause}, as {reason}"), name in models)

        spoil_what_has_changed()
        while True:
            spoilt = set(changed)
            before = space.bindings
            del self.calls[calls:]
            for body in bodies:
                space.bindings = dict(before)
                try:
                    self._run(body)
                except _Jump as jump:
                    jumps.add(jump.word)
                    changed |= set(_targets(body))
                after = space.bindings
                changed |= {n for n in before | after if before.get(n) is not after.get(n)}
                models |= {name for name, binding in after.items() if binding.like_a_model}
            space.bindings = before
            spoil_what_has_changed()
            if changed == spoilt or not is_loop:
                break
        if "return" in jumps:
            self.doubt = space.error(f"the script may return within this {block.keyword}")
        if not is_loop and (inner := jumps - {"return"}):
            raise _Jump(min(inner), sure=False)

    def _statement(self, statement: Statement) -> None:
        space = self.space
        if self.above_lmis is None and _LMI_PART & {*statement.names}:
            self.above_lmis = statement.line, dict(space.bindings)
        found = calls_in(statement, space, is_late=self.above_lmis is not None)
        earlier = {call.function for call in self.calls}
        if len(self.calls) < MAX_CALLS:
            self.calls += [
                call for call in found if call.is_offered or call.function not in earlier
            ]
        if statement.names[:1] in (["load"], ["importdata"]) and len(statement.left) == 1:
            self._load(statement.right, statement.left[0].text)
        elif statement.left:
            space.assign(statement)
            self._side_effects(statement)
        elif statement.right:
            space.read(statement.names)
            self._command(statement)

    def _side_effects(self, statement: Statement) -> None:
        """What an expression may assign besides its own result."""
        space = self.space
        right = statement.right
        names = {name for name in statement.names if not space.is_variable(name)}
        own_functions = names & space.functions
        meddling = names & _MEDDLING
        if not meddling and self._reaches_out:
            meddling = own_functions
        if meddling:
            space.spoil_all(f"{min(meddling)[:60]} could change any variable, and is not run")
        if own_functions:
            for name in self._globals:
                space.spoil(name, f"{name} is global, and this function could change it")
        for name in _changed_within(right):
            space.spoil(name, f"{name[:60]} is changed within an expression")

    def _command(self, statement: Statement) -> None:
        """A function cannot assign in its caller's workspace, but a script or a command can."""
        space = self.space
        first, *rest = statement.right
        word = first.text
        is_bare = [token.sign for token in rest] in ([], ["(", ")"])
        if first.kind != "name" or space.is_variable(word):
            self._side_effects(statement)
        elif word in ("break", "continue", "return"):
            raise _Jump(word)
        elif word in ("clear", "clearvars"):
            self._clear(_texts(statement.right, space))
        elif word in _DECLARING or word == "global":
            self._declare(word, statement)
        elif word == "set" and statement.names[1:] and space.is_variable(statement.names[1]):
            self._set(statement)
        elif word == "load":
            self._load(statement.right)
        elif word == "addpath":
            self._add_path(_texts(statement.right, space) or [])
        elif word == "cd":
            self._below.clear()
            self._beside.clear()
            self._folder = self._folder / "the folder that cd goes to"
        elif word == "run" and len(texts := _texts(statement.right, space) or []) == 1:
            self._include(texts[0].removesuffix(".m"))
        elif word == "sysic" and "sysic.m" not in self._beside:
            self._sysic(statement)
        elif is_bare and (
            f"{word}.m" in self._beside or word not in _HARMLESS | _MEDDLING | space.functions
        ):
            self._include(word)
        else:
            self._side_effects(statement)

    def _declare(self, word: str, statement: Statement) -> None:
        if word == "global":
            self._globals.update(statement.names[1:])
        for _, token in at_top_level(statement.right[1:]):
            if token.kind == "name":
                cause = f"{token.text} is declared by {word}, and has no value"
                self.space.spoil(token.text, cause)

    def _sysic(self, statement: Statement) -> None:
        """As a command, `sysic` assigns to the variable that `sysoutname` names."""
        name = self.space.known("sysoutname")
        name = name.strip() if isinstance(name, str) else "ans"
        target = Token("name", name, statement.right[0].line, spaced=False)
        self.space.assign(replace(statement, left=(target,)))
        if self.space.known("cleanupsysic") == "yes":
            self._clear(_SYSIC_VARIABLES)

    def _add_path(self, names: Sequence[str]) -> None:
        """Only folders within the script's own are looked into."""
        root = self._folder.resolve()
        folders = [self._folder / name.replace("\\", "/") for name in names]
        inside = [at for at in folders if os.path.isdir(at) and root in at.resolve().parents]  # noqa: PTH112
        self._below = self._below + inside if "-end" in names else inside + self._below
        self._beside |= {file.name for folder in inside for file in folder.glob("*.m")}
        self.space.functions |= {name[:-2] for name in self._beside}

    def _include(self, name: str) -> None:
        space = self.space
        places = [at / f"{name}.m" for at in (self._folder, *self._below)]
        path = next(filter(Path.is_file, places), places[0])
        if path.name != f"{name}.m" or not path.is_file():
            return space.spoil_all(
                f"{name[:60]} could change any variable, "
                f"and no {name[:60]}.m lies beside this script"
            )
        if path in self._open or len(self._scripts) + len(self._open) > MAX_FILES:
            raise space.error(f"{name} runs itself, or is past the limit of {MAX_FILES} scripts")
        script = self._script(path)
        if script.is_function:
            self._reaches_out |= script.reaches_out
            return self._side_effects(Statement((), (Token("name", name, space.line, False),), 0))
        space.note(f"{path.name} is read too")
        self._run_file(path, script)

    def _load(self, tokens: Sequence[Token], struct: str = "") -> None:
        space = self.space
        texts = [text for text in _texts(tuple(tokens), space) or [] if text != "-mat"]
        file = texts[0] if texts else ""
        wanted = texts[1:]
        name = file.replace("\\", "/")
        if not Path(file).suffix:
            name += ".mat"
        places = (folder / name for folder in (self._folder, *self._below))
        path = next(filter(self._is_within_reach, places), None)
        try:
            if not file or path is None or any("-" in w for w in wanted):
                raise InputError("it names no .mat file beside this script, or in a subfolder")
            values = saved_values(path)
        except InputError as error:
            cause = f"{written(tokens)[:80]} is not followed, as {error.cause}"
            return self._spoil_loaded(struct, wanted, cause)
        space.note(f"{name} is read too")
        tops = [key for key in values if "." not in key]
        if tokens[0].text == "importdata" and len(tops) == 1:  # it gives a lone variable as itself
            for key, value in values.items():
                space.bind(struct + key.removeprefix(tops[0]), value, is_model(value))
            return
        if struct:
            space.spoil(struct, f"{struct} is a struct, of which only fields are read")
        for key, value in values.items():
            if not wanted or any(fnmatch.fnmatchcase(key.partition(".")[0], w) for w in wanted):
                space.bind(f"{struct}.{key}" if struct else key, value, is_model(value))

    def _spoil_loaded(self, struct: str, wanted: Sequence[str], cause: str) -> None:
        """Makes unknown whatever a `load` that is not followed could have assigned."""
        if struct:
            self.space.spoil(struct, cause)
        elif wanted and all(name.isidentifier() for name in wanted):
            for name in wanted:
                self.space.spoil(name, cause)
        else:
            self.space.spoil_all(cause)

    def _is_within_reach(self, path: Path) -> bool:
        is_below = Path(os.path.abspath(path)).is_relative_to(os.path.abspath(self._folder))  # noqa: PTH100
        return is_below and os.path.isfile(path)  # noqa: PTH113

    def _set(self, statement: Statement) -> None:
        space = self.space
        name = statement.names[1]
        owner = space.bindings.get(name)
        if owner is None or not (owner.like_a_model or owner.uncertain):
            return
        values = [space.evaluated(part) for part in arguments_at(statement.right, 1)[0][1:]]
        for key, value in zip(values[::2], [*values[1::2], None], strict=False):
            space.set_property(name, key if isinstance(key, str) else "?", value)

    def _clear(self, patterns: Sequence[str] | None) -> None:
        if patterns is None or "-regexp" in patterns:
            return self.space.spoil_all("what this line clears is not known")
        is_all = not patterns or patterns[0] in ("all", "variables", "-except", "-all")
        for name in list(self.space.bindings):
            if any(fnmatch.fnmatchcase(name.partition(".")[0], p) for p in patterns) != is_all:
                del self.space.bindings[name]
        if is_all and patterns[:1] != ["-except"]:
            self.space.meddling = None


def _changed_within(tokens: Words) -> Iterator[str]:
    """The variables that an expression of Octave's changes, as in `k++` or `a = b += 1`."""

    def signs(start: int, stop: int) -> str:
        return "".join(token.sign for token in tokens[max(start, 0) : stop])

    for k, token in enumerate(tokens):
        if token.kind != "name":
            continue
        before, after = signs(k - 2, k), signs(k + 1, k + 3)
        follows_value = k >= 3 and tokens[k - 3].ends_value
        ends_there = k + 3 == len(tokens) or signs(k + 3, k + 4) in (")", ",", "]")
        is_stepped_before = before in ("++", "--") and not follows_value
        is_stepped_after = after in ("++", "--") and ends_there
        is_assigned = signs(k + 1, k + 2) == "=" or after in ("+=", "-=", "*=", "/=", "^=")
        if is_stepped_before or is_stepped_after or is_assigned:
            yield token.text
    if any(token.sign == "=" for _, token in at_top_level(tokens)):
        yield from Statement(tokens, (), 0).targets


def _texts(tokens: Sequence[Token], space: Workspace) -> list[str] | None:
    """A command's arguments, as `load a b` or `load('a', 'b')` gives them; None if not all text."""
    if tokens[1:] and tokens[1].sign == "(":
        parts, end = arguments_at(tuple(tokens), 1)
        values = [space.evaluated(part) for part in parts]
        return values if end == len(tokens) and all(isinstance(v, str) for v in values) else None
    texts = (f"\n{token.text}" if token.spaced else token.text for token in tokens[1:])
    return "".join(texts).split("\n")[1:]


def _matches(subject: Value, case: Value) -> bool:
    options = [entry for row in case for entry in row] if isinstance(case, list) else [case]
    if not all(isinstance(value, str | float | bool) for value in (subject, *options)):
        raise InputError("a case is read on numbers and text alone")
    return subject in options


def _targets(body: Body) -> Iterator[str]:
    for item in body:
        if isinstance(item, Statement):
            yield from item.targets
        else:
            for branch in item.branches:
                yield from (*branch.head.targets, *_targets(branch.body))
