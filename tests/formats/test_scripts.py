"""The problem that a MATLAB script states, against responses worked out by hand."""

import json
import re

import numpy as np
import pytest
from scipy.io import savemat
from scipy.io.matlab import MatlabObject

import hinfbench as hb
from hinfbench.systems.algebra import response_at

S = 0.3 + 1.7j
G, W, V = 3 / (S * S + S + 2), (S + 4) / (2 * S + 0.1), (S + 1) / (S + 50)
PARTS = "s = tf('s'); G = 3/(s^2 + s + 2); W = (s + 4)/(2*s + 0.1); V = (s + 1)/(s + 50);\n"
ON_S_AND_T = [[W, -W * G], [0, V * G], [1, -G]]


def response(plant, point=S):
    return response_at(plant.open_loop().in_state_space(), np.array([point]))[0]


@pytest.fixture
def read(write):
    return lambda text, **keys: hb.load_plant(write("p.m", PARTS + text), **keys)


@pytest.mark.parametrize(
    "text",
    [
        "W1 = 9; W2 = V; K = mixsyn(G, W, [], W2); W2 = 1; G = 2*G;",
        "P = augw(G, W, [], V); [K, ~, gamma] = hinfsyn(P);",
        "K = hinfsyn(augw(ss(G), W, [], V), 1, 1);",
        "P = augw(G, W, [], V);",
        "P = [W, -W*G; 0, V*G; 1, -G]; hinfsyn(P, 1, 1); hinfsyn(P, 1, 1, 'method', 'lmi');",
        "P = append(W, V, 1)*([1 0; 0 0; 1 0] + [-1; 1; -1]*ss(G)*[0 1]); hinflmi(P, [1 1]);",
        "systemnames = 'G W V'; inputvar = '[r; u{1}]'; outputvar = '[W; V(1); r - 1*G]';\n"
        "input_to_G = '[u]'; input_to_W = '[-G + r]'; input_to_V = '[G]'; P = sysic;\n"
        "hinfsyn(P, 1, 1)",
        "G.u = 'u'; G.y = 'y'; set(W, 'InputName', 'e', 'OutputName', 'a'); V.u = 'y'; V.y = 'b';\n"
        "P = connect(V, sumblk('e = r - y'), G, W, {'r'; 'u'}, {'a', 'b', 'e'}); hinfsyn(P, 1, 1)",
        "[a, b, c, d] = ssdata(G); K = mixsyn(ss(a, b, c, d), W, [], V); eval('G = 1');",
        "if rand > 0, H = G; K = mixsyn(H, W, [], V); end",
        "x = 0; for k = 1:1e5, x = x + k; end; mixsyn(G, W, [], V)",
    ],
)
def test_every_way_to_state_one_problem_gives_its_plant(read, text):
    plant = read(text)
    assert (plant.nmeas, plant.ncon, plant.states) == (1, 1, 4)
    np.testing.assert_allclose(response(plant), ON_S_AND_T, atol=1e-12)


def test_the_call_gives_the_objective_and_the_command_says_what_it_read(write, cli):
    write("p.m", "P = ss(1, [1 0 1], [1; 0; 1], [0 0 0; 0 0 1; 0 1 0]);\nK = h2syn(P, 1, 1, opts);")
    result = cli("synth", "p.m", "--json")
    assert json.loads(result.stdout)["objective"] == "h2"
    assert re.search(r"line 2: read h2syn.* continuous-time .* 1 state, .* u = K y", result.stderr)
    assert "opts only steers" in result.stderr
    write("w.m", PARTS + "mixsyn(G, W, 0.1, V)")
    said = cli("synth", "w.m").stderr
    assert "W weights S, 0.1 weights K S, V weights T" in said and "u = K (r − y)" in said


def test_several_calls_are_listed_and_picked_by_line(read):
    text = "mixsyn(G, W, 1, []);\nfor k = [2 3]\nK = mixsyn(k*G, W, 1, []);\nend\nnorm(V, inf)"
    with pytest.raises(hb.InputError, match=r"line 2: mixsyn.*line 4\.1: .*line 4\.2: "):
        read(text)
    assert response(read(text, model="4.2").G) == pytest.approx(3 * G)
    assert response(read(text, model="6")) == pytest.approx(V)
    assert response(read(text, model="G")) == pytest.approx(G)


