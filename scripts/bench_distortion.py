"""Measures how often new points keep within the 95% bounds of mapdistortion. See docs/distortion.md."""

from __future__ import annotations

import sys

import headless
import numpy as np

headless.load_package()
sys.path.insert(0, str(headless.ROOT / "tests" / "support"))

from bent_sheets import BASEL, KINDS, basel_points, coverage, held_out, misses  # noqa: E402
from block_simulation import SHEET, district  # noqa: E402
from blocks import fitted  # noqa: E402

from planquadrat.geodesy.choices import Gaps  # noqa: E402
from planquadrat.geodesy.sheet.block.result import precision_of  # noqa: E402
from planquadrat.geodesy.sheet.distortion import Distortion, Observed  # noqa: E402

COUNTS = (4, 6, 10, 20, 50, 150)
TREATMENTS = (Gaps.KEEP_SHAPE, Gaps.INVERSE_DISTANCE, Gaps.MULTIQUADRIC)


def simulated() -> None:
    print("points: per cent within their bound, least to most of the kinds of sheet and treatments of the gaps")
    for count in COUNTS:
        sheets = 200 if count < 50 else 40
        shares = 100 * np.array([coverage(kind, count, gaps, sheets) for kind in KINDS for gaps in TREATMENTS])
        inside, outside = (f"{low:.0f} to {high:.0f}" for low, high in zip(shares.min(axis=0), shares.max(axis=0)))
        print(f"{count:4}: inside the hull {inside}, outside {outside}", flush=True)


def block(controlled: tuple[str, ...] | None, warp: float) -> None:
    """Of six sheets. `warp` is in pixels, and so in sigmas of a mark."""
    shares = []
    for seed in range(40):
        made, random = district((3, 2), controlled, seed=seed, warp=warp), np.random.default_rng(seed)
        fit = fitted(made, gaps=Gaps.MULTIQUADRIC)[0]
        for number, sheet in fit.sheets.items():
            paper, spread, count = made.papers[fit.block.sheets[number]], sheet.transformation, len(sheet.marks)
            points = Observed(spread.survey[:count], spread.sheet[:count], np.ones(count))
            truth = paper.corner + SHEET * random.uniform(size=(50, 2))
            bound = Distortion(spread, points, precision_of(fit, number)).errors(truth).bound
            shares.append(misses(spread, truth, paper.scanned(truth) + random.normal(size=truth.shape)) < bound)
    print(f"block, control on {controlled or 'all'}, warp {warp}: {100 * np.mean(shares):.0f}% within", flush=True)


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
    for warp in (0, 2):
        for controlled in (None, ("A1", "A2", "C1", "C2"), ("A1",)):
            block(controlled, warp)
    simulated()
