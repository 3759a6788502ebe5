"""The time to a relative error of 1e-6 on the example of Hagiwara and Okada.

Each method gets the first N that reaches it, of a sequence that grows by a tenth. The time is the
least of five, for discretising and computing the norm at that N alone.
"""

from collections.abc import Callable
from functools import partial

from benchmarks._timing import Line, least_time
from hinfbench.design.sampled import fsfh
from hinfbench.formats.plant_files import PlantSource
from hinfbench.formats.yaml_file import read_document
from hinfbench.harness.bundled import bundled
from hinfbench.references.norms.hinf import loop_peak
from hinfbench.references.norms.sampled_data import sampled_norm


def measure() -> list[Line]:
    path = bundled()["hagiwara"]
    described = read_document(path).nearest(["definitions", "loop"])
    loop = PlantSource(described, path.parent).build({}, "continuous")
    exact = sampled_norm(loop).value

    def conventional(N: int) -> float:
        discrete = fsfh.conventional(loop.plant, loop.h, N)
        return loop_peak(discrete, loop.controller, precise=False).gain

    def modified(N: int) -> float:
        discrete = fsfh.modified(loop.plant, loop.h, N).plant
        return loop_peak(discrete, loop.controller, precise=False).gain

    def seconds(method: Callable[[int], float]) -> float:
        N = 1
        while abs(method(N) / exact - 1) > 1e-6:
            N += max(1, N // 10)
        took = least_time(partial(method, N), 5)
        print(f"  {method.__name__}: N = {N}, {took:.3g} s")
        return took

    ratio = seconds(conventional) / seconds(modified)
    return [Line("modified FSFH to a relative error of 1e-6", "conventional FSFH", ratio, 10)]
