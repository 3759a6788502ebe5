import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from hinfbench.errors import InputError
from hinfbench.formats.arithmetic import evaluate
from hinfbench.formats.matrix import read_matrix
from hinfbench.formats.text import read_text
from hinfbench.formats.yaml_file import parse_json, parse_yaml

numbers = st.floats(allow_nan=False, allow_infinity=False)
matrices = arrays(float, array_shapes(min_dims=2, max_dims=2, max_side=4), elements=numbers)
expressions = st.recursive(
    st.sampled_from([("2", 2.0), (".5", 0.5), ("1e-3", 1e-3), ("α", 3.0), ("lambda", -7.0)]),
    lambda inner: st.tuples(inner, st.sampled_from("+−×"), inner).map(
        lambda t: (
            f"({t[0][0]} {t[1]} {t[2][0]})",
            {"+": t[0][1] + t[2][1], "−": t[0][1] - t[2][1], "×": t[0][1] * t[2][1]}[t[1]],
        )
    ),
    max_leaves=12,
)
data = st.recursive(
    st.none() | st.booleans() | st.integers(-(10**9), 10**9) | numbers | st.text("aZ 1:#-'\"é"),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text("abc", min_size=1), inner),
)


def matrix(text, **parameters):
    return read_matrix(parse_yaml(f"M: {text}").get("M"), parameters).tolist()


@given(expressions)
def test_arithmetic_agrees_with_python(expression):
    assert evaluate(expression[0], {"α": 3, "lambda": -7}) == expression[1]


@pytest.mark.parametrize(
    ("text", "value"),
    [("3/4", 0.75), ("-2^2", -4), ("2^-1", 0.5), ("sqrt(2)*pi", math.sqrt(2) * math.pi)],
)
def test_arithmetic(text, value):
    assert evaluate(text) == value


@pytest.mark.parametrize(
    "text", ["1/0", "9^9^9", "10^400", "(-1)^0.5", "a.b", "open(1)", "1,5", "2 3", "nan", "1e999"]
)
def test_what_is_not_plain_arithmetic(text):
    with pytest.raises(InputError):
        evaluate(text)


@given(
    matrices,
    st.sampled_from([" ", ", ", "   "]),
    st.sampled_from(["; ", ";", " ;\n   "]),
    st.sampled_from(["", '"']),
    st.sampled_from(["-", "−"]),
)
def test_matlab_text_reads_back_exactly(M, gap, row_end, quote, minus):
    text = row_end.join(gap.join(map(repr, row)) for row in M.tolist()).replace("-", minus)
    assert np.atleast_2d(matrix(f"{quote}[{text}]{quote}")).tolist() == M.tolist()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[1 -2]", [1, -2]),
        ("[1 - 2]", [-1]),
        ("[1-2, 3]", [-1, 3]),
        ("[1 - a, 2*a; (a -1) a^2]", [[-2, 6], [2, 9]]),
        ("[[1, 2], [3/4, .5]]", [[1, 2], [0.75, 0.5]]),
        ('"[1 2]\'"', [[1], [2]]),
        ("\n  - 1 2\n  - 3 4", [[1, 2], [3, 4]]),
        ("|\n  [1 2 % a remark\n   3 4];", [[1, 2], [3, 4]]),
    ],
)
def test_matrices_as_typed(text, expected):
    assert matrix(text, a=3) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[1 2; 3]", "differ in length"),
        ("[[1, 2], [3]]", "differ in length"),
        ("[1,5 2,5]", "decimal commas"),
        ("0,5", "decimal comma"),
        ("[[1], 2]", "mixed"),
        ("[1, true]", "found True"),
        ("[1 2i]", "holds complex numbers"),
    ],
)
def test_mistaken_matrices(text, cause):
    with pytest.raises(InputError, match=cause):
        matrix(text)


@given(data)
def test_both_parsers_read_json_as_json_does(value):
    text = json.dumps({"key": value})
    assert parse_json(text).plain() == parse_yaml(text).plain() == {"key": value}


@given(st.text("[]{}:,;-+*/^&!|>'\"#%. \n\t019eax−", max_size=25))
def test_any_text_gives_finite_numbers_or_a_message(text):
    try:
        node = parse_yaml("M: " + text, "f.yaml").get("M")
        assert np.isfinite(read_matrix(node, {"a": 1})).all()
    except InputError as error:
        assert error.place.startswith("f.yaml")


def test_an_alias_bomb_and_deep_nesting_are_refused():
    levels = [f"a{k + 1}: &a{k + 1} [{', '.join([f'*a{k}'] * 10)}]" for k in range(12)]
    for parse, text in [
        (parse_yaml, "\n".join(["a0: &a0 1", *levels])),
        (parse_yaml, "[" * 5000 + "]" * 5000),
        (parse_json, "[" * 5000 + "]" * 5000),
    ]:
        with pytest.raises(InputError, match="limit"):
            parse(text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(here, encoding, end):
    (here / "f").write_bytes(f"a: –1 µ{end}b: é{end}".encode(encoding))
    assert read_text(here / "f") == "a: –1 µ\nb: é\n"
