"""The keys `A`, `B`, `C` and `D` of a plant file, read into matrices whose shapes fit."""

import itertools
import re
from dataclasses import dataclass

import numpy as np

from hinfbench.formats.arithmetic import Parameters, integer
from hinfbench.formats.document import Node
from hinfbench.formats.matrix import read_matrix, refuse_mixed_commas
from hinfbench.systems.feedback import Blocks
from hinfbench.systems.models import GeneralisedPlant, Matrix, StateSpace, TransferFunction
from hinfbench.systems.plant_set import Plant

MAX_STATES = 2000
BLOCKS = ("B1", "B2", "C1", "C2", "D11", "D12", "D21", "D22")
Fields = dict[str, Node]


@dataclass(frozen=True)
class StateSpaceKeys:
    """`fields` are the keys of the model at `node`, and `parameters` the names in its entries."""

    node: Node
    fields: Fields
    parameters: Parameters

    def model(self, dt: float) -> Plant:
        fields = self.fields
        if fields.keys() & set(BLOCKS):
            plant = GeneralisedPlant.from_blocks(*self.blocks(square=True), dt)
            for key in sorted(fields.keys() & {"nmeas", "ncon"}):
                if (count := integer(fields[key])) != getattr(plant, key):
                    raise fields[key].error(
                        f"is {count}, but the blocks give {getattr(plant, key)}"
                    )
            return plant
        A, B, C, D = self.matrices(square=True)
        return partitioned(StateSpace(A, B, C, D, dt), self.node, fields)

    def _read(self, key: str) -> Matrix:
        matrix = read_matrix(self.fields[key], self.parameters)
        within_limit(self.fields[key], max(matrix.shape))
        return matrix

    def _state_matrix(self, square: bool) -> Matrix:
        require_keys(self.node, self.fields, "A")
        A = self._read("A")
        A = np.zeros((0, 0)) if A.shape == (0,) or (square and not A.size) else np.atleast_2d(A)
        if square and A.shape[0] != A.shape[1]:
            raise self.fields["A"].error(
                "is {}×{}, but must be square".format(*A.shape) + _hint(self.fields["A"])
            )
        return A

    def _fit(self, key: str, rows: int | None, columns: int | None) -> Matrix:
        """The matrix in this shape, where None is any size. A flat list lies the way that fits."""
        if key not in self.fields:
            return np.zeros((rows or 0, columns or 0))
        M = self._read(key)
        is_zero_D = key[0] == "D" and M.size < 2 and not M.any()
        if is_zero_D and rows is not None and columns is not None:
            return np.zeros((rows, columns))
        for shape in [M.shape] if M.ndim == 2 else [(1, M.size), (M.size, 1)]:
            if rows in (None, shape[0]) and columns in (None, shape[1]):
                return M.reshape(shape)
        found = "is {}×{}".format(*M.shape) if M.ndim == 2 else f"has {M.size} entries"
        needs = [
            f"{n} {what}" for n, what in ((rows, "row(s)"), (columns, "column(s)")) if n is not None
        ]
        raise self.fields[key].error(
            f"{key} {found}, but the other matrices need {' and '.join(needs)}"
            + _hint(self.fields[key])
        )

    def matrices(self, square: bool) -> tuple[Matrix, ...]:
        if not any(self._read(key).size for key in "ABC" if key in self.fields):
            require_keys(self.node, self.fields, "D")
            refuse_mixed_commas(self.fields["D"])
            if not (D := self._fit("D", None, None)).size:
                raise self.fields["D"].error("the model has no input or no output")
            return StateSpace.gain(D).matrices
        require_keys(self.node, self.fields, "A", "B", "C")
        if not square and not self._read("A").size and "D" in self.fields:
            # The first or last step of a memory: B or C says how many states it has.
            D = np.atleast_2d(self._read("D"))
            B = self._fit("B", None, D.shape[1]) if self._read("B").size else D[:0]
            C = self._fit("C", len(D), None) if self._read("C").size else D[:, :0]
            if not (B.size and C.size):
                return np.zeros((len(B), C.shape[1])), B, C, D
        A = self._state_matrix(square)
        B, C = self._fit("B", len(A), None), self._fit("C", None, A.shape[1])
        if square and not (B.size and C.size):
            raise self.node.error("the model has no input or no output")
        return A, B, C, self._fit("D", len(C), B.shape[1])

    def blocks(self, square: bool) -> Blocks:
        if whole := sorted(self.fields.keys() & set("BCD")):
            raise self.fields[whole[0]].error(
                "give either B, C, D with nmeas and ncon, or the blocks B1, B2, C1, C2, D11, …"
            )
        require_keys(self.node, self.fields, "B1", "B2", "C1")
        A = self._state_matrix(square)
        B = [self._fit(key, len(A), None) for key in ("B1", "B2")]
        C = [self._fit(key, None, A.shape[1]) for key in ("C1", "C2")]
        D = [
            self._fit(f"D{i + 1}{j + 1}", len(C[i]), B[j].shape[1])
            for i, j in itertools.product(range(2), repeat=2)
        ]
        return Blocks(A, *B, *C, *D)


def partitioned(model: StateSpace | TransferFunction, node: Node, fields: Fields) -> Plant:
    """A generalised plant, where the fields count its controller's signals."""
    counts = {key: integer(fields[key]) for key in ("nmeas", "ncon") if key in fields}
    if not counts:
        return model
    require_keys(node, fields, "ncon")
    system = model.in_state_space()
    return GeneralisedPlant(system, counts.get("nmeas", 0), counts["ncon"])


def require_keys(node: Node, fields: Fields, *keys: str) -> None:
    if missing := [key for key in keys if key not in fields]:
        verb = "is" if len(missing) == 1 else "are"
        raise node.error(f"{' and '.join(missing)} {verb} missing")


def within_limit(node: Node, size: int) -> None:
    if size > MAX_STATES:
        raise node.error(f"{size:,} is past the limit of {MAX_STATES:,} states, inputs or outputs")


def _hint(node: Node) -> str:
    commas = re.search(r"[0-9],[0-9]", node.source or "")
    return " (a comma parts two entries: are these decimal commas?)" if commas else ""
