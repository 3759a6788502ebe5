"""`plants:` in a config ─▶ the files of a collection."""

import glob
from dataclasses import replace
from pathlib import Path

from hinfbench.formats.document import Node
from hinfbench.formats.plant_files import SUFFIXES

_SETTINGS = ("dt", "nmeas", "ncon", "model")


def plant_files(node: Node, folder: Path) -> dict[str, Node]:
    """By each file's stem, what `plant:` would be for it.

    An item is a file, a folder, a glob, or `{file: any of these, dt, nmeas, ncon, model}`.
    """
    found: dict[str, tuple[Path, Node]] = {}
    for item in node.items():
        if isinstance(item.value, dict):
            fields = item.fields(("file", *_SETTINGS), {"files": "file"})
        else:
            fields = {"file": item}
        if "file" not in fields:
            raise item.error("a plant of a collection is a file: the key 'file' is missing")
        for name in _matches(fields["file"], folder):
            path = (folder / name).resolve()
            # A message about this plant names its file, and not the line that lists a hundred.
            entry = replace(item, value={**fields, "file": item.with_value(name)})
            entry = replace(entry, file=str(folder / name), line=None, path="")
            first_path, first = found.setdefault(Path(name).stem, (path, entry))
            if first_path != path:
                raise item.error(
                    f"{first.file} and {folder / name} would share one name in the results"
                )
    if not found:
        raise node.error("the list of plants is empty")
    return {stem: entry for stem, (_, entry) in found.items()}


def _matches(node: Node, folder: Path) -> list[str]:
    pattern = node.text().replace("\\", "/")
    if (folder / pattern).is_file():
        return [pattern]
    if (folder / pattern).is_dir():
        pattern = glob.escape(pattern) + "/*"
    elif not glob.has_magic(pattern):
        raise node.error(f"no such plant file or folder: {folder / pattern}")
    names = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207, for absolute ones
    config = Path(node.file).resolve()
    plants = [
        name
        for name in sorted(names)
        if Path(name).suffix.lower() in SUFFIXES
        and (folder / name).is_file()
        and (folder / name).resolve() != config
    ]
    if not plants:
        raise node.error(f"{node.text()} holds no plant file ({', '.join(SUFFIXES)})")
    return plants
