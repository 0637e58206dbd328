"""The system of a sheet that is fitted in pixels, though its scan is shown by an earlier georeference."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geodesy.arrays import Floats
from ...messages.language import tr
from ..frame import Frame

AS_SHOWN = (0.0, 1.0, 0.0, 0.0, 0.0, -1.0)  # QGIS shows a scan with no georeference at (column, -row)
ROWS_DOWN = np.array([1.0, -1.0])  # turns (column, row) into sheet coordinates, and back


def placed(geotransform: tuple[float, ...], pixels: Floats) -> Floats:
    matrix = np.reshape(geotransform, (2, 3))
    return matrix[:, 0] + pixels @ matrix[:, 1:].T


def unplaced(geotransform: tuple[float, ...], xy: Floats) -> Floats:
    matrix = np.reshape(geotransform, (2, 3))
    return (xy - matrix[:, 0]) @ np.linalg.inv(matrix[:, 1:]).T


def geotransform_through(origin: Floats, right: Floats, down: Floats, size: tuple[float, float]) -> tuple[float, ...]:
    """From the places of three corners of a raster."""
    return tuple(np.column_stack([origin, (right - origin) / size[0], (down - origin) / size[1]]).ravel().tolist())


@dataclass(frozen=True)
class PixelFrame(Frame):
    """Fields are (column, −row), and geometry lies on the scan as QGIS shows it. For vectors see `vectors_on_map`."""

    geotransform: tuple[float, ...] = AS_SHOWN

    def from_map(self, xy: Floats) -> Floats:
        return unplaced(self.geotransform, xy) * ROWS_DOWN

    def to_map(self, ground: Floats) -> Floats:
        return placed(self.geotransform, ground * ROWS_DOWN)

    def describe(self) -> str:
        return tr("pixels of the scan; the layers lie on it by its georeference ({crs})", crs=self.name or tr("no CRS"))


def vectors_on_map(frame: Frame, vectors: Floats) -> Floats:
    if isinstance(frame, PixelFrame):
        return vectors * ROWS_DOWN @ np.reshape(frame.geotransform, (2, 3))[:, 1:].T
    return frame.to_map(vectors)
