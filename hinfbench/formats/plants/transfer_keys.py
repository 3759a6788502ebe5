"""The keys that give a transfer function or matrix: `num` and `den`, `tf`, `zeros` and `poles`."""

import math
import re
from dataclasses import dataclass, replace
from functools import reduce
from itertools import starmap
from typing import Any

import numpy as np

from hinfbench.errors import InputError
from hinfbench.formats.arithmetic import Parameters, Variables, number, valued
from hinfbench.formats.document import Node
from hinfbench.formats.expressions.functions import FUNCTIONS, vector
from hinfbench.formats.expressions.printed import SUPERSCRIPTS
from hinfbench.formats.expressions.syntax import parse
from hinfbench.formats.expressions.tokens import tokens
from hinfbench.formats.expressions.transfer_values import TransferEvaluator
from hinfbench.formats.matrix import (
    carried_on,
    read_rows,
    refuse_mixed_commas,
    text_matrix,
    typed_list,
)
from hinfbench.formats.plants.state_space_keys import Fields, require_keys, within_limit
from hinfbench.systems.expressions import Expression, is_symbolic
from hinfbench.systems.models import Matrix, TransferFunction
from hinfbench.systems.rational_functions import Factors, Ratio, factors_of_roots
from hinfbench.systems.transfer_matrix import Transfer

FORMS = {
    "transfer function": ("num", "den"),
    "expression": ("tf",),
    "zeros and poles": ("zeros", "poles", "gain"),
}


