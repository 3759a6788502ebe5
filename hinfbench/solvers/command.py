"""A solver that a plug-in names by its command line."""

import hashlib
import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import numpy as np

from hinfbench.errors import InputError
from hinfbench.solvers.programs import (
    PROBLEM,
    SOLUTION,
    csdp_solution,
    last_match,
    locate,
    program_output,
)
from hinfbench.solvers.solution import Options, Solution
from hinfbench.systems.sdp import Sdp, Vector

FEWEST_DIGITS = 4
"""A shorter number, such as 2.5, is taken to have lost only zeros."""

_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_FILES = {"problem": PROBLEM, "solution": SOLUTION}
_PHASES = {"pdOPT": "optimal", "pdFEAS": "inaccurate"}
_PHASES |= dict.fromkeys(("pINF_dFEAS", "dUNBD", "pdINF"), "infeasible")
_PHASES |= dict.fromkeys(("pFEAS_dINF", "pUNBD"), "unbounded")


@dataclass(frozen=True)
class Command:
    words: tuple[str, ...]

    @staticmethod
    def of(command: Sequence[str]) -> "Command":
        """The program runs in another folder, so files of this one get their whole path."""
        words = [] if isinstance(command, str) else [str(word) for word in command]
        if not _FILES.keys() <= {*_PLACEHOLDER.findall(" ".join(words))}:
            raise InputError("a solver's command is a list of words, with {problem} and {solution}")
        program = shutil.which(words[0]) or words[0]
        is_file = (len(word) < 256 and Path(word).is_file() for word in (program, *words[1:]))
        pairs = zip((program, *words[1:]), is_file, strict=True)
        return Command(tuple(str(Path(word).absolute()) if own else word for word, own in pairs))

    def option_names(self) -> list[str]:
        return sorted({*_PLACEHOLDER.findall(" ".join(self.words))} - _FILES.keys())

    def version(self) -> str:
        """A digest of the command and its files, so that a new build's rows are computed anew."""
        locate(self.words[0])
        state = hashlib.sha256(repr(self.words).encode())
        for path in map(Path, self.words):
            state.update(path.read_bytes() if path.is_absolute() and path.is_file() else b"")
        return f"build {state.hexdigest()[:8]}"

    def solve(self, sdp: Sdp, options: Options) -> Solution:
        if missing := [name for name in self.option_names() if name not in options]:
            return Solution("failed", message=f"its command needs the option {missing[0]}")
        values = {**options, **_FILES}
        words = [_PLACEHOLDER.sub(lambda name: str(values[name[1]]), word) for word in self.words]
        code, output, text = program_output(words, sdp)
        if point := re.search(r"xVec\s*=\s*\{([^}]*)\}", text):
            return _in_sdpas_format(sdp, point[1].split(","), text)
        x, z = csdp_solution(sdp, text)
        # The LMI is CSDP's dual. Any other program's exit code only tells success from failure.
        status = "failed" if code else "optimal"
        if side := last_match(r"^Success: SDP is (primal|dual) infeasible", output):
            status = "unbounded" if side == "primal" else "infeasible"
        if last_match(r"^(Partial Success)", output):
            status = "inaccurate"
        if x is None and status == "optimal":
            return Solution("failed", message=f"it wrote no solution that is read: {output[-200:]}")
        message = (
            f"exit code {code}: {output[-200:]}" if status == "failed" else f"exit code {code}"
        )
        resolution = None if x is None else _resolution(text.partition("\n")[0].split())
        return Solution(status, x, message, z=z, resolution=resolution)


def _in_sdpas_format(sdp: Sdp, words: list[str], text: str) -> Solution:
    """SDPA prints x to four digits, and the objective to all. Of the points that those four stand
    for, one with that objective is taken."""
    phase = last_match(r"phase\.value\s*=\s*(\w+)", text) or "no phase.value"
    x = np.array(words, float)
    resolution = _resolution(words)
    printed = last_match(r"objValPrimal\s*=\s*(\S+)", text)
    if printed and resolution is not None and x.size == sdp.variables:
        missing, reach = float(printed) - sdp.c @ x, np.abs(sdp.c) @ resolution
        if 0 < abs(missing) <= reach:
            step = missing / reach * np.sign(sdp.c) * resolution
            x, resolution = x + step, resolution + np.abs(step)
    return Solution(_PHASES.get(phase, "failed"), x, phase, resolution=resolution)


def _resolution(words: Sequence[str]) -> Vector | None:
    """Half a unit in the last printed digit of each number. It is None if they have all digits."""
    numbers = [Decimal(word.strip()) for word in words]
    if not all(number.is_finite() for number in numbers):
        return None
    digits = max([FEWEST_DIGITS, *(len(number.as_tuple().digits) for number in numbers)])
    if digits >= 15:
        return None
    units = [10.0 ** (number.adjusted() + 1 - digits) if number else 0.0 for number in numbers]
    if not any("e" in word.lower() for word in words):  # a fixed number of decimals
        decimals = {-int(number.as_tuple().exponent) for number in numbers}
        if len(decimals) == 1 and min(decimals) >= FEWEST_DIGITS:
            units = [10.0 ** -min(decimals)] * len(numbers)
    return np.array(units) / 2
