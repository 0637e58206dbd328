"""Measures how often new points keep within the 95% bounds of mapdistortion. See docs/distortion.md."""

from __future__ import annotations

import sys

import headless
import numpy as np

headless.load_package()
sys.path.insert(0, str(headless.ROOT / "tests" / "support"))

from bent_sheets import BASEL, KINDS, basel_points, coverage, held_out  # noqa: E402

from planquadrat.geodesy.choices import Gaps  # noqa: E402

COUNTS = (4, 6, 10, 20, 50, 150)
TREATMENTS = (Gaps.KEEP_SHAPE, Gaps.INVERSE_DISTANCE, Gaps.MULTIQUADRIC)


def simulated() -> None:
    print("points: per cent within their bound, least to most of the kinds of sheet and treatments of the gaps")
    for count in COUNTS:
        sheets = 200 if count < 50 else 40
        shares = 100 * np.array([coverage(kind, count, gaps, sheets) for kind in KINDS for gaps in TREATMENTS])
        inside, outside = (f"{low:.0f} to {high:.0f}" for low, high in zip(shares.min(axis=0), shares.max(axis=0)))
        print(f"{count:4}: inside the hull {inside}, outside {outside}", flush=True)


def basel() -> None:
    survey, sheet = basel_points()
    rim = np.argsort(np.hypot(*((survey - survey.mean(axis=0)) / survey.std(axis=0)).T))[-len(survey) // 3 :]
    for gaps in TREATMENTS:
        miss, bound = held_out(survey, sheet, gaps, np.arange(len(survey))[:, None])
        thirds = [f"{100 * np.mean((miss <= bound)[rows]):.0f}" for rows in np.array_split(np.argsort(bound), 3)]
        outer = np.mean(np.less_equal(*held_out(survey, sheet, gaps, [rim])))
        print(
            f"Basel, {gaps.name}: {100 * np.mean(miss <= bound):.1f}% within, by thirds {', '.join(thirds)};",
            f"median bound {np.median(bound):.0f} m; the outer third held back at once {100 * outer:.0f}%",
            flush=True,
        )


if __name__ == "__main__":
    if BASEL.exists():
        basel()
    simulated()
