"""The configs that ship with hinfbench. Importing this is cheap."""

import re
from pathlib import Path

from hinfbench.errors import InputError, unknown

_PACKAGE = Path(__file__).resolve().parents[1]


def bundled() -> dict[str, Path]:
    """They lie within an installed package, and beside it in a checkout."""
    folder = (
        _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
    )
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def config_path(source: str | Path) -> Path:
    """A file if there is one of that name, else a bundled config."""
    path = Path(source)
    if path.is_file():
        return path
    if str(source).lower() in bundled():
        return bundled()[str(source).lower()]
    if path.is_dir():
        raise InputError("is a folder; a config is a YAML file", str(source))
    if path.suffix or len(path.parts) > 1:
        raise InputError("no such file", str(source))
    raise InputError("no such file, and " + unknown("bundled config", str(source), bundled()))


def without_published(text: str) -> str:
    """A config's text less its `published` blocks, with every comment elsewhere kept."""
    block = r"(?m)^( +)published:.*\n(?:(?:\1 .*)?\n)*"
    return re.sub(block, lambda match: "\n" * match[0].endswith("\n\n"), text)