@pytest.mark.parametrize(
    "text",
    [
        "k = 1; params(); H = k*G;",
        "k = 1; if k params; end\nH = k*G;",
        "k = 1; ++k; H = k*G;",
        "k = 1; k += 1; H = k*G;",
        "k = 1; x = k = 2; H = k*G;",
        "k = 1; t = evalc('k = 3'); H = k*G;",
        "k = 1; if rand > 0.5, k = 2; end; H = k*G;",
        "k = 1; for j = 1:3, if rand > 0.5, break; end; k = k + 1; end; H = k*G;",
        "k = 1; j = 0; while rand > 0.5, if j, k = 2; end; j = 1; end; H = k*G;",
        "k = 1; while true, k = k + 1; end; H = k*G;",
        "global k; k = 1; change(1); H = k*G;\nfunction change(x)\nglobal k\nk = 2;\nend",
        "H = G; set(H, 'Name', 'x', 'num', {7});",
        "H = minreal(G);\nfunction y = minreal(x)\ny = 2*x;\nend",
        "H = tf(1, [1 -...\n2]);",
        "P = ss(G); H = ss(P.a, P.b, [1 0], 0);",
        "[a, b, c] = ssdata(G); a(1, 1) = -9; H = ss(a, b, c, 0);",
    ],
)
def test_what_is_not_understood_is_refused_with_the_way_out(read, text):
    with pytest.raises(hb.InputError, match=r"p\.m, line \d.*save\('plant.mat', 'H'\).*hinfbench"):
        read(text + "\nnorm(H, inf)")


def test_a_delay_is_refused_with_the_line_that_mends_it(read):
    with pytest.raises(hb.InputError, match=r"H = pade\(H, 2\);"):
        read("H = G*exp(-0.2*s); mixsyn(H, W, 1, [])")
    form = (1 - 0.1 * S + S * S / 300) / (1 + 0.1 * S + S * S / 300)
    for delay in ("H = G*exp(-0.2*s);", "H = G; H.InputDelay = 0.2;"):
        plant = read(delay + " H = pade(H, 2); mixsyn(H, W, 1, [])")
        assert response(plant.G) == pytest.approx(G * form)


@pytest.mark.parametrize("period", [0, 0.1])
@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize(("low", "high"), [(100, 0.5), (0, 7)])
def test_a_weight_has_the_three_gains_that_were_asked_for(read, period, order, low, high):
    weight = read(f"H = makeweight({low}, [4 2], {high}, {period}, {order});", model="H")
    points = (1, np.exp(4j * period), -1) if period else (0, 4j, 1e12j)
    assert [abs(response(weight, p).item()) for p in points] == pytest.approx(
        [low, 2, high], abs=1e-7
    )
    assert weight.states == order and np.isfinite(hb.hinf_norm(weight))


def test_files_beside_the_script_are_read(write):
    savemat("data.mat", {"k": 4.0, "more": {"pole": 3.0}})
    write("setup.m", "load data\nS = load('data.mat'); pole = S.more.pole;")
    write("p.m", "setup\nnorm(tf(k, [1 pole]), inf)")
    assert hb.hinf_norm("p.m") == pytest.approx(4 / 3)
    write("setup.m", "p")
    with pytest.raises(hb.InputError, match="runs itself"):
        hb.hinf_norm("p.m")


@pytest.mark.parametrize(
    "lmis", ["P = sdpvar(1); C = [P >= 0];", "cvx_begin sdp\nvariable B\ncvx_end"]
)
def test_a_plant_above_the_scripts_own_lmis_is_read(write, lmis):
    assert hb.hinf_norm(write("p.m", "A = -2; B = 3; C = 1;\n" + lmis)) == pytest.approx(1.5)


def octave_object(classname, **fields):
    record = np.array([[tuple(fields.values())]], dtype=[(name, object) for name in fields])
    return MatlabObject(record, classname)


