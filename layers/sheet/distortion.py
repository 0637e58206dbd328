"""The layers of a sheet's distortion, each with a style for every theme."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsFillSymbol, QgsVectorLayer, QgsWkbTypes

from ...formats import wkb
from ...formats.frame import Frame
from ...geodesy.arrays import Floats
from ...messages.language import tr
from ...reports.palette import INK
from ...reports.sheet.distortion import Isoline
from ...reports.sheet.themes import Theme
from .. import styles
from ..output import LINE, OutputLayer, Style, attribute, layer_of, x_and_y
from .cells import Cells

_OPACITY = 0.65


@dataclass(frozen=True)
class Display:
    """Where the layers lie, and their themes, of which the first is shown."""

    frame: Frame
    from_ground: Callable[[Floats], Floats]
    themes: Sequence[Theme]

    def to_map(self, ground: Floats) -> Floats:
        return self.frame.to_map(self.from_ground(ground))

    def style(self, style_of: Callable[[Theme], Style], opacity: float = 1.0) -> Style:
        def paint(layer: QgsVectorLayer) -> None:
            layer.setOpacity(opacity)
            manager = layer.styleManager()
            manager.renameStyle(manager.currentStyle(), self.themes[0].title)
            for theme in self.themes[1:]:
                style_of(theme)(layer)
                manager.addStyleFromLayer(theme.title)
            style_of(self.themes[0])(layer)

        return paint


def distortion_cells(cells: Cells, display: Display, mean_scale: float, at_full_size: float | None) -> OutputLayer:
    rows, shapes = cells.clipped
    values, unit = cells.values_in_area, cells.systems.home.unit_word
    attributes = [
        attribute("scale", tr("Scale k"), values["scale"]),
        attribute("scale_pct", tr("Scale against the whole sheet's [%]"), 100 * (values["scale"] / mean_scale - 1)),
        attribute("scale_1to", tr("Map scale [1 : …]"), (at_full_size or np.nan) / values["scale"]),
        attribute("rotation", tr("Rotation α [°]"), values["rotation"]),
        attribute("shear", tr("Shear [°]"), values["shear"]),
        attribute("angle_max", tr("Largest change of an angle [°]"), values["angle_max"]),
        attribute("error", f"{tr('Error to expect')} [{unit}]", values["error"]),
        attribute("error95", f"{tr('Error, 95% bound')} [{unit}]", values["error95"]),
        attribute("inside", tr("Between the identical points"), cells.inside[rows]),
        *x_and_y(display.frame, display.from_ground(cells.centres[rows])),
    ]
    geometries = wkb.moved(shapes, display.to_map)
    style = display.style(_cell_style, _OPACITY)
    return layer_of(tr("Distortion"), QgsWkbTypes.Type.MultiPolygon, display.frame.wkt, geometries, attributes, style)


def distortion_isolines(isolines: Sequence[Isoline], display: Display) -> OutputLayer:
    attributes = [
        attribute("quantity", tr("Quantity"), [line.theme.field for line in isolines]),
        attribute("value", tr("Value"), np.array([line.theme.levels[line.level] for line in isolines], dtype=float)),
        attribute("label", tr("Label"), [line.theme.labels[line.level] for line in isolines]),
    ]
    geometries = [wkb.lines(display.to_map(line.vertices)[None])[0] for line in isolines]
    return layer_of(tr("Isolines"), LINE, display.frame.wkt, geometries, attributes, display.style(_isoline_style))


def _cell_style(theme: Theme) -> Style:
    above = ["", *(f'"{theme.field}" >= {level!r}' for level in theme.levels)]
    below = [*(f'"{theme.field}" < {level!r}' for level in theme.levels), ""]
    rules = [
        (words, " AND ".join(filter(None, limits)), _fill(colour))
        for words, colour, *limits in zip(theme.legend, theme.colours, above, below)
    ]
    rules[0] = (f"{theme.title}: {rules[0][0]}", *rules[0][1:])
    hatching = QgsFillSymbol.createSimple({"color": "60,60,60,150", "style": "b_diagonal", "outline_style": "no"})
    return styles.by_rules([*rules, (tr("beyond the identical points"), '"inside" = 0', hatching)])


def _fill(colour: str) -> QgsFillSymbol:
    return QgsFillSymbol.createSimple({"color": colour, "outline_color": colour, "outline_width": "0"})


def _isoline_style(theme: Theme) -> Style:
    chosen = f"\"quantity\" = '{theme.field}'"
    text = styles.labels("label", placement="line", only=chosen)
    text.dist = 0
    return styles.by_rules([(theme.title, chosen, styles.line(INK, 0.2))], text)
