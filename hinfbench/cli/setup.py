"""`solvers` and `init`."""

import json
import os
from pathlib import Path

import click

from hinfbench.cli import options
from hinfbench.errors import InputError, unknown
from hinfbench.formats.outputs import write_whole


@click.command(short_help="List the solvers, and how to get the missing ones.")
@click.option("--json", "as_json", is_flag=True, help="Print a list of objects.")
@options.plugin
def solvers(as_json: bool, plugins: tuple[Path, ...]) -> None:
    """List every known solver: its version, or why it cannot be used."""
    from hinfbench.cli.terminal import print_grid
    from hinfbench.harness.catalogue import catalogue
    from hinfbench.harness.plugin_files import find_plugins

    found = []
    for name, solver in catalogue(find_plugins(plugins)).solvers.items():
        lack = solver.lack()
        found.append(
            {
                "name": name,
                "usable": not lack,
                "version": None if lack else str(solver.version()),
                "reason": lack,
                "defaults": solver.defaults,
            }
        )
    if as_json:
        click.echo(json.dumps(found, indent=1))
        return
    lines = [
        [str(s["name"]), str(s["version"] or "not usable"), str(s["reason"] or s["defaults"])]
        for s in found
    ]
    print_grid(["solver", "version", "default tolerances and caps, or what is lacking"], lines)


@click.command(short_help="Write a bundled config into this folder, to edit.")
@click.argument("name", required=False)
@click.option("--published", is_flag=True, help="Keep the paper's values and claims.")
@click.option(
    "--study", metavar="NAME", help="Write a small study of your own into a new folder NAME."
)
def init(name: str | None, published: bool, study: str | None) -> None:
    """Write a bundled config into this folder, to edit. With no NAME, list them."""
    from hinfbench.harness.bundled import bundled, without_published, write_study

    if study is not None:
        if name or published:
            raise click.UsageError("--study takes no bundled config, and no --published")
        click.echo(f"Wrote {study}. Edit it, then: {write_study(Path(study))}")
        return
    texts = {key: path.read_text(encoding="utf-8") for key, path in bundled().items()}
    if name is None:
        for key, text in texts.items():
            line = next(line for line in text.splitlines() if line.startswith("title:"))
            title = line.removeprefix("title:").strip().strip('"')
            click.echo(f"{key:12}{title}")
        return
    key = name.lower().removesuffix(".yaml")
    if key not in texts:
        raise InputError(unknown("bundled config", name, texts))
    path = Path(f"{key}.yaml")
    if os.path.lexists(path):
        raise InputError("exists already, and is left as it is", str(path))
    write_whole(path, (texts[key] if published else without_published(texts[key])).encode())
    click.echo(f"Wrote {key}.yaml. Edit it, then: hinfbench run {key}.yaml")


COMMANDS = (solvers, init)
