"""Plants as people write them: MATLAB's text and console, formulas, and transfer matrices."""

import logging
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io

import hinfbench as hb

A = [[-2.0, 1000.0], [-1000.0, -4.0]]
REST = "\nB: [0; 1]\nC: [1 0]\ndt: 0\n"
POINTS = (0.3 + 0.7j, 2j, -0.2 + 11j)


def response(model, s):
    A, B, C, D = (model.companion() if hasattr(model, "companion") else model).matrices
    return C @ np.linalg.solve(s * np.eye(len(A)) - A, B) + D


@pytest.mark.parametrize(
    "text",
    [
        "|\n  1.0e+03 *\n\n    -0.0020    1.0000\n    -1.0000   -0.0040",
        "|\n  A =\n\n     1.0e+03 *\n\n    -0.0020    1.0000\n    -1.0000   -0.0040",
        "|\n  A =\n   1.0e+03 *\n  Column 1\n   -0.0020\n   -1\n  Column 2\n   1\n   -0.0040",
        "|\n  Columns 1 through 1\n\n   -2\n   -1000\n\n  Column 2\n\n   1000\n   -4",
        "|\n  [[   -2.  1000.]\n   [-1000.    -4.]]",
        "|\n  array([[-2.e+00,  1.e+03],\n         [-1.e+03, -4.e+00]])",
        "|\n  A = 2×2\n  10³ ×\n   -0.002  1\n   -1  -0.004",
        "|\n  10^-1 ×\n   -20  1e4\n   -1e4  -40",
        "[-2 -1000; 1000 -4]'",
        "-[2 -1000; 1000 4];  % with a comment",
        "1e3*[-0.002 1; -1 -0.004]",
        "[-2, 1000; ...\n    -1000, -4]",
        "diag([-2 -4]) + 1000*[0 1; -1 0]",
        "-2*eye(2) + [zeros(1), 1e3; -1e3*ones(1,1), -2]",
        "[conv([1], [-2 1000]); -1000 -4]",
    ],
)
def test_a_matrix_in_any_habit(write, text):
    assert pytest.approx(np.array(A)) == hb.load_plant(write("p.yaml", f"A: {text}{REST}")).A


def test_json_with_comments_and_a_trailing_comma(write):
    text = f'// mine\n{{"A": {A}, /* input */ "B": [[0], [1],], "C": [[1, 0]], "dt": 0,}}'
    assert hb.load_plant(write("p.json", text)).A.tolist() == A


def test_a_large_frequency_may_be_squared(write):
    text = "parameters: {w: 5e9}\nnum: [w^2]\nden: [1, w, w^2]\ndt: 0"
    assert hb.hinf_norm(write("p.yaml", text)) == pytest.approx(2 / math.sqrt(3))


@pytest.mark.parametrize(
    "text",
    [
        "tf: G(s) = 4(s+3)/((s^2+2s+5)(s+0.5))",
        "tf: 4*(s + 3) / (s² + 2 s + 5) / (s + 1/2)",
        "zeros: [-3]\npoles: [-1+2i, -1-2j, -0.5]\ngain: 4\ndt: 0",
        "num: [[[4, 12]]]\nden: [[[1, 2.5, 6, 2.5]]]\ndt: 0",
        "num: [[4], [1, 3]]\nden: [[1, 2, 5], [1, 0.5]]\ndt: 0",
        "num: [4, 12, 0]\nden: [1, 2.5, 6, 2.5, 0]\ndt: 0",
        "num: [4, 16, 12]\nden: conv([1 2.5 6 2.5], [1 1])\ndt: 0",
    ],
)
def test_one_function_in_every_form(write, text):
    model = hb.load_plant(write("p.yaml", text))
    for s in POINTS:
        assert response(model, s) == pytest.approx(4 * (s + 3) / (s**2 + 2 * s + 5) / (s + 0.5))
    assert math.isfinite(hb.hinf_norm(model))


def test_only_an_exact_stable_common_factor_is_cancelled(caplog):
    with caplog.at_level(logging.WARNING, "hinfbench"):
        assert hb.hinf_norm({"tf": "(s + 0.1)/((s + 0.1)(s + 2))"}) == pytest.approx(0.5)
    assert hb.hinf_norm({"tf": "(s - 0.1)/((s - 0.1)(s + 2))"}) == math.inf
    assert "cancel" in caplog.text
    assert hb.hinf_norm({"tf": "(s - 1.0000000001)/((s - 1)(s + 2))"}) == math.inf
    hidden = {"A": [[1, 0], [0, -2]], "B": [[0], [1]], "C": [[1, 1]], "dt": 0}
    assert hb.hinf_norm(hidden) == math.inf


def test_an_unstable_pole_that_entries_share_has_one_state():
    g = "1/(s - 1)"
    plant = {"tf": [[g, 0, g], [0, 0, 1], [g, 1, g]]}
    assert hb.synthesize(plant, 1, 1).optimum == pytest.approx(1 + math.sqrt(3), rel=1e-6)


@pytest.mark.parametrize("dt", [0, 0.1])
@pytest.mark.parametrize(("n", "p", "m"), [(3, 2, 2), (6, 3, 2), (12, 3, 3)])
def test_a_transfer_matrix_gets_its_order_back(n, p, m, dt):
    control = pytest.importorskip("control")
    for seed in range(3):
        rng = np.random.default_rng(seed)
        A, B, C, D = (rng.normal(size=shape) for shape in ((n, n), (n, m), (p, n), (p, m)))
        given = hb.StateSpace(A / math.sqrt(n), B, C, D, dt)
        model = hb.api.plants.as_plant(control.ss2tf(given.to_control()))
        assert model.states == n
        for s in POINTS:
            assert response(model, s) == pytest.approx(response(given, s), rel=1e-6, abs=1e-7)


