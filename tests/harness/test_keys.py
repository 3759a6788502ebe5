"""Whatever decides a row is in its key."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from hinfbench.harness.keys import case_digest
from hinfbench.study import Case


def case():
    return Case({"h": 1.0}, np.zeros((2, 3)), sparse.csc_array([[1.0], [0]]), reference=1.0)


@pytest.mark.parametrize(
    "change",
    [
        {"parameters": {"h": np.nextafter(1.0, 2)}},
        {"parameters": {"g": 1.0}},
        {"plant": np.zeros((3, 2))},
        {"plant": np.zeros((2, 3), int)},
        {"details": sparse.csc_array([[0], [1.0]])},
        {"reference": None},
        {"tolerance": 0.5},
    ],
)
def test_a_case_that_differs_in_one_thing_has_another_key(change):
    assert case_digest(case()) == case_digest(case()) != case_digest(replace(case(), **change))
