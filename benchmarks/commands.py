"""Whole commands, against the time that Python takes to import SymPy and NumPy."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from timing import best_times, duration, print_table, ratio

DESIGN_TUBE = """model = "tube"
material = "18-8"
inner_radius = 17
outer_radius = 21
pressure = 13.8
chloride = 10
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "tube.toml").write_text(DESIGN_TUBE)

        def python(*arguments: str, cold: bool = False) -> None:
            cache = tempfile.mkdtemp(dir=folder) if cold else os.path.join(folder, "cache")
            environment = {**os.environ, "SYMLIFE_CACHE_DIR": cache}
            subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, check=True, capture_output=True)

        symlife = partial(python, "-m", "symlife.app")
        peer, warm = best_times(partial(python, "-c", "import numpy, sympy"), partial(symlife, "run", "tube.toml"))
        cold, verify = best_times(
            partial(symlife, "run", "tube.toml", cold=True), partial(symlife, "verify", cold=True), rounds=1
        )
    rows = (
        ("`symlife run` on the design tube, warm cache", warm, "1.5 s"),
        ("the same, empty cache", cold, ""),
        ("`symlife verify`, all five papers, empty cache", verify, "60 s"),
    )
    print_table(
        ("Command", "Time", "Over that of importing NumPy and SymPy", "Reach"),
        [(name, duration(seconds), ratio(seconds / peer), reach) for name, seconds, reach in rows],
    )


if __name__ == "__main__":
    main()
