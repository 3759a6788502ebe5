import pytest

import hinfbench as hb
from hinfbench.references.norms.sampled_data import sampled_norm
from hinfbench.systems import SampledLoop
from tests.loops import example, random_loop


def test_the_papers_plant_reaches_its_optimum():
    design = hb.synthesize(example("plant"), sample=8)
    assert design.controller.dt == 8
    assert 19.4537 < design.achieved <= design.claimed < 19.453795 * 1.003


@pytest.mark.parametrize("shape", ["unstable", "non-square"])
def test_a_design_meets_its_claim_and_beats_lqg(shape):
    loop = random_loop(1, shape)
    design = hb.synthesize(loop.plant, sample=loop.h)
    assert design.achieved == sampled_norm(SampledLoop(loop.plant, design.controller)).value
    assert design.achieved <= design.claimed < sampled_norm(loop).value


def test_a_direct_term_to_the_sampler_is_refused():
    plant = {"A": -1, "B": [1, 1], "C": [[1], [1]], "D": [[0, 1], [1, 0]], "dt": 0}
    with pytest.raises(hb.InputError, match="filtered signal"):
        hb.synthesize(plant, 1, 1, sample=0.1)
