"""One package per paper. Each lists its kinds of experiment in `KINDS`, and is found by that."""

import importlib
import pkgutil
from functools import cache

from hinfbench.contract import Kind


@cache
def kinds() -> dict[str, Kind]:
    packages = (module.name for module in pkgutil.iter_modules(__path__) if module.ispkg)
    modules = (importlib.import_module(f"{__name__}.{name}") for name in packages)
    return {kind.name: kind for module in modules for kind in module.KINDS}
