"""Every public name is documented, with an example that runs."""

import doctest
import inspect
import typing
from pathlib import Path

import numpy as np
import pytest

import hinfbench as hb
from hinfbench import study
from tests.study_runs import run_experiment

NAMES = {name: getattr(module, name) for module in (hb, study) for name in module.__all__}
DOCUMENTED = {
    name: item
    for name, item in NAMES.items()
    if (inspect.isclass(item) or inspect.isfunction(item)) and not typing.get_origin(item)
}


@pytest.fixture(scope="module")
def results():
    plant = "plant: {num: [1], den: [1, 1]}"
    return run_experiment(f"kind: sampling, {plant}, sweep: {{h: [1, 0.1]}}, methods: delta")


@pytest.mark.parametrize("name", DOCUMENTED)
def test_its_example_runs(name, here, results, undrawn):
    item = DOCUMENTED[name]
    known = vars(inspect.getmodule(item)) | NAMES | {"hb": hb, "np": np, "Path": Path}
    example = doctest.DocTestParser().get_doctest(item.__doc__, known, name, None, 0)
    example.globs["results"] = results
    failed, tried = doctest.DocTestRunner().run(example)
    assert (failed, tried > 0) == (0, True)
    if inspect.isfunction(item):
        assert not [p for p in inspect.signature(item).parameters if f"{p}:" not in item.__doc__]


@pytest.mark.parametrize("name", [n for n in hb.__all__ if inspect.isfunction(getattr(hb, n))])
def test_the_types_that_a_function_returns_are_exported(name):
    returned = inspect.signature(getattr(hb, name)).return_annotation
    for each in typing.get_args(returned) or [returned]:
        if getattr(each, "__module__", "").startswith("hinfbench"):
            assert getattr(hb, each.__name__) is each
