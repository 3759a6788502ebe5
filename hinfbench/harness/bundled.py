"""The configs that ship with hinfbench. Importing this is cheap."""

import re
import shlex
import tempfile
from pathlib import Path

from hinfbench.errors import InputError, unknown

_PACKAGE = Path(__file__).resolve().parents[1]


def bundled() -> dict[str, Path]:
    """The configs by name. They lie within an installed package, and beside it in a checkout."""
    folder = _PACKAGE / "configs"
    if not folder.is_dir():
        folder = _PACKAGE.parent / "configs"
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
    return re.sub(block, lambda match: "\n" if match[0].endswith("\n\n") else "", text)


def write_study(folder: Path) -> str:
    """Writes the template of a study, named after its folder. Returns the command that runs it."""
    if not re.fullmatch(r"[A-Za-z0-9][\w.-]{0,39}", folder.name, re.ASCII):
        raise InputError("a study's name has up to 40 letters, digits and . - _", str(folder))
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError("exists already, and is left as it is", str(folder))
    files = {"study.py": "study.py", "config.yaml": f"{folder.name}.yaml", "README.md": "README.md"}
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".hinfbench-", dir=folder.parent) as scratch:
        whole = Path(scratch, folder.name)
        whole.mkdir()
        for template, file in files.items():
            text = (_PACKAGE / "study_template" / template).read_text(encoding="utf-8")
            (whole / file).write_text(text.replace("my-study", folder.name), encoding="utf-8")
        whole.replace(folder)
    config = folder / files["config.yaml"]
    return shlex.join(["hinfbench", "run", str(config), "--plugin", str(folder / "study.py")])