def test_saved_models_keep_their_period_and_their_vertices(here):
    lti = octave_object("lti", tsam=0.1)
    savemat("g.mat", {"G": octave_object("ss", a=0.5, b=1.0, c=1.0, d=0.0, lti=lti)})
    assert hb.hinf_norm("g.mat") == pytest.approx(2)
    savemat("v.mat", {"A": -4.0, "B": 1.0, "C": 1.0, "vertices": 3.0})
    assert hb.hinf_norm("v.mat") == pytest.approx(0.25)
    savemat("a.mat", {"A": np.array([[[0.5, 0.75]]]), "B": 1.0, "C": 1.0, "dt": 1.0})
    assert hb.hinf_norm("a.mat") == pytest.approx(4)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("hinfsyn(augtf(G, W, [], s/9 + 1))", [[W, -W * G], [0, (S / 9 + 1) * G], [1, -G]]),
        ("hinfsyn(augtf(ss(G), [], 2, s^2 + V), 1, 1)", [[0, 2], [0, (S * S + V) * G], [1, -G]]),
        ("hinfsyn(augtf(G, [1 4; 2 0.1], [], [1 1; 1 50]))", ON_S_AND_T),
        (
            "[a, b, c, d] = tf2ss(3, [1 1 2]);\n"
            "[A, B1, B2, C1, C2, D11, D12, D21, D22] = ...\n"
            "augment([a b; c d], [-1 1; 2 0], 5, [], [2 1 0 0]);\n"
            "hinfsyn(ss(A, [B1 B2], [C1; C2], [D11 D12; D21 D22]), 1, 1)",
            [[2 / (S + 1), -2 * G / (S + 1)], [0, 5], [1, -G]],
        ),
        (
            "G.u = 'u'; G.y = 'y'; W.u = 'e'; W.y = 'z';\n"
            "hinfsyn(connect(G, W, sumblk('e = r - y'), {'r', 'u'}, {'z', 'r', 'y'}), 2, 1)",
            [[W, -W * G], [1, 0], [0, G]],
        ),
        ("norm(G*chol(mdiag([4 2; 2 5], 9)))", G * np.array([[2, 1, 0], [0, 2, 0], [0, 0, 3]])),
        (
            "norm(G*[care(1, 1, 3), lqr(1, 2, 6, 3), norm([3 4]), trace([1 2; 3 4])])",
            [[3 * G, 2 * G, 5 * G, 5 * G]],
        ),
        ("norm(G*[dare(2, 1, 0, 1), dlqr(2, 1, 0, 1)])", [[3 * G, 1.5 * G]]),
    ],
)
def test_older_toolboxes_and_matrix_equations(read, text, expected):
    assert response(read(text)) == pytest.approx(np.array(expected))


def test_a_weight_on_t_needs_the_derivatives_that_it_takes(read):
    with pytest.raises(hb.InputError, match=r"line 2.*W3 G is improper"):
        read("hinfsyn(augtf(G, W, [], s^3))")


def test_a_first_order_hold_as_scipy_has_it(read):
    from scipy.signal import cont2discrete

    num, den, _ = cont2discrete(([3], [1, 1, 2]), 0.3, "foh")
    expected = np.polyval(num[0], S) / np.polyval(den, S)
    assert response(read("norm(c2d(G, 0.3, 'foh'))")).item() == pytest.approx(expected)


def test_addpath_reaches_only_folders_below_the_script(write):
    write("work/parts/gain.m", "k = 7;")
    write("other/gain.m", "k = 8;")
    script = "addpath('{}'); gain; G = tf(k, [1 1]);"
    assert hb.hinf_norm(write("work/p.m", script.format("parts"))) == pytest.approx(7)
    with pytest.raises(hb.InputError, match=r"no gain\.m lies beside"):
        hb.hinf_norm(write("work/p.m", script.format("../other")))


def test_an_optimum_that_a_realisations_rounding_decides_is_said_to_be_so(write):
    """As typed, feedforward through the inverse of 1/d leaves nothing."""
    script = """
        s = tf('s'); d = (s^2 + 1)*(s^2 + 4)*(s^2 + 16); F = 0.2/(s + 0.1);
        h2syn([0, F, -1/d; 0, F, 0; 0.1, 0, (1 - s)/((1 + s)*d)], 2, 1)
        """
    design = hb.synthesize(write("p.m", script))
    assert not design.optimum or "rounding in the plant" in design.optimum_check
