"""How the layers look. The colours are from Okabe and Ito's colour-blind-safe set, with white casings for scans."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsFillSymbol,
    QgsGeometryGeneratorSymbolLayer,
    QgsLabelLineSettings,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ..reports.palette import INK
from .output import Style

Rule = tuple[str, str, QgsSymbol]  # legend text (the layer's name if empty), filter, symbol
FLAGGED = '"flagged" = 1'
_PLACEMENTS = {"line": QgsPalLayerSettings.Placement.Line, "inside": QgsPalLayerSettings.Placement.AroundPoint}


def marker(shape: str, colour: str, size: float = 2.6) -> QgsMarkerSymbol:
    stroked = shape in ("cross", "cross2", "line", "arrowhead")
    outline = {"outline_color": colour if stroked else "white", "outline_width": "0.4" if stroked else "0.3"}
    return QgsMarkerSymbol.createSimple({"name": shape, "color": colour, "size": str(size), **outline})


def turned(symbol: QgsMarkerSymbol, expression: str) -> QgsMarkerSymbol:
    symbol.setDataDefinedAngle(QgsProperty.fromExpression(expression))
    return symbol


def line(colour: str, width: float = 0.3, dashed: bool = False) -> QgsLineSymbol:
    symbol = QgsLineSymbol.createSimple({"color": "255,255,255,150", "width": str(width + 0.35)})
    core = QgsLineSymbol.createSimple(
        {"color": colour, "width": str(width), "line_style": "dash" if dashed else "solid"}
    )
    symbol.appendSymbolLayer(core.symbolLayer(0).clone())
    return symbol


def outline(colour: str, width: float = 0.3, opacity: int = 0) -> QgsFillSymbol:
    fill = ",".join(map(str, [*QColor(colour).getRgb()[:3], opacity]))
    border = {"outline_color": colour, "outline_width": str(width), "outline_style": "solid" if width else "no"}
    return QgsFillSymbol.createSimple({"color": fill, **border})


def arrow(colour: str, factor: float, width: float = 0.45) -> QgsLineSymbol:
    """Draws a vector longer by a factor. The geometry keeps its true length."""
    shaft = line(colour, width)
    head = QgsMarkerLineSymbolLayer.create({"placement": "lastvertex", "rotate": "1"})
    head.setSubSymbol(marker("arrowhead", colour, 2.2))
    shaft.appendSymbolLayer(head)
    start, end = "start_point($geometry)", "end_point($geometry)"
    tip = ", ".join(f"{axis}({start}) + {factor!r} * ({axis}({end}) - {axis}({start}))" for axis in "xy")
    generator = QgsGeometryGeneratorSymbolLayer.create(
        {"geometryModifier": f"make_line({start}, make_point({tip}))", "SymbolType": "Line"}
    )
    generator.setSubSymbol(shaft)
    symbol = QgsLineSymbol()
    symbol.changeSymbolLayer(0, generator)
    symbol.setClipFeaturesToExtent(False)
    return symbol


def labels(field: str, colour: str = INK, placement: str = "", size: float = 8, only: str = "") -> QgsPalLayerSettings:
    """`only` is an expression that picks the features to label. With it, `field` may be an expression too."""
    text = QgsTextFormat()
    text.setSize(size)
    text.setColor(QColor(colour))
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.7)
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression = (f"if({only}, {field}, NULL)", True) if only else (field, False)
    settings.dist = 1.2
    settings.placement = _PLACEMENTS.get(placement, QgsPalLayerSettings.Placement.OrderedPositionsAroundPoint)
    settings.fitInPolygonOnly = placement == "inside"
    settings.setFormat(text)
    return settings


def labels_at_start(settings: QgsPalLayerSettings) -> QgsPalLayerSettings:
    """For vectors, which are too short to carry a label."""
    settings.geometryGeneratorEnabled, settings.geometryGenerator = True, "start_point($geometry)"
    settings.geometryGeneratorType = QgsWkbTypes.GeometryType.PointGeometry
    return settings


def labels_at_middle(settings: QgsPalLayerSettings) -> QgsPalLayerSettings:
    """For lines that lie on top of each other: their labels then do so too, and only one is drawn."""
    settings.lineSettings().setAnchorType(QgsLabelLineSettings.AnchorType.Strict)
    return settings


def labels_outward(settings: QgsPalLayerSettings, angle_field: str) -> QgsPalLayerSettings:
    """Beyond a point, in the direction of a bearing in degrees."""
    settings.placement, settings.displayAll = QgsPalLayerSettings.Placement.AroundPoint, True
    east, north = f'round(sin(radians("{angle_field}")) * 0.71)', f'round(cos(radians("{angle_field}")) * 0.71)'
    properties = settings.dataDefinedProperties()
    properties.setProperty(
        QgsPalLayerSettings.Property.OffsetQuad, QgsProperty.fromExpression(f"4 + {east} - 3 * {north}")
    )
    settings.setDataDefinedProperties(properties)
    settings.dist = 2.0
    return settings


def by_rules(rules: Sequence[Rule], text: QgsPalLayerSettings | None = None) -> Style:
    """Later rules are drawn above earlier ones, and all above the casings."""

    def style(layer: QgsVectorLayer) -> None:
        root = QgsRuleBasedRenderer.Rule(None)
        for level, (legend, expression, symbol) in enumerate(rules, 1):
            symbol.symbolLayers()[-1].setRenderingPass(level)
            root.appendChild(QgsRuleBasedRenderer.Rule(symbol.clone(), 0, 0, expression, legend or layer.name()))
        layer.setRenderer(QgsRuleBasedRenderer(root))
        if text is not None:
            layer.setLabeling(QgsVectorLayerSimpleLabeling(text))
            layer.setLabelsEnabled(True)

    return style


def uniform(symbol: QgsSymbol, legend: str = "", text: QgsPalLayerSettings | None = None) -> Style:
    return by_rules([(legend, "", symbol)], text)
