"""Tables and progress in the terminal. Text goes in as `Text`, so none is read as markup."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from rich import box, progress
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from hinfbench.api.watching import Watch
from hinfbench.cli.waiting import doing
from hinfbench.formats.text import printable

if TYPE_CHECKING:
    from hinfbench.harness.runner import Progress, Tally
    from hinfbench.study import Table


def console() -> Console:
    return Console(highlight=False, width=None if sys.stdout.isatty() else 200)


def say(text: str, style: str = "") -> None:
    plain = "\n".join(map(printable, text.split("\n")))
    console().print(Text(plain, style), soft_wrap=True)


def print_grid(
    header: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[bool] = ()
) -> None:
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, name in enumerate(header):
        right = index < len(numeric) and numeric[index]
        grid.add_column(Text(name), justify="right" if right else "left", overflow="fold")
    for row in rows:
        grid.add_row(*map(Text, row))
    console().print(grid)


def print_table(table: "Table", title: str = "", most: int = 50) -> None:
    from hinfbench.report.tables import cells

    say("\n" + (title or table.title), "bold")
    print_grid(*cells(replace(table, frame=table.frame.head(most))))
    if len(table.frame) > most:
        say(f"… and {len(table.frame) - most:,} more")
    if table.caption:
        say(table.caption, "dim")


@contextmanager
def progress_bar(name: str) -> Iterator["Progress"]:
    """On standard error: a bar in a terminal, and otherwise a line now and then."""
    stderr = Console(stderr=True, highlight=False)
    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        console=stderr,
        transient=True,
        refresh_per_second=4,
    )
    task = bar.add_task(name, total=None)
    latest: list[Tally] = []
    start = time.monotonic()

    def update(rows: "Tally", proofs: "Tally") -> None:
        latest[:] = rows, proofs
        if stderr.is_terminal:
            bar.update(task, completed=rows.computed + rows.reused, total=rows.total)

    def in_words() -> str:
        if not latest:
            return f"{name}: starting the workers"
        rows, _ = latest
        return f"{name}: {rows.computed + rows.reused:,} of {rows.total:,} rows"

    if stderr.is_terminal:
        bar.start()
    try:
        with doing(None if stderr.is_terminal else in_words):
            yield update
    finally:
        if stderr.is_terminal:
            bar.stop()
    rows, proofs = latest
    took = time.monotonic() - start
    counts = f"{rows.computed:,} rows computed and {rows.reused:,} from the store"
    proved = f", with {proofs.computed:,} new proofs of {proofs.total:,}" if proofs.total else ""
    print(f"{name}: {counts}, in {took:.1f} s{proved}", file=sys.stderr)


watch = Watch(progress_bar, lambda name: doing(f"{name}: writing the tables, figures and page"))