SCRIPTS = [
    "s = tf('s');\nG = 2/(s^2 + 3*s + 2)",
    "clear all; close all, clc\nG = zpk([], [-1 -2], 2);\nbode(G), grid on % look",
    "G = tf(2, conv([1 1], [1 2]));\nfigure; step(G);\n[y, t] = impulse(G);",
    "L = tf(2, [1 3 0]);\nT = feedback(L, 1);",
    "%{\nA = 7\n%}\nk = 2; M = 1;\nA = [zeros(1) eye(1)\n  -M\\k  -3*inv(M)];\n"
    "B = [0 k]';\nC = [1, ...\n 0];",
    "a = [0 1; -2 -3]; b = [0; 2];\nsys = ss(a, b, [1 0], 0);\nfor k = 1:3\n disp(k)\nend",
    "num = 2;\nden = [1 3 2];\ntitle('100% sure; G = 1')",
]


@pytest.mark.parametrize("text", SCRIPTS)
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_script(here, text, end):
    (here / "p.m").write_bytes(text.replace("\n", end).encode())
    model = hb.load_plant("p.m", model="T" if "feedback" in text else None)
    for s in POINTS:
        assert response(model, s) == pytest.approx(2 / (s**2 + 3 * s + 2))


@pytest.mark.parametrize(
    ("more", "line"),
    [
        ("A(1, 1) = -rand;", 2),
        ("for i = 1:count\n A = 2*A;\nend", 2),
        ("if rand > 0, A = -3; end", 2),
        ("A = mystery(A);", 2),
        ("[A, B] = linearise(-2, 3);", 2),
        ("load other.mat", 2),
        ("other_script", 2),
        ("eval('A = -4')", 2),
        ("A = eye(1e9);", 2),
        ("A = system('touch ran');", 2),
        ("sys = ss(A, B, C, 0);\nsys.A = -3;", 3),
    ],
)
def test_what_could_change_the_model_is_refused_with_its_line(write, here, more, line):
    with pytest.raises(hb.InputError, match=rf"p\.m, line {line}\b"):
        hb.load_plant(write("p.m", f"A = -1; B = 1; C = 1;\n{more}\n"))
    assert not (here / "ran").exists()


FUNCTIONS = "eye zeros ones diag conv inv tf ss zpk feedback c2d makeweight series A"
SIGNS = "= = ; ; , ' .' ( ) ( ) [ ] [ ] { } + - * / \\ ^ .* : ... %"
WORDS = f"{FUNCTIONS} {SIGNS} B C G s x 0 1 2 -1 1e308 1e9 .5 i 's' for end if".split()
soups = st.lists(st.sampled_from([*WORDS, "\n", " "]), max_size=25).map(" ".join)
calls = st.recursive(
    st.sampled_from(
        ["A", "s", "0", "1", "-2", "[]", "[1 2]", "[1;2]", "1e308", "2i", "'s'", "{1}"]
    ),
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from([*"+-*/\\^:", ".*"]), inner),
        st.builds("[{}{}{}]'".format, inner, st.sampled_from(" ;,"), inner),
        st.builds(
            lambda name, arguments: f"{name}({', '.join(arguments)})",
            st.sampled_from(FUNCTIONS.split()),
            st.lists(inner, max_size=5),
        ),
    ),
    max_leaves=8,
)


@settings(max_examples=400)
@given(st.one_of(soups, calls), st.sampled_from(["script", "model", "matrix", "formula"]))
def test_any_text_gives_a_model_or_one_message(tmp_path_factory, text, place):
    name, whole = {
        "script": ("p.m", f"s = tf('s'); A = -1; B = 1; C = 1;\n{text}\n"),
        "model": ("p.m", f"s = tf('s'); A = -1;\nG = {text}\n"),
        "matrix": ("p.yaml", f"A: {text}\nB: 1\nC: 1\ndt: 0"),
        "formula": ("p.yaml", f"tf: {text}"),
    }[place]
    path = tmp_path_factory.getbasetemp() / name
    path.write_text(whole)
    try:
        model = hb.load_plant(path)
    except hb.InputError as error:
        assert name in str(error) and "\n" not in str(error)
    else:
        assert isinstance(model, hb.StateSpace | hb.TransferFunction)


def test_a_model_in_a_struct_or_a_cell_is_found(here):
    model = {"A": -2.0, "B": 1.0, "C": 1.0, "D": 0.0}
    cell = np.empty((1, 2), object)
    cell[0] = ["a label", model]
    for saved in ({"data": {"plant": model}}, {"kept": cell}):
        io.savemat("p.mat", saved)
        assert hb.hinf_norm("p.mat") == pytest.approx(0.5)
    io.savemat("p.mat", {"one": model, "data": {"two": model}})
    with pytest.raises(hb.InputError, match=r"one.*data\.two"):
        hb.load_plant("p.mat")


@pytest.mark.parametrize("coupled", [False, True])
@pytest.mark.parametrize("slowest", [-1e-9, 1e-9])
def test_a_large_system_with_poles_over_eighteen_decades(slowest, coupled):
    poles = np.append(slowest, -np.geomspace(1e-8, 1e9, 89))
    A = np.diag(poles)
    if coupled:  # a chain of lags, each of gain 1
        A += np.diag(-poles[1:], -1)
    B, C = np.eye(90, 1) * 1e-9, np.eye(1, 90, 89 if coupled else 0)
    expected = pytest.approx(1, rel=1e-7) if slowest < 0 else math.inf
    assert hb.hinf_norm(hb.StateSpace(A, B, C, [[0]])) == expected
