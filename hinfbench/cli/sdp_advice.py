"""What `advise` prints for SDP files: each solver's answer beside the truth."""

import csv
import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hinfbench.api.lmis import judge
from hinfbench.cli import options
from hinfbench.cli.terminal import say
from hinfbench.cli.waiting import doing
from hinfbench.errors import InputError
from hinfbench.formats.sedumi import Side
from hinfbench.formats.text import read_text
from hinfbench.harness.export import INDEX
from hinfbench.harness.folder import Folder
from hinfbench.references.sdp_proof.certificate_json import in_decimals
from hinfbench.references.sdp_proof.proof import ENCLOSED
from hinfbench.solvers import Solver

if TYPE_CHECKING:
    import pandas as pd

ANSWERS = "answers.csv"
_ORDER = {"solved": 0, "unproved": 1, "no-answer": 2}


def _option(text: str) -> tuple[str, object]:
    """A value is a number, true or false, or else text."""
    key, sign, value = text.partition("=")
    if not (key and sign):
        raise InputError(f"expected KEY=VALUE, and not {text!r}", "--option")
    try:
        return key, json.loads(value)
    except ValueError:
        return key, value


def _in_words(truth: "pd.Series") -> str:
    status = truth.proof_status
    words = status if status == "unproved" else f"proved {status}"
    if status in ENCLOSED:
        lower = in_decimals(float(truth.sdp_lower), -1)
        upper = in_decimals(float(truth.sdp_upper), 1)
        words += f" in [{lower}, {upper}]"
    if truth.sdp_radius > 0:
        words += f", for all |x_i| ≤ {in_decimals(float(truth.sdp_radius), -1)}"
    if truth.fragile:
        words += ", and fragile"
    return f"{words} ({truth.proof_note})" if truth.proof_note else words


def _is_root(file: Path) -> bool:
    """Whether the index that `export` wrote beside the file calls its objective a norm's square."""
    with suppress(InputError, csv.Error):
        lines = csv.DictReader(read_text(file.with_name(INDEX)).splitlines())
        return any((own.get("file"), own.get("value_is")) == (file.name, "root") for own in lines)
    return False


def advise_on_sdps(
    files: Sequence[Path],
    solvers: Sequence[Solver],
    timeout: float,
    tolerance: float,
    settings: Sequence[str],
    side: Side,
    out: Path | None,
) -> None:
    tables = []
    right: dict[str, int] = {}
    chosen = dict(map(_option, settings))
    for file in files:
        with options.about(file), doing(f"Proving {file}, and running the solvers"):
            table = judge(
                file, solvers, timeout=timeout, tolerance=tolerance, options=chosen, side=side
            )
        tables.append(table.assign(file=str(file)))
        rows = sorted(table.itertuples(), key=lambda r: (_ORDER.get(r.sdp_verdict, 3), r.solve_s))
        say(f"{file}: {_in_words(table.iloc[0])}", "bold")
        _print_answers(rows, _is_root(file))
        for row in rows:
            right.setdefault(row.solver, 0)
            if row.sdp_verdict == "solved":
                right[row.solver] += 1
    counts = sorted(right.items(), key=lambda pair: -pair[1])
    say(f"Proved right, of {len(files)}: " + ", ".join(f"{name} {count}" for name, count in counts))
    if out:
        _write(tables, out)


def _print_answers(rows: Sequence[Any], as_roots: bool) -> None:
    if as_roots:
        say("Its objective is a norm's square. The values below are roots, as in a run's rows.")
    say(f"{'solver':<12}{'its word':<12}{'its value':>20}  {'verdict':<12}{'seconds':>8}")
    for row in rows:
        number = max(row.sdp_value, 0.0) ** 0.5 if as_roots else row.sdp_value
        value = f"{number:.12g}".replace("nan", "")
        remark = "  for data a few bits away" if row.cause == "rounding" else ""
        say(
            f"{row.solver:<12}{row.status:<12}{value:>20}  "
            f"{row.sdp_verdict:<12}{row.solve_s:>8.3g}{remark}"
        )
    say("")


def _write(tables: "list[pd.DataFrame]", out: Path) -> None:
    import pandas as pd

    with Folder(out, (ANSWERS,)) as folder:
        folder.write(ANSWERS, pd.concat(tables).set_index("file").to_csv().encode())
    say(f"Wrote {out / ANSWERS}")
