"""A block of sheets: its marks, and the seams along which two sheets share points."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from ...arrays import Bools, Complexes, Floats, Ints, complex_sums, indices_by, sum_by
from ...findings import Finding

_MOST_PARTNERS = 5  # of a mark among the later sheets, so that a point on very many sheets stays cheap


@dataclass(frozen=True)
class Block:
    """A mark is one point on one sheet. A point with survey coordinates is control, and one on several sheets a tie."""

    sheets: tuple[str, ...]
    ids: tuple[str, ...]
    survey: Floats  # of each point; NaN where it has none
    sheet: Ints  # of each mark
    point: Ints
    xy: Floats  # in its own sheet's coordinates
    enabled: Bools
    survey_sigma: Floats | None = None  # of each point
    sheet_sigma: Floats | None = None  # of each mark
    metric: Callable[[Floats], Floats] | None = None  # as `IdenticalPoints.survey_metric`, at any positions
    origins: tuple[tuple[str, int | None], ...] = ()  # of each mark: its file and line

    @cached_property
    def is_control(self) -> Bools:
        return np.isfinite(self.survey[:, 0])

    @cached_property
    def marks_of(self) -> list[Ints]:
        return indices_by(self.sheet, len(self.sheets))

    def enabled_marks_of(self, sheet: int) -> Ints:
        return self.marks_of[sheet][self.enabled[self.marks_of[sheet]]]

    def mark_name(self, mark: int) -> str:
        return f"{self.ids[self.point[mark]]} ({self.sheets[self.sheet[mark]]})"

    def with_line(self, finding: Finding) -> Finding:
        """With the file and line of its first mark, or without rows those of the first mark of its first point."""
        if not (self.origins and finding.points and finding.points[0] in self.ids):
            return finding
        rows = finding.rows or np.flatnonzero(self.point == self.ids.index(finding.points[0])).tolist()
        return finding.at(*self.origins[rows[0]])

    def sheet_counts(self, marks: Bools) -> Ints:
        """For each point, on how many sheets it stands with these marks."""
        return np.bincount(self.point[marks], minlength=len(self.ids))

    def binding(self, marks: Bools) -> Bools:
        """Those of these marks that hold their sheet to something."""
        return marks & (self.is_control | (self.sheet_counts(marks) > 1))[self.point]

    def take(self, marks: Bools) -> Block:
        """Only these marks, with their sheets and points numbered anew in the same order."""
        (sheets, sheet), (points, point) = (np.unique(a[marks], return_inverse=True) for a in (self.sheet, self.point))
        return replace(
            self,
            sheets=tuple(self.sheets[k] for k in sheets.tolist()),
            ids=tuple(self.ids[k] for k in points.tolist()),
            survey=self.survey[points],
            sheet=sheet,
            point=point,
            xy=self.xy[marks],
            enabled=self.enabled[marks],
            survey_sigma=None if self.survey_sigma is None else self.survey_sigma[points],
            sheet_sigma=None if self.sheet_sigma is None else self.sheet_sigma[marks],
            origins=tuple(compress(self.origins, marks)),
        )

    def metric_at(self, ground: Floats) -> Floats:
        return self.metric(ground) if self.metric else np.broadcast_to(np.eye(2), (len(ground), 2, 2))


@dataclass(frozen=True)
class Pairs:
    """Two marks of one point, the first on the earlier sheet. A seam is all the pairs of two sheets."""

    first: Ints
    second: Ints
    seam: Ints
    sheets: Ints  # (seams, 2)

    @staticmethod
    def among(block: Block, marks: Bools) -> Pairs:
        rows = np.flatnonzero(marks)
        rows = rows[np.lexsort((block.sheet[rows], block.point[rows]))]
        first = np.concatenate([rows[:-step] for step in range(1, _MOST_PARTNERS + 1)])
        second = np.concatenate([rows[step:] for step in range(1, _MOST_PARTNERS + 1)])
        same = block.point[first] == block.point[second]
        first, second, count = first[same], second[same], len(block.sheets)
        keys, seam = np.unique(block.sheet[first] * count + block.sheet[second], return_inverse=True)
        return Pairs(first, second, seam, np.column_stack(np.divmod(keys, count)))

    @cached_property
    def of_seam(self) -> list[Ints]:
        return indices_by(self.seam, len(self.sheets))


def mean_by(group: Ints, values: Complexes | Floats, weight: Floats | Bools, count: int) -> Complexes:
    """0 for a group without weight."""
    return complex_sums(group, weight * values, count) / np.maximum(sum_by(group, weight, count), 1e-300)
