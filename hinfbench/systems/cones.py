"""A problem over linear, second-order and semidefinite cones ─▶ an SDP, with nothing rounded."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from flint import fmpq

from hinfbench.systems.exact_sdp import ExactSdp, Number, exact, nearest

Form = Mapping[int, fmpq]
"""An affine function: its coefficients by variable, and its constant under `CONSTANT`."""

CONSTANT = -1
HALF = fmpq(1, 2)


def combined(terms: Iterable[tuple[fmpq | int, Form]]) -> Form:
    """The sum of the forms, each times its factor."""
    total: dict[int, fmpq] = {}
    for factor, form in terms:
        for key, value in form.items():
            total[key] = total[key] + factor * value if key in total else factor * value
    return {key: value for key, value in total.items() if value}


class _Part(NamedTuple):
    """An inequality or a block, with its upper triangle."""

    label: str
    is_closed: bool
    size: int
    forms: list[Form]


class Cones:
    """The constraints so far. Each keeps the `label` that was current when it was added."""

    def __init__(self) -> None:
        self.label, self._is_closed = "", False
        self._linear: list[_Part] = []
        self._blocks: list[_Part] = []
        self._equalities: list[int] = []

    @contextmanager
    def labelled(self, label: str, is_closed: bool = False) -> Iterator[None]:
        """A closed constraint is never read as strict."""
        before = self.label, self._is_closed
        self.label, self._is_closed = label, is_closed
        try:
            yield
        finally:
            self.label, self._is_closed = before

    @property
    def labels(self) -> list[str]:
        """For each inequality of the SDP, and then for each block."""
        return [part.label for part in self._linear + self._blocks]

    def nonnegative(self, forms: Iterable[Form]) -> None:
        self._linear += [_Part(self.label, self._is_closed, 1, [form]) for form in forms]

    def zero(self, forms: Iterable[Form]) -> None:
        for form in filter(None, forms):
            self._equalities += [len(self._linear), len(self._linear) + 1]
            self.nonnegative([form, combined([(-1, form)])])

    def second_order(self, forms: Sequence[Form]) -> None:
        """The first is at least the length of the others."""
        self.arrow(forms[0], forms[0], forms[1:])

    def rotated(self, forms: Sequence[Form]) -> None:
        """Twice the product of the first two is at least the squared length of the others."""
        if len(forms) == 2:
            return self.nonnegative(forms)
        self.arrow(combined([(2, forms[0])]), forms[1], forms[2:])

    def semidefinite(self, size: int, triangle: list[Form]) -> None:
        """From the upper triangle, row by row."""
        if size:
            self._blocks.append(_Part(self.label, self._is_closed, size, triangle))

    def symmetric_part(self, size: int, square: Sequence[Form]) -> None:
        """(M + Mᵀ)/2 is semidefinite."""
        pairs = ((i * size + j, j * size + i) for i in range(size) for j in range(i, size))
        self.semidefinite(
            size, [combined([(HALF, square[k]), (HALF, square[l])]) for k, l in pairs]
        )

    def arrow(self, corner: Form, diagonal: Form, edge: Sequence[Form]) -> None:
        """[corner, edgeᵀ; edge, diagonal · I]."""
        rest = (diagonal if i == j else {} for i in range(len(edge)) for j in range(i, len(edge)))
        self.semidefinite(len(edge) + 1, [corner, *edge, *rest])

    def sdp(self, variables: int, objective: Form, sign: int) -> ExactSdp:
        """`sign` is −1 to maximise the objective."""
        if not (self._linear or self._blocks):
            self.nonnegative([{CONSTANT: fmpq(1)}])
        parts = self._linear + self._blocks
        forms = [form for part in parts for form in part.forms]
        entries = [
            (index, key, _plain(-value))
            for index, form in enumerate(forms)
            for key, value in form.items()
            if key != CONSTANT and value
        ]
        *c, offset = (
            _plain(sign * objective.get(k, fmpq())) for k in (*range(variables), CONSTANT)
        )
        b = [_plain(form[CONSTANT]) if CONSTANT in form else 0.0 for form in forms]
        sizes = tuple(block.size for block in self._blocks)
        closed = frozenset(k for k, part in enumerate(parts) if part.is_closed)
        equalities = frozenset(self._equalities)
        return ExactSdp(c, entries, b, len(self._linear), sizes, offset, sign, equalities, closed)


def _plain(number: fmpq) -> Number:
    """A double, where it is one."""
    near = nearest(number)
    return near if abs(near) < float("inf") and exact(near) == number else number
