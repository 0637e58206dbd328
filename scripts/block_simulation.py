"""A made-up district of adjoining sheets, for the tests, the benchmark and the example."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

SHEET = np.array([1896.484, 1517.187])  # 1000 × 800 Klafter
PIXELS_PER_METRE = 300 / 0.0254 / 2880
ORIGIN = np.array([520_000.0, 5_310_000.0])
MARGIN = 400  # pixels
EXAMPLE_REDUCTION = 1 / 3


@dataclass
class Paper:
    """Carries the ground onto one scan."""

    corner: np.ndarray
    matrix: np.ndarray
    waves: np.ndarray  # (2, 3): for x and y the height in pixels, and two phases

    def scanned(self, ground: np.ndarray) -> np.ndarray:
        inside = (ground - self.corner) / SHEET
        height, first, second = self.waves.T
        warp = height * np.sin(4 * inside[..., :1] + first) * np.sin(4 * inside[..., 1:] + second)
        middle = np.abs(self.matrix) @ SHEET / 2 + MARGIN
        return (ground - self.corner - SHEET / 2) @ self.matrix.T + middle * (1, -1) + warp


@dataclass
class District:
    papers: dict[str, Paper]
    truth: dict[str, np.ndarray]
    control: dict[str, np.ndarray]
    marks: dict[tuple[str, str], np.ndarray]  # by sheet and id

    def write(self, folder: Path, start: str = "") -> dict[str, object]:
        """As the parameters of `fitsheets`."""
        survey, marks = folder / f"{start}survey.csv", folder / f"{start}points.csv"
        survey.write_text("id,east,north\n" + "".join(f"{k},{x:.3f},{y:.3f}\n" for k, (x, y) in self.control.items()))
        rows = (f"{sheet},{name},{x:.2f},{y:.2f}\n" for (sheet, name), (x, y) in self.marks.items())
        marks.write_text("sheet,id,x,y\n" + "".join(rows), encoding="utf-8")
        return {"SURVEY": str(survey), "SHEET_POINTS": str(marks)}


def district(
    shape: tuple[int, int],
    controlled: Collection[str] | None = None,
    *,
    seed: int = 1,
    ties: int = 4,
    control: int = 4,
    noise: float = 1.0,
    shrinkage: float = 0.0,
    warp: float = 0.0,
) -> District:
    """Sheets A1, B1 … by columns and rows, any way up, with ties at their corners and so many along each edge.

    `controlled` sheets, by default all, get `control` points. `shrinkage` is the scatter between a sheet's two axes.
    """
    random, result = np.random.default_rng(seed), District({}, {}, {}, {})
    on_sheets: dict[str, list[str]] = {}

    def name_of(column: int, row: int) -> str:
        return f"{chr(65 + column % 26) * (1 + column // 26)}{row + 1}"

    def add(name: str, place: np.ndarray, cells: list[tuple[int, int]]) -> None:
        sheets = [name_of(c, r) for c, r in cells if 0 <= c < shape[0] and 0 <= r < shape[1]]
        if len(sheets) > 1 or name.startswith("K"):
            result.truth[name], on_sheets[name] = ORIGIN + place * SHEET, sheets

    for column, row in product(*map(range, shape)):
        turn = random.integers(4) * np.pi / 2 + random.normal(0, 0.01)
        scales = PIXELS_PER_METRE * (random.uniform(0.985, 0.998) + random.normal(0, shrinkage, (2, 1)))
        matrix = scales * [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]
        waves = np.column_stack([[warp, warp], random.uniform(0, 2 * np.pi, (2, 2))])
        result.papers[sheet := name_of(column, row)] = Paper(ORIGIN + SHEET * (column, row), matrix, waves)
        for k in range(control if controlled is None or sheet in controlled else 0):
            quarter = np.array(divmod(k % 4, 2)) / 2
            add(name := f"K{sheet}-{k + 1}", (column, row) + quarter + random.uniform(0.05, 0.45, 2), [(column, row)])
            result.control[name] = result.truth[name]
    for column, row in product(range(shape[0] + 1), range(shape[1] + 1)):
        corner = np.array([column, row], dtype=float)
        add(f"c{name_of(column, row)}", corner, list(product((column - 1, column), (row - 1, row))))
        for k, (along, up) in enumerate((np.arange(ties)[:, None] + random.uniform(0.2, 0.8, (ties, 2))) / ties, 1):
            add(f"s{name_of(column, row)}-{k}", corner + (along, 0), [(column, row - 1), (column, row)])
            add(f"w{name_of(column, row)}-{k}", corner + (0, up), [(column - 1, row), (column, row)])
    for sheet, name in sorted((sheet, name) for name, sheets in on_sheets.items() for sheet in sheets):
        result.marks[sheet, name] = result.papers[sheet].scanned(result.truth[name]) + random.normal(0, noise, 2)
    return result


def example() -> District:
    """Scanned at 100 dpi. Two sheets have no control point, and one corner was picked 12 m off."""
    result = district((3, 2), ("A1", "A2", "C1", "C2"), seed=1824, shrinkage=0.0004)
    result.marks["B1", "cC2"] += (40, -28)
    result.marks = {key: xy * EXAMPLE_REDUCTION for key, xy in result.marks.items()}
    return result
