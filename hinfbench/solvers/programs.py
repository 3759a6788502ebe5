"""Running a solver that is a program and reads an SDPA file."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from hinfbench.formats.sdpa import sdpa_text
from hinfbench.systems.sdp import Sdp, Vector, square_order

PROBLEM, SOLUTION = "problem.dat-s", "solution"


def locate(program: str) -> str:
    if (path := shutil.which(program)) is None:
        raise LookupError(f"the program {program} is not on PATH")
    return path


def run_program(
    command: Sequence[str], sdp: Sdp, files: Mapping[str, str] | None = None
) -> tuple[int, str, Vector | None, Vector | None]:
    """Its exit code, its output, x and z."""
    code, output, solution = program_output(command, sdp, files)
    return code, output, *csdp_solution(sdp, solution)


def csdp_solution(sdp: Sdp, text: str) -> tuple[Vector | None, Vector | None]:
    first, *lines = text.splitlines() or ["none"]
    try:
        return np.array(first.split(), dtype=float), _dual(sdp, lines)
    except ValueError:
        return None, None


def program_output(
    command: Sequence[str], sdp: Sdp, files: Mapping[str, str] | None = None
) -> tuple[int, str, str]:
    """With its solution file. It runs in a folder of its own, which it may litter."""
    with tempfile.TemporaryDirectory(prefix="hinfbench-") as name:
        folder = Path(name)
        for file, text in {PROBLEM: sdpa_text(sdp), **(files or {})}.items():
            (folder / file).write_text(text)
        done = subprocess.run(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
        written = folder / SOLUTION
        return (
            done.returncode,
            done.stdout,
            written.read_text(errors="replace") if written.is_file() else "",
        )


def _dual(sdp: Sdp, lines: Iterable[str]) -> Vector | None:
    """The entries of a solution file's matrix 2. The inequalities are its last block."""
    z, spans = np.zeros(sdp.b.size), list(sdp.spans())
    try:
        for words in (line.split() for line in lines if line.startswith("2 ")):
            block = int(words[1]) - 1
            i, j = sorted((int(words[2]) - 1, int(words[3]) - 1))
            start, n = spans[block] if block < len(spans) else (0, 0)
            z[start + square_order(n)[i * n + j] if n else i] = float(words[4])
    except (ValueError, IndexError):
        return None
    return z


def last_match(pattern: str, text: str) -> str | None:
    found = re.findall(pattern, text, re.MULTILINE)
    return found[-1] if found else None
