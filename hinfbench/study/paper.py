"""A paper: its claims as tests on stored rows, and its own figures and tables."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from hinfbench.study.outputs import Output, Results

Category = Literal["result", "value", "text", "ours"]


class NotTested(Exception):
    """Raised by a claim's test where the rows cannot decide it. The message says what they lack.

    Examples:
        >>> str(NotTested("the sweep has no period below 1e-6"))
        'the sweep has no period below 1e-6'
    """


@dataclass(frozen=True)
class Finding:
    """What a claim's test found.

    Attributes:
        holds: Whether the rows bear the claim out.
        measured: The number or the words that show it.

    Examples:
        >>> Finding(True, "largest error 3e-9").holds
        True
    """

    holds: bool
    measured: float | str


ClaimTest = Callable[[Results, object], Finding]


@dataclass(frozen=True)
class Claim:
    """A statement, tested on each experiment that lists its `id` under `published.claims`.

    Attributes:
        id: Its name in configs.
        source: Its place in the paper.
        statement: What is asserted, in a sentence.
        test: Gets the experiment's results and the config's published value. It raises
            `NotTested` where the rows cannot decide; any other exception is a bug.
        category: `result` (a finding or conclusion of the paper), `value` (a printed number),
            `text` (a misprint or a count) or `ours` (a finding beyond the paper).
        revision: Raised when the statement or test changes. A config's expected verdict
            binds only the revision that it names, which is 1 where it names none.

    Examples:
        >>> def accurate(results, published):
        ...     worst = results.rows["rel_error"].max()
        ...     return Finding(bool(worst <= published), worst)
        >>> Claim("accurate", "Section 5", "The error stays small.", accurate).category
        'result'
    """

    id: str
    source: str
    statement: str
    test: ClaimTest
    category: Category = "result"
    revision: int = 1


class Claims(list[Claim]):
    """A list of claims, each of which is stated on its test.

    Examples:
        >>> CLAIMS = Claims()
        >>> @CLAIMS.add("accurate", "Section 5", "The error stays small.")
        ... def accurate(results, published):
        ...     worst = results.rows["rel_error"].max()
        ...     return Finding(bool(worst <= published), worst)
        >>> Paper("mine", claims={"sampling": CLAIMS}).claims["sampling"][0].id
        'accurate'
    """

    def add(
        self,
        id: str,
        source: str,
        statement: str,
        *,
        category: Category = "result",
        revision: int = 1,
    ) -> Callable[[ClaimTest], ClaimTest]:
        """A decorator that appends a `Claim` with these fields, and leaves its test as it is."""

        def append(test: ClaimTest) -> ClaimTest:
            self.append(Claim(id, source, statement, test, category, revision))
            return test

        return append


@dataclass(frozen=True)
class Paper:
    """A plug-in lists its papers in `PAPERS`. A paper reads rows, and computes none.

    It applies to an experiment whose `published` block names it under `paper`, or lists one of
    its claims.

    Attributes:
        name: Its name in configs.
        citation: Authors and year, as pages show them.
        claims: By kind.
        outputs: By kind, its own figures and tables. They come before the kind's defaults, and
            one with the name of a default replaces it. `Figure.omitted` and `Table.omitted`
            leave a default out.
        conclusion: What the paper concludes, as a clause. The page says whether that stands.
        rests_on: The ids of the claims that decide this.
        key_figure: The experiment and the name of the figure that the page leads with.
        retired: Ids that configs may still list, each with why it is no longer tested.
        in_short: From the experiments by name, the sentences that open its page after the claim:
            how far that holds, and what to do. It raises `NotTested` or `KeyError` where the rows
            do not bear them out, and the page then says only what its claims show.
        glossary: What its methods' names mean, each as a phrase. The page gives those that it uses.

    Examples:
        >>> claim = Claim("any", "Table 1", "Rows exist.", lambda r, _: Finding(True, len(r.rows)))
        >>> Paper("mine", "My paper (2026)", claims={"norm": [claim]}).claims["norm"][0].id
        'any'
    """

    name: str
    citation: str = ""
    claims: Mapping[str, Sequence[Claim]] = field(default_factory=dict)
    outputs: Mapping[str, Callable[[Results], Iterable[Output]]] = field(default_factory=dict)
    conclusion: str = ""
    rests_on: tuple[str, ...] = ()
    key_figure: tuple[str, str] | None = None
    retired: Mapping[str, str] = field(default_factory=dict)
    in_short: Callable[[Mapping[str, Results]], tuple[str, str]] | None = None
    glossary: Mapping[str, str] = field(default_factory=dict)


def published_number(published: object) -> float:
    """For a claim that compares with a number from the paper.

    Args:
        published: The value that the config gives the claim.

    Raises:
        NotTested: If it is not a finite number.

    Examples:
        >>> published_number(2)
        2.0
    """
    if not isinstance(published, int | float) or not math.isfinite(published):
        raise NotTested("the config gives no number as the published value")
    return float(published)


def require_findings(
    run: Mapping[str, Results], claims: Iterable[Claim], basis: Mapping[str, Sequence[str]]
) -> None:
    """For a paper's `in_short`: go on only if these claims hold.

    Args:
        run: The experiments by name.
        claims: The paper's.
        basis: By experiment, the ids of those that the sentences rest on.

    Raises:
        NotTested: If one does not hold, or its experiment did not run.

    Examples:
        >>> require_findings({}, [], {})
    """
    tests = {claim.id: claim.test for claim in claims}
    for experiment, names in basis.items():
        if experiment not in run or run[experiment].rows.empty:
            raise NotTested(f"the run lacks the experiment {experiment}")
        for name in names:
            if not tests[name](run[experiment], run[experiment].published.get(name)).holds:
                raise NotTested(f"the rows of {experiment} do not bear out {name}")
