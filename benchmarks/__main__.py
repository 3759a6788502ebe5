"""Speed, as ratios measured side by side in one run: `make bench`.

Each module of `benchmarks/` has a `measure()` that gives `Line`s.
Name modules on the command line to run only those.
Exits with 1 where a required ratio is missed.
"""

import importlib
import os
import sys
from pathlib import Path

for library in ("OMP", "OPENBLAS", "MKL"):  # before numpy loads: one thread on either side
    os.environ[f"{library}_NUM_THREADS"] = "1"


def main(names: list[str]) -> int:
    known = sorted(path.stem for path in Path(__file__).parent.glob("[a-z]*.py"))
    if not set(names) <= set(known):
        print(f"The benchmarks are: {', '.join(known)}", file=sys.stderr)
        return 2
    lines = []
    for name in names or known:
        print(f"{name} …", flush=True)
        try:
            lines += importlib.import_module(f"benchmarks.{name}").measure()
        except ImportError as lack:
            print(f"Skipped: it needs {lack.name}")
    print("\n| what | beside | ratio | worst | required |")
    print("| --- | --- | ---: | ---: | ---: |")
    missed = False
    for what, beside, ratio, required, worst in lines:
        short = required is not None and bool(ratio < required)
        needed = "" if required is None else f"{required:g}"
        if short:
            needed += " MISSED"
        least = "" if worst is None else f"{worst:.3g}"
        print(f"| {what} | {beside} | {ratio:.3g} | {least} | {needed} |")
        missed |= short
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
