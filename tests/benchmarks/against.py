"""This checkout's sweeps against another's, such as the last release's, in one run.

Each side runs this file in a new process with an empty cache, so it uses only public names. The
times are processor times on one thread, which other work on the machine disturbs least.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

#: The sides take turns this many times, and a job is repeated this often in each turn.
TURNS, REPEATS = 3, 6


def _seconds() -> dict[str, float]:
    import numpy as np

    import parasitoids as ps

    mixed, refuges = ps.Assemblage("GS" * 15), np.linspace(0, 0.99, 100)
    hard = {"refuge": refuges, "k_specialist": np.geomspace(0.1, 1, 40)}
    easy = {"refuge": refuges, "k_specialist": np.geomspace(0.1, 10, 40)}
    wide = {"refuge": np.linspace(0, 0.999, 1000), "growth": np.linspace(2, 10, 100)}
    jobs = {
        "mixed sweep, solved": (mixed, hard | {"solve": True}),
        "mixed sweep, k from 0.1 to 1": (mixed, hard),
        "mixed sweep, k from 0.1 to 10": (mixed, easy),
        "50 generalists": (ps.Assemblage("G" * 50), wide),
        "50 specialists": (ps.Assemblage("S" * 50), {"refuge": np.linspace(0, 0.99, 500)}),
        "two specialists with a rule for k": (
            ps.Assemblage("SS", k_rule=ps.k_rules.Linear()),
            hard,
        ),
    }
    ps.sweep(mixed, threads=1, **hard)
    found = {"first mixed sweep, with imports and compiling": time.process_time()}
    for name, (model, axes) in jobs.items():
        times = []
        for _ in range(REPEATS):
            start = time.process_time()
            ps.sweep(model, threads=1, **axes)
            times.append(time.process_time() - start)
        found[name] = min(times)
    return found


def _in_checkout(root: Path) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as cache:
        settings = os.environ | {"PYTHONPATH": str(root / "src"), "NUMBA_CACHE_DIR": cache}
        return json.loads(subprocess.check_output([sys.executable, __file__], env=settings))


def report(ours: Path, theirs: Path) -> None:
    """Print each job's speed here, as a multiple of its speed in the other checkout."""
    turns = [[_in_checkout(root) for root in (ours, theirs)] for _ in range(TURNS)]
    for job in turns[0][0]:
        here, there = (min(turn[job] for turn in side) for side in zip(*turns, strict=True))
        print(
            f"{job}\n  {there / here:.2f}× against {theirs}\n  {here:.3f} s against {there:.3f} s"
        )


if __name__ == "__main__":
    print(json.dumps(_seconds()))
