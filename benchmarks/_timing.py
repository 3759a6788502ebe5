"""Timing a function, and a whole process."""

import os
import statistics
import subprocess
import sys
import time
import timeit
from collections.abc import Callable
from typing import NamedTuple


class Line(NamedTuple):
    """`ratio` is how many times faster; over several plants, the geometric mean."""

    what: str
    beside: str
    ratio: float
    required: float | None = None
    worst: float | None = None


def over_plants(what: str, beside: str, ratios: list[float], required: float | None) -> Line:
    return Line(what, beside, statistics.geometric_mean(ratios), required, min(ratios))


class Cost(NamedTuple):
    """`megabytes` is the peak of the largest process."""

    seconds: float
    megabytes: float


def least_time(function: Callable[[], object], repeats: int) -> float:
    return min(timeit.repeat(function, repeat=repeats, number=1))


def python(*arguments: object) -> Cost:
    start = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if code := os.waitstatus_to_exitcode(status):
        raise subprocess.CalledProcessError(code, command)
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return Cost(time.perf_counter() - start, usage.ru_maxrss / unit)


def hinfbench(*arguments: object) -> Cost:
    return python("-m", "hinfbench", *arguments)
