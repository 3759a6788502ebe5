import pytest

from hinfbench import InputError
from hinfbench.formats.plants.channels import read_channels
from hinfbench.formats.yaml_file import read_document
from hinfbench.systems import GeneralisedPlant
from hinfbench.systems.requirements import Channel
from tests.polytopes import discrete

PLANT = GeneralisedPlant(discrete(".5 | 1 1 1 | 1; 1 | 0 0 0; 0 0 0"), 1, 1)


def read(tmp_path, text, b=None):
    (tmp_path / "plant.yaml").write_text(f"dt: 1\nchannels:{text}\n")
    return read_channels(read_document(tmp_path / "plant.yaml").get("channels"), PLANT, b)


@pytest.mark.parametrize(
    ("text", "b", "bounds"),
    [
        ("[{norm: hinf}, {norm: h2}]", 3.0, [3, "least"]),
        ("[{norm: hinf}, {norm: h2}]", None, ["least", "none"]),
        ("[{norm: hinf, bound: 2}, {norm: h2}]", None, [2, "least"]),
        ("[{norm: hinf, bound: 2}, {norm: h2, bound: 1e-3}]", None, [2, 1e-3]),
    ],
)
def test_what_is_minimised(tmp_path, text, b, bounds):
    assert [channel.bound for channel in read(tmp_path, f" {text}", b)] == bounds


def test_places_count_from_one(tmp_path):
    assert read(tmp_path, " {norm: H2, inputs: 2}") == (Channel("h2", (1,), (0,), "least"),)


@pytest.mark.parametrize(
    ("item", "cause"),
    [
        ("{norm: h2, inputs: [3]}", "channel 2 names input 3"),
        ("{norm: h2, bound: -1}", "positive number"),
        ("{norm: h2, bond: 1}", "did you mean 'bound'"),
        ("{bound: 1}", "'norm' is missing"),
        ("h2", "expected keys with values"),
    ],
)
def test_errors_name_the_file_and_line(tmp_path, item, cause):
    with pytest.raises(InputError, match=rf"plant\.yaml, line 4.*{cause}"):
        read(tmp_path, f"\n  - norm: hinf\n  - {item}")
