import pickle

import numpy as np
import pytest
from scipy import io, sparse

import hinfbench as hb
from hinfbench.formats.controller_files import save_model
from hinfbench.systems import GeneralisedPlant, Periodic, Polytope, SampledLoop, StateSpace

A, B, C = [[0.5, 1], [0, -0.25]], [[0], [1]], [[1, 2]]
CLEAN = [A, B, C, [[0]], 0.1]


def contents(system):
    return [*(M.tolist() for M in system.matrices), system.dt]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("p.yaml", f"A: {A}\nB: {B}\nC: {C}\nD: 0\ndt: 0.1"),
        ("P.YML", "a: [1/2 1; 0 −.25]\nb: [0, 1]\nc: [1 2]\nTs: 1e-1"),
        ("p.yaml", "parameters: {α: 2}\nA: '[1/α, 1; 0, -α^-2]'\nB: [0; 1]\nC: [1, α]\nDT: .1"),
        ("p.JSON", f'{{"A": {A}, "B": [0, 1], "C": "[1 2]", "ts": 0.1}}'),
    ],
)
def test_a_plant_as_typed(write, name, text):
    assert contents(hb.load_plant(write(name, text))) == CLEAN


@pytest.mark.parametrize("wrap", [lambda v: v, lambda v: {"sys": v, "t": np.arange(9)}])
def test_a_mat_file_as_saved(here, wrap):
    saved = {"A": sparse.csc_array(A), "B": np.uint8(B), "C": np.int32(C), "Ts": 0.1, "note": "hi"}
    io.savemat("p.mat", wrap(saved), do_compression=True)
    assert contents(hb.load_plant("p.mat")) == CLEAN


@pytest.mark.parametrize(
    ("classname", "data"),
    [
        ("ss", {"a": [[-2.0]], "b": [[1.0]], "c": [[3.0]], "d": [[0.0]], "e": np.zeros((0, 0))}),
        ("tf", {"num": [[0.0, 3.0]], "den": [[1.0, 2.0]]}),
    ],
)
def test_matlab_objects(here, classname, data):
    matio = pytest.importorskip("matio")
    from matio.utils.matclass import MatlabOpaque

    fields = {"Ts": np.zeros((1, 1))}
    for name, value in data.items():
        fields[name] = np.array(value)
        if classname == "tf":
            fields[name] = np.empty((1, 1), object)
            fields[name][0, 0] = np.array(value)
    inner = MatlabOpaque(properties=fields, classname=f"ltipack.{classname}data")
    matio.save_to_mat("p.mat", {"G": MatlabOpaque({"Data_": inner}, classname)}, version="v7")
    assert hb.hinf_norm("p.mat") == pytest.approx(1.5)


def test_several_models_are_listed_and_one_is_picked(here, cli):
    models = {name: {"num": [k], "den": [1, 1], "dt": 0} for name, k in (("G", 2), ("H", 3))}
    io.savemat("p.mat", models)
    assert "several models: G, H" in cli("norm", "p.mat", code=2).stderr
    assert "H∞ norm  3\n" in cli("norm", "p.mat", "--model", "H").stdout


@pytest.mark.parametrize("suffix", ["yaml", "json", "mat", "npz"])
@pytest.mark.parametrize("dt", [0.0, 1e-7, True])
@pytest.mark.parametrize(
    ("n", "m", "p"), [(0, 1, 1), (0, 1, 2), (0, 2, 1), (1, 2, 3), (3, 1, 1), (2, 2, 1)]
)
def test_a_controller_reads_back_exactly(here, suffix, dt, n, m, p):
    rng = np.random.default_rng(0)
    shapes = (n, n), (n, m), (p, n), (p, m)
    system = StateSpace(
        *(rng.normal(size=s) * 10.0 ** rng.integers(-30, 30, s) for s in shapes), dt
    )
    save_model(system, here / f"k.{suffix}")
    found = hb.load_plant(f"k.{suffix}")
    assert contents(found) == contents(system)
    assert (found.dt is True) == (dt is True)


def test_nothing_is_unpickled(here, monkeypatch):
    np.savez("p.npz", A=np.array([{}], object), B=1, C=1)
    for name in ("load", "loads"):
        monkeypatch.setattr(pickle, name, lambda *_, **__: pytest.fail("unpickled"))
    with pytest.raises(hb.InputError, match="pickled"):
        hb.load_plant("p.npz")


