"""Hashes of the code behind a row. They cover whole files, so they cannot miss an edit."""

import hashlib
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata, util
from pathlib import Path

from hinfbench.harness.plugin_files import Plugin, imported_modules

_PACKAGE = Path(__file__).resolve().parents[1]
_ONLY_READ_ROWS = ("cli", "papers", "report", "study_template")
"""The layers that no row depends on. import-linter holds that nothing below imports them."""

_INSTALLED = tuple(sysconfig.get_path(name) for name in ("purelib", "platlib"))
_CODE = (".py", ".so", ".pyd")


def _hash(parts: Iterable[bytes]) -> str:
    state = hashlib.blake2b(digest_size=8)
    for part in parts:
        state.update(hashlib.blake2b(part.replace(b"\r\n", b"\n")).digest())
    return state.hexdigest()


@cache
def package_digest(computing_only: bool = False) -> str:
    """The hash of all of hinfbench, or of the layers that compute rows."""
    files = {file.relative_to(_PACKAGE): file for file in sorted(_PACKAGE.rglob("*.py"))}
    kept = (name for name in files if not (computing_only and name.parts[0] in _ONLY_READ_ROWS))
    return _hash(name.as_posix().encode() + files[name].read_bytes() for name in kept)


def plugins_digest(plugins: Iterable[Plugin]) -> str:
    """One hash of all the plug-ins, since any of them may build on another."""
    return _hash(part for plugin in plugins for part in _plugin_contents(plugin))


def _plugin_contents(plugin: Plugin) -> Iterator[bytes]:
    """Its modules, and whatever else they import."""
    yield str(plugin.version).encode()
    seen = {"hinfbench", *(source.module.partition(".")[0] for source in plugin.sources)}
    for source in plugin.sources:
        yield source.text.encode(errors="replace")
        yield from _imported_code(source.text, seen)


def _imported_code(text: str, seen: set[str]) -> Iterator[bytes]:
    """The version of each installed library that is imported, and the files of any other."""
    for name in imported_modules(text, []):
        if "." in name or name in seen or name in sys.stdlib_module_names:
            continue
        seen.add(name)
        for place in _places_of(name):
            if str(place).startswith(_INSTALLED):
                yield _library_version(name).encode()
                continue
            for file in sorted(place.rglob("*")) if place.is_dir() else [place]:
                if file.suffix in _CODE and file.is_file():
                    content = file.read_bytes()
                    yield content
                    yield from _imported_code(content.decode(errors="replace"), seen)


def _library_version(module: str) -> str:
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(module)
    return repr([metadata.version(n) for n in metadata.packages_distributions().get(module, [])])


def _places_of(module: str) -> list[Path]:
    """The folders of a package, or the file of a plain module, without importing it."""
    try:
        spec = util.find_spec(module)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    places = spec.submodule_search_locations or [spec.origin or ""]
    return [Path(place) for place in places if place]