@dataclass(frozen=True)
class TransferKeys:
    """`fields` are the keys of the model at `node`, and `parameters` the names in its entries."""

    node: Node
    fields: Fields
    parameters: Parameters

    def read(self) -> Transfer | TransferFunction:
        """A `TransferFunction` is as it was typed, with no `dt` yet and nothing cancelled."""
        fields = self.fields
        if "tf" in fields:
            return self._expression(fields["tf"])
        if fields.keys() & {"num", "den"}:
            require_keys(self.node, fields, "num", "den")
            if _depth(fields["num"]) > 2 or _depth(fields["den"]) > 2:
                return self._matrix(fields["num"], fields["den"])
            return TransferFunction(self._factors(fields["num"]), self._factors(fields["den"]))
        require_keys(self.node, fields, "poles", "gain")
        gain = number(fields["gain"], self.parameters)
        return TransferFunction(((gain,), *self._roots("zeros")), self._roots("poles") or ((1.0,),))

    def symbolic(self, s: Expression) -> Matrix:
        """The matrix of expressions in s and in the parameters."""
        fields = self.fields

        def product(factors: Factors) -> Any:
            polynomials = (reduce(lambda value, c: value * s + c, f, 0 * s) for f in factors)
            return math.prod(polynomials)

        if "tf" in fields:
            return np.atleast_2d(self._expression(fields["tf"], s))
        if "num" in fields:
            if _depth(fields["num"]) > 2:
                pairs = self._pairs(fields["num"], fields["den"])
            else:
                pairs = [[(fields["num"], fields["den"])]]
            return np.array(
                [
                    [product(self._factors(a)) / product(self._factors(b)) for a, b in row]
                    for row in pairs
                ]
            )
        gain = number(fields["gain"], self.parameters)
        return np.array(
            [[gain * s**0 * product(self._roots("zeros")) / product(self._roots("poles"))]]
        )

    def _factors(self, node: Node) -> Factors:
        refuse_mixed_commas(node)
        rows, _ = read_rows(node, self.parameters)
        items = node.value if isinstance(node.value, list) else []
        typed_as_lists = any(isinstance(item.value, list) for item in items)
        if isinstance(rows, np.ndarray) and rows.ndim == 1:
            rows = [rows]
        elif len(rows) > 1 and all(len(row) == 1 for row in rows):
            rows = [np.ravel(rows)]
        elif len(rows) > 1 and not typed_as_lists:
            raise node.error("a polynomial is one row; write factors as [[1, 2], [1, 3]]")
        if not len(rows) or not all(len(row) for row in rows):
            raise node.error("a polynomial needs at least one coefficient")
        within_limit(node, sum(len(row) - 1 for row in rows))
        return tuple(tuple(row.tolist()) for row in rows)

    def _matrix(self, num: Node, den: Node) -> Transfer:
        def entry(top: Node, bottom: Node) -> Ratio:
            with bottom.placing():
                return Ratio.of(self._factors(top), self._factors(bottom))

        with den.placing():
            return Transfer(tuple(tuple(starmap(entry, row)) for row in self._pairs(num, den)))

    def _pairs(self, num: Node, den: Node) -> list[list[tuple[Node, Node]]]:
        """One flat `den` serves every entry."""
        if _depth(num) < 3 or _depth(den) == 2:
            shallow = num if _depth(num) < 3 else den
            raise shallow.error(
                "a transfer matrix is three lists deep: rows, entries, coefficients"
            )
        tops = [row.items() for row in num.items()]
        if _depth(den) > 2:
            bottoms = [row.items() for row in den.items()]
        else:
            bottoms = [[den] * len(row) for row in tops]
        if list(map(len, tops)) != list(map(len, bottoms)):
            raise den.error("num and den must have as many rows, and as many entries in each")
        return [list(zip(*pair, strict=True)) for pair in zip(tops, bottoms, strict=True)]

    def _roots(self, key: str) -> Factors:
        node = self.fields.get(key)
        if node is None or node.value is None:
            return ()
        refuse_mixed_commas(node)
        with node.placing():
            if isinstance(node.value, np.ndarray):
                roots = node.value
                if roots.dtype.kind not in "fiuc" or not np.isfinite(roots).all():
                    raise InputError("holds something other than finite numbers")
            else:
                texts = [typed_list(node)] if typed_list(node) else [i.text() for i in node.items()]
                parts = [vector(text_matrix(node, text, self.parameters)) for text in texts]
                roots = np.concatenate([np.zeros(0), *parts])
            within_limit(node, roots.size)
            if is_symbolic(roots):
                return tuple((1.0, -root) for root in roots.flat)
            return factors_of_roots(vector(roots))

    def _expression(self, node: Node, s: Expression | None = None) -> Any:
        """A `Transfer`; or with the variable s, a matrix of expressions."""
        if isinstance(node.value, Transfer):
            return node.value
        if isinstance(node.value, list) and not typed_list(node):
            rows = node.value if any(isinstance(i.value, list) for i in node.value) else [node]
            cells = [[row] if typed_list(row) else row.items() for row in rows]
            values = [[self._expression(cell, s) for cell in row] for row in cells]
            with node.placing():
                joined = TransferEvaluator(Variables({})).joined(values)
                return joined if s else Transfer.of(joined)
        return self._formula(node, s)

    def _formula(self, node: Node, s: Expression | None) -> Any:
        text = typed_list(node) or node.text()
        text = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda m: "^" + m[0].translate(SUPERSCRIPTS), text)
        text = re.sub(r"^\s*\w+(\([sz]\))?\s*=", "", text)  # G(s) = …
        with node.placing(), valued(text, self.parameters) as variables:
            found = [token for token in carried_on(tokens(text.strip().rstrip(";"))) if token.text]
            try:
                tree = parse(found, "formula", FUNCTIONS)
            except InputError as error:
                cause = error.cause
                if comma := re.search(r"[0-9]+,[0-9]+", text):
                    cause = f"{comma[0]} seems to have a decimal comma: write a decimal point"
                raise InputError(f"{text[:80]!r} is not a formula: {cause}") from None
            own: dict[str, Any] = {
                "s": s or Transfer.variable(0.0),
                "z": s or Transfer.variable(True),
            }
            for capital in {"S", "Z"} & {token.text for token in found}:
                if capital.lower() not in map(str.lower, self.parameters):
                    raise InputError(
                        f"the variable of a formula is {capital.lower()}, not {capital}"
                    )
            if own.keys() <= {token.text for token in found if token.kind == "name"}:
                shadowed = [name for name in own if name in self.parameters]
                if len(shadowed) != 1:
                    raise InputError("a formula is in s or in z, not in both")
                del own[shadowed[0]]
            evaluator = TransferEvaluator(lambda name: own.get(name) or variables(name))
            value = evaluator.evaluate(tree)
            return value if s else Transfer.of(value)


def in_lowest_terms(function: TransferFunction, dt: float) -> tuple[TransferFunction, list[str]]:
    """The function with common factors cancelled, and notes on those. With none it is as typed."""
    ratio = Ratio.of(function.num, function.den)
    if not ratio.cancelled:
        return replace(function, dt=dt), []
    return ratio.function(dt), ratio.notes(dt)


def _depth(node: Node) -> int:
    if isinstance(node.value, np.ndarray):
        return node.value.ndim
    return 1 + max(map(_depth, node.value), default=0) if isinstance(node.value, list) else 0
