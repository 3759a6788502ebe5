"""Running a solver that is a program and reads an SDPA file."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from hinfbench.solvers.sdp import Sdp, Vector
from hinfbench.solvers.sdpa_format import sdpa_text

PROBLEM, SOLUTION = "problem.dat-s", "solution"


def locate(program: str) -> str:
    if (path := shutil.which(program)) is None:
        raise LookupError(f"the program {program} is not on PATH")
    return path


def run_program(
    command: Sequence[str], sdp: Sdp, files: Mapping[str, str] | None = None
) -> tuple[int, str, Vector | None]:
    """Its exit code, its output and x. It runs in a folder of its own, which it may litter."""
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
        try:
            with (folder / SOLUTION).open() as solution:
                x = np.array(solution.readline().split(), dtype=float)
        except (OSError, ValueError):
            x = None
    return done.returncode, done.stdout, x


def last_match(pattern: str, text: str) -> str | None:
    found = re.findall(pattern, text, re.MULTILINE)
    return found[-1] if found else None
