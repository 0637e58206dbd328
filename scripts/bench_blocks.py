"""Times `fitsheets` from file to file on 100 and 1,000 sheets of 50 points, and fails if it is too slow."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import numpy as np
from bench import in_fresh_process, timed_run
from block_simulation import district

MOST_SECONDS, MOST_RATIO = 20, 15
SHAPES = {100: (10, 10), 1000: (40, 25)}
VARIANTS = {
    "similarity": {},
    "one mark in 500 false": {"BLUNDERS": 1},
    "affine": {"MODEL": 4},
    "multiquadric": {"GAPS": 3},
}


def sheets(folder: Path, count: int, variant: str) -> dict[str, object]:
    """An inner sheet has 4 corners, 40 ties along its edges and 6 control points."""
    made, random = district(SHAPES[count], ties=10, control=6), np.random.default_rng(1924)
    for mark in list(made.marks)[::500] * ("BLUNDERS" in VARIANTS[variant]):
        made.marks[mark] += random.choice([-1, 1], 2) * 10 ** random.uniform(1.2, 3)
    outputs = {name: str(folder / f"{name}.gpkg") for name in ("POINTS", "RESIDUALS", "SHEETS")}
    files = {"FOLDER": str(folder / "fits"), "REPORT": str(folder / "report.html")}
    return {**made.write(folder), **outputs, **files, **VARIANTS[variant]}


def main() -> int:
    """Arguments pick variants by a word of their name."""
    print("| job | 100 sheets [s] | 1,000 sheets [s] | ratio | peak MB | Cancel within | remarks |")
    print("|---|---|---|---|---|---|---|")
    is_slow = False
    for variant in (name for name in VARIANTS if all(word in name for word in sys.argv[1:])):
        runs = []
        for count in SHAPES:
            with tempfile.TemporaryDirectory() as folder:
                runs.append(in_fresh_process(timed_run, "fitsheets", sheets(Path(folder), count, variant)))
        small, large = (run["seconds"] for run in runs)
        cells = f"{small:.1f}", f"{large:.1f}", f"{large / small:.1f}", f"{runs[1]['peak']:.0f}"
        print(f"| {variant} | {' | '.join(cells)} | {runs[1]['silence']:.1f} | {runs[1]['remark']} |", flush=True)
        is_slow |= large > MOST_SECONDS or large > MOST_RATIO * small
    return int(is_slow)


if __name__ == "__main__":
    sys.exit(main())
