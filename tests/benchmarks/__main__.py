"""Run the benchmarks from a cold compile cache, and print their table."""

import argparse
import importlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from booktools import ROOT
from tests.benchmarks import against, waits

TOPICS = ("solve", "sweep", "bifurcation", "lattice", "butterfly", "cv2")
#: These take many minutes, so they run only when named.
WAITS = ("readme", "chapters", "book", "test")
# pynamicalsys is under the GPL, so it is installed apart from the project's own packages.
RIVAL_FOLDER = ROOT / "_build" / "bench-packages"
RIVAL = (
    "pynamicalsys==1.7.0",
    "cloudpickle==3.1.3",
    "joblib==1.6.0",
    "narwhals==2.31.0",
    "scikit-learn==1.9.1",
    "threadpoolctl==3.8.0",
)


def install_rival() -> None:
    if not (RIVAL_FOLDER / "pynamicalsys").is_dir():
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target"]
        if subprocess.call([*pip, RIVAL_FOLDER, *RIVAL]):
            sys.exit("pynamicalsys could not be installed. Name the other benchmarks to run them.")
    sys.path.append(str(RIVAL_FOLDER))


def main() -> None:
    parser = argparse.ArgumentParser(prog="run.py bench", description=__doc__)
    parser.add_argument(
        "topics", nargs="*", metavar="TOPIC", help=f"of {', '.join(TOPICS + WAITS)}"
    )
    parser.add_argument(
        "--against",
        type=Path,
        metavar="FOLDER",
        help=f"compare the sweeps with another checkout's, or else any of {', '.join(WAITS)}",
    )
    options = parser.parse_args()
    topics = options.topics or (() if options.against else TOPICS)
    if options.against and not (options.against / "src" / "parasitoids").is_dir():
        parser.error(f"{options.against} is not a checkout of this project")
    if unknown := set(topics) - {*TOPICS, *WAITS}:
        parser.error(f"no benchmark {min(unknown)!r}; choose from {', '.join(TOPICS + WAITS)}")
    if "bifurcation" in topics:
        install_rival()
    with tempfile.TemporaryDirectory() as cache:
        os.environ.update(NUMBA_CACHE_DIR=cache, NUMBA_NUM_THREADS="2", PARASITOIDS_PROGRESS="0")
        checkouts = [ROOT, options.against.resolve()] if options.against else [ROOT]
        if not topics:
            against.report(*checkouts)
        for topic in topics:
            if topic in WAITS:
                waits.report(topic, checkouts)
                continue
            if topic == "cv2":
                importlib.import_module("tests.benchmarks.scaling_cv2").main()
                continue
            for row in importlib.import_module(f"tests.benchmarks.bench_{topic}").run():
                print(
                    f"{row.work}\n"
                    f"  {row.ratio:.2f}× against {row.baseline}\n"
                    f"  {row.ours_seconds:.3f} s on {row.cores:.1f} cores "
                    f"against {row.baseline_seconds:.3f} s; "
                    f"compiling, apart: {row.compile_seconds:.1f} s\n"
                    f"  agreement: {row.agreement}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
