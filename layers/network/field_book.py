"""The layers of an imported instrument file."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...formats.frame import Frame
from ...formats.instruments.as_tables import WHOLE_NUMBERS, Columns, point_columns
from ...formats.instruments.stored_points import ListedPoint
from ...messages.language import tr
from ..output import NO_GEOMETRY, Attribute, OutputLayer, common, layer_of, point_layer
from .adjustment import point_style


def _attributes_of(columns: Columns) -> list[Attribute]:
    return [common(name, cells, int if name in WHOLE_NUMBERS else None) for name, cells in columns.items()]


def readings(columns: Columns) -> OutputLayer:
    return layer_of(tr("Observations"), NO_GEOMETRY, "", None, _attributes_of(columns))


def stored_points(points: Sequence[ListedPoint], frame: Frame) -> OutputLayer:
    columns = point_columns(points, frame.unit)
    ground = np.column_stack([np.asarray(columns[axis], dtype=float) for axis in ("east", "north")]) * frame.unit
    return point_layer(tr("Stored points"), frame, ground, _attributes_of(columns), point_style())