@pytest.mark.parametrize("suffix", ["json", "mat", "npz", "yaml"])
def test_a_truncated_file(here, suffix):
    path = here / f"p.{suffix}"
    save_model(StateSpace(*CLEAN), path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(hb.InputError, match=path.name):
        hb.load_plant(path)


BLOCKS = "A: -1\nB1: 1\nB2: 1\nC1: 1\nC2: 1\n"


@pytest.mark.parametrize(
    ("text", "model"),
    [
        (BLOCKS, GeneralisedPlant),
        (BLOCKS + "controller: {D: -1, dt: 0.1}", SampledLoop),
        (BLOCKS + "controller: {num: [-1], den: [1, 1], tustin: 0.1}", SampledLoop),
        (BLOCKS + "controller: {D: -1, dt: 0}", StateSpace),
        ("period: [{A: [[1], [0]], B: [1, 0], C: 1}, {A: [0, 1], B: 1, C: [1, 1]}]", Periodic),
        ("dt: 1\nvertices: [{A: 0.1, B: 1, C: 1}, {A: 0.5, B: 1, C: 1}]", Polytope),
        ("uncertain: {a: [0, 1], b: [1, 2]}\nA: a*b/4\nB: b\nC: 1\ndt: 1", Polytope),
    ],
)
def test_each_model(write, text, model):
    assert type(hb.load_plant(write("p.yaml", text))) is model


def test_tustin_agrees_with_scipy(write):
    from scipy import signal

    found = hb.load_plant(write("k.yaml", "num: [2, 1]\nden: [1, 3, 5]\ntustin: 0.4"))
    expected = signal.bilinear([2, 1], [1, 3, 5], 1 / 0.4)
    for ours, theirs in zip(signal.ss2tf(*found.matrices), expected, strict=True):
        assert np.ravel(ours) == pytest.approx(theirs)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A: 0.5\nB: 1\nC: 1\ndtt: 1", "line 4.*did you mean 'dt'"),
        ("A: [0,5]\nB: 1\nC: 1", "line 1.*decimal commas"),
        ("A: -1\nB: 1\nC: 1\nE: 2", "descriptor"),
        ("A: -1\nB: 1\nC: 1\nInputDelay: 2", "delay"),
        ("A: -1\nB: 1\nC: 1\ndt: -2", "negative"),
        ("A: -1\nB: 1", "C is missing"),
        ("A: -1\nB: 1\nC: 1\nnum: 1", "one form"),
        ("dt: 1\nvertices: [{A: 0, B: 1, C: 1}, {A: 0, B: [1, 1], C: 1}]", "differ in size"),
        ("period: [{A: [[1], [0]], B: [1, 0], C: 1}, {A: 1, B: 1, C: 1}]", "instant 0"),
        (BLOCKS + "controller: {D: -1}", "needs dt"),
        (BLOCKS + "D21: 1\ncontroller: {D: -1, dt: 1}", "filtered signal"),
        ("num: 1\nden: [1, -2]\ntustin: 1", "no image"),
        ("num: 1\nden: [1, 2]\ndt: 1\ntustin: 1", "continuous-time system"),
        ("num: 1\nden: " + str([1] * 2100), "limit"),
        ("experiments: {}", "this is a config"),
    ],
)
def test_a_mistaken_plant(write, text, cause):
    with pytest.raises(hb.InputError, match=f"p.yaml.*{cause}"):
        hb.load_plant(write("p.yaml", text))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A: -1\nB: 1e160\nC: 1e160", "beyond the range"),
        ("G: p.yaml\nW1: 1", "weights of its own"),
        ("tf: 1e-999999999/(s + 1)", "too small"),
    ],
)
def test_what_no_double_or_model_can_hold_is_refused(write, cli, text, cause):
    assert cause in cli("norm", write("p.yaml", text), code=2).stderr


def as_cell(value):
    cell = np.empty((1, 1), object)
    cell[0, 0] = np.array(value, float)
    return cell


def old_object(classname, **fields):
    record = np.empty((1, 1), [(name, object) for name in fields])
    for name, value in fields.items():
        record[0, 0][name] = value
    return io.matlab.MatlabObject(record, classname)


NUMBERS = {"a": A, "b": B, "c": C, "d": [[0]], "e": np.zeros((0, 0))}


def test_an_ss_object_from_before_2006_keeps_its_matrices_in_cells(here):
    cells = {key: np.zeros((1, 1)) if key == "d" else as_cell(M) for key, M in NUMBERS.items()}
    io.savemat("p.mat", {"G": old_object("ss", **cells, lti=old_object("lti", Ts=0.1))})
    assert contents(hb.load_plant("p.mat")) == CLEAN


def save_with_table_version(monkeypatch, version, make):
    """MATLAB 2008 to 2013 wrote version 2 of the table of objects, which has two cells fewer."""
    matio = pytest.importorskip("matio")
    from matio.subsystem import MatSubsystem
    from matio.utils.matclass import MatlabOpaque

    as_today = MatSubsystem.set_fwrap_data

    def older(self):
        self.version = version
        table = as_today(self)
        table.properties = np.delete(table.properties, [-3, -2], axis=0)
        return table

    monkeypatch.setattr(MatSubsystem, "set_fwrap_data", older)
    numbers = {key: np.array(M, float) for key, M in (NUMBERS | {"Ts": [[0.1]]}).items()}
    model = make(MatlabOpaque, MatlabOpaque(numbers, "ltipack.ssdata"))
    matio.save_to_mat("p.mat", {"G": model}, version="v7")


def of_2012(opaque, data):
    return opaque({"Data_": data, "Version_": np.array([[11.0]])}, "ss")


def of_2009(opaque, data):
    from matio.utils.matclass import MatlabObject

    def instance(classname, **fields):
        return MatlabObject(np.asarray(old_object(classname, **fields)), classname)

    return instance("ss", lti=instance("lti", Data=data))


@pytest.mark.parametrize("make", [of_2012, of_2009])
def test_an_ss_object_in_an_older_table(here, monkeypatch, make):
    save_with_table_version(monkeypatch, 2, make)
    assert contents(hb.load_plant("p.mat")) == CLEAN


def test_an_object_that_cannot_be_decoded_is_named_with_the_way_out(here, monkeypatch):
    save_with_table_version(monkeypatch, 1, of_2012)
    with pytest.raises(hb.InputError, match=r"G.*cannot be decoded.*ssdata\(G\)"):
        hb.load_plant("p.mat")
