"""A benchmark harness for the numerical methods of H∞ and H2 control.

The names in `__init__.pyi`, and `__all__` in `hinfbench.study`, are the public API; everything else
is internal. Names load on first use, so that `hinfbench --help` imports no numerical library.
"""

from lazy_loader import attach_stub

__getattr__, __dir__, _names = attach_stub(__name__, __file__)
__all__ = [name for name in _names if name != "study"]
